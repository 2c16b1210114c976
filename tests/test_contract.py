"""What every estimator of every model must do. A new one is tested by being in its model's table."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import simstudy
from helpers import stream
from simstudy.core.estimates import OK
from simstudy.core.singly import one_by_one
from simstudy.inference.contrasts import parse_quantity
from simstudy.inference.estimation import estimate
from simstudy.inference.method import Method
from simstudy.models import LOCATIONS, find_model

RAIN = [9, 4, 7, 1, 2]
YOUNG = {"banded": 150, "survival": 0.4}
MARKED = {"years": 5, "banded": 200, "survival": 0.65, "covariates": {"rain": RAIN}}
LIVE = MARKED | {"capture": 0.45, "loss": 0.05}
OPEN = {"banded": None, "population": 200, "recruits": 80}
# For each model, a scenario that suits most estimators, and changes to it.
WORLDS = {
    "recovery": (
        MARKED | {"recovery": 0.15},
        {
            "long": {
                "years": 10,
                "recovery_years": 11,
                "survival": {"beta": [5, 4]},
                "covariates": {"rain": RAIN * 2},
            },
            "ages": {"young": YOUNG | {"recovery": 0.2}},
            "uneven": {"intervals": [2, 0.5, 1, 1], "groups": {"a": {}, "b": {"banded": 9}}},
            "sparse": {"banded": 5},
            "empty": {"recovery": 0},
        },
    ),
    "removal": (
        {"population": 300, "effort": [1] * 4, "catchability": 0.3},
        {
            "long": {"effort": [1, 2, 0.5] * 4, "catchability": {"gamma": 4, "highest": 0.2}},
            "seber2": {"effort": [1] * 2},
            "seber3": {"effort": [1] * 3},
            "sparse": {"population": 4},
            "empty": {"catchability": 0},
        },
    ),
    "recapture": (
        LIVE,
        {
            "ages": {"young": YOUNG, "intervals": [2, 0.5, 1, 1]},
            "open": OPEN
            | {
                "years": 10,
                "survival": {"beta": [5, 4]},
                "covariates": {"rain": RAIN * 2},
            },
            "sparse": {"banded": 3},
            "empty": OPEN | {"capture": 0},
        },
    ),
    "joint": (
        LIVE | {"recovery": 0.15},
        {
            "ages": {"young": YOUNG},
            "open": OPEN | {"recovery_years": 6, "covariates": {"rain": [*RAIN, 3]}},
            "sparse": {"banded": 3},
            "empty": {"capture": 0, "recovery": 0},
        },
    ),
}
LABELS = {
    "recovery": [
        *("S(T)r(t)", "S(rain)f(t)", "average(m0, m2, S(.)r(t))", "best(m1, m3)"),
        *("random(m1, rain)", "random(brownie)"),
    ],
    "recapture": [
        *("Phi(g*t)p(g*t)", "Phi(g+rain)p(.)", "average(Phi(t)p(t), Phi(a2)p(.))"),
        "random(Phi(t)p(.))",
    ],
    "joint": ["S(.)r(.)", "S(rain)p(.)r(.)", "best(S(t)p(.)r(.), S(.)p(t)r(.)F(.))", "random(m1)"],
}
DATASETS, RESAMPLES = 5, 6


def names(model):
    table = find_model(model).estimating
    labels = filter(None, [table.example_label, *LABELS.get(model, ())])
    return [*(estimator.name for estimator in table.estimators), *labels]


every_estimator = pytest.mark.parametrize(
    ("model", "name"), [(model, name) for model in LOCATIONS for name in names(model)]
)


@cache
def blocks(model):
    usual, changes = WORLDS[model]
    simulating = find_model(model).simulating
    return {
        world: simulating.generate(simulating.scenario(**usual | own), stream(1, DATASETS)).block
        for world, own in {"usual": {}, **changes}.items()
    }


def example(model, name):
    world = "ages" if name.startswith("h") else name if name in blocks(model) else "usual"
    table = find_model(model).files.tabulate(blocks(model)[world][0])
    covariates = {"year": range(1, 6), "rain": RAIN} if "rain" in name else None
    return simstudy.read(model, table, covariates=covariates)


def method_for(model, name, bootstrapped):
    model = find_model(model)
    quantities = tuple(map(parse_quantity, [*model.advice.means, "2 * mean(N)"]))
    estimator = model.estimator(name)
    return Method(model, estimator, bootstrapped and estimator.resampled, quantities)


def applied(method, block, first=1):
    return estimate([method], block, RESAMPLES, lambda: stream(first, len(block)))[0]


def assert_identical(one, other):
    for field in ("parameters", "status", "notes", "failed_resamples", "heavy_tailed", "tests"):
        assert getattr(one, field) == getattr(other, field), field
    for field in ("estimate", "se", "lower", "upper"):
        np.testing.assert_array_equal(getattr(one, field), getattr(other, field), field)


@pytest.mark.parametrize("model", LOCATIONS)
def test_a_generated_block_equals_its_data_sets_and_truths_one_by_one(model):
    (usual, changes), found = WORLDS[model], find_model(model)
    for own in changes.values():
        scenario = found.simulating.scenario(**usual | own)
        draws = found.simulating.generate(scenario, stream(1, DATASETS))
        wanted = {
            p for n in names(model) for p in found.estimator(n).fit_block(draws.block).parameters
        }
        for at in range(DATASETS):
            alone = found.simulating.generate(scenario, stream(1 + at))
            assert found.files.tabulate(alone.block[0]).equals(
                found.files.tabulate(draws.block[at])
            )
            for ours, theirs in ((alone.truth, draws.truth), (alone.statistics, draws.statistics)):
                keys = wanted if ours is alone.truth else ours
                np.testing.assert_array_equal(
                    [ours[p][0] for p in keys], [theirs[p][at] for p in keys]
                )


@every_estimator
@pytest.mark.parametrize("bootstrapped", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_block_equals_its_data_sets_one_by_one(model, name, bootstrapped):
    method = method_for(model, name, bootstrapped)
    for block in blocks(model).values():
        together = applied(method, block)
        for at in range(len(block)):
            alone = applied(method, block[at].block(), 1 + at)[0]
            assert_identical(together[at], alone)
            assert bool(together[at].covariance) == bool(alone.covariance)
            if alone.covariance:
                np.testing.assert_allclose(
                    together[at].covariance(), alone.covariance(), 1e-9, 1e-12
                )


@every_estimator
@pytest.mark.slow
def test_it_would_work_if_it_were_written_for_one_data_set(model, name):
    method = method_for(model, name.replace("rain", "T"), bootstrapped=True)  # with no coefficients
    blockwise = replace(method, estimator=replace(method.estimator, refit=None))
    singly = replace(blockwise.estimator, fit_block=one_by_one(method.estimator.fit))
    for world in ("usual", "sparse"):
        fast, slow = (
            applied(each, blocks(model)[world])
            for each in (blockwise, replace(method, estimator=singly))
        )
        for at in range(DATASETS):
            assert (fast[at].status, fast[at].notes) == (slow[at].status, slow[at].notes)
            np.testing.assert_allclose(fast[at][1:5], slow[at][1:5], 1e-9)


@every_estimator
def test_refits_and_covariances_agree_with_the_fit(model, name):
    estimator, compared = find_model(model).estimator(name), 0
    for block in blocks(model).values():
        fits = estimator.fit_block(block)
        sound = fits.status.equals(OK)
        compared += sound.sum()
        if estimator.refit and sound.any():
            np.testing.assert_allclose(estimator.refit(block).values[sound], fits.estimate[sound])
        for at in np.flatnonzero(sound.any(axis=0)) if fits.covariance else ():
            found, own = fits[at], sound[fits.rows(at), at]
            np.testing.assert_allclose(found.covariance().diagonal()[own], found.se[own] ** 2, 1e-7)
    assert compared, "no world here suits this estimator"


@every_estimator
@pytest.mark.parametrize("bootstrapped", [False, True])
def test_empty_and_sparse_data_give_a_status(model, name, bootstrapped):
    method = method_for(model, name, bootstrapped)
    for world in ("empty", "sparse"):
        fits = applied(method, blocks(model)[world])
        sound = fits.status.equals(OK)
        assert all(fits.status.spelled().ravel())
        assert not np.isinf([fits.estimate, fits.se]).any()
        assert not np.isinf([fits.lower[sound], fits.upper[sound]]).any()
        assert np.isfinite(fits.estimate[sound]).all()
        assert not (fits.lower > fits.upper).any()
        assert world == "sparse" or not sound.any()


@every_estimator
def test_it_can_be_checked_on_data_like_its_own(model, name):
    table = example(model, name)
    fit = simstudy.fit(model, table, name, bootstrap=0, check=True, replicates=10, progress=False)
    assert fit.checks["parameter"][0] == fit.estimates["parameter"][0]
    assert fit.checks["bias"].notna().any()


@every_estimator
@pytest.mark.parametrize(
    ("flag", "option"),
    [
        ("--profile", {"profile": True}),
        ("--c-hat", {"c_hat": 2}),
        ("--bootstrap", {"bootstrap": RESAMPLES}),
        ("--mean", {"means": True}),
    ],
)
@pytest.mark.slow
def test_an_option_is_honoured_or_refused_and_never_ignored(model, name, flag, option):
    table = example(model, name)
    plain = simstudy.fit(model, table, name, bootstrap=0)
    assert plain.estimates["estimate"].notna().any()
    try:
        asked = simstudy.fit(model, table, name, **{"bootstrap": 0} | option)
    except simstudy.InputError as refusal:
        assert flag[2:] in str(refusal)
        return
    said = any(note.startswith(f"{flag} has no effect") for note in asked.notes)
    assert said == asked.estimates.equals(plain.estimates)
