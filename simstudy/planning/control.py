"""The formula as a control: each estimate's first-order error, whose variance is known exactly.

The formula is that error's variance. So the simulation has only to measure what the formula leaves out,
which takes far fewer data sets.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from simstudy.core.fits import Fits
from simstudy.core.planning import Plan
from simstudy.numerics.arrays import Floats, ordered_sum
from simstudy.planning.brief import Brief

Key = tuple[str, int | None, str | None]
"""An estimate's name, index and group."""


class Control(NamedTuple):
    weights: Floats
    """As [cell, estimate], scaled so that each estimate's sum has a variance of 1, or of 0."""
    deviations: Callable[[Any], Floats]

    def of(self, block: Any) -> Floats:
        """As [estimate, data set]."""
        return ordered_sum(self.weights[:, :, np.newaxis] * self.deviations(block)[:, np.newaxis])


def make_control(brief: Brief, plan: Plan, keys: Sequence[Key], replicates: int) -> Control | None:
    """If the cells' law is known, and their number is small beside the replicates."""
    scenario = brief.scenario(plan)
    counts = None if brief.estimator.code else brief.planning.counts(scenario)
    if counts is None or replicates < 2 * len(counts.steps):
        return None
    fits = replace(brief.method, surveyed=scenario.surveyed).fit_block(counts.nudged)
    weights = np.zeros((len(counts.steps), len(keys)))
    for column, key in zip(weights.T, keys, strict=True):
        if rows := rows_of(fits, key):
            values = fits.estimate[rows[0]]
            slopes = np.nan_to_num((values[1:] - values[0]) / counts.steps)
            if (variance := counts.variance(slopes)) > 0:
                column[:] = slopes / np.sqrt(variance)
    return Control(weights, counts.deviations)


def rows_of(fits: Fits, key: Key) -> list[int]:
    return [at for at, parameter in enumerate(fits.parameters) if parameter[:3] == key]


def controlled_mean(values: Floats, control: Floats) -> tuple[float, float]:
    """With its Monte Carlo SE. The control has a mean of 0 and a variance of 1, or is all 0."""
    mean, residuals = values.mean(), values - values.mean()
    if control.any():
        known = np.column_stack([control, np.square(control) - 1])
        centred = known - known.mean(axis=0)
        slopes = np.linalg.pinv(centred.T @ centred) @ (centred.T @ residuals)
        mean, residuals = mean - known.mean(axis=0) @ slopes, residuals - centred @ slopes
    return float(mean), float(np.sqrt(np.square(residuals).sum() / (len(values) - 3) / len(values)))
