"""A study's `tests`: the same tests that `fit` prints, with their rejection rates."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from helpers import INFERENCE_CASES, Z, contents, replicates, run, saved, small_study
from simstudy.reporting.study.report import on_screen

pytestmark = pytest.mark.usefixtures("no_figures")
TESTS = ["m2 against m1", "fit of m1", "heterogeneity, by frailty", "z of S[1] > S[2] under m1"]
CHANGE = {"time_effect": [1, 0.7, 1]}


def study(**changes):
    settings = {
        "estimators": ["m1", "m2", "frailty"],
        "bootstrap": 0,
        "derived": ["S[1] > S[2]"],
        "tests": TESTS,
        "trials": {"alike": {}, "changed": CHANGE},
    }
    return small_study(**settings | changes)


def stored(folder):
    table = pd.read_parquet(folder / "tests")
    return table.sort_values(["trial", "parameter", "replicate"], ignore_index=True)


def test_each_stored_p_is_the_one_that_fit_prints(tmp_path):
    summary = run(study(alpha=0.2), tmp_path).summary.query("measure == 'rejection'")
    rows = stored(tmp_path)
    data = simstudy.simulate(study(), "changed", 7)
    printed = simstudy.fit("recovery", data, ["m1", "m2", "frailty"], contrasts="S[1] > S[2]").tests
    own = rows.query("trial == 'changed' and replicate == 7").set_index("parameter")
    np.testing.assert_allclose(own["p"][TESTS], printed.set_index("name")["p"][TESTS])
    shares = (rows["p"] <= 0.2).groupby([rows["trial"], rows["parameter"]]).mean()
    assert summary.set_index(["trial", "parameter"])["value"].to_dict() == shares.to_dict()
    assert summary["estimator"].tolist() == ["m1", "m1", "frailty", "m1", "frailty"] * 2


def test_power_is_that_of_the_noncentral_chi_square(tmp_path):
    scenario = {"years": 4, "banded": 5000, "survival": 0.6, "recovery": 0.1}
    config = study(
        replicates=2000,
        tests=TESTS[:1],
        scenario=scenario,
        trials={"a": {"time_effect": [1, 0.85, 1]}},
        estimators=["m1", "m2"],
    )
    power = run(config, tmp_path).summary.query("measure == 'rejection'").iloc[0]
    alive = np.array(
        [[np.prod([0.6, 0.51, 0.6][i:j]) * (j >= i) for j in range(4)] for i in range(4)]
    )
    expected = pd.DataFrame(np.rint(500_000 * alive), columns=list("1234"))
    table = expected.assign(year=[1, 2, 3, 4], banded=5_000_000)[["year", "banded", *"1234"]]
    shift = simstudy.fit("recovery", table, ["m1", "m2"]).tests["statistic"].iloc[-1] / 1000
    assert (
        abs(power["value"] - stats.ncx2.sf(stats.chi2.isf(0.05, 2), 2, shift)) < Z * power["mcse"]
    )


@pytest.mark.slow
def test_a_test_can_be_added_and_its_level_changed_without_touching_what_is_stored(tmp_path):
    sparse = {"scenario": {"years": 4, "banded": 50, "survival": 0.6, "recovery": 0.1}}
    run(study(tests=[], replicates=12, **sparse), tmp_path / "grown")
    before = contents(tmp_path / "grown/replicates")
    run(study(replicates=12, alpha=0.1, **sparse), tmp_path / "grown", jobs=1)
    assert contents(tmp_path / "grown/replicates") == before
    grown, fresh = (run(study(**sparse), tmp_path / name) for name in ("grown", "fresh"))
    assert grown.summary.equals(fresh.summary)
    assert stored(tmp_path / "grown").equals(stored(tmp_path / "fresh"))
    assert simstudy.report(tmp_path / "grown").summary.equals(fresh.summary)
    with pytest.raises(simstudy.InputError, match="has the test 'fit of m1', which this one lacks"):
        run(study(tests=TESTS[:1], **sparse), tmp_path / "grown")


def test_data_sets_with_no_p_are_counted(tmp_path):
    scenario = {"years": 3, "banded": 3, "survival": 0.5, "recovery": 0.05}
    results = run(study(tests=TESTS[:1], derived=[], scenario=scenario, trials={}), tmp_path)
    row = results.summary.query("measure == 'rejection'").iloc[0]
    assert 0 < row["failed"] == stored(tmp_path)["p"].isna().sum() == 30 - row["used"]
    assert results.diagnostics.query("kind == 'untested'")["count"].tolist() == [row["failed"]]


@pytest.mark.parametrize("name", ["m1 against m2", "fit of m0", "fit of frailty", "Test 2"])
def test_a_test_that_the_study_cannot_make_is_refused(name, tmp_path):
    with pytest.raises(
        simstudy.InputError, match=r"is not a test of these estimators.*Choose from"
    ):
        run(study(tests=[name]), tmp_path)


def test_a_measure_of_some_estimates_and_a_missing_parameter_are_explained(tmp_path):
    code = """
def ragged(data):
    size = {"N": 200.0 + data.catch[0] - data.catch[1]}
    return size | {"N_se": 30.0} if data.catch[2] % 2 else size if data.catch[1] % 2 else {"other": 1}
"""
    results = run(
        INFERENCE_CASES / "missing-se.yaml",
        tmp_path / "out",
        plugins=saved(tmp_path, code, "own.py"),
    )
    measures = results.summary.query("estimator == 'ragged' and parameter == 'N'").set_index(
        "measure"
    )
    with_interval, estimated = measures["used"][["coverage", "mean"]]
    sizes, *_, failures = (block for block in on_screen(results) if not isinstance(block, str))
    assert any(
        f"from {with_interval} of the 200 replicates, those with an interval" in note
        for note in sizes.notes
    )
    failed = results.diagnostics.query("kind == 'failed' and parameter == 'N'")
    assert failed["count"].tolist() == [200 - estimated]
    assert "No fit failed" not in failures.notes[0]


def test_labels_that_differ_only_in_case_are_told_apart(tmp_path):
    tests = ["fit of S(t)f(.)", "fit of S(T)f(.)"]
    results = run(study(estimators=["S(T)f(.)", "S(t)f(.)"], tests=tests, replicates=2), tmp_path)
    assert list(results.manifest.config.tests)[:2] == tests


def test_an_inequality_is_tested_unasked_by_each_model_that_leaves_it_free(tmp_path):
    config = study(tests=[], estimators=["brownie", "m2"], derived=["S[1] > S[2]", "S[1] - S[3]"])
    found = run(config, tmp_path).summary.query("measure == 'rejection'")
    assert found["parameter"].tolist() == ["z of S[1] > S[2] under brownie"] * 2
    rows = replicates(tmp_path).query("estimator == 'brownie' and parameter == 'S[1] > S[2]'")
    by_hand = (rows["estimate"] / rows["se"] >= stats.norm.isf(0.05)).groupby(rows["trial"]).mean()
    assert found["value"].tolist() == by_hand.tolist()


def test_a_plug_ins_p_values_get_rejection_rates(tmp_path):
    def digit(data):
        last = data.recovered.sum() % 10
        return {"trend_p": last / 8, "p_value": [0.01, 0.5], "size": last}

    results = run(study(tests=[], derived=[], estimators=[digit], trials={}, alpha=0.25), tmp_path)
    last = replicates(tmp_path).query("parameter == 'size'")["estimate"]
    found = results.summary.query("measure == 'rejection'")
    assert found["parameter"].tolist() == ["trend_p", "p_value", "p_value"]
    assert found["value"].tolist() == [(last <= 2).sum() / (last < 9).sum(), 1, 0]
    assert found["failed"].tolist() == [(last == 9).sum(), 0, 0] != [0, 0, 0]
    assert "| trend\\_p of digit |" in (tmp_path / "table.md").read_text("utf-8")
