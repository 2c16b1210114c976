"""Products and ratios of estimates, against closed forms and by simulation."""

import numpy as np
import pytest

import simstudy
from helpers import Z, run

BANDS = {"standard": {}, "reward": {"recovery": 0.2}}
SCENARIO = {"years": 5, "banded": 800, "survival": 0.6, "recovery": 0.08}
YOUNG = {"young": {"banded": 800, "survival": 0.4, "recovery": 0.15}}


def data(**changes):
    return simstudy.simulate({"model": "recovery", "scenario": SCENARIO | changes})


def rows(fit, name):
    return fit.estimates[fit.estimates["parameter"] == name]


def fitted(table, estimator, *contrasts, **options):
    return simstudy.fit("recovery", table, estimator, contrasts=contrasts, **options)


@pytest.mark.parametrize("estimator", ["m1", "brownie"])
def test_a_ratio_of_independent_groups_goes_year_by_year(estimator):
    text = "f[standard] / f[reward]"
    fit = fitted(data(groups=BANDS), estimator, text, bootstrap=0)
    top, bottom = (rows(fit, "f").query("group == @name") for name in BANDS)
    ratio, expected = rows(fit, text), top["estimate"].to_numpy() / bottom["estimate"].to_numpy()
    cv = np.hypot(*((own["se"] / own["estimate"]).to_numpy() for own in (top, bottom)))
    assert ratio["label"].tolist() == list("12345")
    np.testing.assert_allclose(ratio["estimate"], expected)
    np.testing.assert_allclose(ratio["se"], expected * cv)
    assert not fit.tests["name"].str.startswith("z of").any()


def test_a_product_allows_for_the_covariance_of_its_parts():
    fit = fitted(data(), "m1", "S[2] * f[2]", "1 / S[2]")
    (survival, recovery), names = fit.estimates.query("index == 2")["estimate"], ["S 2", "f 2"]
    slopes, covariance = np.array([recovery, survival]), fit.covariance("m1").loc[names, names]
    assert rows(fit, "S[2] * f[2]")["se"].item() ** 2 == pytest.approx(slopes @ covariance @ slopes)
    own, inverse = rows(fit, "S").iloc[1], rows(fit, "1 / S[2]").iloc[0]
    assert (inverse.lower, inverse.upper) == pytest.approx((1 / own.upper, 1 / own.lower))


def test_the_bootstrap_agrees_with_the_delta_method():
    text, table = "mean(f[standard]) / mean(f[reward])", data(groups=BANDS)
    delta, resampled = (
        rows(fitted(table, "brownie", text, bootstrap=count), text)["se"].item()
        for count in (0, 4000)
    )
    assert resampled == pytest.approx(delta, rel=Z / np.sqrt(2 * 4000))


def test_words_of_a_group_choose_it_and_the_rest_pair_up():
    text = "f[standard] / f[reward]"
    fit = fitted(data(groups=BANDS, **YOUNG), "h01", text)
    f = rows(fit, "f").set_index("group")["estimate"]
    assert rows(fit, text).set_index("group")["estimate"].to_dict() == pytest.approx(
        {age: f[f"standard {age}"] / f[f"reward {age}"] for age in ("adult", "young")}
    )


def test_a_mean_says_when_it_pools_and_can_be_asked_for_either_way():
    texts = ["mean(f)/0.32", "mean(f)/0.32 by group", "mean(f)", "mean(f) pooled", "f/0.32"]
    fit = fitted(data(**YOUNG), "h1", *texts)
    f = rows(fit, "f")
    means = f.groupby("group", sort=False)["estimate"].mean()
    expected = [means.mean() / 0.32, means / 0.32, means, means.mean(), f["estimate"] / 0.32]
    for text, values in zip(texts, expected, strict=True):
        np.testing.assert_allclose(rows(fit, text)["estimate"], values)
    (note,) = (each for each in fit.notes if "pools" in each)
    assert note.startswith("'mean(f)/0.32' pools") and "adult, young" in note


def test_a_mean_follows_the_groups_of_the_rest():
    fit = fitted(data(**YOUNG), "h1", "f / mean(f)")
    np.testing.assert_allclose(rows(fit, "f / mean(f)").groupby("group")["estimate"].mean(), 1)


def test_an_inequality_is_tested_in_each_year_and_agrees_with_its_interval():
    text = "f[standard] / f[reward] = 0.5"
    fit = fitted(data(groups=BANDS), "m1", text)
    tests = fit.tests[fit.tests["name"].str.startswith("z of")]
    assert tests["name"].tolist() == [f"z of {text} under m1, in {year}" for year in "12345"]
    excluded = (rows(fit, text)["upper"] < 0) | (rows(fit, text)["lower"] > 0)
    assert (tests["p"] < 0.05).tolist() == excluded.tolist()
    assert 0 < excluded.sum() < 5


def test_a_ratio_with_no_recoveries_in_it_has_a_status():
    table = data(groups=BANDS)
    table.loc[table["group"] == "standard", "3"] = 0
    fit = fitted(table, "m2", "f[standard, 3] / f[reward, 3]", "f[reward, 3] / f[standard, 3]")
    nothing, undefined = fit.estimates.iloc[-2:].itertuples()
    assert (nothing.estimate, nothing.lower) == (0, 0) and 0 < nothing.upper < 0.05
    assert np.isnan(undefined.estimate) and "divides by" in undefined.status


@pytest.mark.parametrize("banded", [100, 2000])
def test_a_reporting_rate_from_reward_bands_is_covered(banded, tmp_path, no_figures):
    text = "f[standard] / f[reward]"
    config = {"model": "recovery", "estimators": ["m3"], "derived": [text], "replicates": 2000}
    scenario = SCENARIO | {"banded": banded, "groups": BANDS}
    summary = run(config | {"scenario": scenario}, tmp_path).summary
    found = summary[summary["parameter"] == text].set_index("measure")
    assert found["value"]["truth"] == pytest.approx(0.4)
    assert abs(found["value"]["coverage"] - 0.95) < Z * np.sqrt(0.95 * 0.05 / 2000)


def test_pooled_needs_a_mean():
    with pytest.raises(simstudy.InputError, match="no mean to pool"):
        simstudy.fit("recovery", "lee2004/mallards", "m1", contrasts="f / (1 - S) pooled")
