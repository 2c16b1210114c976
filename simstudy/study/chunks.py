"""The unit of work: a run of replicates of one trial, generated and estimated."""

import json
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from simstudy.core.contracts import Draw
from simstudy.core.estimates import Estimates, Parameter, Values
from simstudy.core.truth import Truth
from simstudy.inference.bootstrap import Method, apply_all
from simstudy.numerics.streams import Purpose, state_from, stream
from simstudy.study.columns import numbers, texts
from simstudy.study.published.printed import STATISTICS
from simstudy.study.trials import Trial


@dataclass(frozen=True)
class Chunk:
    trial: Trial
    replicates: range
    methods: tuple[Method[Any], ...]
    statistics: bool
    seed: int
    resamples: int


def replay(trial: Trial, seed: int, replicate: int) -> Draw[Any]:
    """The data set of this replicate."""
    return trial.draw(stream(seed, trial.name, replicate, Purpose.GENERATE))


def compute(chunk: Chunk) -> dict[str, pa.Table]:
    """A table of the chunk's replicates for each estimator."""
    # One stage at a time for all data sets: taking each through every stage is much slower,
    # because the kernels push the interpreter out of the processor's caches.
    trial = chunk.trial
    streams = [stream(chunk.seed, trial.name, at, Purpose.GENERATE) for at in chunk.replicates]
    draws = [trial.draw(rng) for rng in streams]
    resampled = chunk.replicates if any(method.bootstrapped for method in chunk.methods) else ()
    starts = [state_from(stream(chunk.seed, trial.name, at, Purpose.BOOTSTRAP)) for at in resampled]
    results = apply_all(chunk.methods, [draw.data for draw in draws], chunk.resamples, starts)
    truths = [draw.truth for draw in draws]
    tables = {
        method.estimator.name: _estimates(chunk, method.estimator.name, found, truths)
        for method, found in zip(chunk.methods, results, strict=True)
    }
    if chunk.statistics:
        tables[STATISTICS] = _statistics(chunk, [draw.statistics for draw in draws])
    return tables


def _estimates(chunk: Chunk, name: str, found: list[Estimates], truths: list[Truth]) -> pa.Table:
    columns = _keys(chunk, name, [estimates.parameters for estimates in found])
    for measured in ("estimate", "se", "lower", "upper"):
        columns[measured] = np.concatenate([getattr(estimates, measured) for estimates in found])
    columns["truth"] = np.array(
        [
            truth[parameter]
            for estimates, truth in zip(found, truths, strict=True)
            for parameter in estimates.parameters
        ],
        float,
    )
    columns["status"] = texts(list(chain.from_iterable(each.status for each in found)))
    rows = len(columns["truth"])
    failed, heavy = np.zeros(rows, np.int32), np.zeros(rows, bool)
    reasons, notes = [""] * rows, [""] * rows
    first = 0
    for estimates in found:
        for position, counts in estimates.failed_resamples.items():
            failed[first + position] = sum(counts.values())
            reasons[first + position] = json.dumps(counts)
        for position in estimates.heavy_tailed:
            heavy[first + position] = True
        if estimates.notes:
            notes[first] = "\n".join(estimates.notes)
        first += len(estimates.parameters)
    columns["failed_resamples"], columns["resample_failures"] = failed, texts(reasons)
    columns["heavy_tailed"], columns["notes"] = heavy, texts(notes)
    return _table(columns)


def _statistics(chunk: Chunk, found: list[Values]) -> pa.Table:
    columns = _keys(chunk, STATISTICS, [tuple(values) for values in found])
    columns["estimate"] = np.array([value for values in found for value in values.values()], float)
    return _table(columns)


def _keys(chunk: Chunk, name: str, parameters: list[tuple[Parameter, ...]]) -> dict[str, Any]:
    distinct = list(dict.fromkeys(chain.from_iterable(dict.fromkeys(parameters))))
    positions = {parameter: position for position, parameter in enumerate(distinct)}
    codes_of = {own: np.array([positions[p] for p in own], np.int32) for own in set(parameters)}
    codes = np.concatenate([codes_of[own] for own in parameters])
    zeros = np.zeros(len(codes), np.int32)
    indices = np.array([parameter.index or 0 for parameter in distinct], np.int32)[codes]
    return {
        "trial": texts([chunk.trial.name], zeros),
        "estimator": texts([name], zeros),
        "replicate": np.repeat(np.array(chunk.replicates), [len(own) for own in parameters]),
        "parameter": texts([parameter.title for parameter in distinct], codes),
        "index": numbers(indices, indices > 0),
    }


def _table(columns: dict[str, Any]) -> pa.Table:
    arrays = [numbers(own) if isinstance(own, np.ndarray) else own for own in columns.values()]
    return pa.Table.from_arrays(arrays, list(columns))
