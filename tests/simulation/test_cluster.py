"""A real Dask scheduler and workers, which these tests start on the loopback interface."""

import json
import os
import signal
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import simstudy
from helpers import (
    ROOT,
    assert_same_results,
    cli_apart,
    gated_study,
    run,
    saved,
    small_study,
    started,
    wait_until,
)
from simstudy.simulation.cluster import connected

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_figures")]
IMPATIENT = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "4s"}
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def cluster(folder, workers=2, of_scheduler=None, **variables):
    (home := folder / "elsewhere").mkdir()
    options = {"cwd": home, "stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        arguments = ("scheduler", *LOCAL, "--port", 0, "--scheduler-file", home / "file.json")
        scheduler = stack.enter_context(
            started("-m", "dask", *arguments, env=os.environ | (of_scheduler or {}), **options)
        )
        wait_until(lambda: (home / "file.json").exists() and (home / "file.json").stat().st_size)
        address = json.loads((home / "file.json").read_text())["address"]
        arguments = ("worker", address, *LOCAL, "--nthreads", 1, "--no-nanny")
        options["env"] = os.environ | {"GATE": folder / "gate"} | variables
        own = [
            stack.enter_context(started("-m", "dask", *arguments, **options))
            for _ in range(workers)
        ]
        with distributed.Client(address) as client:
            client.wait_for_workers(workers, timeout=100)
        yield address, scheduler, own


@contextmanager
def stalled(folder, address, arguments):
    """Our own process waits at no gate, but is slowed so that it makes small chunks."""
    (folder / "sub").mkdir()
    (folder / "sub/gate").touch()
    env = os.environ | IMPATIENT | {"GATE": folder / "sub/gate"}
    with started("-m", "simstudy", *arguments, "--scheduler", address, env=env) as process:
        wait_until(lambda: len(list(folder.glob("waiting-*"))) == 2 or process.poll() is not None)
        assert process.poll() is None, process.stderr.read()
        yield process


def test_a_study_survives_a_killed_worker_with_identical_numbers(tmp_path):
    arguments = gated_study(tmp_path)
    with (
        cluster(tmp_path) as (address, _, workers),
        stalled(tmp_path, address, arguments) as process,
    ):
        workers[0].kill()
        (tmp_path / "gate").unlink()
        said = process.communicate(timeout=200)[1]
    assert process.returncode == 0, said
    assert_same_results(tmp_path / "out", tmp_path / "whole")
    assert not list(tmp_path.glob("elsewhere/**/*.parquet"))


@pytest.mark.parametrize(
    ("victim", "how", "words"),
    [
        ("workers", signal.SIGKILL, "no workers"),
        ("scheduler", signal.SIGKILL, "lost contact"),
        ("scheduler", signal.SIGSTOP, "lost contact"),
    ],
)
def test_a_lost_cluster_stops_the_study_which_can_resume(victim, how, words, tmp_path):
    arguments = gated_study(tmp_path)
    with (
        cluster(tmp_path) as (address, scheduler, workers),
        stalled(tmp_path, address, arguments) as process,
    ):
        for each in workers if victim == "workers" else [scheduler]:
            each.send_signal(how)
        said = process.communicate(timeout=100)[1]
    assert process.returncode == 2, said
    assert words in said
    assert "Traceback" not in said, said
    assert cli_apart(*arguments).returncode == 0
    assert_same_results(tmp_path / "out", tmp_path / "whole")


def test_a_worker_with_another_version_is_refused(tmp_path):
    saved(tmp_path, "import simstudy\nsimstudy.__version__ = '0.0.0'", "sitecustomize.py")
    with (
        cluster(tmp_path, 1, PYTHONPATH=tmp_path) as (address, _, _),
        pytest.raises(simstudy.InputError, match=r"version mismatch: simstudy is 0\.0\.0"),
    ):
        run(small_study(), tmp_path / "out", scheduler=address)
    assert not list(tmp_path.glob("out/replicates/*"))


def test_an_unreachable_scheduler(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = cli_apart(
            "run", "lee2004/table3", "--scheduler", address, cwd=tmp_path, env=IMPATIENT
        )
    assert done.returncode == 2
    assert f"cannot reach a Dask scheduler at {address}" in done.stderr
    assert not list(tmp_path.iterdir())


def without_simstudy(folder):
    (folder / "hidden").mkdir()
    saved(folder / "hidden", "import sys\nsys.modules['simstudy'] = None", "sitecustomize.py")
    return {"PYTHONPATH": str(folder / "hidden")}


def test_a_worker_without_simstudy_is_named_and_lives(tmp_path):
    with cluster(tmp_path, 1, **without_simstudy(tmp_path)) as (address, _, (worker,)):
        with pytest.raises(simstudy.InputError, match="simstudy is not installed on a worker"):
            run(small_study(), tmp_path / "out", scheduler=address)
        assert worker.poll() is None


def test_the_scheduler_needs_no_simstudy_and_a_tasks_error_is_its_own(tmp_path):
    def unreadable():
        return Path("no such file").read_text()

    def refused():
        raise simstudy.InputError("as it would be here")

    with cluster(tmp_path, 1, of_scheduler=without_simstudy(tmp_path)) as (address, _, _):
        run(small_study(), tmp_path / "out", scheduler=address)
        with connected(address) as reached:
            for task, words in (
                (unreadable, "a task failed on the worker.*no such file"),
                (refused, "^as it would be here"),
            ):
                with pytest.raises(simstudy.InputError, match=words):
                    list(reached.in_parallel(task, [()]))
    run(small_study(), tmp_path / "whole")
    assert_same_results(tmp_path / "out", tmp_path / "whole")


def test_a_users_generator_reaches_workers_that_lack_its_file(tmp_path):
    example = ROOT / "experiments/own-generator"
    options = {"plugins": example / "plugin.py", "replicates": 8}
    run(example / "study.yaml", tmp_path / "here", **options)
    with cluster(tmp_path) as (address, _, _):
        run(example / "study.yaml", tmp_path / "there", scheduler=address, **options)
    assert_same_results(tmp_path / "here", tmp_path / "there")
