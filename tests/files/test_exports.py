"""Real exports from other people's studies. These skip where the files are not at hand."""

import pandas as pd
import pytest

import simstudy
from helpers import outside


def estimates(model, found, label):
    table = simstudy.fit(model, found, label).estimates
    return dict(zip(table.parameter, table.estimate, strict=True))


def test_brant_from_gamebirds():
    found = simstudy.read(
        "recovery",
        outside("exports/brant_bandings.csv"),
        recoveries=outside("exports/brant_recoveries.csv"),
        where=["Age=1", "B Month=7..8", "How Obt=1", "R Month=9..12,1..2"],
        year_start="07-01",
    )
    data = found.data
    assert (data.banded.sum(), data.recovered.sum()) == (17426, 3557)
    assert (data.years[0], data.years[data.cohorts - 1], data.years[-1]) == ("2000", "2019", "2020")
    expected = {"S": 0.827972, "f": 0.041373}
    assert estimates("recovery", found, "S(.)f(.)") == pytest.approx(expected, abs=1e-6)


def test_every_row_of_both_files_is_accounted_for():
    paths = [outside(f"exports/brant_{name}.csv") for name in ("bandings", "recoveries")]
    found = simstudy.read("recovery", paths[0], recoveries=paths[1], year_start="07-01")
    lines = {str(path): len(path.read_text().splitlines()) for path in paths}
    assert found.rows.groupby("file").rows.sum().to_dict() == lines


def test_gyrfalcons_live_and_dead():
    ringed, again = (outside(f"exports/gyrfalcon_{name}.csv") for name in ("ringed", "recovered"))
    options = {"recoveries": again, "year_start": "06-01"}
    dead, joint = (simstudy.read(model, ringed, **options).data for model in ("recovery", "joint"))
    encounters = pd.read_csv(again, encoding="latin-1")
    deaths = (
        encounters.Condition_Euring_code.isin([1, 2, 3, 5]).sum() - 1
    )  # one precedes its ringing
    assert dead.banded.sum() == joint.counts.sum() == len(pd.read_csv(ringed))
    assert dead.recovered.sum() == joint.counts[joint.death >= 0].sum() == deaths
    assert joint.counts @ (joint.live.sum(axis=1) - 1) > 0


def test_a_pivot_table_of_geese():
    data = simstudy.read("recovery", outside("exports/goose_pivot.csv")).data
    assert (data.banded.sum(), data.recovered.sum()) == (18220, 3587)


def test_hummingbirds_a_capture_a_row():
    found = simstudy.read("recapture", outside("exports/hummingbird_captures.csv"))
    assert found.data.counts.sum() == 10126
    expected = {"Phi": 0.4450, "p": 0.4492}
    assert estimates("recapture", found, "Phi(.)p(.)") == pytest.approx(expected, abs=5e-5)


def test_herons_as_an_m_array_followed_by_the_year():
    path = outside("recovery/heron_marray.dat")
    cells, data = (
        pd.read_csv(path, sep=r"\s+", header=None).to_numpy(),
        simstudy.read("recovery", path).data,
    )
    assert (data.recovered == cells[:, :-2]).all() and (
        data.banded == cells[:, :-1].sum(axis=1)
    ).all()
    assert list(data.years) == list(map(str, cells[:, -1]))


def test_dippers_with_no_header():
    found = simstudy.read("recapture", outside("recapture/dipper_no_header.txt"))
    assert found.data.counts.sum() == 294
    expected = {"Phi": 0.5602, "p": 0.9026}  # Lebreton et al. (1992)
    assert estimates("recapture", found, "Phi(.)p(.)") == pytest.approx(expected, abs=5e-5)
