"""Estimators applied to a user's data sets, a block at a time."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simstudy.core.contracts import Block
from simstudy.core.fits import Fits, joined
from simstudy.core.model import Model
from simstudy.fitting.coefficients import parted
from simstudy.fitting.request import Request
from simstudy.inference.composites import weighing
from simstudy.inference.contrasts import Quantity
from simstudy.inference.deviance import Analysis, Analyst
from simstudy.inference.estimation import combined, estimate, fit_parts, parts_of
from simstudy.inference.method import Method
from simstudy.inference.quantities import pooling_notes, require_possible
from simstudy.inference.selection import Selection, overdispersed, select
from simstudy.numerics.arrays import Integers
from simstudy.numerics.distinct import kinds
from simstudy.simulation.workers import Workers

MOST_DATASETS = 250  # in a block, so that the progress bar moves and all cores get some
DOMINANT, LEAST_WEIGHT = 0.9, 0.01  # of the models at a first look


@dataclass(frozen=True)
class Fitted:
    """One block's results."""

    datasets: Integers
    """Their positions in the file."""
    block: Block
    methods: Sequence[Method]
    """With the average that a first look may add."""
    parts: Mapping[str, Fits]
    """The plain fits that the methods are, or are made of."""
    fits: Mapping[str, Fits]
    coefficients: Mapping[str, Fits]
    """The same fits, with their slopes and intercepts in place of their other estimates."""
    analyses: Sequence[Analysis]
    selections: Sequence[Selection]
    """For each data set, if there is any likelihood model to choose."""
    notes: Sequence[str]
    """On how the request was understood."""
    recommended: str | None
    """The estimator to quote, at a first look at sites."""

    def method(self, name: str) -> Method:
        return next(own for own in self.methods if own.estimator.name == name)

    def with_extras(self, name: str) -> Fits:
        fits, extras = self.fits[name], self.method(name).estimator.extras
        return joined([fits, extras(self.block, fits)]) if extras else fits


def fit_blocks(
    model: Model,
    datasets: Sequence[Any],
    methods: Sequence[Method],
    request: Request,
    jobs: int | None,
    progress: Callable[[int, int], None],
) -> list[Fitted]:
    """In the order of their first data sets."""
    blocks = list(_blocks(model, datasets))
    for method in methods:
        for _, block in blocks if method.estimator.check else ():
            method.estimator.check(block)  # type: ignore[misc]
    # A user's function runs here, in turn, where a breakpoint in it works.
    workers = Workers(1 if any(method.estimator.code for method in methods) else jobs)
    tasks = ((positions, block, methods, request) for positions, block in blocks)
    done, fitted = 0, []
    for found in workers.map(_fit_block, tasks, len(blocks)):
        fitted.append(found)
        done += len(found.datasets)
        if len(datasets) > MOST_DATASETS:
            progress(done, len(datasets))
    return sorted(fitted, key=lambda found: found.datasets[0])


def _blocks(model: Model, datasets: Sequence[Any]) -> Iterator[tuple[Integers, Block]]:
    for positions, block in model.files.blocks(datasets):
        for some in np.array_split(np.arange(len(block)), math.ceil(len(block) / MOST_DATASETS)):
            yield positions[some], block.take(some)


def _fit_block(
    positions: Integers, block: Block, methods: Sequence[Method], request: Request
) -> Fitted:
    """Every data set's bootstrap starts from the same stream, so it does not depend on the others."""
    stream = request.stream
    model, parts = methods[0].model, fit_parts(methods, block)
    selections = []
    if request.c_hat or any(fits.solutions is not None for fits in parts.values()):
        selections = [
            select(model, parts_of(methods), parts, block, at, request.c_hat, stream)
            for at in range(len(block))
        ]
        c_hat = np.array([selection.c_hat for selection in selections])
        parts = {name: overdispersed(fits, c_hat) for name, fits in parts.items()}
        if not request.estimators:
            methods = [*methods, *_average(methods, selections[0], request)]
    plain = combined(methods, block, parts)
    notes = _on_quantities(methods, block, plain, request.quantities)
    found = estimate(
        methods, block, request.resamples, lambda: stream.repeat(len(block), axis=0), plain
    )
    estimates, coefficients = {}, {}
    for method, own in zip(methods, found, strict=True):
        name, own = method.estimator.name, method.with_doubts(block, own)
        estimates[name], coefficients[name] = parted(own, request.quantities)
    analyst = Analyst(model, block)
    analyses = [each for name, own in parts.items() for each in analyst.analyses(name, own)]
    sites = None if request.estimators else model.advice.sites
    return Fitted(
        positions,
        block,
        methods,
        parts,
        estimates,
        coefficients,
        analyses,
        selections,
        notes,
        sites and sites.recommended(block),
    )


def _average(methods: Sequence[Method], selection: Selection, request: Request) -> list[Method]:
    """Of the models that have any weight, unless one dominates."""
    names = [own.estimator for own in selection.ranked if own.weight >= LEAST_WEIGHT]
    if len(names) < 2 or selection.ranked[0].weight >= DOMINANT:
        return []
    parts = parts_of(methods)
    estimator = weighing("average", [parts[name] for name in names])
    return [replace(methods[0], estimator=estimator, bootstrapped=request.bootstraps(estimator))]


def _on_quantities(
    methods: Sequence[Method], block: Block, plain: Sequence[Fits], quantities: Sequence[Quantity]
) -> list[str]:
    """Refuse one that no estimator can make, and say how the others were understood."""
    notes: list[str] = []
    for at in kinds(*(fits.present for fits in plain))[0] if quantities else ():
        usable = [each.known(block[at], own, at) for each, own in zip(methods, plain, strict=True)]
        require_possible(quantities, usable)
        notes += pooling_notes(quantities, usable)
    return notes
