"""The search finds the highest maximum, as a broad multistart does."""

import numpy as np
import pytest

import simstudy
from helpers import INFERENCE_CASES, drawn, rng
from simstudy.likelihood import newton
from simstudy.models import find_model

GROUPS = {"groups": {"a": {}, "b": {"survival": 0.45}}}
UNEVEN = {"years": 4, "banded": 1000, "survival": 0.5, "recovery": [0.035, 0.065, 0.04, 0.03]}
SPARSE = {"years": 5, "banded": 25, "survival": 0.6, "recovery": 0.1}
YOUNG = SPARSE | {"banded": 100, "young": {"banded": 100, "survival": 0.4, "recovery": 0.1}}
LIVE = {"years": 5, "banded": 25, "survival": 0.7, "capture": 0.4}


def test_the_higher_of_two_maxima_has_survival_rising():
    found = simstudy.fit("recovery", INFERENCE_CASES / "two-maxima.csv", "S(T)r(T)")
    assert found.models["minus2loglik"][0] == pytest.approx(2366.560, abs=1e-3)
    assert found.estimates.query("parameter == 'S'")["estimate"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("model", "scenario", "label"),
    [
        *(("recovery", SPARSE, label) for label in ("m0", "m1", "S(t)r(t)", "S(T)r(.)")),
        *(("recovery", UNEVEN, label) for label in ("S(T)r(T)", "S(a2)r(T)", "S(a2+T)r(T)")),
        ("recovery", UNEVEN | GROUPS, "S(g*T)r(g*T)"),
        ("recovery", YOUNG, "S(y+t)r(y+t)"),
        ("recapture", LIVE | GROUPS, "Phi(g+t)p(g+t)"),
        ("recapture", LIVE | GROUPS, "Phi(a2+t)p(t)"),
        ("joint", LIVE | {"banded": 60, "fidelity": 0.8, "recovery": 0.1}, "S(T)p(T)r(T)F(.)"),
    ],
)
def test_fits_reach_the_best_of_many_random_starts(model, scenario, label):
    fits = find_model(model).estimator(label).fit_block(drawn(model, scenario, 40).block)
    solutions, best = fits.solutions, 0
    for piece in solutions.problem.pieces:
        spreads = np.repeat([[0.5], [1], [2]], 8, axis=0)
        starts = piece.starts[0] + rng().normal(0, spreads, (len(spreads), piece.size))
        search = (*piece.program, piece.cells, piece.own(solutions.counts))
        heights = [newton.maximise_each(*search, one[None], piece.values)[2] for one in starts]
        best += np.max(heights, axis=0)
    assert (solutions.maxima.heights > best - 0.01).all()
    assert np.isfinite(fits.se[fits.status.equals("ok")]).all()


def test_a_search_that_stalls_on_the_boundary_is_rescued():
    data = drawn("recovery", SPARSE | {"banded": 1500}).block[0]
    solution = find_model("recovery").estimator("m1").fit(data).solution
    (problem,), stuck = solution.problem.pieces, solution.unknowns[0].copy()
    stuck[1] = 30
    arguments = (*problem.program, problem.cells, solution.counts)
    alone, *_ = newton.climb(*arguments, stuck.copy(), newton.NO_PENALTY, newton.GAIN)
    assert alone < solution.log_likelihood - 1
    assert newton.maximise(*arguments, stuck[None])[1] == pytest.approx(solution.log_likelihood)
