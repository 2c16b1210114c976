"""How each estimate does on data like the user's, simulated from its own fit."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.core.contracts import Draws, NoWorldError
from simstudy.core.errors import listing
from simstudy.core.estimates import CONFOUNDED, Estimates, Parameter
from simstudy.core.surveys import Surveyed
from simstudy.fitting.blocks import Fitted
from simstudy.fitting.request import Request
from simstudy.inference.method import Method
from simstudy.numerics.arrays import Floats
from simstudy.numerics.streams import Streams
from simstudy.simulation.loop import Simulated, Work, simulate
from simstudy.simulation.workers import Workers

COLUMNS = [
    *("group", "estimator", "parameter", "index", "bias", "coverage", "mcse"),
    *("label", "truth", "bias_mcse", "sd", "failed"),
]
CHUNK = 100  # replicates


class Checks(NamedTuple):
    table: pd.DataFrame
    worlds: Mapping[str, str]
    """For each estimator, what its data were simulated from."""
    notes: tuple[str, ...]


class _Job(NamedTuple):
    dataset: str | None
    data: Any
    method: Method
    parameters: tuple[Parameter, ...]


NOT_ASKED = Checks(pd.DataFrame(columns=COLUMNS), {}, ())


def check(
    methods: Sequence[Method],
    places: Mapping[str | None, tuple[Fitted, int]],
    request: Request,
    jobs: int | None,
    progress: Callable[[int, int], None],
) -> Checks:
    """An interval that is missing counts as a miss. A fit that fails is counted, and left out."""
    planned: dict[str, _Job] = {}
    works, worlds, skipped = [], {}, dict[str, list[str]]()
    for dataset, (fitted, at) in places.items():
        for method in methods:
            name, data, found = (
                method.estimator.name,
                fitted.block[at],
                fitted.fits[method.estimator.name][at],
            )
            if not (parameters := _estimated(found)):
                continue
            try:
                world = method.model.world(method.estimator, data, found)
            except NoWorldError as reason:
                skipped.setdefault(str(reason), []).append(
                    f"{name} at {dataset}" if dataset else name
                )
                continue
            # The trial's name keys the streams, so that a check does not depend on what else is fitted.
            trial, replicates = f"check of {name} at {dataset}", range(1, request.replicates + 1)
            planned[trial] = _Job(dataset, data, method, parameters)
            generate = partial(_with_surveys, world.generate, method.surveyed)
            works.append(
                Work(trial, generate, request.seed, replicates, (method,), request.resamples)
            )
            worlds[name] = world.description if len(places) == 1 else "each site's own estimates"
    rows = dict(_run(works, planned, Workers(jobs), progress))
    table = pd.DataFrame([row for trial in planned for row in rows[trial]], columns=COLUMNS)
    notes = [f"--check has no effect on {listing(names)}: {why}." for why, names in skipped.items()]
    unknown = table["truth"].isna()
    for name, own in table[unknown].groupby("estimator", sort=False):
        notes.append(
            f"--check leaves out {listing(list(own['parameter'].unique()))} of {name}, for which the "
            "simulated data have no true value."
        )
    table = table[~unknown].astype({"index": "Int64"}).reset_index(drop=True)
    return Checks(table, worlds, tuple(notes))


def _with_surveys(
    generate: Callable[[Streams], Draws[Any]], surveyed: Surveyed | None, streams: Streams
) -> Draws[Any]:
    return generate(streams).with_surveys(surveyed, streams)


def _estimated(found: Estimates) -> tuple[Parameter, ...]:
    entries = zip(found.parameters, found.estimate, found.status, strict=True)
    return tuple(
        each for each, value, status in entries if not np.isnan(value) and status != CONFOUNDED
    )


def _run(
    works: Sequence[Work],
    planned: Mapping[str, _Job],
    workers: Workers,
    progress: Callable[[int, int], None],
) -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
    """Each work's rows, once its chunks are in."""
    wanted = {trial: job.parameters for trial, job in planned.items()}
    chunks: dict[str, dict[int, Floats]] = {trial: {} for trial in planned}
    done, total = 0, sum(len(work.replicates) for work in works)
    for trial, first, values in (
        simulate(works, partial(_scored, wanted), workers, CHUNK) if works else ()
    ):
        own = chunks[trial]
        own[first], done = values, done + values.shape[-1]
        progress(done, total)
        if sum(each.shape[-1] for each in own.values()) == len(works[0].replicates):
            whole = np.concatenate([own.pop(at) for at in sorted(own)], axis=-1)
            yield trial, list(_rows(planned[trial], whole))
    workers.release()


def _scored(
    wanted: Mapping[str, tuple[Parameter, ...]], work: Work, blocks: Iterator[Simulated]
) -> tuple[str, int, Floats]:
    parts = [block.scored(wanted[work.trial]) for block in blocks]
    return work.trial, work.replicates.start, np.concatenate(parts, axis=-1)


def _rows(job: _Job, values: Floats) -> Iterator[tuple[Any, ...]]:
    for parameter, own in zip(job.parameters, values.transpose(1, 0, 2), strict=True):
        estimate, _, lower, upper, truth = own[:, ~np.isnan(own[0])]
        used, measures = len(estimate), [math.nan] * 5
        if used > 1:
            sd = float(estimate.std(ddof=1))
            covered = (
                ((lower <= truth) & (truth <= upper)).mean() if (lower <= upper).any() else math.nan
            )
            error = math.sqrt(covered * (1 - covered) / (used - 1))
            measures = [float((estimate - truth).mean()), covered, error, sd / math.sqrt(used), sd]
        keys = (
            parameter.group or job.dataset,
            job.method.estimator.name,
            parameter.name,
            parameter.index,
        )
        label = job.method.model.label(job.data, parameter)
        yield *keys, *measures[:3], label, float(own[-1, 0]), *measures[3:], own.shape[1] - used
