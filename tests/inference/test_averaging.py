"""average(...) and best(...)."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import simstudy
from helpers import Z, cli, outside, replicates, run
from simstudy.inference.averaging import FEW_IDENTIFY
from simstudy.models import find_model

MALLARDS = ("recovery", "lee2004/mallards")
NUMBERS = ["estimate", "se", "lower", "upper"]


def rows(found, estimator, parameter):
    table = found.estimates
    return table[(table["estimator"] == estimator) & (table["parameter"] == parameter)]


def weights(found):
    return found.models.set_index("estimator")["weight"]


def unconditional(values, errors, shares):
    shares = np.array(shares) / np.sum(shares)
    mean = shares @ values
    return mean, np.sqrt(shares @ (np.square(errors) + np.square(np.array(values) - mean)))


def test_the_swifts_match_the_mark_book():
    models = "Phi(g)p(t), Phi(g)p(.), Phi(t)p(.), Phi(t)p(t), Phi(g*t)p(.), Phi(g*t)p(t)"
    found = simstudy.fit("recapture", outside("inp/aa.inp"), f"average({models})")
    first = rows(found, f"average({models})", "p").iloc[0]
    assert first["index"] == 2
    printed = [0.8804713, 0.1072292, 0.4999712, 0.9819060]
    np.testing.assert_allclose(first[NUMBERS].tolist(), printed, atol=5e-5)


@pytest.mark.parametrize("c_hat", [None, 1.6])
def test_rates_means_and_contrasts_follow_burnham_and_andersons_formula(c_hat):
    names, contrast = ["m1", "m2", "m3"], "S[1966] - S[1963]"
    found = simstudy.fit(
        *MALLARDS, [*names, "average(m1,m2, M3)"], means=True, contrasts=contrast, c_hat=c_hat
    )
    for parameter, at in (("S", 3), ("f", 0), ("mean(S)", 0), (contrast, 0)):
        parts = [rows(found, name, parameter) for name in names]
        values, errors = np.transpose(
            [own.iloc[min(at, len(own) - 1)][NUMBERS[:2]] for own in parts]
        )
        given = rows(found, "average(m1, m2, m3)", parameter).iloc[at][NUMBERS[:2]].tolist()
        assert given == pytest.approx(unconditional(values, errors, weights(found)[names]))


def test_a_model_is_left_out_where_it_cannot_identify_a_rate():
    scenario = {"years": 5, "banded": 900, "survival": 0.6, "capture": [0.3, 0.6, 0.4, 0.5]}
    data = simstudy.simulate(
        {"model": "recapture", "scenario": scenario | {"time_effect": [1, 1.3, 0.8, 1]}}
    )
    names = ["Phi(t)p(t)", "Phi(.)p(t)"]
    name = f"average({', '.join(names)})"
    found = simstudy.fit("recapture", data, [*names, name], means=True)
    averaged, constant = rows(found, name, "Phi"), rows(found, names[1], "Phi").iloc[0]
    assert weights(found)[names[0]] > 0.5
    assert list(averaged["status"]) == ["ok"] * 3 + [FEW_IDENTIFY]
    assert averaged.iloc[-1][NUMBERS].tolist() == pytest.approx(constant[NUMBERS].tolist())
    mean = rows(found, name, "mean(Phi)")["estimate"].item()
    assert mean == pytest.approx(averaged["estimate"][:3].mean())


def test_classes_are_the_finest_that_any_model_has():
    young = {"banded": 300, "survival": 0.4, "recovery": 0.15}
    scenario = {"years": 4, "banded": 300, "survival": 0.6, "recovery": 0.1, "young": young}
    data = simstudy.simulate(
        {"model": "recovery", "scenario": scenario | {"groups": {"male": {}, "female": {}}}}
    )
    found = simstudy.fit("recovery", data, "average(S(y)f(y), S(g*y)r(y), S(a2)f(y*t))")
    assert set(found.estimates.query("parameter == 'S'")["group"]) == {
        f"{sex} {age}"
        for sex in ("male", "female")
        for age in ("young", "adult year 1", "adult year 2+")
    }
    assert not found.estimates.duplicated(["parameter", "group", "index"]).any()


def test_an_interval_reaches_the_boundary_if_a_model_with_weight_is_on_it():
    """The limit is where the models' tail areas average 2.5%."""
    name = "average(m0, m2)"
    found = simstudy.fit(*MALLARDS, ["m0", "m2", name])
    edge, constant, own = (rows(found, each, "S") for each in ("m0", "m2", name))
    edge, constant, own = edge.iloc[6], constant.iloc[0], own.iloc[6]
    assert (edge["estimate"], own["upper"]) == (1, 1)

    def tail(limit):
        areas = [
            stats.norm.cdf(limit, part["estimate"], (part["estimate"] - part["lower"]) / 1.959964)
            for part in (edge, constant)
        ]
        return weights(found)[["m0", "m2"]] @ areas - 0.025

    assert own["lower"] == pytest.approx(optimize.brentq(tail, 0, constant["estimate"]), abs=1e-6)


@pytest.mark.parametrize("profile", [False, True])
def test_the_best_is_the_chosen_models_own_fit(profile):
    found = simstudy.fit(*MALLARDS, ["m0", "m1", "best(m1, m0)"], profile=profile)
    assert found.models["estimator"][0] == "m0"
    assert "best(m1, m0): Chose m0." in found.notes
    own, chosen = (rows(found, name, "S") for name in ("best(m1, m0)", "m0"))
    np.testing.assert_allclose(own[NUMBERS], chosen[NUMBERS])
    assert list(own["status"]) == list(chosen["status"])


def test_a_first_look_leads_with_the_average_unless_one_model_dominates():
    unsure = cli("fit", *MALLARDS, "--bootstrap", 0).stdout
    assert "Estimates, averaged over the 4 best models" in unsure
    scenario = {
        "years": 5,
        "banded": 5000,
        "survival": 0.6,
        "recovery": 0.1,
        "direct_recovery": 0.2,
    }
    sure = simstudy.fit("recovery", simstudy.simulate({"model": "recovery", "scenario": scenario}))
    assert sure.models["weight"][0] > 0.9
    assert not sure.estimates["estimator"].str.startswith("average").any()


@pytest.mark.parametrize(
    ("model", "name", "said"),
    [
        ("recovery", "average(m1, brownie)", "brownie has no AICc"),
        ("recovery", "average(m1", "put the whole of it in quotes"),
        ("recovery", "best()", "needs 1 to 100 models"),
        ("recovery", "average(m1, best(m2, m3))", "none is itself"),
        ("recovery", "average(m1, m22)", "'m22' is not an estimator"),
        ("joint", "average(m1, S(.)p(.)r(.))", "different encounters"),
        ("removal", "average(mle, leslie)", "not an estimator of the removal model"),
    ],
)
def test_what_cannot_be_averaged_is_refused(model, name, said):
    with pytest.raises(simstudy.InputError, match=said):
        find_model(model).estimator(name)


@pytest.mark.usefixtures("no_figures")
def test_choosing_a_model_costs_coverage_that_averaging_wins_back(tmp_path):
    names = ["m1", "best(m1, m2)", "average(m1, m2)"]
    scenario = {"years": 6, "banded": 1000, "survival": 0.6, "recovery": 0.1, "year_sd": 0.2}
    config = {"model": "recovery", "replicates": 1000, "bootstrap": 0, "estimators": names}
    run(config | {"scenario": scenario}, tmp_path)
    table = replicates(tmp_path).query("parameter == 'S'")
    table["covered"] = (table["lower"] <= table["truth"]) & (table["truth"] <= table["upper"])
    covered = table.pivot_table("covered", "replicate", "estimator")
    for higher, lower in ((names[0], names[1]), (names[2], names[1])):
        gain = covered[higher] - covered[lower]
        assert gain.mean() > Z * gain.sem()
    truths = table.pivot_table("truth", ["replicate", "index"], "estimator")
    pd.testing.assert_series_equal(truths[names[0]], truths[names[2]], check_names=False)


def test_one_model_under_two_names_and_pooled_years_are_warned_of():
    notes = " ".join(simstudy.fit(*MALLARDS, "average(m1, S(t)r(t), m2)").notes)
    assert "m1 and S(t)r(t) fit these data alike" in notes
    assert "yearly intervals are then far too narrow" in notes
    assert "too narrow" not in " ".join(simstudy.fit(*MALLARDS, "average(m0, m1)").notes)
