"""Real signals, real processes and real write failures."""

import json
import os
import resource
import signal
from contextlib import contextmanager

import pytest

import simstudy
from helpers import (
    assert_same_results,
    cli_apart,
    contents,
    gated_study,
    run,
    saved,
    small_study,
    started,
    wait_until,
)

pytestmark = pytest.mark.usefixtures("no_figures")


@contextmanager
def stalled(folder):
    arguments = gated_study(folder)
    with started(
        "-m", "simstudy", *arguments, env=os.environ | {"GATE": folder / "gate"}
    ) as process:
        wait_until(lambda: list(folder.glob("waiting-*")))
        yield process, arguments


def assert_resumes(folder, arguments):
    kept = {path: path.stat().st_mtime_ns for path in folder.glob("out/replicates/*.parquet")}
    assert not (folder / "out/summary.csv").exists()
    assert cli_apart(*arguments).returncode == 0
    assert kept and kept == {path: path.stat().st_mtime_ns for path in kept}
    assert_same_results(folder / "out", folder / "whole")


@pytest.mark.slow
def test_ctrl_c(tmp_path):
    with stalled(tmp_path) as (process, arguments):
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "the same command carries on" in said
    assert "Traceback" not in said
    assert_resumes(tmp_path, arguments)


@pytest.mark.slow
def test_a_live_run_locks_its_folder_and_a_killed_one_does_not(tmp_path):
    with stalled(tmp_path) as (process, arguments):
        second = cli_apart(*arguments)
        assert second.returncode == 2
        assert "in use by another run" in second.stderr
        process.kill()
        process.communicate(timeout=60)  # ends only when its workers have gone too
    assert_resumes(tmp_path, arguments)


@pytest.mark.slow
def test_a_killed_worker_is_not_a_result(tmp_path):
    with stalled(tmp_path) as (process, arguments):
        os.kill(int(next(tmp_path.glob("waiting-*")).name.split("-")[1]), signal.SIGKILL)
        said = process.communicate(timeout=60)[1]
    assert "A worker process died" in said
    assert_resumes(tmp_path, arguments)


@pytest.mark.slow
def test_a_disk_that_refuses_writes(tmp_path):
    study = saved(tmp_path, json.dumps(small_study(replicates=200)), "study.yaml")
    run(study, tmp_path / "whole")
    run(study, tmp_path / "out", replicates=10)
    (tmp_path / "out/summary.csv").unlink()
    arguments = ["run", study, "--out", tmp_path / "out"]

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    with started("-m", "simstudy", *arguments, preexec_fn=fill) as process:
        said = process.communicate(timeout=200)[1]
    assert "cannot be written" in said
    assert "Traceback" not in said
    assert not list(tmp_path.rglob("*.partial"))
    assert_resumes(tmp_path, arguments)


DAMAGES = {
    "torn": lambda content: content[: len(content) // 2],
    "empty": lambda content: b"",
    "one bit": lambda content: content[:999] + bytes([content[999] ^ 1]) + content[1000:],
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_chunk_is_found_and_computed_again(damage, tmp_path, caplog):
    for name in ("out", "whole"):
        run(small_study(), tmp_path / name)
    path = min(tmp_path.glob("out/replicates/*"))
    path.write_bytes(DAMAGES[damage](path.read_bytes()))
    scratch = saved(path.parent, "left by a killed run", ".1-2.partial")
    with pytest.raises(simstudy.InputError, match="is damaged"):
        simstudy.report(tmp_path / "out")
    run(small_study(), tmp_path / "out")
    assert "1 damaged file" in caplog.text
    assert not scratch.exists()
    assert_same_results(tmp_path / "out", tmp_path / "whole")


@pytest.mark.parametrize("crash", [MemoryError, SystemExit, KeyboardInterrupt])
def test_a_crash_is_not_stored_as_a_failed_fit(crash, tmp_path):
    def crashing(data):
        raise crash

    with pytest.raises(simstudy.InputError if crash is SystemExit else crash):
        run(small_study(), tmp_path, plugins=crashing)
    assert not [path for path in contents(tmp_path) if path.suffix == ".parquet"]
