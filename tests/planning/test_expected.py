"""What a design takes as known of a scenario's law, against the generator of single birds."""

import numpy as np
import pytest
from scipy import stats

from helpers import Z, assert_mean, drawn, stream
from simstudy.models import find_model
from simstudy.models.recovery import expected, generator
from simstudy.models.recovery.scenario import RecoveryScenario
from simstudy.numerics.binomial import binomial

YOUNG = {"banded": 150, "survival": 0.4}
UNTIDY = {
    "years": 4,
    "recovery_years": 5,
    "banded": [301, 0, 250, 199],
    "survival": {"groups": [0.5, 0.92], "weights": [2, 1]},
    "recovery": 0.1,
    "recovery_slope": 0.5,
    "intervals": [1, 2, 0.5, 1],
    "slopes": {"recovery": {"T": 0.1}},
    "band_loss": [0.1, 0.2],
    "marking_effect": 0.9,
    "young": YOUNG | {"recovery": 0.2},
    "subadult": {"survival": 0.55},
}
LIVE = {
    "years": 5,
    "banded": 300,
    "survival": 0.7,
    "capture": [0.3, 0.6, 0.4, 0.5],
    "fidelity": 0.8,
}
OPEN = {"banded": None, "population": 400, "recruits": 150, "capture": 0.4, "loss": 0.1}


@pytest.mark.parametrize(
    ("trials", "chance"), [(1, 0.3), (7, 0.99), (60, 1e-4), (900, 0.6), (2_000_000, 0.07)]
)
def test_a_binomial_count_is_scipys_quantile(trials, chance):
    uniforms = np.append(
        np.random.default_rng(1).random(300), [1e-5, 1 - 1e-5]
    )  # lgamma is good to 1e-8
    ours = [binomial(trials, chance, uniform) for uniform in uniforms]
    np.testing.assert_array_equal(ours, stats.binom.ppf(uniforms, trials, chance))


@pytest.mark.parametrize("whole", [False, True])
def test_cells_have_the_stated_means_and_variance_however_they_are_drawn(whole):
    scenario = RecoveryScenario(**UNTIDY)
    known = expected.counts(scenario)
    deviations = known.deviations(generator.generate(scenario, stream(1, 20_000), whole).block)
    assert_mean(deviations.T, 0)
    weights = np.random.default_rng(1).normal(1, 1, len(deviations))
    assert_mean((weights @ deviations) ** 2, known.variance(weights))


def test_whole_cohorts_keep_the_law_of_sets_and_of_random_years():
    scenario = RecoveryScenario(**UNTIDY | {"together": 3, "year_sd": 0.3})
    assert expected.counts(scenario) is None
    one, other = (
        generator.generate(scenario, stream(first, 10_000), whole).block.recovered.reshape(
            -1, 10_000
        )
        for first, whole in ((1, False), (10_001, True))
    )
    for power in (1, 2):
        assert_mean((one**power - other**power).T, 0)


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        (
            "recapture",
            {"young": YOUNG, "subadult": {"survival": 0.5, "fidelity": 0.6}, "loss": 0.1},
        ),
        ("recapture", OPEN | {"emigration": "random"}),
        ("recapture", OPEN | {"slopes": {"capture": {"T": 0.2}}, "intervals": [2, 1, 0.5, 1]}),
        ("joint", {"recovery": 0.1, "recovery_years": 7, "young": YOUNG | {"recovery": 0.2}}),
        (
            "joint",
            {"reporting": 0.3, "emigration": "random", "groups": {"a": {}, "b": {"loss": 0.2}}},
        ),
        ("joint", {"recovery": 0.1, "recovered": "study-area"}),
    ],
)
def test_the_ideal_encounters_have_the_mean_m_array(model, changes):
    found, settings = find_model(model), LIVE | changes
    data, scale = found.planning.ideal(found.simulating.scenario(**settings))
    wanted = data.block().m_array(data.recovery_years, 3)[0] / scale
    simulated = drawn(model, settings, 3000).block.m_array(data.recovery_years, 3)
    error = np.sqrt(np.maximum(wanted, 0) / 3000)  # no count varies more than a Poisson count
    np.testing.assert_array_less(abs(simulated.mean(axis=0) - wanted), Z * error + 3 / scale)
