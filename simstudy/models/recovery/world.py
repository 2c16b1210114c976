"""Recovery arrays simulated from a fitted model, with a user's own numbers banded."""

from collections.abc import Callable
from functools import partial

import numpy as np

from simstudy.core.contracts import Draws, Estimator, World
from simstudy.core.estimates import Estimates, Parameter
from simstudy.core.truth import Truth
from simstudy.models.common.fitted import fitted_truth, solution_of
from simstudy.models.recovery.data import Recoveries, RecoveryBlock, rebuild
from simstudy.numerics.arrays import Floats
from simstudy.numerics.sampling import multinomials
from simstudy.numerics.streams import Streams, states_from


def own_world(data: Recoveries, found: Estimates, description: str = "its own fit") -> World:
    """Of a likelihood model."""
    truth = fitted_truth(found, data.groups, len(data.years))
    return World(description, partial(generate, data, solution_of(found).expected, truth))


def world_of(estimator: Estimator[RecoveryBlock], data: Recoveries, _: Estimates) -> World:
    """That of a likelihood model, for an estimator that assumes the same."""
    return own_world(data, estimator.fit(data), f"the fit of {estimator.name}")


def generate(
    data: Recoveries, expected: Floats, truth: Callable[[Parameter], float], streams: Streams
) -> Draws[RecoveryBlock]:
    """`expected` has each cohort's fates."""
    every = np.maximum(expected, 0)[np.newaxis].repeat(len(streams), axis=0)
    block = rebuild(data.block(), multinomials(every, 1, states_from(streams)))
    return Draws(block, Truth(len(streams), {}, truth), {})
