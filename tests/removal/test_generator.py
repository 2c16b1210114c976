import numpy as np
import pytest
from scipy.special import expit

import simstudy
from helpers import assert_frequencies, assert_mean, generate, rng
from simstudy.core.estimates import Parameter
from simstudy.models.removal.scenario import RemovalScenario
from simstudy.study.config import load_study

EFFORT = np.array([1, 1.5, 0.5, 2])
CHANCES = {
    "multiplicative": lambda own: np.minimum(own * EFFORT, 1),
    "poisson": lambda own: 1 - np.exp(-own * EFFORT),
    "logistic": lambda own: expit(own - 0.4 * EFFORT),
}


def cells(chances):
    present = np.cumprod(np.c_[np.ones(len(chances)), 1 - chances], axis=1)
    return np.c_[present[:, :-1] * chances, present[:, -1]].mean(axis=0)


@pytest.mark.parametrize("link", CHANCES)
def test_catches_have_their_closed_form_chances(link):
    scenario = RemovalScenario(
        population=400,
        effort=EFFORT,
        link=link,
        catchability={"groups": [0.1, 0.6], "weights": [3, 1]},
        effort_slope=-0.4 if link == "logistic" else 1,
    )
    draws = [generate(scenario, at) for at in range(500)]
    caught = sum(draw.data.catch for draw in draws)
    chances = CHANCES[link](np.array([[0.1], [0.1], [0.1], [0.6]]))
    assert_frequencies([*caught, 400 * 500 - caught.sum()], cells(chances))
    assert draws[0].truth[Parameter("p")] == pytest.approx(chances[:, 0].mean())
    assert bool(scenario.notes()) == (link == "multiplicative")


def test_gamma_catchability_is_scaled_by_its_maximum_in_each_data_set():
    scenario, gaps = RemovalScenario(population=50, effort=EFFORT, catchability={"gamma": 3}), []
    for at in range(2000):
        own = rng(at).standard_gamma(3, (50, 1))
        draw = generate(scenario, at)
        gaps.append(draw.data.catch - 50 * cells(own / (2 * own.max()) * EFFORT)[:-1])
    assert_mean(gaps, 0)
    assert draw.truth[Parameter("cv")] == pytest.approx(own.std() / own.mean())


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"catchability": 1.5}, "exceeds 1 for every animal"),
        ({"catchability": -0.1}, "is negative"),
        ({"catchability": {"gama": 2}}, "Did you mean 'gamma'"),
        ({"link": "posson"}, "Did you mean 'poisson'"),
        ({"effort": [1]}, "2 to 200 passes"),
        ({"effort": [1, 0]}, r"effort \(entry 2\)"),
        ({"passes": 3}, "has 2 values, but needs 3"),
        ({"population": 1e9}, "over the limit"),
    ],
)
def test_faulty_scenarios_are_refused(change, said):
    scenario = {"population": 100, "effort": [1, 1], "catchability": 0.3} | change
    with pytest.raises(simstudy.InputError, match=said):
        load_study({"model": "removal", "estimators": "mle", "scenario": scenario})
