"""Each way in which a simulated world can be untidy, against chances that are worked out exactly."""

import re
from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

import simstudy
from helpers import Z, assert_frequencies, assert_mean, drawn, run
from simstudy.core.estimates import Parameter

WINTER = [0, 1, -1, 2]
RECOVERY = {"years": 3, "recovery_years": 4, "banded": 900, "survival": 0.6, "recovery": 0.1}
RECAPTURE = {"years": 4, "banded": [900, 0, 0, 0], "survival": 0.7, "capture": 0.4}
JOINT = RECAPTURE | {"reporting": 0.3, "fidelity": 0.8}
SCENARIOS = {"recovery": RECOVERY, "recapture": RECAPTURE, "joint": JOINT}
SHARED = {
    "covariate": {"covariates": {"winter": WINTER}, "slopes": {"survival": {"winter": -0.4}}},
    "trend": {"slopes": {"survival": {"T": 0.3}}},
    "band loss": {"band_loss": 0.15},
    "wearing bands": {"band_loss": [0, 0.1, 0.4]},
    "marking effect": {"marking_effect": 0.7},
}
LIVE = {
    "transients": {"transients": 0.3},
    "trap-happy": {"trap_response": 1.2},
    "trap-shy": {"trap_response": -1.2},
    "two kinds": {"capture": {"groups": [0.1, 0.8], "weights": [2, 1]}},
    "beta": {"capture": {"beta": [1, 2]}},
    "capture by year": {"covariates": {"winter": WINTER}, "slopes": {"capture": {"winter": 0.5}}},
}


def rate(scenario, name, year, base=None):
    base = scenario.get(name, 1.0) if base is None else base
    values = {"T": range(9), **scenario.get("covariates", {})}
    slopes = scenario.get("slopes", {}).get(name, {})
    return expit(logit(base) + sum(slope * values[key][year] for key, slope in slopes.items()))


def band_kept(scenario, age):
    """Through the start of the year after this one."""
    losses = np.atleast_1d(scenario.get("band_loss", 0))
    return 1 - losses[min(age, len(losses) - 1)]


def survival(scenario, year, age):
    return rate(scenario, "survival", year) * (scenario.get("marking_effect", 1) if not age else 1)


def recovery_chances(scenario, cohort):
    chances, alive = np.zeros(4), 1.0
    for age, year in enumerate(range(cohort, 4)):
        chances[year] = alive * rate(scenario, "recovery", year)
        alive *= survival(scenario, year, age) * band_kept(scenario, age)
    return [*chances, 1 - chances.sum()]


def capture_law(scenario):
    law = scenario["capture"]
    if not isinstance(law, dict):
        return [(law, 1)]
    if "groups" in law:
        return zip(law["groups"], np.divide(law["weights"], sum(law["weights"])), strict=True)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    return zip(
        (nodes + 1) / 2, weights / 2 * stats.beta(*law["beta"]).pdf((nodes + 1) / 2), strict=True
    )


def history_chances(scenario):
    """Of the birds marked on the first occasion: each history as (captures, period of recovery)."""
    chances = Counter()

    def follow(year, captures, here, chance, capture):
        def end(share, death=-1):
            chances[(*captures, *[0] * (4 - len(captures))), death] += chance * share

        lives = survival(scenario, year, year)
        reported = rate(scenario, "reporting", year) if "reporting" in scenario else 0
        end((1 - lives) * reported, year)
        end((1 - lives) * (1 - reported))
        kept = band_kept(scenario, year) if year < 3 else 0
        end(lives * (1 - kept))
        if kept:
            stays = here * rate(scenario, "fidelity", year)
            response = scenario.get("trap_response", 0) * captures[-1]
            seen = expit(logit(rate(scenario, "capture", year + 1, capture)) + response)
            for now, caught, share in (
                (1, 1, stays * seen),
                (1, 0, stays * (1 - seen)),
                (0, 0, 1 - stays),
            ):
                follow(year + 1, (*captures, caught), now, chance * lives * kept * share, capture)

    transients = scenario.get("transients", 0)
    for (capture, weight), here in product(capture_law(scenario), (0, 1)):
        follow(0, (1,), here, weight * (1 - transients if here else transients), capture)
    return chances


def assert_histories(model, scenario, together=1):
    own, found = drawn(model, scenario, 200).block.histories, Counter()
    for live, death, count in zip(own.live, own.death, own.counts, strict=True):
        found[tuple(live.astype(int)), death] += count
    chances = history_chances(scenario)
    assert found.keys() <= chances.keys()
    assert_frequencies([found[key] / together for key in chances], list(chances.values()))


def assert_recoveries(scenario, together=1):
    fates = drawn("recovery", scenario, 200).block.fates()
    assert not (fates % together).any()
    for cohort in range(3):
        assert_frequencies(
            fates[:, cohort].sum(axis=0) / together, recovery_chances(scenario, cohort)
        )


@pytest.mark.parametrize("world", [*SHARED, "drifting reports"])
def test_recoveries_have_their_exact_chances(world):
    assert_recoveries(RECOVERY | SHARED.get(world, {"slopes": {"recovery": {"T": -0.2}}}))


@pytest.mark.parametrize("model", ["recapture", "joint"])
@pytest.mark.parametrize("world", [*SHARED, *LIVE])
def test_histories_have_their_exact_chances(model, world):
    assert_histories(model, SCENARIOS[model] | (SHARED | LIVE)[world])


def test_all_at_once_have_their_exact_chances():
    slopes = {
        name: {"winter": 0.3, "T": -0.2}
        for name in ("survival", "reporting", "fidelity", "capture")
    }
    shared = {
        "covariates": {"winter": WINTER},
        "band_loss": [0.05, 0.2],
        "marking_effect": 0.8,
        "together": 3,
    }
    live = LIVE["transients"] | LIVE["trap-shy"] | LIVE["two kinds"]
    assert_histories("joint", JOINT | shared | live | {"slopes": slopes}, together=3)
    slopes = dict.fromkeys(("survival", "recovery"), slopes["survival"])
    assert_recoveries(RECOVERY | shared | {"slopes": slopes}, together=3)


def direct(model, block):
    """How many of the first cohort were met again in their first year."""
    if model == "recovery":
        return block.recovered[0, 0]
    own = block.histories
    return np.bincount(block.dataset, own.counts * own.live[:, 1], len(block))


@pytest.mark.parametrize("model", SCENARIOS)
def test_shared_fates_multiply_the_variance_and_leave_out_no_bird(model):
    banded = 902 if model == "recovery" else [902, 0, 0, 0]
    block = drawn(model, SCENARIOS[model] | {"together": 4, "banded": banded}, 4000).block
    chance = {"recovery": 0.1, "recapture": 0.28, "joint": 0.224}[model]
    errors = direct(model, block) - 902 * chance
    assert_mean(errors, 0)
    assert_mean(errors**2, (225 * 4**2 + 2**2) * chance * (1 - chance))
    if model != "recovery":
        assert block[0].counts.sum() == 902


@pytest.mark.parametrize(
    ("model", "name", "parameter", "base"),
    [
        ("recovery", "survival", "S", 0.6),
        ("recovery", "recovery", "f", 0.1),
        ("recapture", "survival", "Phi", 0.7),
        ("recapture", "capture", "p", 0.4),
        ("joint", "reporting", "r", 0.3),
        ("joint", "fidelity", "F", 0.8),
    ],
)
def test_year_effects_are_normal_on_the_logit_scale_and_the_data_follow_them(
    model, name, parameter, base
):
    draws = drawn(model, SCENARIOS[model] | {"year_sd": {name: 0.3}}, 3000)
    effects = (logit([draws.truth[Parameter(parameter, at)] for at in (2, 3)]) - logit(base)) / 0.3
    assert_frequencies(np.histogram(stats.norm.cdf(effects), 20, (0, 1))[0], np.full(20, 0.05))
    assert_mean(effects[0] * effects[1], 0)
    truth = draws.truth
    if model == "recovery":
        chance = truth[Parameter("S", 1)] * truth[Parameter("f", 2)]
        met = draws.block.recovered[0, 1]
    else:
        chance, met = (
            truth[Parameter("Phi", 1)] * truth[Parameter("p", 2)],
            direct(model, draws.block),
        )
    assert_mean((met - 900 * chance) ** 2 / (900 * chance * (1 - chance)), 1)


def test_a_good_year_is_good_for_every_group():
    scenario = RECOVERY | {"year_sd": 0.3, "groups": {"male": {}, "female": {"survival": 0.5}}}
    truth = drawn("recovery", scenario, 20).truth
    male, female = (logit(truth[Parameter("S", 2, group)]) for group in ("male", "female"))
    assert male.std() > 0.1
    np.testing.assert_allclose(male - female, logit(0.6))


@pytest.mark.parametrize(
    ("model", "truths"),
    [
        ("recovery", {"S": 0.6, "f": 0.1}),
        ("recapture", {"Phi": 0.7, "p": 0.4}),
        ("joint", {"S": 0.7, "r": 0.3, "F": 0.8, "p": 0.4}),
    ],
)
def test_the_truth_is_that_of_the_birds_and_not_of_their_bands(model, truths):
    changes = {"band_loss": 0.2, "marking_effect": 0.5, "together": 2}
    changes |= {} if model == "recovery" else {"transients": 0.3, "trap_response": 1}
    truth = drawn(model, SCENARIOS[model] | changes, 5).truth
    for name, value in truths.items():
        np.testing.assert_allclose([truth[Parameter(name, at)] for at in (2, None)], value)


def test_a_bird_that_lost_its_band_is_marked_again_where_all_caught_are_marked():
    scenario = {"years": 3, "population": 1000, "survival": 1, "capture": 0.5, "band_loss": 1}
    draws = drawn("recapture", scenario, 300)
    assert draws.block.histories.live.sum(axis=1).max() == 1
    assert_mean(draws.statistics[Parameter("marked")], 1500)
    assert (draws.truth[Parameter("N", 3)] == 1000).all()


@pytest.mark.parametrize("model", SCENARIOS)
def test_a_data_set_is_the_same_in_any_block(model):
    changes = {"year_sd": 0.3, "survival": {"beta": [6, 4]}, "band_loss": 0.1, "together": 7}
    changes |= {} if model == "recovery" else LIVE["transients"] | LIVE["beta"]
    whole, alone = (drawn(model, SCENARIOS[model] | changes, *at) for at in ((6, 1), (1, 5)))
    assert repr(whole.block[4]) == repr(alone.block[0])
    assert whole.truth[Parameter("S", 2)][4] == alone.truth[Parameter("S", 2)][0]


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ("recovery", {"year_sd": {"survivl": 0.2}}, "survival"),
        ("recovery", {"year_sd": {"capture": 0.2}}, "not a rate"),
        ("recovery", {"year_sd": -1}, "SD on the logit scale"),
        ("recovery", {"slopes": {"survival": {"rain": 1}}}, "not in covariates"),
        ("recovery", {"covariates": {"rain": [1, 2]}}, "needs 4"),
        ("recovery", {"covariates": {"T": WINTER}}, "Rename"),
        (
            "recovery",
            {"covariates": {"rain": [2000] * 4}, "slopes": {"survival": {"rain": 1}}},
            "centre",
        ),
        (
            "recovery",
            {"covariates": {"rain": [1] * 3}, "slopes": {"recovery": {"rain": 1}}},
            "last year",
        ),
        ("recovery", {"band_loss": [0.1] * 5}, "years since banding"),
        ("recovery", {"marking_effect": 1.5}, "marking_effect"),
        ("recovery", {"together": 0}, "together"),
        ("recovery", {"transients": 0.1}, "transients"),
        ("recapture", {"capture": {"groups": [0.5, 2]}}, "capture"),
        ("recapture", {"year_sd": {"fidelity": 0.2}}, "fidelity of 1"),
        ("joint", {"year_sd": {"recovery": 0.2}}, "reporting"),
    ],
)
def test_bad_keys_are_refused_by_name(model, changes, message, tmp_path):
    estimator = "S(.)f(.)" if model == "recovery" else "Phi(.)p(.)"
    config = {"model": model, "estimators": [estimator], "scenario": SCENARIOS[model] | changes}
    with pytest.raises(simstudy.InputError, match=message):
        run(config, tmp_path)


def test_formulas_refuse_what_they_leave_out(tmp_path):
    config = {"model": "recovery", "formulas": ["exact"], "scenario": RECOVERY | {"band_loss": 0.1}}
    with pytest.raises(simstudy.InputError, match="band_loss"):
        run(config, tmp_path)


@pytest.mark.slow
def test_a_design_allows_for_them(tmp_path):
    scenario = {"years": 4, "survival": 0.6, "recovery": 0.1, "band_loss": [0, 0.01]}
    scenario |= {"covariates": {"winter": WINTER}, "slopes": {"survival": {"winter": -0.2}}}
    config = {"model": "recovery", "scenario": scenario, "target": {"cv": 0.06}, "replicates": 1500}
    alone, pairs = (
        simstudy.design(config | {"scenario": scenario | {"together": size}}, tmp_path / str(size))
        for size in (1, 2)
    )
    # Each size is a variance from 1,500 data sets, whose relative error is the root of 2 / 1,500.
    ratio = pairs.answer["value"] / alone.answer["value"]
    assert abs(np.log(ratio / 2)) < Z * np.sqrt(4 / 1500)


def test_a_design_says_what_differing_years_do_and_which_alternatives_are_biased(tmp_path):
    scenario = {"years": 5, "survival": 0.6, "recovery": 0.07, "year_sd": 0.4}
    config = {"model": "recovery", "scenario": scenario, "target": {"cv": 0.05}, "replicates": 200}
    found = simstudy.design(config | {"range": {"banded": [100, 4000]}}, tmp_path)
    said = " ".join(block for block in found._blocks if isinstance(block, str))
    assert "an estimate of the long-run rate" in said
    config["scenario"] = scenario | {"year_sd": 0}
    said = repr(simstudy.design(config | {"range": {"banded": [100, 400]}}, tmp_path))
    assert re.search(r"chapman-robson \(about [\d,]+, but biased: its intervals cover 0%", said)
