import numpy as np
import pytest

import simstudy
from helpers import ROOT, Z, read_rows, small_study
from simstudy.core.contracts import Estimator
from simstudy.core.estimates import Estimates, series
from simstudy.core.singly import one_by_one
from simstudy.inference.contrasts import parse_quantity
from simstudy.inference.method import Method
from simstudy.inference.z_tests import z_tests
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.model import RECOVERY


def test_brownie1985_section_8_6():
    rows = read_rows(ROOT / "tests/second_entry/brownie1985/section8-6.csv")
    values, se = (np.array([float(row[name]) for row in rows]) for name in ("survival", "se"))
    covariance = np.diag(se**2)
    covariance[0, 1] = covariance[1, 0] = -29.48
    printed = Estimates(
        series("S", 3), values, se, se, se, ("ok",) * 3, covariance=lambda: covariance
    )
    data = Recoveries(np.ones(3), np.ones((3, 3)), tuple(row["year"] for row in rows))
    texts = [
        "S[1968] > S[1964]",
        "(S[1965] + S[1968]) / 2 - S[1964]",
        "mean(S[1965..1968]) < 1*S[1964]",
    ]
    quantities = tuple(map(parse_quantity, texts))
    estimator = Estimator("printed", "", one_by_one(lambda _: printed))
    method = Method(RECOVERY, estimator, quantities=quantities)
    tests = list(z_tests(method, method.fit_block(data.block()), lambda _: None))
    assert [round(test.statistic[0], 2) for test in tests] == [0.66, 0.13, 0.13]
    assert [round(test.p[0], 2) for test in tests] == [0.26, 0.90, 0.55]


def test_means_follow_equations_8_5_1_and_8_5_2():
    plain = simstudy.fit("recovery", "mallards", "brownie", bootstrap=0, means=True)
    survival = plain.estimates.query("parameter == 'S'")["estimate"]
    mean, geomean = plain.estimates.iloc[-2:].to_dict("records")
    assert (mean["estimate"], geomean["estimate"]) == pytest.approx(
        (survival.mean(), survival.prod() ** (1 / 8))
    )
    assert mean["se"] == pytest.approx(
        np.sqrt(plain.covariance("brownie").to_numpy()[:8, :8].sum()) / 8
    )
    uneven = simstudy.fit("recovery", "mallards", "brownie", means=True, intervals=[1, 2] * 4)
    assert uneven.estimates["estimate"].iloc[-1] == pytest.approx(survival.prod() ** (1 / 12))


def test_analytic_ses_of_means_and_contrasts_are_their_sampling_sds(tmp_path, no_figures):
    scenario = {"years": 5, "banded": 20_000, "survival": 0.6, "recovery": 0.1}
    scenario["groups"] = {"male": {}, "female": {"survival": 0.5}}
    texts = ["geomean(S)", "mean(S[male]) > mean(S[female])", "mean(f) - S[male, 2] / 10"]
    config = small_study(scenario=scenario, trials={}, estimators=["brownie"], derived=texts)
    summary = simstudy.run(config, tmp_path, replicates=1000, bootstrap=0, progress=False).summary
    values, errors = (
        summary[summary["index"].isna() & (summary["measure"] != "rejection")].pivot_table(
            name, "parameter", "measure"
        )
        for name in ("value", "mcse")
    )
    assert len(values) == 4
    assert values["truth"][texts[1]] == pytest.approx(0.1)
    assert ((values["mean_se"] - values["sd"]).abs() < Z * errors["sd"]).all()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("S[1999] > S[1964]", r"no estimate of S\[1999\]. There are: 1963"),
        ("S[1963..1965] - S[1964..1966]", "need the same years"),
        ("S[1963] / 0", "divides by 0"),
        ("mean(S", "closing bracket"),
        ("__import__('os')", "lacks an estimate"),
        ("mean(2) * S", "mean of a number"),
        ("Phi[1]", "no estimate of Phi"),
    ],
)
def test_faulty_contrasts_are_refused(text, said):
    with pytest.raises(simstudy.InputError, match=said):
        simstudy.fit("recovery", "mallards", "seber", contrasts=text)


def test_the_interval_of_a_mean_stops_at_zero_and_that_of_a_contrast_does_not():
    sparse = ([40, 35, 50], [[2, 1, 0], [0, 1, 1], [0, 0, 3]])
    asked = {"means": True, "contrasts": "S[1] > S[2]", "bootstrap": 0}
    *_, mean, _, contrast = simstudy.fit(
        "recovery", sparse, "seber", **asked
    ).estimates.itertuples()
    assert mean.estimate - 1.96 * mean.se < mean.lower == 0
    assert contrast.lower == pytest.approx(contrast.estimate - 1.96 * contrast.se, abs=1e-3)


@pytest.mark.parametrize("estimator", ["m3", "average(m2, m3)"])
def test_the_mean_of_a_constant_rate_has_that_rates_interval(estimator):
    rows = simstudy.fit("recovery", "mallards", estimator, means=True).estimates
    limits = rows.set_index("parameter").loc[["S", "mean(S)", "geomean(S)"], ["lower", "upper"]]
    np.testing.assert_allclose(limits, [limits.iloc[0]] * 3)


def test_a_likelihoods_mean_stops_at_one():
    data = [400] * 3, [[30, 27, 24], [0, 30, 28], [0, 0, 30]]
    rows = simstudy.fit("recovery", data, "S(t)f(.)", means=True).estimates
    (mean,) = rows.query("parameter == 'mean(S)'").itertuples()
    assert mean.estimate + 1.96 * mean.se > 1
    assert (mean.lower, mean.upper) == pytest.approx((mean.estimate - 1.96 * mean.se, 1), abs=1e-4)
