"""Classes of true age, from the age at marking: in labels, scenarios and files."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import simstudy
from helpers import Z, assert_frequencies, drawn, outside, run, saved

pytestmark = pytest.mark.usefixtures("no_figures")
SURVIVAL, RECOVERY = [0.4, 0.6, 0.7, 0.85], [0.15, 0.12, 0.05, 0.05]
GEESE = {
    "years": 6,
    "banded": 3000,
    "survival": 0.85,
    "recovery": 0.05,
    "young": {"banded": 5000, "survival": 0.4, "recovery": 0.15},
    "subadult": [
        {"banded": 2000, "survival": 0.6, "recovery": 0.12},
        {"banded": 1000, "survival": 0.7},
    ],
}
THREE = GEESE | {"subadult": GEESE["subadult"][0]}
AGES = {"adult": 3, "young": 0, "subadult": 1, "age 2": 2}


def simulated(scenario=GEESE, model="recovery"):
    return simstudy.simulate({"model": model, "scenario": scenario})


def chances(age, years, survival=SURVIVAL, recovery=RECOVERY):
    ages = np.minimum(age + np.arange(years), 3)
    found = np.cumprod([1, *np.take(survival, ages)[:-1]]) * np.take(recovery, ages)
    return np.append(found, 1 - found.sum())


def fates(data):
    for row, (banded, recovered) in enumerate(zip(data.banded, data.recovered, strict=True)):
        counts = recovered[row % 6 :]
        yield AGES[data.groups[row // 6].name], np.append(counts, banded - counts.sum())


@pytest.mark.parametrize(("model", "more"), [("recovery", {}), ("joint", {"capture": 0})])
def test_birds_have_the_rates_of_their_true_age(model, more):
    data = simstudy.read("recovery", simulated(GEESE | more, model)).data
    assert [group.name for group in data.groups] == list(AGES)
    for age, counts in fates(data):
        assert_frequencies(counts, chances(age, len(counts) - 1))


def test_a_fit_matches_a_plain_maximisation():
    table = simulated()
    cohorts = list(fates(simstudy.read("recovery", table).data))

    def minus(logits):
        rates = special.expit(logits).reshape(2, 4)
        return -sum(own @ np.log(chances(age, len(own) - 1, *rates)) for age, own in cohorts)

    best = optimize.minimize(minus, special.logit(SURVIVAL + RECOVERY), jac="3-point")
    found = simstudy.fit("recovery", table, "S(age4)f(age4)")
    estimates = found.estimates.set_index(["parameter", "group"])["estimate"]
    ours = [estimates[rate, name] for rate in "Sf" for name in sorted(AGES, key=AGES.get)]
    np.testing.assert_allclose(ours, special.expit(best.x), atol=1e-5)
    assert found.models["minus2loglik"][0] == pytest.approx(2 * best.fun)


@pytest.mark.parametrize(
    ("model", "label", "name"),
    [("recapture", "Phi(age4)p(.)", "Phi"), ("joint", "S(age4-t/././.)p(.)f(age4)", "S")],
)
def test_encounters_give_each_ages_survival(model, label, name):
    scenario = GEESE | {"capture": 0.4}
    if model == "recapture":
        scenario = {key: own for key, own in scenario.items() if key != "recovery"}
        scenario["young"] = {"banded": 5000, "survival": 0.4}
        scenario["subadult"] = [{"banded": 2000, "survival": 0.6}, {"survival": 0.7}]
    found = simstudy.fit(model, simulated(scenario, model), label).estimates
    own = found[found["parameter"] == name]
    assert set(own["group"]) == set(AGES)
    truths = [SURVIVAL[AGES[group]] for group in own["group"]]
    np.testing.assert_array_less(abs(own["estimate"] - truths), Z * own["se"])


def test_two_true_ages_are_y_and_young_alone_age_as_time_since_marking():
    table = simulated(GEESE | {"subadult": []})
    found = simstudy.fit("recovery", table, ["S(age2)f(age2)", "S(y)f(y)"])
    assert found.models["minus2loglik"].tolist() == pytest.approx(
        [found.models["minus2loglik"][0]] * 2
    )
    young = simstudy.fit("recovery", table, ["S(age3)r(.)", "S(a3)r(.)"], only="young").models
    assert young["minus2loglik"][0] == pytest.approx(young["minus2loglik"][1])


def test_adults_alone_have_no_true_age():
    found = simstudy.fit("recovery", "lee2004/mallards", "S(age3)f(.)")
    assert set(found.estimates["status"]) == {
        "needs animals marked at a known age: see --young and --subadult"
    }


def test_sexes_keep_their_own_ages_through_a_file():
    scenario = THREE | {"groups": {"male": {}, "female": {"survival": 0.8}}}
    table = simulated(scenario)
    assert simstudy.read("recovery", table).data.groups == drawn("recovery", scenario).block.groups
    found = simstudy.fit("recovery", table, "S(g*age3)f(age3)").estimates
    assert set(found.query("parameter == 'S'")["group"]) == {
        f"{sex} {age}" for sex in ("male", "female") for age in ("young", "subadult", "adult")
    }


@pytest.mark.parametrize(
    ("column", "names", "options"),
    [
        ("age", ("AHY", "HY", "SY"), {}),
        ("age", ("After Second Year", "Hatch Year", "Second Year"), {}),
        ("age", ("ad", "juv", "Sub-adult"), {}),
        ("age", ("2", "0", "1"), {"young": "0", "subadult": "1"}),
        ("group", ("adult geese", "young geese", "yearling geese"), {}),
        ("group", ("C", "A", "B"), {"young": "A", "subadult": "B=1"}),
    ],
)
def test_ages_are_read_as_people_write_them(column, names, options):
    table, label = simulated(THREE), "S(g*age3)f(g*age3)"
    renamed = table.assign(age=table["age"].map(dict(zip(AGES, names, strict=False))))
    found = simstudy.fit("recovery", renamed.rename(columns={"age": column}), label, **options)
    pd.testing.assert_frame_equal(found.estimates, simstudy.fit("recovery", table, label).estimates)


def test_a_mark_file_reads_back_with_its_ages(tmp_path):
    simstudy.read("recovery", simulated(), out=tmp_path / "geese.inp")
    groups = simstudy.read("recovery", tmp_path / "geese.inp").data.groups
    assert [(group.age, group.kin) for group in groups] == [(None, ""), (0, ""), (1, ""), (2, "")]


def test_the_laboratorys_second_year_birds_can_be_subadults():
    options = {
        "recoveries": outside("exports/brant_recoveries.csv"),
        "where": ["B Month=7..8", "How Obt=1", "R Month=9..12,1..2", "Age=1,2,4,5"],
        "year_start": "07-01",
        "columns": {"group": "none"},
    }
    usual, aged = (
        simstudy.read(
            "recovery", outside("exports/brant_bandings.csv"), subadult=own, **options
        ).data
        for own in (None, "5")
    )
    assert {group.age for group in usual.groups} == {None, 0}
    assert {group.age for group in aged.groups} == {None, 0, 1}
    assert (aged.banded.sum(), aged.recovered.sum()) == (usual.banded.sum(), usual.recovered.sum())


@pytest.mark.parametrize(("given", "said"), [("teen", "not a group"), ("adult=0", "1 to 7 years")])
def test_a_faulty_subadult_flag_is_refused(tmp_path, given, said):
    with pytest.raises(simstudy.InputError, match=said):
        simstudy.read("recovery", saved(tmp_path, simulated().to_csv(index=False)), subadult=given)


def test_a_first_look_tries_the_true_ages():
    found = simstudy.fit("recovery", simulated(THREE), bootstrap=0)
    assert found.models["estimator"][0].startswith("S(g*age3)")


def test_a_study_compares_estimators_on_each_true_age(tmp_path):
    config = {"model": "recovery", "replicates": 200, "bootstrap": 0, "scenario": THREE}
    run(config | {"estimators": ["S(age3)f(age3)", "S(y)f(y)"]}, tmp_path)
    table = pd.read_csv(tmp_path / "comparison.csv")
    bias = table.query("measure == 'bias' and parameter == 'S[subadult]' and index == 3")
    right, wrong = bias.set_index("estimator").loc[["S(age3)f(age3)", "S(y)f(y)"]].itertuples()
    assert abs(right.value) < Z * right.mcse
    assert wrong.value > 0.05


@pytest.mark.slow
def test_a_design_takes_subadults(tmp_path):
    config = {"model": "recovery", "scenario": THREE, "replicates": 100, "vary": "none"}
    found = simstudy.design(config | {"target": {"cv": 0.1, "group": "adult"}}, tmp_path)
    assert found.answer["estimator"] == "S(g*age3*t)f(g*age3*t)"
    assert found.answer["reachable"]


def test_subadults_that_nothing_tells_apart_are_noted(caplog):
    said = [
        "take subadults as adults"
        in " ".join(simstudy.fit("recovery", simulated(THREE), name).notes)
        for name in ("h01", "S(age3)f(.)")
    ]
    assert said == [True, False]
    simulated(THREE | {"young": None, "subadult": {"survival": 0.5}})
    assert "subadult has no effect" in caplog.text


def test_the_flag_wins_over_a_name_but_not_over_the_other_flag():
    groups = simstudy.read("recovery", simulated(THREE), subadult="young=2").data.groups
    assert [group.age for group in groups] == [None, 2, 1]
    with pytest.raises(simstudy.InputError, match="with --young too"):
        simstudy.read("recovery", simulated(THREE), subadult="adult", young="adult")
