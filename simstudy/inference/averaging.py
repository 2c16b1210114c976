"""Several likelihood models as one estimator: their average by AICc weight, or the best of them.

The variance is the unconditional one of Burnham and Anderson (2004), as in MARK.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simstudy.core.estimates import CONFOUNDED, NORMAL_QUANTILE, OK
from simstudy.core.fits import ABSENT, COLUMNS, NOT_ESTIMATED, Covariance, Fits, Refits, dense
from simstudy.core.texts import Texts
from simstudy.inference.common_rates import Common, common_rates
from simstudy.inference.edges import with_edges
from simstudy.likelihood.comparison import criteria
from simstudy.likelihood.estimates import BOUNDARY, SIDES, UNDETERMINED
from simstudy.likelihood.intervals import wald_fails
from simstudy.numerics.arrays import Flags, Floats, ordered_sum

FEW_IDENTIFY = "the models with most weight cannot identify it"
NONE_RANKED = "there are too few animals for AICc"
POOLED_YEARS = (
    "Models in which survival is not free each year have weight here. If years differ a little, as "
    "they usually do, the yearly intervals are then far too narrow; mean survival's hold. random(...) "
    "of a model with yearly survival allows for that."
)
POOLING = 0.1  # the weight of such models, from which that is said
NEGLIGIBLE = 1e-3  # a weight, under which a model's estimate on the boundary is taken as known
EDGE = 0.05  # a weight on the boundary, from which an interval reaches it
TAIL = 0.025
HALVINGS = 40


@dataclass(frozen=True, eq=False)
class Weighed:
    """Some models' fits to one block. Arrays are [model, common rate, data set]."""

    parts: Sequence[Fits]
    weights: Floats
    """As [model, data set]; all 0 where no model can be ranked."""

    @cached_property
    def common(self) -> Common:
        return common_rates(tuple(own.solutions.problem for own in self.parts))

    def column(self, name: str) -> Floats:
        return np.array(
            [
                np.where(rows[:, np.newaxis] == ABSENT, np.nan, getattr(own, name)[rows])
                for own, rows in zip(self.parts, self.common.rows, strict=True)
            ]
        )

    def status(self, model: int) -> Texts:
        rows = self.common.rows[model]
        return self.parts[model].status[rows].replaced(rows[:, np.newaxis] == ABSENT, NOT_ESTIMATED)

    def having(self, *texts: str) -> Flags:
        every = map(self.status, range(len(self.parts)))
        return np.array([np.any([own.equals(text) for text in texts], axis=0) for own in every])

    @cached_property
    def identifying(self) -> Floats:
        """Each model's weight, where it identifies the rate."""
        return np.asarray(self.having(OK, BOUNDARY) * self.weights[:, np.newaxis])

    @cached_property
    def shares(self) -> Floats:
        """Those weights scaled to add up to 1, if there are any."""
        total = ordered_sum(self.identifying)
        return np.asarray(self.identifying / np.where(total > 0, total, 1))

    def mean(self, values: Floats) -> Floats:
        return ordered_sum(np.where(self.shares > 0, self.shares * values, 0))

    def chosen(self, values: Floats) -> Floats:
        """The best model's."""
        best = self.weights.argmax(axis=0)[np.newaxis, np.newaxis]
        return np.asarray(np.take_along_axis(values, best, axis=0)[0])

    def chosen_status(self) -> Texts:
        every = Texts.concatenated([self.status(at)[np.newaxis] for at in range(len(self.parts))])
        return Texts(self.chosen(every.codes).astype(np.int32), every.words)  # type: ignore[arg-type]

    def covariance(self, departures: Floats) -> Covariance:
        """`departures` are the models' estimates less the average."""
        size = len(self.common.parameters)
        whole = np.zeros((self.weights.shape[1], size, size))
        roots, departures = np.sqrt(self.shares), np.where(self.shares > 0, departures, 0)
        for own, rows, root, off in zip(
            self.parts, self.common.rows, roots, departures, strict=True
        ):
            if root.any() and own.covariance:
                values = dense(own.covariance(), len(own.parameters))[:, rows[:, np.newaxis], rows]
                values = np.nan_to_num(values, copy=False)
                values += off.T[:, :, np.newaxis] * off.T[:, np.newaxis]
                values *= root.T[:, :, np.newaxis]
                whole += values * root.T[:, np.newaxis]
        unknown = ordered_sum(self.shares).T == 0
        whole[unknown[:, :, np.newaxis] | unknown[:, np.newaxis]] = np.nan
        return [(np.arange(size), whole)]


def weights_of(parts: Sequence[Fits], best: bool) -> Floats:
    values = np.array([criteria(own.solutions) for own in parts])
    ranked = np.isfinite(least := values.min(axis=0))
    if best:
        return np.asarray(1.0 * ranked * (np.arange(len(parts))[:, None] == values.argmin(axis=0)))
    odds = np.exp((np.where(ranked, least, 0) - values) / 2)
    return np.asarray(odds / np.where(ranked, ordered_sum(odds), 1))


def averaged(parts: Sequence[Fits], profile: bool) -> Fits:
    """Each rate is averaged over the models that identify it. Its interval is Wald's on the logit scale
    or, if models on the boundary have weight or `profile` is asked, from the models' own intervals."""
    if failed := _all_failed(parts):
        return failed
    parts = [own for own in parts if own.solutions is not None]
    weights = weights_of(parts, best=False)
    profiled = [own.status.equals(BOUNDARY) | (profile & own.status.equals(OK)) for own in parts]
    weighed = Weighed(
        [
            with_edges(own, wanted & (weight > NEGLIGIBLE))
            for own, wanted, weight in zip(parts, profiled, weights, strict=True)
        ],
        weights,
    )
    values, held = weighed.column("estimate"), ordered_sum(weighed.identifying)
    estimate = np.where(held > 0, np.clip(weighed.mean(values), 0, 1), weighed.chosen(values))
    variances = np.square(np.nan_to_num(weighed.column("se"))) + np.square(values - estimate)
    se = np.where(held > 0, np.sqrt(weighed.mean(variances)), np.nan)
    on_edge = weighed.mean(weighed.having(BOUNDARY).astype(float))
    uneven = (held > 0) & (profile | (on_edge > EDGE))
    with np.errstate(all="ignore"):
        odds = estimate / (1 - estimate) * np.exp(SIDES * se / (estimate * (1 - estimate)))
        limits = 1 / (1 + 1 / odds)
    limits[:, uneven] = _tail_limits(weighed, uneven)
    status = (
        weighed.chosen_status()
        .replaced(held > 0, OK)
        .replaced(on_edge > 1 - NEGLIGIBLE, BOUNDARY)
        .replaced((held > 0) & (held < 0.5), FEW_IDENTIFY)
    )
    fits = Fits(
        weighed.common.parameters,
        estimate,
        se,
        limits[0],
        limits[1],
        status,
        covariance=lambda: weighed.covariance(values - estimate),
        uneven=uneven,
    )
    return _finished(fits, weighed)


def best(names: Sequence[str], parts: Sequence[Fits], profile: bool) -> Fits:
    """With the chosen model's own SEs and intervals, which know nothing of the choice."""
    if failed := _all_failed(parts):
        return failed
    fitted = {
        name: own for name, own in zip(names, parts, strict=True) if own.solutions is not None
    }
    weights = weights_of([*fitted.values()], best=True)
    wanted = []
    for own, weight in zip(fitted.values(), weights, strict=True):
        possible = ~np.isnan(own.estimate) & ~own.status.equals(CONFOUNDED) & (weight > 0)
        wanted.append(possible if profile else wald_fails(own.solutions, possible))
    weighed = Weighed(list(map(with_edges, fitted.values(), wanted)), weights)
    estimate, se, lower, upper = (weighed.chosen(weighed.column(name)) for name in COLUMNS)
    uneven = np.array([own[rows] for own, rows in zip(wanted, weighed.common.rows, strict=True)])
    status = weighed.chosen_status()
    fits = Fits(
        weighed.common.parameters,
        estimate,
        np.where(status.equals(BOUNDARY) | status.equals(UNDETERMINED), np.nan, se),
        lower,
        upper,
        status,
        notes=(Texts(weights.argmax(axis=0), tuple(f"Chose {name}." for name in fitted)),),
        covariance=lambda: weighed.covariance(np.zeros(uneven.shape)),
        uneven=weighed.chosen(uneven) > 0,
    )
    return _finished(fits, weighed)


def refits(parts: Sequence[Fits], best: bool) -> Refits:
    """Point estimates alone. A rate that no model with weight identifies has none."""
    if failed := _all_failed(parts):
        return Refits(failed.estimate, failed.status)
    parts = [own for own in parts if own.solutions is not None]
    weighed = Weighed(parts, weights_of(parts, best))
    values = np.clip(weighed.mean(weighed.column("estimate")), 0, 1)
    causes = weighed.chosen_status()
    causes = causes.replaced(causes.equals(OK) | causes.equals(BOUNDARY), NONE_RANKED)
    return Refits(np.where(ordered_sum(weighed.identifying) > 0, values, np.nan), causes)


def _all_failed(parts: Sequence[Fits]) -> Fits | None:
    """A model that does not apply to this layout of data has no solutions."""
    return parts[0] if all(own.solutions is None for own in parts) else None


def _finished(fits: Fits, weighed: Weighed) -> Fits:
    """With its warning, and its failures."""
    yearly = [own.solutions.problem.label.yearly_survival for own in weighed.parts]
    pooling = ordered_sum(weighed.weights[np.logical_not(yearly)])
    fits = fits.noted((pooling > POOLING) & any(yearly), POOLED_YEARS)
    unranked, outcome = ~weighed.weights.any(axis=0), weighed.parts[0].solutions.outcome
    for reason in outcome.words:
        chosen = unranked & outcome.equals(reason)
        fits = fits.failing(chosen, NONE_RANKED if reason == OK else reason)
    return fits


def _tail_limits(weighed: Weighed, chosen: Flags) -> Floats:
    """Where the models' tail areas average 2.5% (Turek and Fletcher 2012), as [end, one of the chosen].

    Each side of a model's estimate is taken as half a normal law that gives its own limit.
    """
    if not chosen.any():
        return np.zeros((2, 0))
    from scipy.special import ndtr

    shares = weighed.shares[:, chosen][:, np.newaxis]
    values, lower, upper = (
        weighed.column(name)[:, chosen][:, np.newaxis] for name in ("estimate", "lower", "upper")
    )
    below, above = (
        np.maximum(np.nan_to_num(own) / NORMAL_QUANTILE, 1e-300)
        for own in (values - lower, upper - values)
    )
    low, high = np.zeros((2, chosen.sum())), np.ones((2, chosen.sum()))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        tails = ndtr((middle - values) / np.where(middle < values, below, above))
        short = ordered_sum(np.where(shares > 0, shares * tails, 0)) < [[TAIL], [1 - TAIL]]
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.array([low[0], high[1]])
