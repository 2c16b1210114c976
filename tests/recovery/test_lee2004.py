"""The shipped studies against the paper, and against a second entry of its tables."""

import numpy as np
import pytest

import simstudy
from helpers import ROOT, Z, read_rows, stream
from simstudy.models.recovery.model import RECOVERY
from simstudy.numerics.streams import sampled
from simstudy.study.config import load_study

pytestmark = pytest.mark.usefixtures("no_figures")
FIRST, SECOND = ROOT / "configs/lee2004", ROOT / "tests/second_entry/lee2004"


def values(path, keys):
    return [[cell for name, cell in row.items() if name not in keys] for row in read_rows(path)]


@pytest.mark.parametrize("table", [3, 4, 5, 6, 8, 9, 10])
def test_two_independent_entries_of_the_printed_values_agree(table):
    first = values(FIRST / f"printed/table{table}.csv", {"trial", "index", "cv"})
    second = values(SECOND / f"table{table}.csv", {"block", "year"})
    assert [row for row in first if any(row)] == second


def test_two_independent_entries_of_the_mallards_agree():
    assert read_rows(FIRST / "data/mallards.csv") == read_rows(SECOND / "table7.csv")


@pytest.mark.parametrize("table", [3, 4, 5, 6])
def test_simulated_tables(table, tmp_path):
    audit = simstudy.run(f"lee2004/table{table}", tmp_path, jobs=1, progress=False).audit
    known = (audit["trial"] == "beta-0.2812") & (audit["index"] == 5)
    rest = audit[~known & (audit["verdict"] != "explained")]
    assert len(audit) == 135
    assert (rest["z"].abs() < Z).all()
    assert audit[known & (audit["measure"] == "mean")]["verdict"].tolist() == ["differs"] * (
        2 if table == 4 else 0
    )
    assert (audit["verdict"] == "explained").sum() == (2 if table == 3 else 0)


@pytest.mark.slow
def test_table4_year5_follows_if_the_last_cohort_is_capped_too():
    trial, estimates = load_study("lee2004/table4").trials[0], []
    for replicate in range(3000):
        source = stream(replicate)
        data = trial.generate(source).block[0]
        ((_, (effects,), _),) = trial.scenario.survival.runs(data.banded[-1:], source)
        ((_, (fates,)),) = sampled(source, 2000, lambda generator: generator.random(2000))
        data.recovered[5, 5] = (fates < np.minimum(0.05, 1 - 0.99 * effects)).sum()
        estimates.append(
            [RECOVERY.estimator(name).fit(data).estimate[4] for name in ("brownie", "lee-huang-ou")]
        )
    error = np.std(estimates, axis=0) * np.sqrt(1 / 1000 + 1 / 3000)
    assert (np.abs(np.mean(estimates, axis=0) - [0.6360, 0.7108]) < 3.5 * error).all()


def test_table2_has_52_models_with_the_printed_cvs(tmp_path):
    results = simstudy.run("lee2004/table2", tmp_path, replicates=3, bootstrap=0, progress=False)
    assert results.summary["trial"].nunique() == 52
    assert results.audit["verdict"].tolist() == ["agrees"] * 13


def test_table8(tmp_path):
    audit = simstudy.run("lee2004/table8", tmp_path, progress=False).audit
    (cell,) = audit[audit["verdict"] != "agrees"].to_dict("records")
    assert (cell["printed"], round(cell["value"], 4)) == ("0.4171", 0.4174)


@pytest.mark.parametrize(("table", "explained"), [(9, 1), (10, 21)])
def test_deterministic_tables(table, explained, tmp_path):
    audit = simstudy.run(f"lee2004/table{table}", tmp_path, progress=False).audit
    rest = audit[audit["verdict"] != "explained"]
    assert len(audit) - len(rest) == explained
    assert (rest["value"] - rest["published"]).abs().max() < 0.35


def test_table9_was_summed_in_single_precision():
    sums = []
    for groups in ([0.5, 0.5], [0.3, 0.7], [0.1, 0.9]):
        birds, effect = np.repeat(np.float32(groups), 1000), np.float32(0.99)
        for year in range(1, 6):
            terms = np.concatenate([birds**age * effect**age for age in range(year, 0, -1)])
            sums.append(f"{np.cumsum(terms)[-1]:.1f}")
    assert sums == [row["exact"] for row in read_rows(SECOND / "table9.csv")]
