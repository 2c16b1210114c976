"""The analysis of deviance: a covariate against all the variation between years.

A likelihood-ratio test takes the covariate to be the only cause of that variation, so it rejects too
often where years also differ at random. This F test measures the covariate against what it leaves.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simstudy.core.contracts import Block
from simstudy.core.covariates import Covariate
from simstudy.core.errors import InputError
from simstudy.core.estimates import Test
from simstudy.core.fits import Fits
from simstudy.core.model import Model
from simstudy.likelihood.comparison import nested
from simstudy.likelihood.labels import SURVIVAL, Effect, Effects, Formula, Label, needed
from simstudy.likelihood.slopes import named_covariates
from simstudy.likelihood.solution import Solution

LEVEL = 0.05
SLOW = 0.2  # a covariate's correlation from one year to the next


class Analysis(NamedTuple):
    """Of one slope of one rate, in one model."""

    estimator: str
    rate: str
    slope: str
    fits: Fits
    without: Fits
    """Of the model that lacks the slope."""
    yearly: Fits
    """Of the one in which the rate is free in each year."""

    @property
    def name(self) -> str:
        return f"ANODEV of {self.rate}:{self.slope} in {self.estimator}"

    @property
    def slow(self) -> bool:
        """Whether the covariate is alike in neighbouring years. Errors in those years' survival offset
        each other, so such a pattern is measured better than the rest, against which it is tested."""
        series: dict[str | None, list[float]] = defaultdict(list)
        for design in self.fits.solutions.problem.designs:
            for rate, values in zip(design.rates, design.covariates, strict=True):
                if rate.name == self.rate and self.slope in values:
                    series[rate.group].append(values[self.slope])
        centred = [np.array(own) - np.mean(own) for own in series.values()]
        return bool(sum(own[1:] @ own[:-1] - SLOW * own @ own for own in centred) > 0)

    def test(self, at: int) -> Test | None:
        """In one data set, if all three models fit it and each has more parameters than the last."""
        from scipy.special import fdtrc

        if not (steps := self.steps(at)):
            return None
        (gain, df), (rest, residual_df) = steps
        ratio = (gain / df) / max(rest / residual_df, 1e-12)
        p = float(fdtrc(df, residual_df, ratio))
        return Test(self.name, ratio, df, p, residual_df=residual_df)

    def share(self, at: int) -> float:
        """Of the deviance between years that the other terms leave, what the slope explains."""
        if not (steps := self.steps(at)):
            return np.nan
        (gain, _), (rest, _) = steps
        return gain / (gain + rest) if gain + rest else np.nan

    def steps(self, at: int) -> list[tuple[float, int]]:
        """The fall in deviance and the gain in parameters, from each model to the next."""
        models: list[Solution] = [
            own.solutions[at] for own in (self.without, self.fits, self.yearly)
        ]
        if not all(models):
            return []
        steps = [
            (
                max(2 * (more.log_likelihood - fewer.log_likelihood), 0.0),
                more.structure.rank - fewer.structure.rank,
            )
            for fewer, more in pairwise(models)
        ]
        return steps if all(df > 0 for _, df in steps) else []


@dataclass
class Analyst:
    """Fits each further model once, however many analyses need it."""

    model: Model
    block: Block
    _fits: dict[str, Fits] = field(default_factory=dict)

    def analyses(self, estimator: str, fits: Fits) -> Iterator[Analysis]:
        """There is none for a rate that already has t, or whose yearly model is over the limit."""
        label: Label | None = fits.solutions and fits.solutions.problem.label
        for rate, formula in label.formulas if label else ():
            if label and formula.slopes and (yearly := self._yearly(label, rate, formula, fits)):
                for slope in formula.slopes:
                    without = self._fitted(label.rewritten(rate, _without(formula, slope)))
                    yield Analysis(estimator, rate, slope, fits, without, yearly)

    def _yearly(self, label: Label, rate: str, formula: Formula, fits: Fits) -> Fits | None:
        """A covariate that differs between groups needs each group's own years."""
        named = named_covariates(label.text, label.covariates, self._covariates)
        differing = (own.differs for own in named.values())
        ways = [("t",), ("g", "t", *formula.aged)] if any(differing) else [("t",)]
        for factors in ways:
            sums = tuple(_by_year(effects, factors) for effects in formula.sums)
            with suppress(InputError):
                found = self._fitted(label.rewritten(rate, formula._replace(sums=sums)))
                if nested(fits.solutions.regardless(0), found.solutions.regardless(0)):
                    return found
        return None

    @cached_property
    def _covariates(self) -> tuple[Covariate, ...]:
        return tuple(self.block[0].covariates)

    def _fitted(self, text: str) -> Fits:
        if text not in self._fits:
            estimator = self.model.estimator(text)
            if estimator.check:
                estimator.check(self.block)
            self._fits[text] = estimator.fit_block(self.block)
        return self._fits[text]


def _without(formula: Formula, slope: str) -> Formula:
    sums = (needed(own for own in effects if slope not in own.slopes) for effects in formula.sums)
    return formula._replace(sums=tuple(sums))


def _by_year(effects: Effects, factors: tuple[str, ...]) -> Effects:
    return needed(
        Effect(tuple(sorted({*own.factors, *factors}))) if own.slopes else own for own in effects
    )


def cautions(analysis: Analysis, at: int) -> Iterator[str]:
    """What the slope's interval and its F test leave out, in one data set."""
    from scipy.special import chdtrc

    if not (steps := analysis.steps(at)) or not (test := analysis.test(at)):
        return
    rest, df = steps[1]
    term = f"{analysis.rate} in {analysis.estimator}"
    instead = ""
    if analysis.rate in SURVIVAL:
        name = f"random({analysis.yearly.solutions.problem.label.text}, {analysis.slope})"
        instead = f' -e "{name}" allows for that.'
    if chdtrc(df, rest / analysis.fits.solutions.c_hat[at]) < LEVEL:
        yield (
            f"{term} varies between years by more than {analysis.slope} explains, so its intervals "
            f"and its slope's are too narrow.{instead}"
        )
    if test.p < LEVEL and analysis.slow:
        yield (
            f"{analysis.slope} changes slowly, and then even ANODEV rejects too often if {term} also "
            f"varies at random.{instead}"
        )
