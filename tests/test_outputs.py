"""No command loses a user's file or its own answer, or keeps quiet about a failure."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simstudy
from helpers import ROOT, cli, contents, run, saved, small_study
from simstudy.api import designs, fits, studies
from simstudy.files import output

pytestmark = pytest.mark.usefixtures("no_figures")
CATCHES = "catch,remark\n60,cold\n25,\n11,\n"
DESIGN = {
    "model": "recovery",
    "replicates": 200,
    "scenario": {"years": 4, "survival": 0.6, "recovery": 0.1},
    "target": {"cv": 0.1},
}
HOPELESS = small_study(
    scenario={"years": 3, "banded": 5, "survival": 0.5, "recovery": 0},
    trials={},
    estimators=["m2"],
    bootstrap=0,
)


def study_of(folder, name):
    config = {"model": "removal", "estimators": ["mle"], "replicates": 2, "data": {"mine": name}}
    return saved(folder, json.dumps(config), "study.yaml")


def over_its_data(folder):
    saved(folder, CATCHES, "mine.csv")
    return lambda: simstudy.simulate(study_of(folder, "mine.csv"), out=folder / "sub/../mine.csv")


def over_its_config(folder):
    config = saved(folder, json.dumps(small_study()), "study.csv")
    return lambda: simstudy.simulate(config, "alike", out=config)


def through_a_link(folder):
    (folder / "link.html").symlink_to(saved(folder, CATCHES, "page.html"))
    return lambda: simstudy.fit("removal", folder / "link.html", "mle", report=folder / "page.html")


def over_what_was_read_earlier(folder):
    read = simstudy.read("removal", saved(folder, CATCHES, "catch.svg"))
    return lambda: simstudy.fit("removal", read, "mle", plot=folder / "catch.svg")


def over_a_plugin(folder):
    plugin = saved(folder, "def mine(data):\n    return {'N': 100}\n", "mine.html")
    return lambda: simstudy.fit("removal", [60, 25], plugins=plugin, report=plugin)


def over_a_studys_data(folder):
    saved(folder, CATCHES, "mine.csv")
    run(study_of(folder, "mine.csv"), folder / "out")
    saved(folder, CATCHES, "out/audit.csv")
    return lambda: run(study_of(folder, "out/audit.csv"), folder / "out")


def over_a_design(folder):
    config = saved(folder, json.dumps(DESIGN), "design.json")
    return lambda: simstudy.design(config, folder)


@pytest.mark.parametrize(
    "prepare",
    [
        over_its_data,
        over_its_config,
        through_a_link,
        over_what_was_read_earlier,
        over_a_plugin,
        over_a_studys_data,
        over_a_design,
    ],
)
def test_no_command_writes_over_its_input(prepare, tmp_path):
    (tmp_path / "sub").mkdir()
    command = prepare(tmp_path)
    before = {
        path: content for path, content in contents(tmp_path).items() if path.name != "study.yaml"
    }
    with pytest.raises(simstudy.InputError, match="is being read"):
        command()
    assert before.items() <= contents(tmp_path).items()


@pytest.mark.slow
def test_nor_over_its_standard_input(tmp_path):
    with (path := saved(tmp_path, CATCHES)).open() as file:
        command = [sys.executable, "-m", "simstudy", "read", "removal", "-", "--out", path]
        assert subprocess.run(command, stdin=file, capture_output=True).returncode == 2
    assert path.read_text() == CATCHES


def test_replacing_another_file_is_allowed_and_mentioned(tmp_path, caplog):
    for times in (0, 1):
        simstudy.simulate(small_study(), "alike", out=tmp_path / "one.csv")
        simstudy.read("recovery", tmp_path / "one.csv", out=tmp_path / "one.inp")
        simstudy.fit("removal", [60, 25], "mle", report=tmp_path / "one.html")
        simstudy.design(DESIGN, tmp_path / "design")
        assert caplog.text.count("Replaced") == 4 * times


@pytest.mark.parametrize("blocked", ["a file/out", "a folder"])
def test_outputs_are_checked_before_any_work(blocked, tmp_path, monkeypatch):
    for module, name in ((designs, "advise"), (fits, "fit_reading"), (studies, "run_study")):
        monkeypatch.setattr(module, name, lambda *_: pytest.fail("the work began"))
    saved(tmp_path, "", "a file")
    for name in ("report.html", "design.json", "published/scoreboard.md"):
        (tmp_path / "a folder" / name).mkdir(parents=True)
    out = tmp_path / blocked
    for command in (
        lambda: simstudy.design(DESIGN, out),
        lambda: simstudy.fit("removal", [60, 25], report=out / "report.html"),
        lambda: simstudy.fit("recovery", "mallards", plot=tmp_path / "a file/plot.png"),
        lambda: simstudy.reproduce(out),
        lambda: run(small_study(), out),
    ):
        with pytest.raises(simstudy.InputError):
            command()


def refuse(number):
    def refused(*_):
        raise OSError(number, os.strerror(number))

    return refused


@pytest.mark.parametrize(
    ("number", "advice"), [(errno.EACCES, "open in Excel"), (errno.ENOSPC, "Free some space")]
)
def test_the_advice_fits_the_cause_and_the_old_file_stays(number, advice, tmp_path, monkeypatch):
    old = saved(tmp_path, "old")
    monkeypatch.setattr(Path, "replace", refuse(number))
    with pytest.raises(simstudy.InputError, match=advice):
        simstudy.simulate(small_study(), "alike", out=old)
    assert contents(tmp_path) == {old: b"old"}


def test_a_file_that_windows_has_locked_is_found_before_the_work(tmp_path, monkeypatch):
    run(small_study(), tmp_path)
    opener = Path.open

    def locked(path, *rest, **options):
        return (refuse(errno.EACCES) if path.name == "summary.csv" else opener)(path, *rest)

    monkeypatch.setattr(output, "LOCKS_FILES", True)
    monkeypatch.setattr(Path, "open", locked)
    monkeypatch.setattr(studies, "run_study", lambda *_: pytest.fail("the work began"))
    for command in (
        lambda: run(small_study(replicates=99), tmp_path),
        lambda: simstudy.read("removal", tmp_path / "summary.csv"),
    ):
        with pytest.raises(simstudy.InputError, match=r"summary\.csv: cannot be .* open in Excel"):
            command()


def test_a_design_that_cannot_be_saved_after_all_still_gives_its_answer(
    tmp_path, monkeypatch, caplog
):
    birds = simstudy.design(DESIGN, tmp_path / "a").answer["value"]
    monkeypatch.setattr(Path, "replace", refuse(errno.ENOSPC))
    with pytest.raises(simstudy.InputError, match="Free some space"):
        simstudy.design(DESIGN, tmp_path / "b")
    assert f"{birds:,} birds" in caplog.text.partition("The answer could not be saved")[2]


def test_when_all_fails_that_is_said_first_and_strict_exits_with_1(tmp_path):
    study, empty = (
        saved(tmp_path, json.dumps(HOPELESS), "study.yaml"),
        saved(tmp_path, "catch\n0\n0\n0\n"),
    )
    for command, cause in (
        (
            ("run", study, "--out", tmp_path / "out", "--mcse", 0.01),
            "no marked animal was seen again",
        ),
        (("report", tmp_path / "out"), "no marked animal was seen again"),
        (("fit", "removal", empty, "-e", "mle"), "nothing was caught"),
    ):
        plain, strict = cli(*command), cli(*command, "--strict")
        assert (plain.returncode, strict.returncode) == (0, 1)
        assert plain.stdout.startswith(f"Every estimate failed: {cause}.")
        assert strict.stdout == plain.stdout
    assert "Every estimate failed" in (tmp_path / "out/report.html").read_text()


def test_strict_is_for_any_failure_and_keeps_the_result(tmp_path):
    assert len(simstudy.fit("removal", [60, 25, 9], "mle", strict=True).estimates)
    assert len(run(small_study(), tmp_path, strict=True).summary)
    with pytest.raises(
        simstudy.FailedEstimatesError, match="1 estimate failed: a catch of 0"
    ) as raised:
        simstudy.fit("removal", [60, 25, 0], ["mle", "delury"], strict=True)
    assert raised.value.result.estimates["estimate"].notna().sum() == 2


@pytest.mark.parametrize("model", [None, "recovery", "removal", "recapture", "joint"])
def test_report_refuses_a_manifest_that_is_not_its_rows(model, tmp_path):
    folder = tmp_path / "out"
    if model:
        shutil.copytree(ROOT / "tests/stored/first-release" / model, folder)
    else:
        run(small_study(), folder)
    original = json.loads((folder / "manifest.json").read_text())
    edits = [({"seed": 77}, "has the seed 77"), ({"seed": -1}, "is damaged")]
    edits += [
        ({"config": original["config"] | {"replicates": count}}, words)
        for count, words in (
            (3, "has 3 replicates, but"),
            (0, "is damaged"),
            (1000, "is unfinished"),
        )
    ]
    for edit, words in edits:
        (folder / "manifest.json").write_text(json.dumps(original | edit))
        before = contents(folder)
        with pytest.raises(simstudy.InputError, match=words):
            simstudy.report(folder)
        assert contents(folder) == before


def test_report_accepts_fewer_replicates_that_a_run_asked_for(tmp_path, caplog):
    run(small_study(), tmp_path)
    fewer = run(small_study(replicates=7), tmp_path)
    assert simstudy.report(tmp_path).summary.equals(fewer.summary)
    assert "the first 7 of the 30 replicates stored" in caplog.text
