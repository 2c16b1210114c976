"""Tests of fit and between models keep the chi-square law where it holds, and their size elsewhere."""

import numpy as np
import pytest
from scipy import stats

import simstudy
from helpers import INFERENCE_CASES, LEVEL, Z, drawn, outside, stream
from simstudy.likelihood import goodness, p_values
from simstudy.models import find_model

SPARSE = INFERENCE_CASES / "sparse-fit.csv"


def first_test(*arguments, **options):
    return simstudy.fit(*arguments, **options).tests.query("name.str.startswith('fit')").iloc[0]


def test_a_sparse_fit_gets_a_simulated_p_and_says_so():
    fit = simstudy.fit("recovery", SPARSE, "m1")
    statistic, df, p = fit.tests.iloc[0][1:]
    assert stats.chi2.sf(statistic, df) == pytest.approx(0.010, abs=5e-4)
    assert abs(p - 0.18) < Z * np.sqrt(0.18 * 0.82 / 999)  # by an independent parametric bootstrap
    assert any(note.endswith("p is simulated in: fit of m1.") for note in fit.notes)
    assert (
        first_test("recovery", SPARSE, "m1")["p"]
        == p
        != first_test("recovery", SPARSE, "m1", seed=2)["p"]
    )


def test_ample_data_keep_the_handbooks_chi_square():
    for data in ("mallards", "chu2005/illinois"):
        tests = simstudy.fit("recovery", data, ["m0", "m1", "m2", "m3"]).tests
        np.testing.assert_allclose(
            tests["p"], stats.chi2.sf(tests["statistic"], tests["df"].astype(int))
        )


def test_a_sparse_misfit_is_still_found():
    table = simstudy.read("recovery", SPARSE).table
    table.iloc[0, -1] = 12
    assert first_test("recovery", table, "m1")["p"] < 0.01


def test_stopping_early_makes_the_same_decision():
    block = drawn(
        "recovery",
        {
            "years": 5,
            "banded": 50,
            "survival": 0.6,
            "recovery": 0.1,
            "time_effect": [1.3, 0.1, 1.3, 1.3],
        },
        30,
    ).block
    solutions = find_model("recovery").estimator("m2").fit_block(block).solutions
    rough, fine = (
        np.array([goodness.fit_test("", solutions[at], stream(at), enough).p for at in range(30)])
        for enough in (p_values.TO_DECIDE, p_values.TO_PRINT)
    )
    assert 0 < (rough <= 0.05).sum() < 30
    np.testing.assert_array_equal(rough <= 0.05, fine <= 0.05)


@pytest.mark.slow
def test_a_model_too_large_for_many_simulations_keeps_its_size(monkeypatch):
    monkeypatch.setattr(p_values, "AFFORDABLE_WORK", 0)
    block = drawn(
        "recovery", {"years": 10, "banded": 70, "survival": 0.6, "recovery": 0.07}, 500
    ).block
    solutions = find_model("recovery").estimator("m1").fit_block(block).solutions
    p = np.array([goodness.fit_test("", solutions[at], stream(1000 + at)).p for at in range(500)])
    for level in (0.05, 0.2):
        assert stats.binomtest(int((p <= level).sum()), 500, level).pvalue > LEVEL


def test_the_dippers_c_hat_is_from_the_deviance_that_is_printed():
    fit = simstudy.fit(
        "recapture", outside("recapture/dipper.inp"), "Phi(g*t)p(g*t)", c_hat="bootstrap"
    )
    c_hat = fit.tests.set_index("name")["statistic"]["c-hat of Phi(g*t)p(g*t)"]
    assert fit.models["deviance"][0] == pytest.approx(71.47, abs=0.01)
    assert c_hat == pytest.approx(1.3, abs=0.1)  # the m-array's deviance would give 1.86
