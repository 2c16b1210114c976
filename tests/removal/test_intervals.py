import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import simstudy
from helpers import INFERENCE_CASES, Z, outside, run

EFFORT = np.array([1, 1.5, 0.5, 1.2])
CHANCES = {
    "mle": (lambda x: special.expit(x[0]) * EFFORT / 1.5, [0.0]),
    "mle-poisson": (lambda x: -np.expm1(-np.exp(x[0]) * EFFORT), [-1.0]),
    "mle-logistic": (lambda x: special.expit(x[0] + x[1] * EFFORT), [-1.0, 0.5]),
}


def estimates(catch, name, effort=1, **options):
    table = pd.DataFrame({"catch": catch, "effort": effort})
    return simstudy.fit("removal", table, name, **options).estimates.set_index("parameter")


def log_likelihood(catch, size, chances):
    left = size - np.cumsum(catch)
    ways = special.gammaln(size + 1) - special.gammaln(left[-1] + 1)
    return ways + catch @ np.log(chances) + left @ np.log1p(-chances)


def test_schnute1983_brook_trout_limits():
    path = outside("removal/brook_trout_schnute1983.csv")
    for site in pd.read_csv(path).to_dict("records"):
        catch = [site[name] for name in ("first", "second", "third", "fourth")]
        found = estimates(catch, "unconditional-mle").loc["N", ["lower", "upper"]]
        printed = [site["Moran.NLCI"], site["Moran.NUCI"]]
        assert found.tolist() == pytest.approx(printed, abs=0.11, rel=0.002)


@pytest.mark.parametrize("bootstrap", [None, 0])
def test_when_nearly_all_are_caught_the_interval_holds_the_catch(bootstrap):
    path = INFERENCE_CASES / "nearly-all-caught.csv"
    found = simstudy.fit("removal", path, bootstrap=bootstrap).estimates.query("parameter == 'N'")
    assert set(found["lower"].dropna()) == {30}
    upper = found.set_index("estimator")["upper"]
    assert upper["unconditional-mle"] == pytest.approx(34.5, abs=0.1)  # FSA's Moran


@pytest.mark.parametrize("scale", [1, 10_000])
@pytest.mark.parametrize("name", CHANCES)
def test_limits_are_where_the_full_likelihood_has_fallen_by_1_92(name, scale):
    catch, (chances, start) = np.array([52, 44, 7, 12]) * scale, CHANCES[name]

    def height(size):
        search = {"method": "Nelder-Mead", "options": {"xatol": 1e-9, "fatol": 1e-8}}
        return -optimize.minimize(
            lambda x: -log_likelihood(catch, size, chances(x)), start, **search
        ).fun

    def best(function):
        sizes = (catch.sum(), 3 * catch.sum())
        return -optimize.minimize_scalar(lambda size: -function(size), bounds=sizes).fun

    found, floor = (
        estimates(catch, name, EFFORT, bootstrap=0),
        best(height) - stats.chi2.isf(0.05, 1) / 2,
    )
    for end in ("lower", "upper"):
        assert height(found[end]["N"]) == pytest.approx(floor, abs=2e-3)
        if len(start) == 1:
            x = optimize.brentq(lambda x, p=found[end]["p"]: chances([x])[0] - p, -5, 5, xtol=1e-14)
            given = best(lambda size, x=x: log_likelihood(catch, size, chances([x])))
            assert given == pytest.approx(floor, abs=2e-3)


def test_a_slight_decline_sets_no_upper_limit_and_says_so():
    size = estimates([12, 10, 8], "mle", bootstrap=0).loc["N"]
    assert (size["upper"], size["status"]) == (np.inf, "these catches set no upper limit")
    assert 30 < size["lower"] < size["estimate"]


def test_profile_gives_the_quasi_likelihood_estimator_the_same_limits():
    quasi, full = estimates([38, 26, 12], "mqle", profile=True), estimates([38, 26, 12], "mle")
    assert quasi[["lower", "upper"]].equals(full[["lower", "upper"]])


def test_leslies_interval_is_students():
    catch = np.array([140, 81, 55, 27, 20])
    line = stats.linregress(catch, np.cumsum(catch) - catch)
    size = estimates(catch, "leslie", bootstrap=0).loc["N"]
    assert size["estimate"] == pytest.approx(
        line.intercept, rel=0.01
    )  # the line, the other way round
    assert size["upper"] == pytest.approx(size["estimate"] + stats.t.isf(0.025, 3) * size["se"])


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("case", ["small-removal", "missing-se"])
def test_small_studies_cover(case, tmp_path):
    summary = run(
        INFERENCE_CASES / f"{case}.yaml",
        tmp_path,
        replicates=4000,
        bootstrap=20 * (case != "missing-se"),
    ).summary
    rows = summary.query("parameter == 'N' and measure == 'coverage'")
    assert (rows["value"] * rows["used"] / 4000 > 0.92 - Z * rows["mcse"]).all()
