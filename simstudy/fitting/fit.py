"""From a user's data to the tables of a fit."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simstudy.core.contracts import Reading
from simstudy.core.errors import listing
from simstudy.core.estimates import Test
from simstudy.core.fits import COLUMNS
from simstudy.core.model import Model
from simstudy.fitting.blocks import Fitted, fit_blocks
from simstudy.fitting.cautions import cautions
from simstudy.fitting.check import NOT_ASKED, check
from simstudy.fitting.coefficients import coefficient_table, lacking_coefficients
from simstudy.fitting.notes import notes
from simstudy.fitting.options import unserved
from simstudy.fitting.request import Request
from simstudy.fitting.result import Fit
from simstudy.fitting.sites import with_densities
from simstudy.inference.method import Method
from simstudy.inference.profiles import any_profiled
from simstudy.inference.z_tests import z_tests
from simstudy.likelihood.comparison import Ranked


def fit_reading(
    model: Model,
    reading: Reading[Any],
    request: Request,
    jobs: int | None,
    progress: Callable[[str], AbstractContextManager[Callable[[int, int], None]]],
) -> Fit:
    """`progress` opens a bar with a title."""
    names, datasets = list(reading.datasets), list(reading.datasets.values())
    chosen = map(model.estimator, request.estimators or model.advice.first_look(datasets[0]))
    methods = [
        Method(
            model,
            estimator,
            request.bootstraps(estimator),
            request.quantities,
            request.profile,
            every_coefficient=True,
            surveyed=request.surveyed,
        )
        for estimator in {estimator.name: estimator for estimator in chosen}.values()
    ]
    with progress("Fitting") as advance:
        fitted = fit_blocks(model, datasets, methods, request, jobs, advance)
    methods = list(fitted[0].methods)
    places = {
        position: (own, at) for own in fitted for at, position in enumerate(own.datasets.tolist())
    }
    by_name = {name: places[position] for position, name in enumerate(names)}
    contrasts = {
        id(own): [
            each
            for m in methods
            for each in z_tests(m, own.fits[m.estimator.name], partial(model.label, own.block[0]))
        ]
        for own in fitted
    }
    ranked: list[Ranked] = []
    tests: list[Test] = []
    remarks: list[str] = []
    for (name, (own, at)), data in zip(by_name.items(), datasets, strict=True):
        tests += model.advice.data_tests(data) if model.advice.data_tests else ()
        if own.selections:
            ranked += own.selections[at].ranked
            tests += own.selections[at].tests
            remarks += own.selections[at].notes
        tests += filter(None, (analysis.test(at) for analysis in own.analyses))
        remark = None if request.estimators else model.advice.remarks
        if remark or request.quantities or any(fits.tests for fits in own.fits.values()):
            found = {estimator: fits[at] for estimator, fits in own.fits.items()}
            made = [test for each in found.values() for test in each.tests]
            made += (Test(title, z[at], None, p[at]) for title, z, _, p in contrasts[id(own)])
            tests += (
                test._replace(name=f"{test.name} at {name}") if name else test for test in made
            )
            remarks += remark(data, found) if remark else ()
    models = pd.DataFrame(ranked, columns=Ranked._fields)
    resamples = {m.estimator.name: request.resamples if m.bootstrapped else 0 for m in methods}
    with progress("Checking") as advance:
        checks = (
            check(methods, by_name, request, jobs, advance) if request.replicates else NOT_ASKED
        )
    others = [
        *unserved(model, methods, request, fitted),
        *dict.fromkeys(note for own in fitted for note in own.notes),
        *lacking_coefficients(fitted[0].coefficients),
        *cautions(model, fitted[0]),
        *_simulated(tests),
        *checks.notes,
    ]
    every = quoted = (*_caveats(methods), *notes(model, names, fitted, resamples), *others)
    if not request.estimators and (fitted[0].recommended or ranked):
        leading = [
            replace(own, fits={name: own.fits[name] for name in _leading(own, ranked)})
            for own in fitted
        ]
        used = {name: resamples[name] for own in leading for name in own.fits}
        caveats = _caveats([method for method in methods if method.estimator.name in used])
        quoted = (*caveats, *notes(model, names, leading, used), *others)
    return Fit(
        with_densities(_estimates(model, names, fitted), model, reading),
        models if request.c_hat else models.drop(columns="qaicc"),
        pd.DataFrame([test[:4] for test in tests], columns=Test._fields[:4]).astype(
            {"df": "Int64"}
        ),
        every,
        tuple(remarks),
        resamples,
        request,
        model,
        reading,
        by_name,
        {test.name: test for test in tests},
        frozenset(
            m.estimator.name for m in methods if any_profiled(m, fitted[0].fits[m.estimator.name])
        ),
        checks,
        coefficient_table(fitted[0].coefficients),
        quoted,
    )


def _caveats(methods: Sequence[Method]) -> list[str]:
    return [method.estimator.caveat for method in methods if method.estimator.caveat]


def _leading(fitted: Fitted, ranked: Sequence[Ranked]) -> list[str]:
    """The estimators whose numbers a first look shows, with those that they are made of."""
    if fitted.recommended:
        return [fitted.recommended]
    names = {ranked[0].estimator}
    for estimator in (method.estimator for method in fitted.methods):
        if estimator.composite:
            names |= {estimator.name, *(part.name for part in estimator.composite.parts)}
    return [name for name in fitted.fits if name in names]


def _estimates(model: Model, names: Sequence[str | None], fitted: Sequence[Fitted]) -> pd.DataFrame:
    """By data set, then estimator, then parameter."""
    parts, every_name = defaultdict(list), np.array(names, object)
    for own in fitted:
        data = own.block[0]
        for estimator, fits in own.fits.items():
            rows, datasets = fits.listed()
            described = [(p.group, p.name, p.index, model.label(data, p)) for p in fits.parameters]
            group, parameter, index, label = np.array(described, object).reshape(-1, 4)[rows].T
            columns = {
                "position": own.datasets[datasets],
                "group": np.where(group.astype(bool), group, every_name[own.datasets[datasets]]),
                "estimator": np.full(len(rows), estimator, object),
                "parameter": parameter,
                "index": index,
                "label": label,
                **{name: getattr(fits, name)[rows, datasets] for name in COLUMNS},
                "status": fits.status[rows, datasets].spelled(),
            }
            for name, values in columns.items():
                parts[name].append(values)
    order = np.argsort(np.concatenate(parts.pop("position")), kind="stable")
    table = pd.DataFrame({name: np.concatenate(own)[order] for name, own in parts.items()})
    return table.astype({"index": "Int64"})


def _simulated(tests: Sequence[Test]) -> Iterator[str]:
    if names := [test.name for test in tests if test.simulated]:
        yield f"The data are too sparse for the chi-square law, so p is simulated in: {listing(names, 4)}."
