"""Variance components: Burnham and White (2002)."""

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, special, stats

import simstudy
from helpers import Z, assert_mean, drawn, replicates, run
from simstudy.inference.moments import components
from simstudy.inference.random_years import NO_VARIATION, TOO_FEW
from simstudy.models import find_model

WINTER = [0.4, 1.9, -0.7, 0.1, 2.6, -1.2, 1.0, 0.3, -0.5, 1.4, 0.0, 0.8]
WORLD = {"years": 12, "banded": 2500, "survival": 0.6, "recovery": 0.1, "year_sd": 0.3}
COVARIATES = {"year": range(1, 13), "winter": WINTER}


def simulated(model="recovery", **changes):
    return simstudy.simulate({"model": model, "scenario": WORLD | changes})


def by_parameter(found, estimator):
    table = found.estimates
    return table[table["estimator"] == estimator].set_index("parameter")


def plain(values, covariance, design):
    """The paper's equations, with whole matrices."""
    years, terms = design.shape

    def regression(square):
        inverse = np.linalg.inv(square * np.eye(years) + covariance)
        errors = np.linalg.inv(design.T @ inverse @ design)
        fitting = errors @ design.T @ inverse
        residuals = values - design @ fitting @ values
        return residuals @ inverse @ residuals, fitting, errors, inverse

    targets = [years - terms, *stats.chi2.ppf([0.975, 0.025], years - terms)]
    squares = [
        optimize.brentq(lambda s, t=target: regression(s)[0] - t, 0, 1, xtol=1e-15)
        if regression(0)[0] > target
        else 0
        for target in targets
    ]
    _, fitting, errors, inverse = regression(squares[0])
    kept = np.sqrt(squares[0]) * linalg.sqrtm(inverse).real
    shrinking = kept + (np.eye(years) - kept) @ design @ fitting
    shrunk = shrinking @ values
    rmse = np.sqrt((shrinking @ covariance @ shrinking.T).diagonal() + (shrunk - values) ** 2)
    return np.sqrt(squares), fitting @ values, np.sqrt(errors.diagonal()), shrunk, rmse


def test_the_binomial_example_of_the_mark_books_appendix_d():
    values = np.array([0.64, 0.36, 0.48, 0.44, 0.48, 0.32, 0.60, 0.40, 0.56, 0.56])
    found = components(values[None], np.diag(values * (1 - values) / 25)[None], np.ones((10, 1)))
    assert found.sigma[0, 0] ** 2 == pytest.approx(0.0019503, abs=1e-7)
    assert found.coefficients.item() == pytest.approx(0.482526, abs=1e-6)
    assert found.coefficient_covariance.item() ** 0.5 == pytest.approx(0.033946, abs=1e-6)
    assert found.shrunk[0, 0] == pytest.approx(0.548337, abs=1e-6)
    assert found.shrunk_covariance[0, 0, 0] ** 0.5 == pytest.approx(0.048955, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "part", "terms", "c_hat"),
    [
        ("recovery", "m1", "", None),
        ("recovery", "m1", ", T + winter", 1.5),
        ("recovery", "brownie", ", winter", None),
        ("joint", "Phi(t)p(t)", ", T", None),
        ("joint", "S(t)p(.)r(.)", "", None),
    ],
)
def test_it_equals_the_papers_equations(model, part, terms, c_hat):
    name, data = (
        f"random({part}{terms})",
        simulated(model, **{"capture": 0.4} if model == "joint" else {}),
    )
    found = simstudy.fit(model, data, [part, name], covariates=COVARIATES, c_hat=c_hat, bootstrap=0)
    yearly, own = by_parameter(found, part).reset_index(), by_parameter(found, name)
    used = np.flatnonzero(yearly["parameter"].isin(["S", "Phi"]) & (yearly["status"] == "ok"))
    columns = {"T": np.arange(12.0), "winter": np.array(WINTER)}
    slopes = [values[used] - values[used].mean() for key, values in columns.items() if key in terms]
    covariance = found.covariance(part).to_numpy()[np.ix_(used, used)]
    design = np.column_stack([np.ones(len(used)), *slopes])
    sigma, beta, se, shrunk, rmse = plain(yearly["estimate"][used].to_numpy(), covariance, design)
    assert sigma[0] > 0
    np.testing.assert_allclose(
        own.loc["sigma", ["estimate", "lower", "upper"]].tolist(), sigma, 1e-7
    )
    np.testing.assert_allclose(own.iloc[used][["estimate", "se"]].T, [shrunk, rmse], 1e-7)
    coefficients = own.iloc[-len(beta) :]
    np.testing.assert_allclose(coefficients[["estimate", "se"]].T, [beta, se], 1e-7)
    reach = stats.t.ppf(0.975, len(used) - len(beta)) * se
    np.testing.assert_allclose(coefficients["upper"], beta + reach, 1e-7)


def test_a_test_of_its_slope_agrees_with_students_interval():
    name = "random(m1, T)"
    found = simstudy.fit("recovery", simulated(), name, contrasts="slope:T < 0")
    slope, contrast = (by_parameter(found, name).loc[each] for each in ("slope:T", "slope:T < 0"))
    assert contrast[["lower", "upper"]].tolist() == pytest.approx(
        slope[["lower", "upper"]].tolist()
    )
    z = found.tests.set_index("name").loc[f"z of slope:T < 0 under {name}", "statistic"]
    assert z == pytest.approx(1.959964 * slope["estimate"] / (slope["upper"] - slope["estimate"]))


def test_each_class_has_its_own_series():
    data = simulated(young={"banded": 2500, "survival": 0.4, "recovery": 0.15})
    sigmas = by_parameter(simstudy.fit("recovery", data, "random(h1)"), "random(h1)").loc["sigma"]
    assert list(sigmas["group"]) == ["adult", "young"]


def test_years_that_do_not_differ_shrink_to_their_mean():
    banded = np.full(6, 100_000)
    ages = np.arange(6) - np.arange(6)[:, np.newaxis]
    recovered = np.triu(np.round(10_000 * 0.6 ** np.maximum(ages, 0)))
    own = by_parameter(simstudy.fit("recovery", (banded, recovered), "random(m1)"), "random(m1)")
    assert own.loc["sigma", ["estimate", "status"]].tolist() == [0, NO_VARIATION]
    np.testing.assert_allclose(own.loc["S", "estimate"], own.loc["mu", "estimate"])


def test_too_few_years_give_a_status():
    found = simstudy.fit("recovery", simulated(years=4), "random(m1, T)")
    assert set(found.estimates["status"]) == {TOO_FEW}


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("random(m2)", "survival by year"),
        ("random(S(T)f(t))", "survival by year"),
        ("random(m1, t)", "'t' is not T or a covariate"),
        ("random(m1, rain)", "'rain' is not a factor or a covariate"),
    ],
)
def test_what_has_no_yearly_series_is_refused(name, said):
    with pytest.raises(simstudy.InputError, match=said):
        simstudy.fit("recovery", "lee2004/mallards", name)


def test_the_true_sigma_is_that_of_the_law_of_the_years():
    def moment(power):
        def weighed(z):
            return special.expit(special.logit(0.6) + 0.3 * z) ** power * stats.norm.pdf(z)

        return integrate.quad(weighed, -12, 12)[0]

    def truths(scenario, name="random(m1)"):
        draws = drawn("recovery", scenario, 3)
        found = find_model("recovery").estimator(name).fit_block(draws.block)
        return {each.name: draws.truth[each] for each in found.parameters}

    random = truths(WORLD)
    np.testing.assert_allclose(random["mu"], moment(1))
    np.testing.assert_allclose(random["sigma"], np.sqrt(moment(2) - moment(1) ** 2))
    rising = WORLD | {"year_sd": 0, "time_effect": np.linspace(1, 1.2, 11).tolist()}
    np.testing.assert_allclose(truths(rising)["sigma"], np.linspace(0.6, 0.72, 11).std(ddof=1))
    about_trend = truths(rising, "random(m1, T)")
    np.testing.assert_allclose(
        [about_trend["sigma"], about_trend["slope:T"]], [[0] * 3, [0.012] * 3]
    )


@pytest.mark.usefixtures("no_figures")
def test_in_a_study_it_recovers_sigma_and_beats_the_yearly_estimates(tmp_path):
    config = {"model": "recovery", "replicates": 600, "bootstrap": 0, "scenario": WORLD}
    run(config | {"estimators": ["m1", "random(m1)"]}, tmp_path)
    table = replicates(tmp_path)
    sigma = table.query("parameter == 'sigma'")
    assert_mean((sigma["lower"] <= sigma["truth"]) & (sigma["truth"] <= sigma["upper"]), 0.95)
    rates = table.query("parameter == 'S'").assign(loss=lambda t: (t["estimate"] - t["truth"]) ** 2)
    losses = rates.pivot_table("loss", "replicate", "estimator")
    gain = losses["m1"] - losses["random(m1)"]
    assert gain.mean() > Z * gain.sem()
