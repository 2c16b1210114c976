import os
import threading
import time

import pytest

from simstudy.simulation.workers import Workers


def place(_):
    return os.getpid(), threading.get_ident()


def places(workers, **options):
    found = set(workers.map(place, [(at,) for at in range(6)], 6, **options))
    workers.release()
    return found


def test_built_in_work_stays_in_threads_however_long_it_is():
    found = places(Workers(2), seconds=1e6)
    assert {pid for pid, _ in found} == {os.getpid()}
    assert place(0) not in found


def test_a_users_code_never_meets_a_thread():
    assert places(Workers(2), users_code=True) == {place(0)}
    assert os.getpid() not in {pid for pid, _ in places(Workers(2), users_code=True, seconds=1e6)}


def test_threads_do_not_run_far_ahead_of_a_slow_reader():
    begun = []
    results = Workers(2).map(begun.append, [(at,) for at in range(200)], 200)
    for taken, _ in enumerate(results):
        time.sleep(0.001)
        assert len(begun) <= taken + 4
    assert len(begun) == 200


def test_an_error_in_a_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(Workers(2).map(lambda at: 1 / at, [(at,) for at in range(-20, 20)], 40))
