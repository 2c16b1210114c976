"""How a plan does, by simulation and by formula."""

import logging
import math
import time
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from simstudy.core.errors import InputError
from simstudy.core.estimates import NORMAL_QUANTILE, OK
from simstudy.core.planning import Plan
from simstudy.core.schema import BadKey, Scenario
from simstudy.inference.bootstrap import Method, apply_all
from simstudy.numerics.arrays import Floats
from simstudy.numerics.streams import Purpose, state_from, stream
from simstudy.planning.brief import Brief
from simstudy.simulation.measures import FIELDS, Performance
from simstudy.simulation.workers import THREAD_SECONDS, in_parallel

BATCH = 250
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
    """The share of data sets with no estimate, or with a flagged one that has no interval."""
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

    jobs: int | None = None
    runs: int = 0
    _seconds: float = 0.0
    history: list[tuple[Brief, Outcome]] = field(default_factory=list)

    def __call__(self, brief: Brief, plan: Plan, replicates: int) -> Outcome:
        self.runs += 1
        scenario, method, name = brief.scenario(plan), brief.method, f"design run {self.runs}"
        affordable = int(ANIMALS_A_RUN / max(brief.quantities(plan).get("bird", 0), 1))
        replicates = min(replicates, max(affordable, FEWEST_REPLICATES))
        batches = [
            range(first, min(first + BATCH, replicates)) for first in range(0, replicates, BATCH)
        ]
        start, slow = time.perf_counter(), self._seconds > THREAD_SECONDS and len(batches) > 1
        tasks = ((brief, method, scenario, name, batch) for batch in batches)
        done = dict(in_parallel(_simulate, tasks, self.jobs if slow else 1, "loky"))
        took = time.perf_counter() - start
        if (self._seconds + took) // QUIET_SECONDS > self._seconds // QUIET_SECONDS:
            log.info("Still searching: %d plans tried.", self.runs)
        self._seconds += took
        outcome = _outcome(brief, plan, np.concatenate([done[batch] for batch in batches], axis=-1))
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
    found = brief.method.estimator.fit(data)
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


def _simulate(
    brief: Brief, method: Method[Any], scenario: Scenario, name: str, batch: range
) -> tuple[range, Floats]:
    """FIELDS and then whether it failed, as [field, estimate, replicate]."""
    seed = brief.config.seed
    draws = [
        brief.model.generate(scenario, stream(seed, name, at, Purpose.GENERATE)) for at in batch
    ]
    starts = [
        state_from(stream(seed, name, at, Purpose.BOOTSTRAP)) for at in batch if method.bootstrapped
    ]
    (fits,) = apply_all([method], [draw.data for draw in draws], brief.resamples, starts)
    chosen = [fits[0].parameters[at] for at in brief.positions(fits[0])]
    for found in fits:  # a fit that fails outright does not know which parameters are confounded
        if found.status[0] == OK:
            chosen = [found.parameters[at] for at in brief.positions(found)]
            break
    values = np.full((len(batch), max(len(chosen), 1), len(FIELDS) + 1), np.nan)
    for own, draw, found in zip(values, draws, fits, strict=True):
        for row, parameter in zip(own, chosen, strict=False):
            if parameter in found.parameters:
                at = found.parameters.index(parameter)
                doubtful = found.status[at] != OK and math.isnan(found.lower[at])
                row[:] = (
                    found.estimate[at],
                    found.se[at],
                    found.lower[at],
                    found.upper[at],
                    draw.truth[parameter],
                    doubtful,
                )
    return batch, values.T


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
