"""What all removal estimators share: the checks on the catches, and the causes of failure.

An estimator supplies a function from a block of series to their estimates. It works on the block's
`animals`, and its population sizes are scaled back to the unit of catch.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import NORMAL_QUANTILE, OK, Parameter
from simstudy.core.fits import Fits, Refits
from simstudy.core.texts import Texts
from simstudy.models.removal.data import ROUNDING, RemovalBlock
from simstudy.models.removal.estimators.catchability import from_chance
from simstudy.models.removal.estimators.profile import profiled
from simstudy.models.removal.estimators.world import world
from simstudy.models.removal.intervals import t_interval
from simstudy.models.removal.links import LOGISTIC
from simstudy.numerics.arrays import Codes, Flags, Floats
from simstudy.numerics.compile import kernel

REASONS = (
    OK,
    "nothing was caught",
    "catch per unit effort does not decline",
    "nothing was caught on the first pass",
    "a catch of 0 has no logarithm",
    "on its bound, the number removed",
    "no generalized model fits (p < 0.05)",
    "the solver did not converge",
    "needs at least 3 passes when effort varies",
    "needs equal effort after the first pass",
)
FINE, NO_CATCH, NO_DECLINE, EMPTY_FIRST, ZERO_CATCH, ON_BOUND, POOR_FIT, UNCONVERGED = range(8)
TOO_FEW_FOR_LOGISTIC, UNEQUAL_LATER = 8, 9
NEEDS_COUNTS = "needs counts: give the weight of one animal with --unit"
BIASED = (
    "The allowance for animals that differ is rough, and the interval leaves out its bias. It often "
    "misses, the more so in large populations."
)
WEIGHTS = (
    "The catches are not whole numbers, and most standard errors need counts. Give the weight of one "
    "animal with --unit."
)


@dataclass(frozen=True)
class Recipe:
    solve: Callable[[RemovalBlock], tuple[Floats, Codes]]
    """Values as [parameter, data set], and a cause for each data set. A cause beside a value flags
    it; beside NaN, it explains it."""
    parameters: tuple[str, ...] = ("N",)
    errors: Callable[[RemovalBlock, Floats], Floats] | None = None
    """Analytic SEs, given the values."""
    errors_need_counts: bool = True
    degrees: Callable[[RemovalBlock], int] | None = None
    """Of freedom, if the SE of N comes from residuals, so that its interval is Student's."""
    link: int | None = None
    """If it rests on the likelihood of animals that are alike."""
    profiled: bool = False
    doubt: Callable[[RemovalBlock], Texts] | None = None
    needs_counts: bool = False
    needs_equal_effort: bool = False
    least_passes: int = 2

    def estimator(self, name: str, description: str) -> Estimator[RemovalBlock]:
        plain = Estimator(name, description, self.fit_block, self.refit, doubts=self.doubts)
        if self.link is None:
            return plain
        profile, own = partial(profiled, self.link), partial(world, self.link)
        extras = None if self.link == LOGISTIC else partial(from_chance, self.link)
        return replace(plain, profile=profile, profiled=self.profiled, world=own, extras=extras)

    def fit_block(self, block: RemovalBlock) -> Fits:
        parameters, missing = tuple(map(Parameter, self.parameters)), np.isnan(block.catch)
        if obstacle := self._obstacle(block):
            fits = Fits.failed(parameters, len(block), obstacle)
        else:
            whole = block.filled() if missing.any() else block
            fits = self._estimates(parameters, whole).failing(whole.removed == 0, REASONS[NO_CATCH])
        for sample in np.flatnonzero(missing.any(axis=0))[::-1].tolist():
            fits = fits.failing(missing[:, sample], f"the catch of pass {sample + 1} is missing")
        return fits

    def doubts(self, block: RemovalBlock, _: Fits, __: bool) -> list[Texts]:
        return [self.doubt(block.filled())] if self.doubt else []

    def refit(self, block: RemovalBlock) -> Refits:
        values, causes = self.solve(block)
        if block.unit != 1:
            values = np.vstack([values[0] * (block.unit or 1.0), values[1:]])
        return Refits(values, Texts(np.broadcast_to(causes, values.shape), REASONS))

    def _estimates(self, parameters: tuple[Parameter, ...], block: RemovalBlock) -> Fits:
        values, causes = self.solve(block)
        values, se, found = values.copy(), np.full(values.shape, np.nan), np.isfinite(values[0])
        if self.errors and (block.unit or not self.errors_need_counts):
            with np.errstate(all="ignore"):
                se = self.errors(block, values)
            se[~(np.isfinite(se) & found)] = np.nan
        unit, removed = block.unit or 1.0, block.removed
        size, se[0] = values[0] * unit, se[0] * unit
        values[0] = np.where(abs(size - removed) < 1e-9 * removed, removed, size)
        lower, upper = np.clip([values - NORMAL_QUANTILE * se, values + NORMAL_QUANTILE * se], 0, 1)
        lower[0] = upper[0] = np.nan  # the model gives N its interval
        if self.degrees:
            lower[0], upper[0] = t_interval(values[0], se[0], self.degrees(block), removed)
        status = _status(block, causes, ~np.isnan(values[0]))
        status = Texts(np.broadcast_to(status.codes, values.shape), status.words)
        fits = Fits(parameters, values, se, lower, upper, status)
        return fits.noted(found & (block.unit is None), WEIGHTS)

    def _obstacle(self, block: RemovalBlock) -> str | None:
        if self.needs_equal_effort and not block.equal_effort:
            return "needs equal effort on every pass"
        if block.passes < self.least_passes:
            return f"needs at least {self.least_passes} passes"
        return NEEDS_COUNTS if self.needs_counts and block.unit is None else None


def of_unlike_animals(block: RemovalBlock) -> Texts:
    return Texts.full(len(block), BIASED)


def _status(block: RemovalBlock, causes: Codes, found: Flags) -> Texts:
    """Some estimators give a number whatever the catches, so the catches are judged as well."""
    removed = block.removed
    return (
        Texts(causes, REASONS)
        .replaced(found & ~declines(block.catch, block.effort), REASONS[NO_DECLINE])
        .replaced(found & (removed == block.catch[:, 0]), "all were caught on the first pass")
        .replaced(found & (removed == (block.unit or np.nan)), "only one animal was caught")
    )


@kernel
def declines(catch: Floats, effort: Floats) -> Flags:
    """Whether each series' catch came earlier in the study, on average, than its effort did."""
    result = np.empty(len(catch), np.bool_)
    for at in range(len(catch)):
        spent = removed = by_catch = by_effort = 0.0
        for sample in range(catch.shape[1]):
            middle = spent + effort[at, sample] / 2
            by_catch += catch[at, sample] * middle
            by_effort += effort[at, sample] * middle
            spent += effort[at, sample]
            removed += catch[at, sample]
        result[at] = by_catch * spent < by_effort * removed * (1 - ROUNDING)
    return result


def blank(parameters: int, series: int) -> tuple[Floats, Codes]:
    """Results to fill in."""
    return np.full((parameters, series), np.nan), np.zeros(series, np.uint8)


@kernel
def total(values: Floats) -> float:
    result = 0.0
    for value in values:
        result += value
    return result
