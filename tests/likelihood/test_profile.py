"""Profile intervals: by default where Wald's fail, and equal to a plain constrained search."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import simstudy
from helpers import drawn, outside, plain_log_likelihood, profiled
from simstudy.likelihood import problem
from simstudy.models.recovery.data import tabulate
from simstudy.models.recovery.estimators import labelled
from simstudy.models.recovery.model import RECOVERY

CRITICAL = stats.chi2.isf(0.05, 1)
SURVIVAL_OF_1 = pd.DataFrame(
    [[1, 150, 9, 12, 9, 4], [2, 150, 0, 6, 4, 3], [3, 150, 0, 0, 12, 5], [4, 150, 0, 0, 0, 10]],
    columns=["year", "banded", "1", "2", "3", "4"],
)
QUANTITIES = {
    "S": lambda rates: rates[0],
    "mean(S)": lambda rates: rates[:3].mean(),
    "geomean(S)": lambda rates: rates[:3].prod() ** (1 / 3),
    "S[1] - S[3]": lambda rates: rates[0] - rates[2],
    "f": lambda rates: rates[3],
}


def fitted(table, **options):
    return simstudy.fit("recovery", table, "m1", means=True, contrasts="S[1] - S[3]", **options)


def deviance_at(data, quantity, value, fit):
    """Of model M1 with the quantity held at this value, by SciPy."""
    best = optimize.minimize(
        lambda rates: -plain_log_likelihood(data, rates[:3], rates[3:]),
        [0.6] * 3 + [0.06] * 4,
        method="SLSQP",
        bounds=[(0.01, 1)] * 3 + [(0.001, 0.2)] * 4,
        constraints={"type": "eq", "fun": lambda rates: quantity(rates) - value},
        tol=1e-11,
    )
    return 2 * best.fun - fit.models["minus2loglik"][0]


@pytest.mark.parametrize("c_hat", [None, 2])
@pytest.mark.parametrize("name", QUANTITIES)
def test_beside_a_boundary_limits_are_where_the_likelihood_has_fallen_by_1_92(name, c_hat):
    fit, data = fitted(SURVIVAL_OF_1, c_hat=c_hat), simstudy.read("recovery", SURVIVAL_OF_1).data
    first = fit.estimates.iloc[0]
    assert (first["estimate"], first["upper"], first["status"]) == (1, 1, "on the boundary")
    row = fit.estimates.query("parameter == @name").iloc[0]
    for limit in {row["lower"], row["upper"]} - {1}:
        found = deviance_at(data, QUANTITIES[name], limit, fit)
        assert found == pytest.approx(CRITICAL * (c_hat or 1), abs=0.01)


def test_profile_serves_every_estimate_and_mean():
    table = tabulate(
        drawn("recovery", {"years": 4, "banded": 900, "survival": 0.6, "recovery": 0.07}).block[0]
    )
    plain, fit = fitted(table), fitted(table, profile=True)
    assert (plain.estimates["status"] == "ok").all()
    assert fit.estimates["se"].equals(plain.estimates["se"])
    data = simstudy.read("recovery", table).data
    for name, quantity in QUANTITIES.items():
        row = fit.estimates.query(f"parameter == {name!r}").iloc[0]
        found = [deviance_at(data, quantity, row[end], fit) for end in ("lower", "upper")]
        assert found == pytest.approx([CRITICAL] * 2, abs=1e-3)


def test_a_group_keeps_its_wald_intervals_beside_another_groups_boundary():
    ample = tabulate(
        drawn("recovery", {"years": 4, "banded": 900, "survival": 0.6, "recovery": 0.07}).block[0]
    )
    both = pd.concat([ample.assign(group="a"), SURVIVAL_OF_1.assign(group="b")])
    together = simstudy.fit("recovery", both, "m1").estimates
    for group, table in (("a", ample), ("b", SURVIVAL_OF_1)):
        np.testing.assert_allclose(
            together.query(f"group == {group!r}")[["lower", "upper"]],
            simstudy.fit("recovery", table, "m1").estimates[["lower", "upper"]],
            atol=1e-5,
        )


def test_a_contrast_of_groups_fitted_apart_is_near_their_joint_profile(monkeypatch):
    both = pd.concat([SURVIVAL_OF_1.assign(group=name) for name in "ab"])
    found = []
    for unknowns in (0, problem.SEARCHED_WHOLE):
        monkeypatch.setattr(problem, "SEARCHED_WHOLE", unknowns)
        labelled.problem.cache_clear()
        fit = simstudy.fit("recovery", both, "m1", contrasts="mean(S[a]) - mean(S[b]) + 1")
        found.append(fit.estimates.iloc[-1][["lower", "upper"]].astype(float) - 1)
    np.testing.assert_allclose(*found, rtol=0.05)


def test_the_mean_of_the_san_luis_mallards_does_not_take_a_survival_of_1_as_known():
    found = simstudy.fit("recovery", outside("recovery/san_luis_mallards.csv"), "h2", means=True)
    mean = found.estimates.query("parameter == 'mean(S)' and group == 'Adult'").iloc[0]
    assert mean["estimate"] == pytest.approx(0.714, abs=5e-4)
    assert mean["lower"] < 0.66  # the delta method gives 0.672 to 0.756
    assert mean["upper"] > 0.756


def test_burnham_and_rexstads_groups_get_the_intervals_that_they_get_alone():
    scenario = {"years": 5, "banded": 400, "survival": {"groups": [0.4, 0.8]}, "recovery": 0.1}
    data = drawn("recovery", scenario | {"groups": {"a": {}, "b": {}}}).block[0]
    both, last = (profiled(RECOVERY, "burnham-rexstad", own) for own in (data, data.only([1])))
    np.testing.assert_allclose(both.lower[-len(last.lower) :], last.lower, atol=2e-3)
