"""Simulating a plan."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import OK, Estimates
from simstudy.core.fits import COLUMNS, Fits
from simstudy.core.planning import Plan
from simstudy.inference.z_tests import z_values
from simstudy.numerics.arrays import Floats
from simstudy.planning.brief import Brief
from simstudy.planning.control import Control, Key, make_control, rows_of
from simstudy.planning.outcome import FIELDS, Outcome, outcome_of
from simstudy.simulation.loop import Simulated, Work, simulate
from simstudy.simulation.workers import Workers

CHUNKS, CHUNK = 4, (250, 2500)  # of a run, and the least and most replicates in one
FEWEST_REPLICATES = 200
ANIMALS_A_RUN = 10**8  # where they are drawn one by one, very large plans get fewer replicates
ESTIMATES_A_RUN = 2_000_000
EXAMPLES = 12
QUIET_SECONDS = 15

log = logging.getLogger("simstudy")


class _Run(NamedTuple):
    brief: Brief
    plan: Plan
    keys: list[Key]
    control: Control | None
    values: Floats


@dataclass
class Simulator:
    workers: Workers
    history: list[tuple[Brief, Outcome]] = field(default_factory=list)
    _last: _Run | None = None

    def __call__(
        self, brief: Brief, plan: Plan, replicates: int, animals: int = ANIMALS_A_RUN
    ) -> Outcome:
        """With at least so many replicates, if the design and the limit on `animals` allow them. The
        last run is carried on, if it is of the same."""
        run = self._last
        same = run is not None and run.brief is brief and run.plan == plan
        keys = run.keys if run and same else _keys(brief, plan)
        replicates = min(
            replicates, _most_replicates(brief, plan, animals), ESTIMATES_A_RUN // len(keys)
        )
        if not (run and same and run.control):
            control = make_control(brief, plan, keys, replicates)
            if not (run and same) or control:
                run = _Run(brief, plan, keys, control, np.zeros((len(FIELDS), len(keys), 0)))
        assert run
        self._last = run = self._extended(run, replicates)
        outcome = outcome_of(brief, plan, keys, run.values)
        self.history.append((brief, outcome))
        return outcome

    def _extended(self, run: _Run, replicates: int) -> _Run:
        wanted, before = range(run.values.shape[-1] + 1, replicates + 1), self.workers.seconds
        if not wanted:
            return run
        digest = partial(_targeted, run.keys, run.control, run.brief.target.metric == "power")
        chunk = min(max(len(wanted) // CHUNKS, CHUNK[0]), CHUNK[1])
        done = dict(simulate([run.brief.work(run.plan, wanted)], digest, self.workers, chunk))
        if self.workers.seconds // QUIET_SECONDS > before // QUIET_SECONDS:
            log.info("Still searching: %d plans tried.", len(self.history) + 1)
        return run._replace(values=np.dstack([run.values, *(done[at] for at in sorted(done))]))


def _most_replicates(brief: Brief, plan: Plan, animals: int) -> int:
    most = brief.config.replicates or ESTIMATES_A_RUN
    if brief.planning.quick(brief.scenario(plan)):
        return most
    each = max(brief.quantities(plan).get("bird", 0), 1)
    return min(most, max(int(animals / each), FEWEST_REPLICATES))


def _keys(brief: Brief, plan: Plan) -> list[Key]:
    """The estimates that the target is about. One that is never made counts as failing."""
    draws = brief.probe(plan, EXAMPLES)
    example = _example(brief.method.given(draws).fit_block(draws.block))
    keys = [example.parameters[at][:3] for at in brief.positions(example)]
    return keys or [("", None, None)]


def _example(fits: Fits) -> Estimates:
    """The first sound fit, since one that fails outright does not know what is confounded."""
    first = np.arange(len(fits.parameters))[:, np.newaxis] if fits.places is None else fits.places
    return fits[int((fits.status.equals(OK) & (first == 0)).any(axis=0).argmax())]


def _targeted(
    keys: list[Key], control: Control | None, testing: bool, work: Work, blocks: Iterator[Simulated]
) -> tuple[int, Floats]:
    """The chunk's first replicate, and its FIELDS as [field, estimate, replicate]."""
    parts = []
    for block in blocks:
        (fits,) = block.fits
        values = np.full((len(FIELDS), len(keys), len(fits)), np.nan)
        values[-2], values[-1] = 1, control.of(block.draws.block) if control else 0
        for own, key in zip(values.transpose(1, 0, 2), keys, strict=True):
            if not (rows := rows_of(fits, key)):
                continue
            which = fits.present[rows].argmax(axis=0), np.arange(len(fits))
            estimate, se, lower, upper = (getattr(fits, name)[rows][which] for name in COLUMNS)
            truth = np.array([block.draws.truth[fits.parameters[row]] for row in rows])[which]
            bounded = (se > 1e-9 * abs(estimate)) & np.isfinite(upper)
            failed = np.isnan(estimate) | ~(fits.status[rows].equals(OK)[which] | bounded)
            z = z_values(work.methods[0], fits, rows) if testing else se
            own[:-1] = estimate, z, lower, upper, truth, failed
        parts.append(values)
    return work.replicates.start, np.dstack(parts)
