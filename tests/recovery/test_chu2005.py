"""Chu and Lin's estimators and tables, and the handbook's simulation."""

import numpy as np
import pytest
from scipy import special

import simstudy
from helpers import ROOT, Z, generate, read_rows
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.model import RECOVERY
from simstudy.models.recovery.scenario import RecoveryScenario

pytestmark = pytest.mark.usefixtures("no_figures")
FIRST, SECOND = ROOT / "configs", ROOT / "tests/second_entry"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("data/illinois", "table2a"),
        ("data/stalls", "table3_data"),
        ("printed/table2b", "table2b"),
        ("printed/table3", "table3"),
    ],
)
def test_two_independent_entries_agree(first, second):
    assert read_rows(FIRST / f"chu2005/{first}.csv") == read_rows(SECOND / f"chu2005/{second}.csv")


def test_two_independent_entries_of_the_handbook_agree():
    pairs = np.array(
        [list(row.values()) for row in read_rows(SECOND / "brownie1985/section8-4.csv")], float
    )
    printed = read_rows(FIRST / "brownie1985/printed/section8-4.csv")[0]["correlation"]
    assert np.corrcoef(pairs.T)[0, 1] == pytest.approx(
        float(printed), abs=0.002
    )  # pairs are rounded
    first, second = (
        read_rows(FIRST / "brownie1985/printed/section8-6.csv"),
        read_rows(SECOND / "brownie1985/section8-6.csv"),
    )
    assert [(r["survival"], r["se"]) for r in first] == [
        (r["survival"] + "%", r["se"] + "%") for r in second
    ]


def test_table3(tmp_path):
    assert (
        simstudy.run("chu2005/table3", tmp_path, progress=False).audit["verdict"].tolist()
        == ["agrees"] * 4
    )


def test_section_8_4_correlation_is_the_analytic_one(tmp_path):
    results = simstudy.run("brownie1985/section8-4", tmp_path, replicates=1000, progress=False)
    (cell,) = results.audit.to_dict("records")
    table = simstudy.simulate(
        {
            "model": "recovery",
            "estimators": "seber",
            "scenario": {"years": 12, "banded": 500_000, "survival": 0.5, "recovery": 0.05},
        }
    )
    analytic = simstudy.fit(
        "recovery", table, "seber", bootstrap=0, contrasts=["mean(S)", "mean(f)"]
    )
    assert cell["verdict"] == "agrees"
    assert abs(cell["value"] - analytic.correlations["correlation"].iloc[-1]) < Z * cell["mcse"]


@pytest.mark.parametrize("name", ["chu-lin", "burnham-rexstad"])
def test_beta_survival_is_recovered_by_years_since_banding(name):
    """Under Beta(2, 3), survivors of j - 1 years have mean survival (j + 1) / (j + 4)."""
    recovery = np.array([0.05, 0.08, 0.04, 0.06, 0.07, 0.05])
    ages = np.arange(6) - np.arange(5)[:, None]
    alive = special.beta(2 + ages.clip(0), 3) / special.beta(2, 3) * (ages >= 0)
    data = Recoveries(
        np.full(5, 10**9), np.round(1e9 * alive * recovery).astype(int), tuple("123456")
    )
    found, expected = (
        RECOVERY.estimator(name).fit(data),
        (np.arange(1, 6) + 1) / (np.arange(1, 6) + 4),
    )
    np.testing.assert_allclose(found.estimate[:11], [*expected, *recovery], rtol=1e-4)
    assert found.parameters[1].label == "year 2 after banding"
    scenario = RecoveryScenario(
        years=5, recovery_years=6, banded=50_000, survival={"beta": [2, 3]}, recovery=0.01
    )
    truth = generate(scenario).truth
    birds = 50_000 * alive[0, 4]  # in the smallest class, each with an SD under 0.2
    np.testing.assert_allclose(
        [truth[p] for p in found.parameters[:5]], expected, atol=Z * 0.2 / np.sqrt(birds)
    )
