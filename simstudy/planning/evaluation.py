"""How a plan does, by simulation and by formula."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np

from simstudy.core.errors import InputError
from simstudy.core.estimates import NORMAL_QUANTILE, OK, Estimates
from simstudy.core.fits import Fits
from simstudy.core.planning import Plan
from simstudy.core.schema import BadKey
from simstudy.numerics.arrays import Floats
from simstudy.planning.brief import Brief
from simstudy.simulation.loop import Simulated, Work, simulate
from simstudy.simulation.measures import FIELDS, Performance
from simstudy.simulation.workers import Workers

CHUNK = 250  # replicates
FEWEST_REPLICATES = 200
ANIMALS_A_RUN = 200_000_000  # very large plans get fewer replicates
QUIET_SECONDS = 15

log = logging.getLogger("simstudy")


@dataclass(frozen=True)
class Outcome:
    """Of the estimate that does worst by the target's metric."""

    plan: Plan
    value: float
    mcse: float
    truth: float
    bias: float
    coverage: float
    failed: float
    """The share of data sets with no estimate, or with a flagged one that lacks an SE or an upper limit."""
    replicates: int
    shortfall: float
    """The log of how much too wide the estimate's errors are; 0 or less meets the target."""
    shortfall_error: float
    reliable: bool

    @property
    def meets(self) -> bool:
        return self.reliable and self.shortfall <= 0


@dataclass
class Simulator:
    """Gives every run its own random numbers, so that no plan is confirmed on those that chose it."""

    workers: Workers
    runs: int = 0
    history: list[tuple[Brief, Outcome]] = field(default_factory=list)

    def __call__(self, brief: Brief, plan: Plan, replicates: int) -> Outcome:
        self.runs += 1
        affordable = int(ANIMALS_A_RUN / max(brief.quantities(plan).get("bird", 0), 1))
        replicates = min(replicates, max(affordable, FEWEST_REPLICATES))
        work, before = (
            brief.work(plan, f"design run {self.runs}", range(replicates)),
            self.workers.seconds,
        )
        done = dict(simulate([work], partial(_targeted, brief), self.workers, CHUNK))
        if self.workers.seconds // QUIET_SECONDS > before // QUIET_SECONDS:
            log.info("Still searching: %d plans tried.", self.runs)
        outcome = _outcome(brief, plan, np.concatenate([done[at] for at in sorted(done)], axis=-1))
        self.history.append((brief, outcome))
        return outcome


def by_formula(brief: Brief, plan: Plan) -> float:
    """The metric from the estimator's own variance at the expected data; NaN if there is none."""
    try:
        if brief.planning.ideal is None:
            return math.nan
        data, scale = brief.planning.ideal(brief.scenario(plan))
    except (BadKey, InputError):
        return math.nan
    surveyed = brief.scenario(plan).surveyed
    method = replace(brief.method, surveyed=surveyed and surveyed.sharpened(math.sqrt(scale)))
    found = method.fit_block(data.block())[0]
    rows = brief.positions(found)
    estimate, se = found.estimate[rows], found.se[rows] * math.sqrt(scale)
    if not rows or not (se > 1e-9 * np.abs(estimate)).all():
        return math.nan
    if brief.target.metric == "power":
        critical, signs = _test(brief)
        return min(
            sum(NormalDist().cdf(sign * z - critical) for sign in signs) for z in estimate / se
        )
    factors: dict[str, Any] = {
        "cv": np.abs(estimate),
        "rmse": 1,
        "ci_width": 1 / (2 * NORMAL_QUANTILE),
    }
    return float((se / np.maximum(factors[brief.target.metric], 1e-300)).max())


def shortfall(brief: Brief, value: float) -> float:
    """A metric on the scale of log SE, on which doubling the animals gains about 0.35."""
    if not value > 0 and brief.target.metric != "power":
        return -math.inf if value == 0 else math.inf
    if brief.target.metric != "power":
        return math.log(value / brief.target.level)
    if math.isnan(value):
        return math.inf
    critical, quantile = _test(brief)[0], NormalDist().inv_cdf
    wanted, got = (
        max(critical + quantile(min(max(p, 1e-4), 0.9999)), 0.05)
        for p in (brief.target.level, value)
    )
    return math.log(wanted / got)


def _test(brief: Brief) -> tuple[float, tuple[int, ...]]:
    """The critical value of z, and the signs of z that reject."""
    signs = {">": (1,), "<": (-1,)}.get(
        (brief.quantity.side if brief.quantity else "") or "", (1, -1)
    )
    return NormalDist().inv_cdf(1 - brief.target.alpha / len(signs)), signs


def _targeted(brief: Brief, work: Work, blocks: Iterator[Simulated]) -> tuple[int, Floats]:
    """The chunk's first replicate, and its FIELDS and then whether it failed, as [field, estimate,
    replicate]."""
    done = list(blocks)
    example = _example([block.fits[0] for block in done])
    chosen = [example.parameters[at] for at in brief.positions(example)]
    parts = []
    for block in done:
        (fits,) = block.fits
        values = np.full((len(FIELDS) + 1, max(len(chosen), 1), len(fits)), np.nan)
        values[:-1, : len(chosen)] = block.scored(chosen)
        for row, parameter in enumerate(chosen):
            if parameter in fits.parameters:
                estimate, se, _, upper = values[:4, row]
                bounded = (se > 1e-9 * abs(estimate)) & np.isfinite(upper)
                values[-1, row] = ~(
                    fits.status[fits.parameters.index(parameter)].equals(OK) | bounded
                )
        parts.append(values)
    return work.replicates.start, np.concatenate(parts, axis=-1)


def _example(blocks: list[Fits]) -> Estimates:
    """The first sound fit, since one that fails outright does not know what is confounded."""
    for fits in blocks:
        first = (
            np.arange(len(fits.parameters))[:, np.newaxis] if fits.places is None else fits.places
        )
        if (sound := (fits.status.equals(OK) & (first == 0)).any(axis=0)).any():
            return fits[int(sound.argmax())]
    return blocks[0][0]


def _outcome(brief: Brief, plan: Plan, values: Floats) -> Outcome:
    performance, replicates = Performance(), values.shape[-1]
    performance.add(np.ascontiguousarray(values[:-1]))
    measures = performance.measures()
    failed = float((np.isnan(values[0]) | (values[-1] == 1)).mean(axis=1).max())
    metric, (truth, _, _) = brief.target.metric, measures["truth"]
    with np.errstate(all="ignore"):
        if metric == "power":
            critical, signs = _test(brief)
            value = sum(sign * values[0] > critical * values[1] for sign in signs).mean(axis=1)  # type: ignore[union-attr]
            error = np.sqrt(value * (1 - value) / replicates)
        else:
            value, error, _ = measures["sd" if metric == "cv" else metric]
            value, error = (
                part / (np.abs(truth) if metric == "cv" else 1) for part in (value, error)
            )
    gaps = [shortfall(brief, float(each)) for each in value]
    worst = int(np.argmax(gaps))
    gap_error = (
        abs(
            shortfall(brief, value[worst] - error[worst])
            - shortfall(brief, value[worst] + error[worst])
        )
        / 2
    )
    return Outcome(
        plan,
        float(value[worst]),
        float(error[worst]),
        float(truth[worst]),
        float(measures["bias"][0][worst]),
        float(measures["coverage"][0][worst]),
        failed,
        replicates,
        gaps[worst],
        gap_error if math.isfinite(gap_error) else 0.0,
        failed <= brief.config.failures,
    )
