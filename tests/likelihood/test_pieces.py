"""Groups that share no parameter are fitted apart, once they are many."""

import numpy as np
import pandas as pd
import pytest

import simstudy
from helpers import generate, profiled, run
from simstudy.core import limits
from simstudy.likelihood import newton, problem
from simstudy.models import find_model
from simstudy.models.encounter.likelihood import release_problem
from simstudy.models.recovery.estimators import labelled

RECOVERY = {"years": 5, "banded": 900, "survival": 0.6, "recovery": 0.1}
YOUNG = {"young": {"banded": 900, "survival": 0.4, "recovery": 0.15}}
RECAPTURE = {"years": 5, "banded": 400, "survival": 0.6, "capture": 0.5}


def with_groups(scenario, count):
    return scenario | {"groups": {f"g{at}": {} for at in range(count)}}


def table(model, scenario):
    return simstudy.simulate({"model": model, "scenario": scenario})


@pytest.fixture
def searched_whole(monkeypatch):
    def limit(unknowns):
        monkeypatch.setattr(problem, "SEARCHED_WHOLE", unknowns)
        labelled.problem.cache_clear()
        release_problem.cache_clear()

    yield limit
    limit(0)


@pytest.mark.parametrize(
    ("model", "scenario", "label", "pieces"),
    [
        ("recovery", RECOVERY, "m1", 3),
        ("recovery", RECOVERY | YOUNG, "h02", 6),  # the last young share nothing with the rest
        ("recovery", RECOVERY, "S(g)f(t)", 1),
        ("recapture", RECAPTURE, "Phi(g*t)p(g*t)", 3),
    ],
)
def test_apart_equals_together(model, scenario, label, pieces, searched_whole):
    found = find_model(model)
    data = generate(found.simulating.scenario(**with_groups(scenario, 3))).data
    fits = []
    for unknowns in (10**6, 0):
        searched_whole(unknowns)
        fits.append(profiled(found, label, data))
    together, apart = fits
    assert [len(each.solution.problem.pieces) for each in fits] == [1, pieces]
    assert (apart.status, apart.notes) == (together.status, together.notes)
    assert apart.solution.structure.rank == together.solution.structure.rank
    assert apart.solution.log_likelihood == pytest.approx(
        together.solution.log_likelihood, abs=1e-7
    )
    sound = np.array(apart.status) == "ok"
    np.testing.assert_allclose(
        np.array(apart[1:5])[:, sound], np.array(together[1:5])[:, sound], 1e-5
    )
    np.testing.assert_allclose(
        *(each.covariance()[np.ix_(sound, sound)] for each in fits), rtol=1e-4, atol=1e-9
    )


def test_over_1500_parameters_in_separate_groups_are_ranked_and_equal_the_closed_form():
    data = table("recovery", with_groups(RECOVERY | {"years": 20, "banded": 10_000}, 40))
    fit = simstudy.fit("recovery", data, ["m1", "m3", "seber"], bootstrap=0, means=True)
    assert dict(fit.models[["estimator", "parameters"]].values) == {"m1": 40 * 39, "m3": 80}
    assert fit.tests.set_index("name")["df"]["m3 against m1"] == 40 * 37
    numeric, closed = (
        fit.estimates.query("estimator == @name").sort_values(["group", "parameter", "index"])
        for name in ("m1", "seber")
    )
    np.testing.assert_allclose(numeric[["estimate", "se"]], closed[["estimate", "se"]], rtol=1e-4)


def test_a_model_that_is_really_over_the_limit_is_refused_before_any_work(tmp_path, monkeypatch):
    scenario, names = with_groups(RECOVERY, 3), ["m3", "S(t)f(g*t)"]
    monkeypatch.setattr(limits, "UNKNOWNS", 18)
    monkeypatch.setattr(newton, "maximise_each", lambda *_: pytest.fail("it began to fit"))
    said = r"'S\(t\)f\(g\*t\)' has 19 parameters that must be fitted together"
    with pytest.raises(simstudy.InputError, match=said):
        simstudy.fit("recovery", table("recovery", scenario), names)
    trials = {"small": {"years": 3}, "large": {}}
    with pytest.raises(simstudy.InputError, match=said):
        run(
            {"model": "recovery", "scenario": scenario, "trials": trials, "estimators": names},
            tmp_path,
        )
    assert not list(tmp_path.iterdir())


def test_a_model_that_cannot_be_fitted_does_not_leave_the_ranking_in_silence():
    data = pd.DataFrame({"ch": ["100000", "101000", "101010", "001010"], "freq": [30, 10, 5, 8]})
    fit = simstudy.fit("joint", data, ["Phi(.)p(.)", "S(.)r(.)"])
    assert fit.models["estimator"].tolist() == ["Phi(.)p(.)"]
    assert fit.remarks == (
        "S(.)r(.) is not ranked, because it could not be fitted: no marked animal was seen again.",
    )
