import numpy as np
import pytest
from scipy import stats

from helpers import assert_frequencies, assert_mean, generate, plain_uniforms, rng
from simstudy.core.estimates import Parameter
from simstudy.models.recovery.scenario import RecoveryScenario
from simstudy.numerics.streams import LANES

BANDED = [300, 0, 1200, 600]
TIME_EFFECT = [0.8, 1.0, 0.9, 0.7, 0.95]
RECOVERY = [0.07, 0.03, 0.1, 0.05, 0.08, 0.12]
QUANTILES = (np.arange(20_000) + 0.5) / 20_000
U_SHAPED = stats.beta(0.3, 0.3)
LAWS = {
    "constant": (0.6, np.array([0.6])),
    "weighted": ({"groups": [0.2, 0.98], "weights": [2, 1]}, np.array([0.2, 0.2, 0.98])),
    "beta": ({"beta": [2, 5]}, stats.beta(2, 5).ppf(QUANTILES)),
    "truncated": (
        {"beta": [0.3, 0.3], "truncate": [0.1, 0.99]},
        U_SHAPED.ppf(U_SHAPED.cdf(0.1) + QUANTILES * (U_SHAPED.cdf(0.99) - U_SHAPED.cdf(0.1))),
    ),
}


def scenario(survival, slope=0.0):
    return RecoveryScenario(
        years=4,
        recovery_years=6,
        banded=BANDED,
        survival=survival,
        time_effect=TIME_EFFECT,
        recovery=RECOVERY,
        recovery_slope=slope,
    )


@pytest.mark.parametrize("slope", [0, -0.5, 0.5])
@pytest.mark.parametrize("law", LAWS)
def test_recoveries_have_their_closed_form_chances(law, slope):
    given, effects = LAWS[law]
    made = scenario(given, slope)
    total = sum(generate(made, at).data.recovered for at in range(300))
    assert not total[1].any()
    for cohort in (0, 2, 3):
        alive, chances = np.ones_like(effects), np.zeros(6)
        for year in range(cohort, 6):
            survival = effects * [*TIME_EFFECT, 0][year]
            recovery = np.minimum((1 + slope * effects) * RECOVERY[year], 1 - survival)
            chances[year] = (alive * recovery).mean()
            alive = alive * survival
        never = 300 * BANDED[cohort] - total[cohort].sum()
        assert_frequencies([*total[cohort], never], [*chances, 1 - chances.sum()])


def test_equals_a_plain_loop_over_birds_on_the_same_stream():
    made = scenario({"groups": [0.3, 0.97]}, 0.4)
    uniforms = iter(plain_uniforms(rng(), 20_000))
    recovered, at_risk = np.zeros((4, 6), int), [[] for _ in range(6)]
    for cohort, size in enumerate(BANDED):
        birds = [0.3] * (size // 2) + [0.97] * (size // 2)
        for year in range(cohort, 6):
            at_risk[year] += birds
            living = []
            fates = [next(uniforms) for _ in range(-(-len(birds) // LANES) * LANES)]
            for effect, fate in zip(birds, fates, strict=False):
                survival = effect * [*TIME_EFFECT, 0][year]
                if fate < survival:
                    living.append(effect)
                elif fate < survival + (1 + 0.4 * effect) * RECOVERY[year]:
                    recovered[cohort, year] += 1
            birds = living
    draw = generate(made)
    np.testing.assert_array_equal(draw.data.recovered, recovered)
    for year in range(5):
        average = np.mean(at_risk[year]) * TIME_EFFECT[year]
        assert draw.truth[Parameter("S", year + 1)] == pytest.approx(average)


def test_the_share_that_survives_has_the_true_rate_as_its_mean():
    draws = [generate(scenario({"beta": [1, 1]}), at) for at in range(300)]
    gaps = [
        [d.statistics[Parameter("survived", y)] - d.truth[Parameter("S", y)] for y in range(1, 6)]
        for d in draws
    ]
    assert_mean(gaps, 0)


@pytest.mark.parametrize("law", LAWS)
def test_reported_share_of_capped_birds(law):
    given, effects = LAWS[law]
    sums = np.outer(effects, TIME_EFFECT) + np.outer(1 + 0.5 * effects, RECOVERY[:5])
    share = (sums > 1).any(axis=1).mean()
    made = scenario(given, 0.5)
    assert made.capped_share() == pytest.approx(share, abs=1 / len(QUANTILES))
    if share > 0.001:
        assert f"{share:.1%} of birds" in made.notes()[0]


def test_survival_plus_recovery_of_exactly_one_is_not_capped():
    assert RecoveryScenario(years=3, banded=9, survival=0.93, recovery=0.07).notes() == []
