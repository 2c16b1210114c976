"""A design's precision, the questions that it answers, and what it owns up to."""

import json
import math
import re

import numpy as np
import pytest
import yaml
from scipy import special, stats

import simstudy
from helpers import Z, cli, cli_apart, run, saved
from simstudy.planning.control import controlled_mean
from simstudy.version import __version__

pytestmark = pytest.mark.usefixtures("no_figures")
RATES = {"survival": 0.6, "recovery": 0.07}
DUCKS = RATES | {"years": 5}
YOUNG = {"survival": 0.4, "recovery": 0.1}
# The birds a year for a CV of 0.05, from 600,000 studies each by an independent program.
TRUE_SIZES = {5: 962, 6: 643, 7: 470, 8: 365}


@pytest.fixture
def design(tmp_path):
    def made(config=None, **keywords):
        config = config and {"model": "recovery", **config}
        return simstudy.design(config, tmp_path / "design", jobs=1, **keywords)

    return made


def cases(found):
    return {own["scenario"].split(":")[0]: own for own in found.answer["sensitivity"]}


def test_a_control_keeps_the_mean_and_shrinks_its_error():
    normals = np.random.default_rng(1).normal(size=(2, 4000))
    values = (normals[0] + 0.1 * normals[1]) ** 2
    (mean, error), (_, plain) = (controlled_mean(values, own) for own in (normals[0], np.zeros(1)))
    assert abs(mean - 1.01) < Z * error < Z * plain / 5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 7))
def test_the_answer_is_within_2_percent_and_within_its_own_stated_error(design, seed):
    found = design(**DUCKS, cv=0.05, seed=seed)
    value, error = found.answer["value"], found.answer["value_mcse"]
    assert value == pytest.approx(962, rel=0.02)
    assert abs(value - 962) < Z * math.hypot(error, 0.003 * 962)
    assert f"uncertain by {math.ceil(2 * error)} either way" in repr(found)


@pytest.mark.slow
def test_seven_years_are_cheapest_and_six_tie(design):
    config = {"scenario": RATES, "vary": ["banded", "years"], "range": {"years": [5, 8]}}
    found = design(config | {"target": {"cv": 0.05}, "cost": {"bird": 12, "year": 6000}})
    assert found.answer["plan"]["years"] == 7
    assert found.answer["cost"] == pytest.approx(81_480, rel=0.01)
    sizes = dict(zip(found.durations["plan.years"], found.durations["value"], strict=True))
    assert sizes == pytest.approx(TRUE_SIZES, rel=0.02)
    ties = {own["plan"]["years"] for own in found.answer["ties"]}
    assert (6 in ties, 5 in ties) == (True, False)
    assert "It is a tie" in repr(found)


@pytest.mark.slow
def test_a_large_plan_gets_as_many_replicates(design):
    answer = design(**DUCKS, cv=0.006).answer
    assert answer["value"] == pytest.approx(936 * (0.05 / 0.006) ** 2, rel=0.02)
    assert answer["replicates"] >= 5000


@pytest.mark.slow
def test_the_answer_does_not_depend_on_the_workers(tmp_path):
    one, two = (simstudy.design(None, tmp_path / str(n), jobs=n, **DUCKS, cv=0.08) for n in (1, 2))
    assert one.answer == two.answer


@pytest.mark.parametrize("target", [{}, {"target": "cv"}, {"target": {"cv": 0.01}}])
def test_a_given_plan_is_evaluated(design, target):
    answer = design({"scenario": DUCKS | {"banded": 962}, "vary": "none"} | target).answer
    assert answer["achieved"] == pytest.approx(0.05, rel=0.01)
    assert answer["plan"] == {"banded": 962, "years": 5}
    assert answer["reachable"] == (answer["target"] is None)


def test_a_number_banded_that_the_search_replaces_is_mentioned(design, caplog):
    found = design({"scenario": DUCKS | {"banded": 500}, "target": {"cv": 0.1}})
    assert "banded is replaced" in caplog.text
    assert "vary: none" in repr(found)


@pytest.mark.slow
def test_the_smallest_detectable_change_needs_the_birds_that_were_given(design):
    plan = RATES | {"years": 7, "from_year": 4}
    smallest = design(**plan, banded=1500).answer["detectable"]
    assert design(**plan, change=smallest, power=0.8).answer["value"] == pytest.approx(
        1500, rel=0.04
    )
    larger = design(**plan, banded=1500, change=1.3 * smallest).answer
    assert larger["achieved"] > 0.9
    assert larger["detectable"] == pytest.approx(smallest, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("effect", "estimator", "truth"),
    [
        ({"trend": -0.03}, "S(T)f(t)", -0.03 / 0.24),
        ({"slope": 0.3, "two_sided": True}, "S(covariate)f(t)", 0.3),
        ({"difference": -0.1}, "brownie", -0.1),
    ],
)
def test_run_confirms_the_power_to_detect_an_effect(design, tmp_path, effect, estimator, truth):
    found = design(**RATES, years=7, power=0.8, replicates=1000, **effect)
    assert found.answer["estimator"] == estimator
    assert f"a {'two' if 'two_sided' in effect else 'one'}-sided" in found.answer["methods"]
    study = yaml.safe_load((found.folder / "study.yaml").read_text())
    summary = run(study, tmp_path / "check", replicates=1000).summary
    rejections = summary.query("measure == 'rejection'").set_index("trial")
    for trial, value, error in (("plan", 0.8, found.answer["mcse"]), ("no change", 0.05, 0)):
        own = rejections.loc[trial]
        assert abs(own["value"] - value) < Z * math.hypot(own["mcse"], error)
    truths = summary.query("measure == 'truth' and trial == 'plan'").set_index("parameter")
    assert truths.loc[study["derived"][0], "value"] == pytest.approx(truth)


def test_a_budget_needs_no_level(design):
    answer = design(**RATES, budget=81_480, bird_cost=12, year_cost=6000, replicates=2000).answer
    assert answer["cost"] <= 81_480
    assert answer["achieved"] == pytest.approx(0.05, rel=0.02)
    assert answer["plan"]["years"] in (6, 7, 8)


@pytest.mark.slow
def test_a_budget_is_split_by_whose_survival_is_wanted(design):
    config = {"scenario": DUCKS | {"young": YOUNG}, "vary": ["banded", "young"], "estimator": "h01"}
    config |= {"cost": {"bird": 10, "young": 5}, "budget": 60_000, "replicates": 400}
    for_adults, for_young = (
        design(config | {"target": {"group": group}}).answer for group in ("adult", "young")
    )
    for own in (for_adults, for_young):
        classes = own["classes"]
        assert own["cost"] == 5 * (10 * classes["adult"] + 5 * classes["young"]) <= 60_000
        assert own["achieved"] == min(split["achieved"] for split in own["splits"])
    assert for_young["classes"]["young"] > 2 * for_adults["classes"]["young"]


@pytest.mark.slow
def test_effort_goes_to_recapture_when_that_is_cheap(design):
    scenario = {"years": 4, "survival": 0.7, "capture": 0.4}
    config = {"model": "recapture", "scenario": scenario, "vary": ["banded", "capture"]}
    config |= {"estimator": "Phi(.)p(.)", "budget": 20_000, "replicates": 400}
    cheap, dear = (design(config | {"cost": {"bird": 20, "effort": own}}) for own in (100, 5000))
    assert cheap.answer["plan"]["capture"] > 0.7 > 0.4 >= dear.answer["plan"]["capture"]
    birds, capture = dear.answer["plan"].values()
    effort = 3 * math.log(1 - capture) / math.log(0.6)
    assert dear.answer["cost"] == pytest.approx(20 * 4 * birds + 5000 * effort)
    assert cases(dear)["Capture 20% lower"]["achieved"] != dear.answer["achieved"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "rates", [{"capture": 0.5}, {"capture": 0.5, "recovery": 0.1, "estimator": "S(t)p(.)r(.)"}]
)
def test_live_designs_have_a_formula_that_agrees(design, rates):
    answer = design(years=5, survival=0.6, cv=0.04, replicates=1500, **rates).answer
    assert abs(answer["value"] - answer["analytic"]) < Z * answer["value_mcse"]


@pytest.mark.slow
def test_a_harvest_rate_is_no_more_precise_than_its_reporting_rate(design):
    answer = design(**DUCKS, banded=2000, reporting="0.5,0.03").answer
    assert "mean harvest rate" in answer["methods"]
    known = design(**DUCKS, banded=2000, reporting=0.5).answer
    assert answer["achieved"] == pytest.approx(math.hypot(known["achieved"], 0.06), rel=0.02)


@pytest.mark.slow
def test_only_more_years_mend_the_long_run_mean(design):
    config = {"scenario": DUCKS | {"year_sd": 0.4}, "range": {"banded": [100, 5000]}}
    long_run = design(config | {"target": {"cv": 0.05}, "replicates": 3000})
    spread = special.expit(
        special.logit(0.6) + 0.4 * stats.norm.ppf(np.linspace(5e-5, 1 - 5e-5, 10**4))
    )
    assert not long_run.answer["reachable"]
    floor = spread.std() / spread.mean() / 2
    assert long_run.answer["floor"] == pytest.approx(floor, rel=Z / math.sqrt(2 * 3000))
    assert "The years are the limit" in repr(long_run)
    assert "at least 11 years" in repr(long_run)
    these = design(config | {"target": {"cv": 0.05, "scope": "these-years"}, "replicates": 3000})
    assert these.answer["value"] == pytest.approx(962, rel=0.2)
    assert "these years' own" in repr(these)


@pytest.mark.slow
def test_a_pilots_error_gives_a_chance_which_assurance_raises(design):
    pilot = simstudy.simulate({"model": "recovery", "scenario": DUCKS | {"banded": 150}})
    read, fit = simstudy.read("recovery", pilot), simstudy.fit("recovery", pilot, "m3")
    plain, assured = (design(pilot=read, years=5, cv=0.05, assurance=own) for own in (None, 0.9))
    rates = fit.estimates["estimate"].to_numpy()
    assert [own["estimate"] for own in plain.answer["pilot"][:2]] == pytest.approx(rates)
    assert plain.answer["assurance"] == pytest.approx(0.5, abs=0.06)
    assert assured.answer["assurance"] == pytest.approx(0.9, abs=0.01)

    slopes = rates * (1 - rates)
    covariance = fit.covariance("m3").to_numpy() / np.outer(slopes, slopes)
    draws = np.random.default_rng(1).multivariate_normal(special.logit(rates), covariance, 4000)
    needed = (
        plain.answer["value"] * plain_variance(*special.expit(draws).T) / plain_variance(*rates)
    )
    assert np.mean(needed <= assured.answer["value"]) == pytest.approx(
        0.9, abs=Z * math.sqrt(0.09 / 4000)
    )


def plain_variance(survival, recovery, years=5):
    """The squared CV of Seber's mean survival for one bird a year, by the handbook's equations."""
    rows = [recovery * sum(survival**age for age in range(years - i)) for i in range(years)]
    alive = [sum(survival**age for age in range(i + 1)) for i in range(years)]
    cohort = [1 / own - 1 for own in rows]
    later = [
        1 / (alive[i] * (rows[i] - recovery)) - 1 / (alive[i] * rows[i]) for i in range(years - 1)
    ]
    return (cohort[0] + cohort[-1] + sum(later)) / (years - 1) ** 2


def test_the_pilot_can_give_the_years_variation(design):
    scenario = RATES | {"years": 25, "banded": 20_000, "year_sd": 0.3}
    read = simstudy.read("recovery", simstudy.simulate({"model": "recovery", "scenario": scenario}))
    found = design(pilot=read, years=6, banded=1000, year_sd="pilot", replicates=1000)
    assert found.answer["pilot"][-1]["estimate"] == pytest.approx(0.3, rel=Z / math.sqrt(2 * 23))
    assert found.answer["between_years"] > 0.02


def test_no_worse_case_needs_fewer_birds(design):
    found = design(pilot="lee2004/mallards", years=6, cv=0.05, replicates=500)
    assert len(cases(found)) == 5
    assert all(own["value"] > found.answer["value"] for own in cases(found).values())


@pytest.mark.slow
def test_birds_that_differ_mislead_a_test_and_are_given_no_plan(design):
    found = design(**RATES, years=9, change=-0.1, from_year=5, power=0.8)
    differing = cases(found)["Birds differ"]
    assert differing["achieved"] > 0.8
    assert differing["size"] > 0.08
    assert (differing["misleads"], differing["value"]) == (True, None)
    assert all((own["value"] or math.inf) >= found.answer["value"] for own in cases(found).values())


def test_a_case_that_cannot_be_made_is_listed_with_its_reason(design):
    answer = design(years=5, survival=0.85, recovery=0.04, cv=0.05, replicates=500).answer
    unmade, milder = (own for own in answer["sensitivity"] if "Birds differ" in own["scenario"])
    assert (unmade["achieved"], "0.85" in unmade["obstacle"]) == (None, True)
    assert milder["achieved"] > 0


def test_a_cv_of_5_is_questioned(design, caplog):
    assert "Did you mean 0.05?" in repr(design(**DUCKS, cv=5, replicates=500))
    assert "Did you mean 0.05?" in caplog.text


def test_each_class_is_counted_and_the_worst_served_is_named(design):
    config = {"scenario": DUCKS | {"young": YOUNG}, "young_per_adult": 2, "estimator": "h01"}
    found = design(config | {"target": {"cv": 0.1}, "replicates": 400})
    adults = found.answer["value"]
    assert found.answer["classes"] == {"adult": adults, "young": 2 * adults}
    assert f"{adults} adult and {2 * adults} young birds a year ({3 * adults:,} in all)" in repr(
        found
    )
    assert "young birds have annual survival of 0.4" in found.answer["methods"]
    assert f"worst served, {found.answer['group']}" in repr(found)


def test_the_report_opens_with_the_answer_and_then_the_methods(tmp_path):
    flags = "--years 6 --survival 0.6 --recovery 0.07 --change -0.15 --from-year 4 --power 0.8"
    flags = f"{flags} --bird-cost 12 --year-cost 6000 --seed 7 --replicates 800".split()
    answer = json.loads(cli_apart("design", *flags, "--format", "json", "--out", tmp_path).stdout)
    _, first, _, methods, *_ = (tmp_path / "report.md").read_text("utf-8").split("\n\n")
    assert first.startswith(f"You need {answer['value']:,} birds a year for 6 years")
    wanted = ["survival of 0.6", "12 a bird", "6,000 a year", "Brownie et al. 1985", "one-sided"]
    for words in (*wanted, "800 simulated", "seed 7", __version__):
        assert words in methods
    figure = (tmp_path / "figures/curve.svg").read_text("utf-8")
    assert all(f">{text}" in figure for text in ("6 years", "10 years", "Cost", "Birds a year"))
    assert ">Power to detect a change of -0.15" in figure


def test_a_users_own_study_beside_a_design_is_kept(design, tmp_path, caplog):
    (tmp_path / "design").mkdir()
    own = saved(tmp_path / "design", "mine", "study.yaml")
    for cv in (0.1, 0.2):
        found = design(**DUCKS, cv=cv, replicates=200)
        assert f"CV of {cv} " in (found.folder / "report.md").read_text()
    assert own.read_text() == "mine"
    assert "is not a design's" in caplog.text


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        (DUCKS, "add --cv"),
        (DUCKS | {"power": 0.8}, "needs what is to be detected"),
        (DUCKS | {"budget": 100}, "--bird-cost"),
        (DUCKS | {"budget": 10, "bird_cost": 12}, "too small"),
        (DUCKS | {"cv": 0.05, "assurance": 0.8}, "needs a pilot"),
        (DUCKS | {"cv": 0.05, "year_sd": "pilot"}, "needs a pilot"),
        (DUCKS | {"power": 0.8, "from_year": 3}, "needs the size"),
        (DUCKS | {"power": 0.8, "trend": -0.01, "slope": 1}, "only one of"),
        (DUCKS | {"power": 0.8, "difference": 0.1, "reporting": 0.5}, "is of survival"),
        (DUCKS | {"cv": 0.1, "reporting": 0.05}, "harvest rate over 1"),
        (DUCKS | {"cv": 0.05, "from_year": 3}, "go with power"),
        (DUCKS | {"cv": 0.05, "pilot": "lee2004/mallards", "assurance": 0.9}, "replaces all"),
        (DUCKS | {"cv": 0.05, "birds": 3}, "no keyword"),
    ],
)
def test_keywords_that_ask_no_clear_question_are_refused(design, keywords, words):
    with pytest.raises(simstudy.InputError, match=words):
        design(**keywords)


@pytest.mark.parametrize(
    ("config", "words"),
    [
        (
            {"ongoing": {"banded": [800, 950]}, "cost": {"bird": 10}, "budget": 100},
            [
                "for 3 more years (5 in all)",
                "800 and 950 birds have been",
                "over the budget of 100",
            ],
        ),
        ({"target": {"cv": 0.6}}, ["but over 5% of its fits would fail"]),
        (
            {"vary": ["banded", "years"], "range": {"years": [4, 5]}, "cost": {"bird": 1}},
            ["the longest study tried"],
        ),
        (
            {"vary": "none", "scenario": DUCKS | {"banded": np.arange(100, 600, 100)}},
            ["an average of 300 birds a year"],
        ),
        (
            {
                "vary": "none",
                "scenario": DUCKS
                | {"banded": np.int64(400), "groups": {"a": {}, "b": {"survival": 0.5}}},
            },
            ["400 birds a year in each of 2 groups", "group b instead has annual survival of 0.5"],
        ),
        (
            {
                "estimator": "m2",
                "target": {"power": 0.8, "change": -0.1, "from_year": 3},
                "range": {"banded": [50, 99]},
            },
            ["holds the contrast fixed"],
        ),
    ],
)
@pytest.mark.slow
def test_the_words_fit_the_plan(design, config, words):
    found = design({"scenario": DUCKS, "target": {"cv": 0.1}, "replicates": 500} | config)
    for own in words:
        assert own in repr(found) + found.answer["methods"]


@pytest.mark.slow
def test_a_class_is_called_worst_served_only_beside_others(design):
    config = {"scenario": DUCKS | {"banded": 500, "young": YOUNG}, "estimator": "h01"}
    config |= {"vary": "none", "replicates": 400}
    both, adults = design(config), design(config | {"target": {"of": "mean(S[adult])"}})
    assert "worst served, young" in both.answer["methods"]
    assert "worst served" not in adults.answer["methods"] + repr(adults)
    assert "on mean survival (adult)" in adults.answer["methods"]
    (rival,) = re.findall(r"The same plan gives a CV of (\S+) for adult", repr(both))
    assert float(rival) == pytest.approx(adults.answer["achieved"], abs=Z * adults.answer["mcse"])


def test_flags_choose_a_pilots_birds_and_the_targets_class(design, tmp_path):
    scenario = DUCKS | {"banded": 900, "young": YOUNG | {"banded": 700}}
    table = simstudy.simulate({"model": "recovery", "scenario": scenario})
    plan = {"years": 5, "banded": 500, "replicates": 100}
    flags = [f"--{name}={value}" for name, value in plan.items()]
    pilot = saved(tmp_path, table.to_csv(index=False))
    done = cli(
        "design", *flags, "--pilot", pilot, "--only", "adult", "--format", "json", cwd=tmp_path
    )
    assert "pilot data (4,500 banded, " in json.loads(done.stdout)["methods"]
    assert design(**plan, pilot=table, estimator="h01", group="adult").answer["group"] == "adult"
    with pytest.raises(simstudy.InputError, match="Add --pilot"):
        design(**DUCKS, banded=500, only="adult")
    with pytest.raises(simstudy.InputError, match="Add --from-year"):
        design(**DUCKS, banded=500, change=-0.1)


def test_the_methods_own_up_to_a_plan_that_is_over_the_budget(design):
    methods = design(**DUCKS, cv=0.05, budget=50000, bird_cost=20, replicates=400).answer["methods"]
    assert "over the budget of 50,000. The best within it, 500 birds a year for 5 years" in methods


@pytest.mark.slow
def test_intervals_that_run_wide_are_pointed_out_as_the_check_finds_them(design, tmp_path):
    assert "run wide" not in repr(design(**DUCKS, banded=3000, replicates=4000))
    found = design(**RATES, years=11, banded=150, replicates=20000)
    (quoted,) = re.findall(r"will suggest a CV of (\S+)\.", repr(found))
    check = run(found.folder / "study.yaml", tmp_path / "check")
    (se,) = check.summary.query("parameter == 'mean(S)' and measure == 'mean_se'").itertuples()
    assert float(quoted) == pytest.approx(se.value / 0.6, abs=Z * math.sqrt(2) * se.mcse / 0.6)
    assert (
        f"found a CV of {found.answer['achieved']:.4f}" in (check.folder / "table.md").read_text()
    )
    earlier = json.loads((found.folder / "superseded/1/design.json").read_text())
    assert earlier["plan"]["banded"] == 3000


def test_power_that_comes_with_false_detections_is_called_no_gain(design):
    found = design(**RATES, years=6, banded=1000, change=-0.1, from_year=4, replicates=8000)
    assert cases(found)["Birds differ"]["achieved"] > found.answer["achieved"]
    (note,) = re.findall(
        r".*: the extra power is no gain", (found.folder / "report.md").read_text()
    )
    assert ("Birds differ" in note, "Recovery" in note) == (True, False)
