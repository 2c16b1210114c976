"""`simstudy read`, and what it returns and writes."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

import simstudy
from helpers import cli, saved
from simstudy import InputError

CASES = Path(__file__).with_name("cases")
ODD_NAMES = ["=SUM(A1)", "Oak; Elm", "-3 */ x", "'quoted'"]


@pytest.mark.parametrize("suffix", [".csv", ".inp"])
@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("recovery", "stacked.csv"),
        ("recovery", "live-as-dead.csv"),
        ("recapture", "group-counts.csv"),
        ("recapture", "capture-a-row.csv"),
        ("removal", "fish-a-row.csv"),
    ],
)
def test_the_clean_file_reads_back_the_same(model, name, suffix, tmp_path):
    out = tmp_path / f"clean{suffix}"
    first = simstudy.read(model, CASES / name, out=out)
    pd.testing.assert_frame_equal(simstudy.read(model, out).table, first.table)


def test_many_sites_read_back_the_same(tmp_path):
    first = simstudy.read("removal", CASES / "zeros-omitted.csv", out=tmp_path / "clean.csv")
    pd.testing.assert_frame_equal(
        simstudy.read("removal", tmp_path / "clean.csv").table, first.table
    )
    with pytest.raises(InputError, match="holds one site"):
        simstudy.read("removal", CASES / "zeros-omitted.csv", out=tmp_path / "clean.inp")


def test_intervals_are_kept_by_a_mark_file_and_named_beside_a_csv(tmp_path, caplog):
    first = simstudy.read("recapture", CASES / "occasions-gap.csv", out=tmp_path / "clean.inp")
    assert simstudy.read("recapture", tmp_path / "clean.inp").data.intervals == first.data.intervals
    simstudy.read("recapture", CASES / "occasions-gap.csv", out=tmp_path / "clean.csv")
    assert "--intervals 1,1,1,1,4,1" in caplog.text


def test_the_file_being_read_is_not_overwritten(tmp_path):
    path = saved(tmp_path, "catch\n38\n26\n12\n")
    with pytest.raises(InputError, match="is the file that is being read"):
        simstudy.read("removal", path, out=path)
    assert path.read_text() == "catch\n38\n26\n12\n"


@pytest.mark.parametrize("suffix", [".csv", ".inp"])
@pytest.mark.parametrize(
    ("model", "scenario"),
    [
        ("recovery", {"years": 3, "banded": 200, "survival": 0.6, "recovery": 0.1}),
        ("recapture", {"years": 3, "banded": 50, "survival": 0.6, "capture": 0.5}),
    ],
)
def test_simulated_names_read_back_unchanged(model, scenario, suffix, tmp_path):
    groups = {name: {} for name in ODD_NAMES}
    study = {"model": model, "scenario": scenario | {"groups": groups}, "trials": {"only": {}}}
    simstudy.simulate(study, out=tmp_path / f"data{suffix}")
    found = simstudy.read(model, tmp_path / f"data{suffix}")
    assert [group.name for group in found.data.groups] == ODD_NAMES


def test_fit_takes_what_was_read():
    found = simstudy.read("recovery", CASES / "pivot.csv")
    direct = simstudy.fit("recovery", CASES / "pivot.csv", "m3")
    pd.testing.assert_frame_equal(simstudy.fit("recovery", found, "m3").estimates, direct.estimates)
    with pytest.raises(InputError, match="was read for the recovery model"):
        simstudy.fit("recapture", found)
    with pytest.raises(InputError, match="has been read already"):
        simstudy.fit("recovery", found, year_start="08-01")


def test_a_design_takes_what_was_read_as_its_pilot(tmp_path):
    path = CASES / "pivot.csv"
    plan = {"model": "recovery", "scenario": {"years": 4}, "target": {"cv": 0.1}, "replicates": 200}
    direct, given = (
        simstudy.design(plan | {"pilot": pilot}, tmp_path / name).answer["value"]
        for name, pilot in {"path": str(path), "read": simstudy.read("recovery", path)}.items()
    )
    assert given == direct > 0


def test_the_command_shows_the_array_and_the_roles():
    done = cli("read", "recovery", CASES / "live-as-dead.csv", "--where", "banding_year=2011..2013")
    lines = [line.split() for line in done.stdout.splitlines()]
    assert ["2011", "400", "32", "19", "11", "7"] in lines and ["status", "condition"] in lines
    assert "live encounters" in done.stderr and "left out: not meeting --where" in done.stdout


def test_the_command_prints_for_programs():
    path = CASES / "life-stage.csv"
    found = simstudy.read("removal", path)
    printed = pd.read_csv(io.StringIO(cli("read", "removal", path, "--format", "csv").stdout))
    pd.testing.assert_frame_equal(printed, found.table, check_dtype=False)
    content = json.loads(cli("read", "removal", path, "--format", "json").stdout)
    assert content["columns"] == found.columns and content["table"] == found.table.to_dict(
        "records"
    )
