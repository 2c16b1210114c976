"""What differs on Windows and macOS, as far as it can be simulated here."""

import hashlib
import io
import json
import re
import subprocess

import pandas as pd
import psutil
import pytest

import simstudy
from helpers import (
    ROOT,
    cli,
    cli_apart,
    contents,
    read,
    run,
    saved,
    small_study,
    started,
    wait_until,
)
from simstudy.core import shell

pytestmark = pytest.mark.usefixtures("no_figures")
SITES = "site,pass 1,pass 2,pass 3\n{},60,25,11\n{},40,21,7\n"


def test_a_folder_begun_on_windows_carries_on(tmp_path):
    saved(tmp_path, "catch\n60\n25\n11\n")
    config = {
        "model": "removal",
        "estimators": ["mle"],
        "replicates": 2,
        "data": {"mine": "data.csv"},
    }
    study = saved(tmp_path, json.dumps(config), "study.yaml")
    manifest = run(study, tmp_path / "out").folder / "manifest.json"
    plain = b",catch,effort\n0,60,1.0\n1,25,1.0\n2,11,1.0\n"
    here, there = (
        hashlib.sha256(plain.replace(b"\n", end)).hexdigest()[:12] for end in (b"\n", b"\r\n")
    )
    assert here in manifest.read_text()
    manifest.write_text(
        manifest.read_text().replace(here, there).replace("data.csv", r".\\data.csv")
    )
    assert run(study, tmp_path / "out", replicates=3).summary["used"].max() == 3
    saved(tmp_path, "catch\n60\n25\n12\n")
    with pytest.raises(simstudy.InputError, match="digest"):
        run(study, tmp_path / "out")


@pytest.mark.parametrize("command", ["fit", "read"])
@pytest.mark.parametrize("form", ["csv", "json"])
@pytest.mark.slow
def test_redirected_data_are_utf_8_whatever_the_code_page(command, form, tmp_path):
    path = saved(tmp_path, SITES.format("Łódź", "Pääjärvi"))
    done = cli_apart(command, "removal", path, "--format", form, env={"PYTHONIOENCODING": "ascii"})
    assert "Łódź" in done.stdout
    assert "Pääjärvi" in done.stdout
    assert (json.loads if form == "json" else lambda text: len(pd.read_csv(io.StringIO(text))))(
        done.stdout
    )


def test_no_example_has_single_quotes():
    for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("simstudy/**/*.py")):
        assert not re.search(r"(--[a-z-]+| -e|install) '(?![,\n])", path.read_text("utf-8")), path


@pytest.mark.parametrize(
    "word", ["plain", "B Month=7..8", "sex!=U", "S(t)f(.)", "a$b", 'say "no"', "it's", "", "a\\"]
)
def test_a_suggested_argument_reads_back(word, monkeypatch):
    echoed = subprocess.run(
        ["sh", "-c", f"printf %s {shell.argument(word)}"], capture_output=True, text=True
    )
    assert echoed.stdout == word
    assert shell.argument(word).startswith("'") == (word in ("a$b", 'say "no"', "a\\"))
    monkeypatch.setattr(shell, "WINDOWS", True)
    assert not shell.argument(word).startswith("'")


def test_windows_paths_and_kept_quotes(monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", True)
    assert shell.command_line(["run", "C:\\My data\\", 'a "b"']) == r'run "C:\My data\\" "a ""b"""'
    assert list(map(shell.without_kept_quotes, ["'S(t)f(.)'", "it's"])) == ["S(t)f(.)", "it's"]


def test_a_worker_ends_with_its_parent_where_getppid_does_not_change(tmp_path):
    worker = "import os, sys, time; parent = os.getppid(); os.getppid = lambda: parent\n"
    worker += "from simstudy.simulation.workers import _serve; _serve(parent)\n"
    worker += "print(os.getpid(), flush=True); time.sleep(300)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {worker!r}])"
    with started("-c", parent, stdout=subprocess.PIPE) as process:
        child = psutil.Process(int(process.stdout.readline()))
        process.kill()
        wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE, 60)


def test_macos_companion_files_are_left_alone(tmp_path, caplog):
    summary = run(small_study(), tmp_path).summary
    for path in list(contents(tmp_path)):
        saved(path.parent, b"\x00\x05\x16\x07", f"._{path.name}")
    companions = sorted(tmp_path.rglob("._*"))
    assert run(small_study(), tmp_path).summary.equals(summary)
    assert simstudy.report(tmp_path).summary.equals(summary)
    assert "damaged" not in caplog.text
    assert sorted(tmp_path.rglob("._*")) == companions


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Pyhäjärvi", "Jääöjoki")),
        ("cp1252", ("Ääönen", "KÄÄÖ")),
        ("cp1252", ("Jää–Öljy", "Ääö")),
        ("cp1250", ("Żółw błotny", "Łódź")),
        ("cp1251", ("Кольцевание", "уток")),
        ("cp932", ("琵琶湖", "かわかみ")),
    ],
)
def test_the_western_code_page_is_taken_unless_the_text_speaks_against_it(
    encoding, names, tmp_path
):
    assert (
        tuple(read("removal", saved(tmp_path, SITES.format(*names).encode(encoding))).datasets)
        == names
    )


def test_letters_that_no_font_has_are_warned_of_unless_the_reader_draws_them(tmp_path, caplog):
    # The first is in one of Matplotlib's own fonts, though not the usual one. The last is unassigned.
    path = saved(tmp_path, SITES.format("\u2316 north", "south \U000e0100\u0378"))
    simstudy.fit("removal", path, "mle", bootstrap=0, plot=tmp_path / "plot.svg")
    assert "No font" not in caplog.text
    simstudy.fit("removal", path, "mle", bootstrap=0, plot=tmp_path / "plot.png")
    (warning,) = (text for text in caplog.messages if text.startswith("No font"))
    assert ("\u0378" in warning, "\u2316" in warning, "PNG" in warning) == (True, False, True)


@pytest.mark.parametrize(
    "words", [["fit"], ["fit", "removal"], ["run"], ["new"], ["run", "x", "--jobs"]]
)
def test_a_missing_argument_is_no_traceback(words):
    done = cli(*words)
    assert (done.returncode, "Traceback" in done.stderr, "Error" in done.stderr) == (2, False, True)
