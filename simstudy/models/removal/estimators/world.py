"""Catches simulated from an estimated population, with a user's own efforts."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from simstudy.core.contracts import Draws, NoWorldError, World
from simstudy.core.estimates import Estimates, Parameter
from simstudy.core.truth import Truth
from simstudy.models.removal.data import LARGEST_RESAMPLED, RemovalBlock, Removals, rebuild
from simstudy.models.removal.estimators.profile import likeliest_chances
from simstudy.numerics.arrays import Floats
from simstudy.numerics.sampling import multinomials
from simstudy.numerics.streams import Streams, states_from

LARGEST_CV = 1.5
CLASSES = 50  # of catchability, which stand for a gamma law


def world(link: int, data: Removals, found: Estimates) -> World:
    """The animals are alike unless the estimator gives a CV of catchability, which then has a gamma law."""
    values = values_of(found)
    size, removed = population(data, values)
    cv = values.get("cv", 0.0)
    if cv > 0.01 and size > removed:
        chances = _gamma(data.effort / data.effort.max(), min(cv, LARGEST_CV), removed / size)
        cv = float(chances[:, 0].std() / chances[:, 0].mean())
        who = f"whose catchability has a gamma law with a CV of {cv:.2f}"
    else:
        cv, chances, who = 0.0, likeliest_chances(link, data, size)[np.newaxis], "all alike"
    return world_of(data, size, chances, who, {"cv": cv})


def values_of(found: Estimates) -> dict[str, float]:
    return {p.name: float(value) for p, value in zip(found.parameters, found.estimate, strict=True)}


def population(data: Removals, values: Mapping[str, float]) -> tuple[int, float]:
    """As many animals as were estimated, or removed if that is more; and the number removed."""
    if data.unit is None:
        raise NoWorldError("the catches are weights: give the weight of one animal with --unit")
    removed = data.removed / data.unit
    if not values.get("N", np.nan) / data.unit < LARGEST_RESAMPLED or not removed > 0:
        raise NoWorldError("it needs a catch, and an N of under two billion")
    return max(round(values["N"] / data.unit), int(np.ceil(removed))), removed


def world_of(
    data: Removals, size: int, chances: Floats, who: str, truths: Mapping[str, float]
) -> World:
    """`chances` are by [group of animals, pass]."""
    truth = {"N": size * (data.unit or 1.0), "p": float(chances[:, 0].mean()), **truths}
    return World(
        f"{size:,} animals, {who}", partial(_generate, data, size * _cells(chances), truth)
    )


def _cells(chances: Floats) -> Floats:
    """The share caught on each pass and then never, from chances as [group, pass]."""
    present = np.cumprod(np.column_stack([np.ones(len(chances)), 1 - chances]), axis=1)
    return np.append((present[:, :-1] * chances).mean(axis=0), present[:, -1].mean())


def _gamma(effort: Floats, cv: float, share: float) -> Floats:
    """The chances, in proportion to effort, with which this share is expected to be removed."""
    from scipy.optimize import brentq
    from scipy.special import gammaincinv

    classes = gammaincinv(cv**-2, (np.arange(CLASSES) + 0.5) / CLASSES)

    def chances(log_scale: float) -> Floats:
        return np.asarray(np.minimum(np.exp(log_scale) * np.outer(classes / classes[0], effort), 1))

    return chances(brentq(lambda scale: 1 - _cells(chances(scale))[-1] - share, -60, 1))


def _generate(
    data: Removals, expected: Floats, truth: dict[str, float], streams: Streams
) -> Draws[RemovalBlock]:
    counts = multinomials(np.tile(expected, (len(streams), 1, 1)), 1, states_from(streams))
    values = {Parameter(name): np.full(len(streams), value) for name, value in truth.items()}
    return Draws(rebuild(data.block(), counts), Truth(len(streams), values), {})
