"""Covariates in labels, their coefficients, and the analysis of deviance."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import simstudy
from helpers import Z, assert_mean, cli, outside, plain_log_likelihood, replicates, run, saved

FLOOD = pd.DataFrame({"occasion": range(1, 7), "flood": [0, 1, 1, 0, 0, 0]})
WINTER = [0.4, 1.9, -0.7, 0.1, 2.6, -1.2, 1.0, 0.3]
WORLD = {"years": 8, "banded": 1500, "survival": 0.6, "recovery": 0.1}
SLOPED = WORLD | {"covariates": {"winter": WINTER}, "slopes": {"survival": {"winter": -0.3}}}
SEXES = SLOPED | {"groups": {"male": {}, "female": {"survival": 0.5}}}


def simulated(scenario=SLOPED, model="recovery"):
    return simstudy.simulate({"model": model, "scenario": scenario})


def table(**columns):
    return pd.DataFrame({"year": range(1, 9), **columns})


def fit(label, scenario=SLOPED, model="recovery", covariates=None, **options):
    covariates = table(winter=WINTER) if covariates is None else covariates
    return simstudy.fit(model, simulated(scenario, model), label, covariates=covariates, **options)


def terms(found, parameter="S"):
    return found.coefficients.query("parameter == @parameter").set_index("term")


def test_the_dippers_flood_matches_lebreton_et_al_1992():
    found = simstudy.fit(
        "recapture", outside("recapture/dipper.inp"), "Phi(flood)p(.)", covariates=FLOOD
    )
    assert found.models["minus2loglik"][0] == pytest.approx(660.1028, abs=1e-4)
    assert found.models["aicc"][0] == pytest.approx(666.1597, abs=1e-3)
    assert list(found.coefficients["term"]) == ["intercept", "flood", "intercept"]
    printed = [[0.4351207, 0.1297482], [-0.5599740, 0.2163758], [2.1948811, 0.3246088]]
    np.testing.assert_allclose(found.coefficients[["estimate", "se"]], printed, atol=1e-5)


def test_the_analysis_of_deviance_matches_lebreton_choquet_and_gimenez_2012():
    """Their F of 72.3211 is ours of 72.28 if a deviance of 659.7301 is moved by 0.0002."""
    labels = ["Phi(flood)p(.)", "Phi(.)p(.)", "Phi(t)p(.)"]
    found = simstudy.fit("recapture", outside("recapture/dipper.inp"), labels, covariates=FLOOD)
    test = found.tests.set_index("name").loc["ANODEV of Phi:flood in Phi(flood)p(.)"]
    flood, constant, yearly = found.models.set_index("estimator").loc[labels, "minus2loglik"]
    assert test["statistic"] == pytest.approx((constant - flood) / ((flood - yearly) / 4))
    assert test["p"] == pytest.approx(stats.f.sf(test["statistic"], 1, 4))
    assert 4 * (constant - flood) / 72.3211 == pytest.approx(flood - yearly, abs=5e-4)


def test_an_interaction_and_a_trend_match_a_plain_maximisation():
    rain = np.array([3, 1, 4, 1, 5, 9, 2, 6.0])
    found = fit("S(winter*rain)f(T)", covariates=table(winter=WINTER, rain=rain))
    data = simstudy.read("recovery", simulated()).data
    design = np.column_stack([np.ones(8), rain, WINTER, rain * WINTER])[:7]

    def minus(beta):
        recovery = special.expit(beta[4] + beta[5] * np.arange(8))
        return -plain_log_likelihood(data, special.expit(design @ beta[:4]), recovery)

    best = optimize.minimize(minus, [0.4, 0, 0, 0, -2, 0], method="BFGS", jac="3-point")
    assert " ".join(found.coefficients["term"]) == "intercept rain winter rain:winter intercept T"
    np.testing.assert_allclose(found.coefficients["estimate"], best.x, atol=1e-4)
    steps = np.eye(6) * 1e-4
    curvature = [
        [
            sum(a * b * minus(best.x + a * i + b * j) for a in (1, -1) for b in (1, -1))
            for j in steps
        ]
        for i in steps
    ]
    se = np.sqrt(np.linalg.inv(np.array(curvature) / 4e-8).diagonal())
    np.testing.assert_allclose(found.coefficients["se"], se, rtol=2e-3)


def test_a_slopes_profile_limits_are_where_the_likelihood_has_fallen_by_1_92():
    small = SLOPED | {"banded": 120}
    found, data = fit("S(winter)f(.)", small, profile=True), simulated(small)
    data, winter = simstudy.read("recovery", data).data, np.array(WINTER[:7])

    def minus(beta, slope):
        rates = special.expit(beta[0] + slope * winter), np.full(8, special.expit(beta[1]))
        return -2 * plain_log_likelihood(data, *rates)

    for limit in terms(found).loc["winter", ["lower", "upper"]]:
        held = optimize.minimize(minus, [0.4, -2], args=(limit,)).fun
        assert held - found.models["minus2loglik"][0] == pytest.approx(3.8415, abs=0.02)


@pytest.mark.parametrize(("scale", "shift"), [(1e4, 2000), (1e-6, 0), (-1, 1e5)])
@pytest.mark.parametrize("label", ["S(winter)f(t)", "S(g*winter)r(g+winter)"])
def test_results_do_not_depend_on_a_covariates_units(label, scale, shift):
    plain = fit(label, SEXES)
    moved = fit(label, SEXES, covariates=table(winter=np.array(WINTER) * scale + shift))
    columns = ["estimate", "se", "lower", "upper"]
    np.testing.assert_allclose(moved.estimates[columns], plain.estimates[columns], atol=2e-5)
    slopes = plain.coefficients["term"].str.contains("winter")
    for column, factor in (("estimate", scale), ("se", abs(scale))):
        np.testing.assert_allclose(
            moved.coefficients[column][slopes] * factor,
            plain.coefficients[column][slopes],
            atol=1e-4,
        )


def test_a_shared_intercept_is_at_the_covariates_own_zero():
    found = fit("S(g:winter)f(.)", SEXES, covariates=table(winter=[0, 1, 2, 1, 3, 5, 4, 2]))
    first = found.estimates.query("parameter == 'S' and index == 1")["estimate"]
    np.testing.assert_allclose(first, special.expit(terms(found).loc["intercept", "estimate"]))


def test_a_trend_and_an_added_group_have_coefficients_and_no_new_estimates():
    found = simstudy.fit("recovery", simulated(SEXES), "S(g+T)f(g+t)")
    assert set(found.estimates["parameter"]) == {"S", "f"}
    assert found.covariance("S(g+T)f(g+t)").shape == (len(found.estimates),) * 2
    logits = special.logit(found.estimates.set_index(["parameter", "group", "index"])["estimate"])
    expected = {
        ("S", "intercept"): logits["S", "male", 1],
        ("S", "g[female]"): logits["S", "female", 3] - logits["S", "male", 3],
        ("S", "T"): logits["S", "male", 5] - logits["S", "male", 4],
        ("f", "g[female]"): logits["f", "female", 2] - logits["f", "male", 2],
    }
    given = found.coefficients.set_index(["parameter", "term"])["estimate"].to_dict()
    assert given == pytest.approx(expected)


def test_a_contrast_can_name_coefficients():
    texts = ["S:winter[male] - S:winter[female]", "S:winter[male] < 0"]
    found = fit("S(g*winter)f(.)", SEXES, contrasts=texts)
    male, female = (terms(found).loc[f"winter[{sex}]"] for sex in ("male", "female"))
    difference, one = (found.estimates.query("parameter == @text").iloc[0] for text in texts)
    assert difference["estimate"] == pytest.approx(male["estimate"] - female["estimate"])
    assert one[["estimate", "se"]].tolist() == pytest.approx(male[["estimate", "se"]].tolist())
    z = found.tests.set_index("name").loc[f"z of {texts[1]} under S(g*winter)f(.)", "statistic"]
    assert z == pytest.approx(male["estimate"] / male["se"])


@pytest.mark.parametrize(
    ("model", "label", "more"),
    [("recovery", "S(winter)f(.)", {}), ("joint", "S(winter)p(.)r(.)", {"capture": 0.3})],
)
def test_the_bootstrap_gives_a_slope_about_its_analytic_se(model, label, more):
    analytic, resampled = (
        terms(fit(label, SLOPED | more, model, bootstrap=b)).loc["winter", "se"] for b in (0, 600)
    )
    assert resampled != analytic
    assert resampled / analytic == pytest.approx(1, abs=Z / np.sqrt(2 * 600))


def test_a_covariate_by_group_is_matched_by_name_in_any_order():
    own = {"F": WINTER, "M": WINTER[::-1]}
    rows = [(year + 1, sex, values[year]) for sex, values in own.items() for year in range(8)]
    covariates = pd.DataFrame(rows[::-1], columns=["Year", "Sex", "winter"])
    found = fit("S(winter)f(.)", SEXES, covariates=covariates)
    (intercept, slope), rates = terms(found)["estimate"], found.estimates.query("parameter == 'S'")
    for sex, values in (("female", own["F"]), ("male", own["M"])):
        logits = special.logit(rates["estimate"][rates["group"] == sex])
        np.testing.assert_allclose(logits, intercept + slope * np.array(values[:7]))
    assert found._tests["ANODEV of S:winter in S(winter)f(.)"].residual_df == 2 * 7 - 2


def test_capture_takes_the_covariate_of_its_own_occasion():
    scenario = {"years": 8, "banded": 40_000, "survival": 0.7, "capture": 0.4}
    scenario |= {"covariates": {"winter": WINTER}, "slopes": {"capture": {"winter": 0.5}}}
    slope = terms(fit("Phi(.)p(winter)", scenario, "recapture"), "p").loc["winter"]
    assert abs(slope["estimate"] - 0.5) < Z * slope["se"] < 0.05


def test_a_first_look_tries_each_covariate_and_json_lists_the_coefficients(tmp_path):
    data = saved(tmp_path, simulated().to_csv(index=False))
    covariates = saved(tmp_path, table(winter=WINTER).to_csv(index=False), "weather.csv")
    done = cli("fit", "recovery", data, "--covariates", covariates, "--format", "json")
    found = json.loads(done.stdout)
    assert "S(winter)f(t)" in [model["estimator"] for model in found["models"]]
    keys = {"estimator", "parameter", "term", "estimate", "se", "lower", "upper"}
    assert [own["term"] for own in found["coefficients"] if own.keys() >= keys] == [
        "intercept",
        "winter",
    ]


@pytest.mark.parametrize(
    ("label", "covariates", "said"),
    [
        ("S(winter)f(.)", table(winter=WINTER).drop(index=2), "no value of winter for 3"),
        ("S(.)f(winter)", table(winter=[*WINTER[:7], None]), "no value of winter for 8"),
        ("S(wintr)f(.)", table(winter=WINTER), "'wintr' is not a factor or a covariate.*winter"),
        ("S(T)f(.)", table(T=WINTER), "'T' has the name of a factor"),
        ("m1", table(winter=[*WINTER[:7], "mild"]), "row 8, column 'winter': 'mild' is not a"),
        ("m1", table(winter=["(3.1)"] * 8), "row 1, column 'winter'.*is not a number"),
        ("S(winter*winter)f(.)", table(winter=WINTER), "square needs a column of its own"),
        ("m1", {"occasion": range(8), "winter": WINTER}, "occasions count from 1"),
        ("m1", pd.concat([table(winter=WINTER)] * 2), "row 9: repeats 1, which row 1 has"),
        ("m1", table(winter=WINTER).assign(year=range(1990, 1998)), "--first-year"),
        ("m1", pd.DataFrame({"winter": WINTER}), "need a column called year or occasion"),
        ("m1", table(winter=WINTER, sex=["m", "f"] * 4), "names none of the data's groups"),
    ],
)
def test_a_fault_in_the_covariates_is_refused_by_name(label, covariates, said):
    with pytest.raises(simstudy.InputError, match=said):
        fit(label, covariates=covariates)


def test_a_value_that_no_model_needs_may_be_missing():
    whole, short = fit("S(winter)f(t)"), fit("S(winter)f(t)", covariates=table(winter=WINTER)[:7])
    pd.testing.assert_frame_equal(whole.coefficients, short.coefficients)


@pytest.mark.parametrize(
    "text",
    [
        "Weather\n\nSeason;Winter Temp (C);Notes\n{}\nSource: the met office, Monte Vista",
        "year\twinter_temp\n{}",
    ],
)
def test_a_file_is_read_as_people_save_it(tmp_path, text):
    years = range(1961, 1973)
    values = dict(zip(years, [5, 5, *WINTER, 5, 5], strict=True))
    rows = [
        f"{year}-{year % 100 + 1};{value:.1f};mild".replace(".", ",")
        if ";" in text
        else f"{year}\t{value}"
        for year, value in values.items()
    ]
    path = saved(tmp_path, text.format("\n".join(rows)))
    labels = list(map(str, range(1963, 1971)))
    found = fit("S(wintertemp)f(.)", covariates=path, labels=labels)
    assert list(terms(found)["estimate"]) == list(terms(fit("S(winter)f(.)"))["estimate"])


def test_covariates_can_be_added_to_data_that_was_read():
    data = simstudy.read("recovery", simulated())
    found = simstudy.fit("recovery", data, "S(winter)f(.)", covariates=table(winter=WINTER))
    pd.testing.assert_frame_equal(found.coefficients, fit("S(winter)f(.)").coefficients)


@pytest.mark.parametrize(
    ("label", "covariates", "said"),
    [
        ("m1", None, "--covariates has no effect"),
        ("S(t+winter)f(t)", None, "no coefficient for S:winter"),
        ("S(winter)f(t)", table(winter=[3] * 8), "no coefficient for S:winter"),
    ],
)
def test_a_covariate_that_does_nothing_is_noted(label, covariates, said):
    assert any(said in note for note in fit(label, covariates=covariates).notes)


def test_the_figure_names_the_covariate_and_the_rate(tmp_path):
    fit("S(g+winter)f(t)", SEXES, plot=tmp_path / "winter.svg", report=tmp_path / "fit.html")
    figure = (tmp_path / "winter.svg").read_text()
    assert all(f">{text}<" in figure for text in ("winter", "Survival (S)", "male", "female"))
    assert "Rates against covariates" in (tmp_path / "fit.html").read_text(encoding="utf-8")


@pytest.mark.usefixtures("no_figures")
def test_a_likelihood_ratio_overstates_a_covariate_where_years_vary_and_anodev_does_not(tmp_path):
    tests = ["S(.)f(t) against S(winter)f(t)", "ANODEV of S:winter in S(winter)f(t)"]
    config = {
        "model": "recovery",
        "replicates": 600,
        "bootstrap": 0,
        "estimators": ["S(.)f(t)", "S(winter)f(t)"],
        "tests": tests,
        "scenario": WORLD | {"banded": 4000, "covariates": {"winter": WINTER}, "year_sd": 0.4},
    }
    summary = run(config, tmp_path).summary.query("measure == 'rejection'").set_index("parameter")
    error = np.sqrt(0.05 * 0.95 / 600)
    assert summary.loc[tests[0], "value"] > 0.3
    assert summary.loc[tests[1], "value"] < 0.05 + Z * error


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("year_sd", [0, 0.3])
def test_a_study_scores_a_slope_against_the_scenarios_own(tmp_path, year_sd):
    config = {
        "model": "recovery",
        "replicates": 300,
        "bootstrap": 0,
        "estimators": ["S(winter)f(t)"],
    }
    run(config | {"scenario": SLOPED | {"year_sd": year_sd}}, tmp_path)
    slopes = replicates(tmp_path).query("parameter == 'S:winter'")
    np.testing.assert_allclose(slopes["truth"], [-0.3] * 300)
    assert_mean(slopes["estimate"], -0.3)


def test_a_population_can_be_a_covariate_and_another_groups_rows_are_named():
    covariates = pd.concat([table(population=WINTER, sex=sex) for sex in ("male", "female", "x")])
    found = fit("S(population)f(.)", SEXES, covariates=covariates)
    assert list(terms(found)["estimate"]) == list(terms(fit("S(winter)f(.)", SEXES))["estimate"])
    assert any("other groups than the data's: row 17" in note for note in found.notes)


@pytest.mark.parametrize("name", ["season", "time"])
def test_a_covariate_may_be_called_like_a_year(name):
    found = fit(f"S({name})f(.)", covariates=table(**{name: WINTER}))
    assert list(terms(found)["estimate"]) == list(terms(fit("S(winter)f(.)"))["estimate"])


def test_labels_that_ignore_the_intervals_are_not_matched_with_years():
    covariates = table(winter=WINTER).assign(year=range(1981, 1989))
    with pytest.raises(simstudy.InputError, match="1983 and 1984 are 3 apart"):
        fit(
            "S(winter)f(.)", covariates=covariates, first_year=1981, intervals=[1, 1, 3, 1, 1, 1, 1]
        )


def test_years_that_vary_by_more_than_the_slope_are_warned_of():
    calm, rough = (" ".join(fit("S(winter)f(t)", SLOPED | {"year_sd": sd}).notes) for sd in (0, 1))
    assert ("too narrow" in calm, '-e "random(S(t)f(t), winter)"' in rough) == (False, True)
    falling = WORLD | {"slopes": {"survival": {"T": -0.2}}}
    assert any("T changes slowly" in note for note in fit("S(T)f(t)", falling).notes)


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_a_design_for_a_slope_takes_no_slope_as_no_change(tmp_path):
    scenario = {key: own for key, own in SLOPED.items() if key != "banded"}
    config = {"model": "recovery", "scenario": scenario, "estimator": "S(winter)f(.)"}
    config |= {"target": {"of": "S:winter < 0", "power": 0.8}, "replicates": 400}
    answer = simstudy.design(config, tmp_path).answer
    assert answer["size"] == pytest.approx(0.05, abs=Z * np.sqrt(0.05 * 0.95 / 400))
    assert answer["value"] == pytest.approx(answer["analytic"], rel=0.5)
