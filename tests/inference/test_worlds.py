"""Data simulated from a fit have the user's numbers marked, and the fitted model's law."""

import numpy as np
import pytest

from helpers import assert_mean, drawn, read, saved, stream
from simstudy.models import find_model

MARKED = {"years": 5, "banded": [80, 60, 0, 90, 50], "survival": 0.7}
LIVE = MARKED | {"capture": 0.5, "loss": 0.15, "young": {"banded": 40, "survival": 0.4}}
JOINT = LIVE | {"fidelity": 0.8, "recovery": 0.1, "recovery_years": 6}
CASES = [
    ("recovery", MARKED | {"recovery": 0.1, "groups": {"a": {}, "b": {}}}, "S(g)f(t)"),
    ("recapture", LIVE, "Phi(y)p(t)"),
    ("joint", JOINT, "S(y)p(.)r(.)F(.)"),
    ("joint", JOINT, "S(y)r(.)"),
    ("removal", {"population": 300, "effort": [1, 2, 1], "catchability": 0.2}, "mle-poisson"),
    (
        "removal",
        {"population": 500, "passes": 5, "catchability": {"groups": [0.1, 0.6]}},
        "mqle-cv",
    ),
]


def world_of(model, data, name):
    estimator = find_model(model).estimator(name)
    return find_model(model).world(estimator, data, estimator.fit(data))


@pytest.mark.parametrize(("model", "scenario", "name"), CASES)
def test_a_block_equals_its_data_sets_one_by_one(model, scenario, name):
    world, tabulate = (
        world_of(model, drawn(model, scenario).block[0], name),
        find_model(model).files.tabulate,
    )
    block = world.generate(stream(1, 4)).block
    for at in range(4):
        assert tabulate(world.generate(stream(1 + at)).block[0]).equals(tabulate(block[at]))


@pytest.mark.parametrize(("model", "scenario", "name"), CASES[:4])
def test_each_release_follows_its_fitted_multinomial(model, scenario, name):
    data, estimator = drawn(model, scenario).block[0], find_model(model).estimator(name)
    solution = estimator.fit(data).solution
    counts = estimator.fit_block(
        world_of(model, data, name).generate(stream(1, 2000)).block
    ).solutions.counts
    due = counts.sum(axis=2, keepdims=True) * solution.problem.chances(solution.unknowns)
    common = due.mean(axis=0) > 0.1
    assert_mean((counts - due)[:, common], 0)


def test_histories_keep_the_first_captures_and_the_rate_of_loss():
    data = drawn("joint", JOINT).block[0]
    block = world_of("joint", data, "S(y)p(.)r(.)F(.)").generate(stream(1, 500)).block

    def marked(own):
        return np.bincount(5 * own.group + own.first, own.counts, 10).tolist()

    def lost_and_recaptured(own):
        rows = (own.group == 0) & own.live[:, 1] & own.live[:, 0]
        return own.counts[rows & own.lost & ~own.live[:, 2:].any(axis=1)].sum(), own.counts[
            rows
        ].sum()

    assert all(marked(block[at]) == marked(data) for at in range(20))
    lost, recaptured = np.transpose([lost_and_recaptured(block[at]) for at in range(500)])
    assert_mean(lost - recaptured * np.divide(*lost_and_recaptured(data)), 0)


def test_history_deviances_have_the_mean_that_individual_fates_give():
    scenario = {"years": 6, "banded": 40, "survival": 0.6, "capture": 0.6}
    data, estimator = (
        drawn("recapture", scenario).block[0],
        find_model("recapture").estimator("Phi(.)p(.)"),
    )
    survival, capture = estimator.fit(data).estimate
    blocks = (
        world_of("recapture", data, "Phi(.)p(.)").generate(stream(1, 1000)).block,
        drawn("recapture", scenario | {"survival": survival, "capture": capture}, 1000, 5000).block,
    )
    ours, theirs = (
        [fits.solutions[at].deviance for at in range(1000)]
        for fits in map(estimator.fit_block, blocks)
    )
    assert_mean(np.subtract(ours, theirs), 0)


def test_an_m_array_keeps_its_releases(tmp_path):
    text = "year,2002,2003,2004,never\n2001,20,6,2,32\n2002,0,30,9,41\n2003,0,0,33,57\n"
    data = read("recapture", saved(tmp_path, text), layout="m-array").datasets[None]
    block = world_of("recapture", data, "Phi(.)p(.)").generate(stream(1, 3)).block
    assert block.m_array(0, 1).sum(axis=(1, 3, 4)).tolist() == [[60, 80, 90, 0]] * 3


@pytest.mark.parametrize(("model", "scenario", "name"), CASES[4:])
def test_removals_are_expected_to_come_to_the_catch(model, scenario, name):
    data = drawn(model, scenario).block[0]
    draws = world_of(model, data, name).generate(stream(1, 2000))
    assert draws.block.removed.mean() == pytest.approx(data.removed, rel=0.01)
    assert_mean(draws.block.catch[:, 0], np.prod([own[0] for own in draws.truth.values()][:2]))
