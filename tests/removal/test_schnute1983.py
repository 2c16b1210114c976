"""Schnute's (1983) model and brook trout, and the names that FSA has for our estimators."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import simstudy
from helpers import outside, small_study


def fitted(catches, name, **options):
    fit = simstudy.fit("removal", catches, name, **{"bootstrap": 0} | options)
    return fit.estimates.set_index("parameter")


@pytest.mark.parametrize(
    ("name", "printed", "chances"),
    [("moran", "Moran", {"p": "p"}), ("schnute", "Schnute", {"p": "p1", "p_later": "p"})],
)
def test_the_printed_estimates_and_limits(name, printed, chances):
    """To one unit of the last printed digit."""
    path = outside("removal/brook_trout_schnute1983.csv")
    ours, theirs = fitted(path, name), pd.read_csv(path)
    for column, heading in {"estimate": "N", "lower": "NLCI", "upper": "NUCI"}.items():
        np.testing.assert_allclose(ours.loc["N", column], theirs[f"{printed}.{heading}"], atol=0.1)
    for parameter, heading in chances.items():
        expected = theirs[f"{printed}.{heading}"]
        np.testing.assert_allclose(ours.loc[parameter, "estimate"], expected, atol=0.01)


def test_the_printed_likelihood_ratios():
    """They are twice the difference of two values that were rounded to 0.01."""
    path = outside("removal/brook_trout_schnute1983.csv")
    tests = simstudy.fit("removal", path, "schnute", bootstrap=0).tests
    np.testing.assert_allclose(tests["statistic"], pd.read_csv(path)["ChiSq"], atol=0.02)
    assert tests["name"][0].endswith("at UNM 2 Jul-74")


def plain_profile(size, catches):
    left = size - np.cumsum(catches)
    later = sum(catches[1:]) / left[:-1].sum()
    chances = np.array([catches[0] / size, *[later] * (len(catches) - 1)])
    ways = special.gammaln(size + 1) - special.gammaln(left[-1] + 1)
    return ways + catches @ np.log(chances) + left @ np.log1p(-chances)


@pytest.mark.parametrize("catches", [[52, 31, 10, 12], [300, 410, 170], [9000, 2000, 1500, 1100]])
def test_it_is_the_peak_of_a_plain_likelihood_and_its_limits_are_where_that_falls(catches):
    size, removed = fitted(catches, "schnute").loc["N"], sum(catches)
    peak = optimize.minimize_scalar(
        lambda n: -plain_profile(n, catches), bounds=(removed, 3 * removed)
    )
    assert size["estimate"] == pytest.approx(peak.x, rel=1e-5)
    falls = [-peak.fun - plain_profile(size[end], catches) for end in ("lower", "upper")]
    np.testing.assert_allclose(falls, stats.chi2.isf(0.05, 1) / 2, 1e-4)


@pytest.mark.parametrize(
    ("data", "size", "status"),
    [
        ([20, 0, 0], 20, "all were caught on the first pass"),
        ([20, 9], np.nan, "needs at least 3 passes"),
        (([40, 20, 9], [1, 1, 2]), np.nan, "needs equal effort after the first pass"),
        ([40, 10, 30], np.nan, "catch per unit effort does not decline"),
    ],
)
def test_catches_that_it_cannot_use_say_why(data, size, status):
    found = fitted(data, "schnute").loc["N"]
    np.testing.assert_equal((found["estimate"], found["status"]), (size, status))


def test_the_first_pass_may_have_any_effort():
    even, uneven = (fitted(([90, 30, 12], [e, 1, 1]), "schnute") for e in (1, 3))
    pd.testing.assert_frame_equal(even, uneven)


def test_sebers_closed_forms():
    assert fitted([79, 28], "seber2").loc["N", "estimate"] == pytest.approx(79**2 / (79 - 28))
    x, y = 2 * 77 + 50, 77 + 50 + 37
    root = np.sqrt(y**2 + 6 * x * y - 3 * x**2)
    expected = (6 * x**2 - 3 * x * y - y**2 + y * root) / (18 * (x - y))
    assert fitted([77, 50, 37], "Seber3").loc["N", "estimate"] == pytest.approx(expected)
    assert "needs 2 passes" in fitted([77, 50, 37], "seber2").loc["N", "status"]


@pytest.mark.parametrize("catches", [[77, 50, 37], [45, 11, 18, 8], [346, 184, 49]])
def test_zippin_rounds_up_to_the_whole_number_of_carle_and_strubs_equation_3(catches):
    passes, removed = len(catches), sum(catches)
    spared = np.arange(passes)[::-1] @ catches
    sizes = np.arange(removed, 5 * removed, dtype=float)
    escape = ((passes * sizes - spared - removed) / (passes * sizes - spared)) ** passes
    whole = sizes[(sizes + 0.5) * escape < sizes - removed + 0.5][0]
    assert np.ceil(fitted(catches, "zippin").loc["N", "estimate"]) == whole


def test_a_name_may_be_written_as_in_fsa():
    assert set(fitted([38, 26, 12], "CarleStrub")["estimator"]) == {"carle-strub"}


def test_a_users_function_keeps_one_of_these_names(tmp_path, no_figures):
    def zippin(data):
        return {"N": 2 * data.removed}

    assert fitted([38, 26, 12], zippin).loc["N", "estimate"] == 152
    scenario = {"population": 50, "catchability": 0.5, "passes": 3}
    config = small_study(model="removal", scenario=scenario, trials={}, estimators=[zippin])
    assert simstudy.run(config, tmp_path, progress=False).manifest.config.estimators["zippin"].code


def test_a_first_look_has_the_estimators_that_it_was_released_with():
    names = simstudy.fit("removal", [38, 26, 12], bootstrap=0).estimates["estimator"]
    assert (len(names), names.nunique()) == (26, 16)
