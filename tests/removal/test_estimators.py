from dataclasses import replace
from fractions import Fraction
from math import prod

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from helpers import Z, applied, assert_mean, generate, outside, read_rows
from simstudy.core.singly import one_by_one
from simstudy.inference.method import Method
from simstudy.models.removal.data import Removals
from simstudy.models.removal.estimators import FIRST_LOOK, equations, generalized, schnute
from simstudy.models.removal.intervals import UNDER_HALF, log_interval
from simstudy.models.removal.model import REMOVAL
from simstudy.models.removal.scenario import RemovalScenario

NAMES = [estimator.name for estimator in (*FIRST_LOOK, schnute.SCHNUTE)]
EQUAL_EFFORT = ["carle-strub", "jackknife", "generalized-removal", "schnute"]
EFFORT = np.array([1, 1.5, 0.5, 1.5, 0.8])
LINKS = {
    "": ({"catchability": 0.25}, lambda x: x[0] * EFFORT, [0.25]),
    "-poisson": (
        {"catchability": 0.3, "link": "poisson"},
        lambda x: -np.expm1(-x[0] * EFFORT),
        [0.3],
    ),
    "-logistic": (
        {"catchability": -1.8, "link": "logistic"},
        lambda x: special.expit(x[0] + x[1] * EFFORT),
        [-1.8, 1],
    ),
}


def removals(catch, effort=None, unit=1.0):
    return Removals(np.array(catch, float), np.array(effort or [1] * len(catch), float), unit)


def fit(name, data, resamples=0):
    method = Method(REMOVAL, REMOVAL.estimator(name), resamples > 0)
    return applied(method, data, resamples)


def simulated(link, replicate, population=400):
    scenario = RemovalScenario(population=population, effort=EFFORT, **LINKS[link][0])
    return generate(scenario, replicate).data


@pytest.mark.parametrize("replicate", range(5))
@pytest.mark.parametrize("link", LINKS)
def test_mle_maximises_the_conditional_likelihood(link, replicate):
    data, (_, chances, start) = simulated(link, replicate), LINKS[link]

    def cells(x):
        return chances(x) * np.cumprod([1, *(1 - chances(x))[:-1]])

    best = optimize.minimize(
        lambda x: -data.catch @ np.log(cells(x) / cells(x).sum()),
        start,
        method="Nelder-Mead",
        options={"xatol": 1e-10, "fatol": 1e-13},
    ).x
    expected = [data.removed / cells(best).sum(), chances(best)[0]]
    np.testing.assert_allclose(fit("mle" + link, data).estimate, expected, rtol=1e-5)


@pytest.mark.parametrize("replicate", range(5))
@pytest.mark.parametrize("link", LINKS)
def test_mqle_solves_equations_2_5_and_2_6(link, replicate):
    data, (_, chances, start) = simulated(link, replicate), LINKS[link]

    def estimating(unknowns):
        left, x = unknowns[0] - np.cumsum(data.catch) + data.catch, unknowns[1:]
        p = chances(x)
        slopes = np.array([(chances(x + h) - chances(x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))])
        residual = (data.catch - left * p) / (1 - p)
        return [(residual / left).sum(), *(slopes @ (residual / p))]

    root = optimize.root(estimating, [400, *start]).x
    assert fit("mqle" + link, data).estimate[0] == pytest.approx(root[0], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("link", LINKS)
def test_variance_2_7_is_the_sampling_variance_in_a_large_population(link):
    fits = [fit("mle" + link, simulated(link, at, 20_000)) for at in range(1000)]
    estimates, errors = np.array([f.estimate for f in fits]), np.array([f.se for f in fits])
    assert_mean((estimates - estimates.mean(axis=0)) ** 2 - errors**2, 0)


def test_schnute1983_brook_trout_unconditional_estimates():
    for site in read_rows(outside("removal/brook_trout_schnute1983.csv")):
        data = removals([site[name] for name in ("first", "second", "third", "fourth")])
        size, chance = fit("unconditional-mle", data).estimate
        assert size == pytest.approx(float(site["Moran.N"]), abs=0.1)
        assert chance == pytest.approx(float(site["Moran.p"]), abs=0.01)


def test_carle_and_strub_1978():
    found = fit("carle-strub", removals([38, 26, 12]))
    assert (found.estimate[0], round(found.se[0], 1), found.status[0]) == (91, 9.7, "ok")
    rising = fit("carle-strub", removals([5, 7, 8]))
    assert (rising.estimate[0], rising.status[0]) == (44, "catch per unit effort does not decline")


@given(st.lists(st.integers(0, 25), min_size=2, max_size=5).filter(any))
def test_carle_strub_equals_a_search_in_exact_fractions(catch):
    k, T = len(catch), sum(catch)
    X, N = sum((k - 1 - i) * c for i, c in enumerate(catch)), T
    while (
        Fraction(N + 1, N - T + 1)
        * prod(Fraction(k * N - X - T + 1 + i, k * N - X + 2 + i) for i in range(k))
        >= 1
    ):
        N += 1
    assert fit("carle-strub", removals(catch)).estimate[0] == N


def test_two_passes_give_seber_and_le_crens_closed_form():
    for name in ("mle", "mqle", "leslie", "ricker", "coverage"):
        assert fit(name, removals([60, 20])).estimate[0] == pytest.approx(60**2 / 40)
    assert fit("mle", removals([60, 20])).se[0] == pytest.approx(60 * 20 * 80**0.5 / 40**2)


def test_a_zero_catch_gives_the_limit_of_equation_2_22():
    effort = [1, 1.5, 0.5, 1.5]
    nearly = fit("mqle-cv", removals([50, 30, 1e-9, 4], effort, None)).estimate
    np.testing.assert_allclose(fit("mqle-cv", removals([50, 30, 0, 4], effort)).estimate, nearly)


def test_equal_catch_rates_are_not_parted_by_rounding():
    assert np.isnan(fit("coverage", removals([1, 3, 7], [0.1, 0.1 * 3, 0.1 * 7])).estimate[0])


def test_special_functions_match_scipy():
    for x in (1, 1.5, 14.9, 15, 1e4):
        assert equations._digamma(float(x)) == pytest.approx(special.digamma(x), abs=1e-13)
        for df in (1, 2, 3, 8, 15):
            assert generalized.chi_square_tail(x, df) == pytest.approx(stats.chi2.sf(x, df))


def test_chao1999_section_3_1_interval():
    narrow, wide = np.transpose(
        log_interval(1219.37, np.array([167.5, 168.5]), 666)
    )  # printed: 168
    assert round(wide[0]) <= 975 <= round(narrow[0])
    assert round(narrow[1]) <= 1657 <= round(wide[1])


@pytest.mark.parametrize("name", NAMES)
def test_results_do_not_depend_on_the_units(name):
    catch, effort = [90, 70, 25, 31], [1] * 4 if name in EQUAL_EFFORT else [1, 1.5, 0.7, 1.2]
    plain = fit(name, removals(catch, effort), 200)
    in_hours = fit(name, removals(catch, [e * 37.3 for e in effort]), 200)
    assert np.allclose(plain[1:5], in_hours[1:5], rtol=1e-7) == (name != "ricker")
    in_tonnes = fit(name, removals(np.multiply(catch, 0.003), effort, 0.003), 200)
    np.testing.assert_allclose(np.array(in_tonnes[1:5])[:, 0], np.array(plain[1:5])[:, 0] * 0.003)
    no_unit = fit(name, removals(np.multiply(catch, 0.003), effort, None), 200)
    if name in ("unconditional-mle", "carle-strub", "generalized-removal", "schnute"):
        assert "--unit" in no_unit.status[0]
    else:
        assert no_unit.estimate[0] == pytest.approx(plain.estimate[0] * 0.003)
        assert "--unit" in no_unit.notes[0]


@pytest.mark.parametrize("name", EQUAL_EFFORT)
def test_estimators_that_need_equal_effort_say_so(name):
    assert fit(name, removals([50, 20, 9], [1, 1, 2])).status[0].startswith("needs equal effort")


@pytest.mark.parametrize("name", NAMES)
def test_compiled_bootstrap_equals_fitting_each_resample(name):
    data, estimator = removals([14, 9, 8, 4]), REMOVAL.estimator(name)
    plain = Method(
        REMOVAL, replace(estimator, fit_block=one_by_one(estimator.fit), refit=None), True
    )
    slow, fast = applied(plain, data, 100), fit(name, data, 100)
    np.testing.assert_allclose(fast[1:5], slow[1:5])
    assert fast.failed_resamples == slow.failed_resamples


def test_bootstrap_se_is_the_analytic_one_in_a_large_population():
    data = simulated("", 1, 200_000)
    np.testing.assert_allclose(fit("mle", data, 5000).se, fit("mle", data).se, rtol=Z / 100)


def assert_sound(data, resamples):
    for name in NAMES:
        found = fit(name, data, resamples)
        size, lower, upper, status = (
            found.estimate[0],
            found.lower[0],
            found.upper[0],
            found.status[0],
        )
        assert not np.isinf(found[1:4]).any(), name
        assert status != "the solver did not converge", name
        assert not lower < data.removed, name
        if status == "ok":
            assert data.removed <= size < 1e5 * data.removed, name
            assert not lower >= upper, name
            assert upper != np.inf, name
            assert not (lower > size or upper < size), name


FAILED_DEPLETIONS = {
    "all zeros": ([0, 0, 0], "nothing was caught"),
    "4, 2, 0": ([4, 2, 0], None),
    "first pass": ([12, 0, 0], "all were caught on the first pass"),
    "one animal": ([0, 1, 0, 0], "only one animal was caught"),
    "zero in the middle": ([10, 0, 5], None),
    "flat": ([10, 10, 10], "catch per unit effort does not decline"),
    "rising": ([100, 75, 240], "catch per unit effort does not decline"),
    "two passes": ([30, 10], None),
    "one pass": ([30], "needs at least 2 passes"),
    "missing": ([30, np.nan, 5], "the catch of pass 2 is missing"),
}


@pytest.mark.parametrize("resamples", [0, 200])
@pytest.mark.parametrize("case", FAILED_DEPLETIONS)
def test_failed_depletions(case, resamples):
    catch, cause = FAILED_DEPLETIONS[case]
    assert_sound(removals(catch), resamples)
    if cause:
        assert fit("mle", removals(catch), resamples).status[0] == cause
        assert "ok" not in [fit(name, removals(catch), resamples).status[0] for name in NAMES]


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 4) | st.integers(0, 10**5), st.sampled_from([1, 1, 1, 0.01, 2, 50])
        ),
        min_size=2,
        max_size=6,
    ),
    st.sampled_from([0, 10]),
)
@pytest.mark.slow
def test_any_catches_give_a_sound_estimate_or_a_cause(passes, resamples):
    assert_sound(removals(*map(list, zip(*passes, strict=True))), resamples)


def test_warns_when_under_half_seems_removed():
    assert UNDER_HALF in fit("mle", removals([100, 90, 80])).notes
    assert UNDER_HALF not in fit("mle", removals([100, 50, 25])).notes
