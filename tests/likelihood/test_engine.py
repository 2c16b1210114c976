import numpy as np
import pytest
from scipy import optimize, special

import simstudy
from helpers import Z, assert_mean, generate, plain_log_likelihood, rng, stream
from simstudy.inference.overdispersion import dispersion
from simstudy.likelihood import comparison, derivatives, tape
from simstudy.likelihood.goodness import fit_test
from simstudy.likelihood.labels import parse_label
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.model import RECOVERY
from simstudy.models.recovery.scenario import RecoveryScenario


def simulated(replicate=1, **changes):
    settings = {"years": 5, "banded": 1500, "survival": 0.6, "recovery": 0.1}
    return generate(RecoveryScenario(**settings | changes), replicate)


def fit(name, data):
    return RECOVERY.estimator(name).fit(data)


@pytest.mark.parametrize("size", [3, derivatives.DIRECTIONS + 5])
def test_derivatives_match_finite_differences(size):
    def formula(x, exp, log, logistic):
        total = 0.0
        for a, b in zip(x, x[::-1], strict=True):
            total = total + logistic(a * b - 0.3) / (1 + exp(b)) + log(2 - a) ** 1.5 * a * a
        return total

    recorder, point = tape.Tape(), rng().uniform(-0.8, 0.8, size)
    unknowns = [recorder.unknown(at, (0.0,)) for at in range(size)]
    last = formula(unknowns, tape.exp, tape.log, tape.logistic).step
    steps, constants = recorder.program()

    def differentiate(x):
        local, seeds = np.zeros((len(steps), 6)), np.zeros((2, len(steps)))
        derivatives.evaluate(steps, constants, x, local)
        seeds[0, last], gradient, hessian = 1, np.empty(size), np.empty((size, size))
        work = np.empty((2 * len(steps), derivatives.DIRECTIONS))
        derivatives.pull_back(steps, local, seeds, work, gradient, hessian)
        return gradient, hessian

    gradient, hessian = differentiate(point)
    plain = optimize.approx_fprime(point, lambda x: formula(x, np.exp, np.log, special.expit))
    np.testing.assert_allclose(gradient, plain, atol=1e-5)
    np.testing.assert_allclose(
        hessian, optimize.approx_fprime(point, lambda x: differentiate(x)[0]), atol=1e-5
    )


@pytest.mark.parametrize(
    ("label", "rates", "start"),
    [
        ("m2", lambda x: (special.expit([x[0]] * 6), special.expit(x[1:])), [0, *[-2] * 7]),
        (
            "S(T)f(.)",
            lambda x: (special.expit(x[0] + x[1] * np.arange(6)), special.expit([x[2]] * 7)),
            [0, 0, -2],
        ),
        (
            "S(.)r(T)",
            lambda x: (
                special.expit([x[0]] * 6),
                special.expit(-x[0]) * special.expit(x[1] + x[2] * np.arange(7)),
            ),
            [0, -1, 0],
        ),
    ],
)
def test_maximum_is_scipys(label, rates, start):
    data = simulated(recovery_years=7).data
    best = optimize.minimize(
        lambda x: -plain_log_likelihood(data, *rates(x)), start, method="Powell", tol=1e-12
    )
    solution = fit(label, data).solution
    assert solution.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert solution.structure.rank == len(start)


def test_unequal_intervals_raise_survival_to_their_length():
    lengths = np.array([1, 0.5, 2, 1.5])
    data = simulated(intervals=lengths, banded=300_000, recovery=0.05).data
    for name in ("m2", "seber"):
        found = fit(name, data)
        assert abs(found.estimate[0] - 0.6) < Z * found.se[0]
    found = fit("m2", data)
    plain = plain_log_likelihood(data, found.estimate[0] ** lengths, found.estimate[1:])
    assert found.solution.log_likelihood == pytest.approx(plain)
    assert fit("chu-lin", data).status[0] == "needs intervals of 1"


@pytest.mark.parametrize("extra", [0, 2])
def test_m1_and_its_covariance_are_the_closed_form(extra):
    data = simulated(recovery_years=5 + extra, intervals=[1, 2, 1, 1, 1, 1][: 4 + extra]).data
    numeric, closed = fit("m1", data), fit("seber", data)
    rows = [[p[:2] for p in numeric.parameters].index(p[:2]) for p in closed.parameters]
    np.testing.assert_allclose(numeric.estimate[rows], closed.estimate, rtol=1e-6)
    np.testing.assert_allclose(
        numeric.covariance()[np.ix_(rows, rows)], closed.covariance(), rtol=1e-4, atol=1e-9
    )
    assert numeric.solution.structure.rank == 9 + extra
    assert sum("confounded" in status for status in numeric.status) == 2 * extra


@pytest.mark.parametrize(
    ("label", "parameters"),
    [
        ("m0", 4 * 12),
        ("h1", 2 * 18),
        ("h2", 2 * 21),
        ("h02", 2 * 12),
        ("h01", 8),
        ("S(g+t)f(.)", 8),
        ("S(g*T)r(y)", 10),
        ("S(a2-./t)f(.)", 5),
        ("S(g:T)f(a3)", 8),
    ],
)
def test_parameters_are_counted_by_rank(label, parameters):
    # The handbook's counts for k = l = 5 years: 3k - 3, 4k - 2, 5k - 4, 2k + 2 and 4.
    young = {"banded": 900, "survival": 0.4, "recovery": 0.12}
    data = simulated(young=young, groups={"male": {}, "female": {"survival": 0.5}}).data
    assert fit(label, data).solution.structure.rank == parameters


def test_estimates_by_group_and_age_are_scored_against_their_own_truth():
    young = {"banded": 40_000, "survival": [0.3, 0.4, 0.5, 0.35, 0.4], "recovery": 0.15}
    draw = simulated(
        banded=40_000, young=young, direct_recovery=0.07, groups={"a": {}, "b": {"survival": 0.7}}
    )
    for name in ("h2", "S(y*g*t)r(y*g*a2*t)"):
        found = fit(name, draw.data)
        truths = np.array([draw.truth[parameter] for parameter in found.parameters])
        sound = np.array(found.status) == "ok"
        assert (np.abs(found.estimate - truths)[sound] < Z * found.se[sound]).all()
    truth = {parameter[:3]: draw.truth[parameter] for parameter in found.parameters}
    assert (truth["S", 3, "b young"], truth["S", 2, "b adult"]) == pytest.approx((0.5, 0.7))


def test_tests_have_their_null_means_and_find_only_nested_pairs():
    statistics = []
    for replicate in range(300):
        data = simulated(replicate).data
        solutions = {name: fit(name, data).solution for name in ("m2", "S(t)f(.)", "S(.)r(.)")}
        tests = [
            *comparison.ratio_tests(solutions, stream()),
            fit_test("m2", solutions["m2"], stream()),
        ]
        statistics.append([test.statistic - test.df for test in tests])
    assert [(test.name, test.df) for test in tests] == [
        ("S(.)r(.) against m2", 4),
        ("S(.)r(.) against S(t)f(.)", 3),
        ("fit of m2", 9),
    ]
    assert_mean(statistics, 0)


@pytest.mark.slow
def test_c_hat_is_the_number_of_birds_that_share_a_fate():
    estimates = []
    for replicate in range(60):
        data = simulated(replicate, banded=3000).data
        tripled, m3 = (
            Recoveries(3 * data.banded, 3 * data.recovered, data.years),
            RECOVERY.estimator("m3"),
        )
        found = dispersion(RECOVERY, m3, tripled, m3.fit(tripled), stream(replicate))
        estimates.append(found.test.statistic)
    assert_mean(estimates, 3)


def test_c_hat_inflates_variances_and_gives_qaicc():
    plain, quasi = (simstudy.fit("recovery", "mallards", ["m2", "m3"], c_hat=c) for c in (None, 4))
    np.testing.assert_allclose(quasi.estimates["se"], 2 * plain.estimates["se"])
    models = quasi.models
    np.testing.assert_allclose(models["qaicc"], models["aicc"] - 0.75 * models["minus2loglik"])
    assert (plain.models["estimator"][0], models["estimator"][0]) == ("m2", "m3")


@pytest.mark.parametrize(
    "text",
    [
        "S(t)",
        "S(t)p(t)",
        "S(a1)f(.)",
        "S(t*T)f(.)",
        "S(t)f(t)junk",
        "S(__import__('os'))f(.)",
        "S(a3-./t)f(.)",
        "S()f()",
    ],
)
def test_faulty_labels_are_refused(text):
    with pytest.raises(simstudy.InputError):
        parse_label(text, [("S", "f")])
