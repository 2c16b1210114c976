import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from helpers import ROOT, Z, cli
from simstudy.files.yaml import read_yaml
from simstudy.planning.loading import load_brief

DUCKS = {"years": 5, "survival": 0.6, "recovery": 0.07}


@pytest.fixture
def design(tmp_path, no_figures):
    def answer(**changes):
        config = {
            "model": "recovery",
            "scenario": DUCKS,
            "target": {"cv": 0.05},
            "replicates": 1000,
        }
        return simstudy.design(config | changes, tmp_path / "design", jobs=1).answer

    return answer


def plain_seber(banded, survival, recovery, samples=20_000):
    """Bias-adjusted survival estimates as [sample, year], with NumPy's own multinomials."""
    rng, years = np.random.default_rng(1), len(banded)
    counts = np.zeros((samples, years, years))
    for i, birds in enumerate(banded):
        chances = recovery * np.cumprod([1, *survival[i : years - 1]])
        counts[:, i, i:] = rng.multinomial(birds, [*chances, 1 - chances.sum()], samples)[:, :-1]
    rows, columns, banded = counts.sum(2), counts.sum(1), np.array(banded)
    totals = rows.cumsum(1) - columns.cumsum(1) + columns
    return (rows / banded * (1 - columns / totals))[:, :-1] * (banded[1:] + 1) / (rows[:, 1:] + 1)


def joint_error(answer):
    """Of a design's CV, and of one from `plain_seber`."""
    return np.hypot(answer["mcse"], answer["achieved"] / np.sqrt(2 * 20_000))


def test_the_formula_needs_936_and_the_simulation_962(tmp_path):
    flags = ["--years", 5, "--survival", 0.6, "--recovery", 0.07, "--cv", 0.05]
    answer = json.loads(cli("design", *flags, "--format", "json", "--out", tmp_path).stdout)
    assert answer["analytic"] == 936
    assert answer["reachable"]
    assert answer["value"] == pytest.approx(962, rel=0.02)
    assert answer["achieved"] <= 0.05
    means = plain_seber([answer["value"]] * 5, [0.6] * 4, 0.07).mean(axis=1)
    assert abs(means.std() / 0.6 - answer["achieved"]) < Z * joint_error(answer)
    assert "CV by birds a year" in (tmp_path / "report.html").read_text()
    assert answer["sensitivity"][1]["value"] > answer["value"]  # fewer recoveries need more birds


def test_an_ongoing_study_keeps_its_cohorts_and_each_means_the_worst_year(design):
    answer = design(ongoing={"banded": [4000, 3000]}, target={"cv": 0.12, "of": "each"})
    estimates = plain_seber([4000, 3000, *[answer["value"]] * 3], [0.6] * 4, 0.07)
    assert abs(estimates.std(axis=0).max() / 0.6 - answer["achieved"]) < Z * joint_error(answer)


def test_power_comes_with_the_size_of_the_test(design):
    answer = design(
        scenario=DUCKS | {"years": 7}, target={"change": -0.1, "from_year": 4, "power": 0.8}
    )
    assert abs(answer["size"] - 0.05) < Z * np.sqrt(0.05 * 0.95 / 1000)
    estimates = plain_seber([answer["analytic"]] * 7, [0.6] * 3 + [0.5] * 3, 0.07)
    spread = (estimates[:, :3].mean(axis=1) - estimates[:, 3:].mean(axis=1)).std()
    by_spread = stats.norm.cdf(0.1 / spread - stats.norm.isf(0.05))
    assert by_spread == pytest.approx(0.8, abs=0.02)  # Z Monte Carlo SEs of the spread
    assert answer["achieved"] >= 0.8


@pytest.mark.slow
def test_power_between_groups(design):
    scenario = DUCKS | {"groups": {"male": {"survival": 0.68}, "female": {}}}
    answer = design(
        scenario=scenario, target={"of": "mean(S[male]) > mean(S[female])", "power": 0.8}
    )
    assert answer["reachable"]
    assert abs(answer["size"] - 0.05) < Z * np.sqrt(0.05 * 0.95 / 1000)


@pytest.mark.slow
def test_bias_puts_a_floor_under_the_rmse(design):
    scenario = DUCKS | {"survival": {"groups": [0.1, 0.9]}}
    answer = design(scenario=scenario, target={"rmse": 0.06}, range={"banded": [5, 20_000]})
    assert not answer["reachable"]
    assert answer["value"] is None
    assert 0.06 < answer["floor"] <= answer["achieved"]
    others = {other["estimator"]: other["value"] for other in answer["alternatives"]}
    assert others["seber"] is None
    assert others["lee-huang-ou"]


@pytest.mark.slow
def test_the_cheapest_plan_and_the_best_within_a_budget(design):
    def planned(year):
        cost = {"bird": 10, "year": year}
        return design(vary=["banded", "years"], range={"years": [4, 7]}, cost=cost, budget=50_000)

    cheap_years, dear_years = planned(100), planned(200_000)
    assert (cheap_years["plan"]["years"], dear_years["plan"]["years"]) == (7, 4)
    assert cheap_years["cost"] == 7 * (100 + 10 * cheap_years["value"])
    assert 49_900 < cheap_years["within_budget"]["cost"] <= 50_000
    assert dear_years["within_budget"] is None


def test_a_plan_whose_fits_often_fail_does_not_meet_the_target(design):
    strict = design(target={"cv": 5}, failures=0.02)
    assert strict["failed"] <= 0.02
    # A cohort with no recoveries fails the fit, and the last has only one year for them.
    assert 0.93 ** strict["value"] < 0.02 + Z * np.sqrt(0.02 / 1000)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"vary": "years", "scenario": DUCKS | {"banded": 600}},
        {"target": {"ci_width": 0.3, "of": 2}},
        {"scenario": DUCKS | {"young": {"survival": 0.4, "recovery": 0.1}},
         "target": {"cv": 0.08, "group": "young"}},
        {"model": "removal", "scenario": {"population": 300, "catchability": 0.4}, "vary": "passes"},
        {"model": "removal", "vary": "effort",
         "scenario": {"population": 300, "catchability": 0.2, "effort": [1, 1, 1]}},
    ],
    ids=["years", "width", "young", "passes", "effort"],
)  # fmt: skip
def test_simulation_and_formula_agree_when_animals_are_alike(design, changes):
    answer = design(**changes, replicates=400)
    assert answer["reachable"]
    assert answer["achieved"] <= answer["target"]
    # The number needed goes as the square of a spread, whose relative error is 1 / sqrt(2 n).
    assert abs(np.log(answer["value"] / answer["analytic"])) < Z * 2 / np.sqrt(2 * 400)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "estimator", "rates"),
    [
        ("recapture", "Phi(.)p(.)", {}),
        ("joint", "S(.)p(.)r(.)F(.)", {"reporting": 0.2, "fidelity": 0.8}),
    ],
)
def test_a_study_of_the_planned_size_has_the_promised_cv(
    design, tmp_path, no_figures, model, estimator, rates
):
    scenario = {"years": 5, "survival": 0.6, "capture": 0.5} | rates
    answer = design(model=model, scenario=scenario, estimator=estimator, replicates=400)
    study = {"model": model, "scenario": scenario | answer["plan"], "estimators": [estimator]}
    sd = (
        simstudy.run(study, tmp_path / "run", progress=False)
        .summary.query("measure == 'sd'")
        .iloc[0]
    )
    assert abs(sd.value / 0.6 - answer["achieved"]) < Z * np.hypot(sd.mcse / 0.6, answer["mcse"])


@pytest.mark.slow
def test_a_pilot_gives_the_rates_and_the_earlier_cohorts(design):
    pilot = {"pilot": "lee2004/mallards", "ongoing": "pilot"}
    answer = design(**pilot, scenario={"years": 12}, target={"cv": 0.025})
    survival, recovery = simstudy.fit("recovery", "lee2004/mallards", "m3").estimates["estimate"]
    earlier = pd.read_csv(ROOT / "configs/lee2004/data/mallards.csv", comment="#")["banded"]
    means = plain_seber([*earlier, *[answer["value"]] * 3], [survival] * 11, recovery).mean(axis=1)
    assert abs(means.std() / survival - answer["achieved"]) < Z * joint_error(answer)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vary": "bands"}, "banded"),
        ({"target": {"cv": 0.05, "rmse": 0.1}}, "just one of"),
        ({"target": {"power": 0.8}}, "needs a contrast"),
        ({"budget": 1000}, "cost"),
        ({"cost": {"birds": 3}}, "bird"),
        ({"scenario": DUCKS | {"survival": 1.6}}, "survival"),
        ({"target": {"cv": 0.05, "of": 9}}, "does not estimate"),
    ],
)
def test_bad_designs_are_explained(design, changes, words):
    with pytest.raises(simstudy.InputError, match=words):
        design(**changes)


@pytest.mark.parametrize("path", sorted((ROOT / "experiments/designs").glob("*.yaml")), ids=str)
def test_the_worked_designs_load(path):
    assert load_brief(read_yaml(path)).config.title
