"""From a user's data to the tables of a fit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from simstudy.core.contracts import Model, Reading
from simstudy.core.estimates import Estimates, Test
from simstudy.fitting.notes import Notes
from simstudy.inference import derived
from simstudy.inference.bootstrap import Method, apply_all
from simstudy.inference.contrasts import Quantity
from simstudy.inference.selection import adjusted, select
from simstudy.likelihood.comparison import Ranked
from simstudy.numerics.streams import Purpose, state_from, stream

ESTIMATE_COLUMNS = [
    *("group", "estimator", "parameter", "index", "label"),
    *("estimate", "se", "lower", "upper", "status"),
]
CORRELATION_COLUMNS = ["group", "estimator", "first", "second", "correlation"]
DEFAULT_RESAMPLES = 1000


@dataclass(frozen=True)
class Request:
    estimators: Sequence[str] = ()
    resamples: int | None = None
    """None gives the bootstrap to all but the estimators whose analytic SEs come first."""
    seed: int = 1
    quantities: Sequence[Quantity] = ()
    c_hat: float | str | None = None
    profile: bool = False


@dataclass(frozen=True, repr=False)
class Fit:
    estimates: pd.DataFrame
    models: pd.DataFrame
    tests: pd.DataFrame
    notes: tuple[str, ...]
    """How the data was understood, and warnings that the tables cannot carry."""
    remarks: tuple[str, ...]
    """What the estimates imply, from a first look."""
    _resamples: Mapping[str, int]
    """For each estimator; 0 where its SEs are analytic."""
    _request: Request
    _model: Model[Any]
    _reading: Reading[Any]
    _found: Mapping[tuple[str | None, str], Estimates] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"{self.estimates!r}\n<Fit: see .estimates, .models, .tests and .notes>"

    def covariance(self, estimator: str, group: str | None = None) -> pd.DataFrame:
        """An estimator's analytic sampling covariances; NaN where it has none. `group` names a site."""
        name = next((name for _, name in self._found if name == estimator), None)
        found = self._found[group, name or self._model.estimator(estimator).name]
        names = titles(self._model, self._reading.datasets[group], found)
        return pd.DataFrame(found.covariance() if found.covariance else np.nan, names, names)

    @property
    def correlations(self) -> pd.DataFrame:
        """The analytic sampling correlation of each pair of an estimator's estimates."""
        rows = []
        for (group, name), found in self._found.items():
            if found.covariance:
                names, covariance = (
                    titles(self._model, self._reading.datasets[group], found),
                    found.covariance(),
                )
                se = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.nan))
                matrix = covariance / np.outer(se, se)
                rows += [
                    (group, name, names[a], names[b], matrix[a, b])
                    for a, b in combinations(range(len(se)), 2)
                ]
        return pd.DataFrame(rows, columns=CORRELATION_COLUMNS)


def fit_reading(model: Model[Any], reading: Reading[Any], request: Request) -> Fit:
    first = next(iter(reading.datasets.values()))
    estimators = {
        e.name: e for e in map(model.estimator, request.estimators or model.first_look(first))
    }
    resamples = DEFAULT_RESAMPLES if request.resamples is None else request.resamples
    resampled = {
        name: resamples > 0
        and estimator.resampled
        and (request.resamples is not None or not estimator.analytic)
        for name, estimator in estimators.items()
    }
    start = state_from(stream(request.seed, "", 1, Purpose.BOOTSTRAP))
    notes, fits = Notes(len(estimators)), {}
    rows: list[tuple[Any, ...]] = []
    ranked: list[Ranked] = []
    tests: list[Test] = []
    remarks: list[str] = []
    for dataset, data in reading.datasets.items():
        plain = {name: estimator.fit(data) for name, estimator in estimators.items()}
        derived.require_possible(
            request.quantities, [derived.known(model, data, found) for found in plain.values()]
        )
        selection = select(plain, request.c_hat, start)
        methods = [
            Method(
                model,
                derived.with_derived(
                    model, adjusted(estimator, selection.c_hat, request.profile), request.quantities
                ),
                resampled[name],
            )
            for name, estimator in estimators.items()
        ]
        own = {
            name: found
            for name, (found,) in zip(
                estimators, apply_all(methods, [data], resamples, [start]), strict=True
            )
        }
        ranked += selection.ranked
        tests += [
            *model.data_tests(data),
            *selection.tests,
            *(test for found in own.values() for test in found.tests),
            *_contrast_tests(dataset, own, request.quantities),
        ]
        remarks += [*selection.notes, *(() if request.estimators else model.remarks(data, own))]
        for name, found in own.items():
            fits[dataset, name] = found
            labels = [
                parameter.label or model.label(data, parameter) for parameter in found.parameters
            ]
            rows += _rows(dataset, name, found, labels)
            notes.add(dataset, name, found, labels, resamples * resampled[name])
    models = pd.DataFrame(ranked, columns=Ranked._fields)
    return Fit(
        pd.DataFrame(rows, columns=ESTIMATE_COLUMNS).astype({"index": "Int64"}),
        models if request.c_hat else models.drop(columns="qaicc"),
        pd.DataFrame(tests, columns=Test._fields).astype({"df": "Int64"}),
        tuple(notes.sentences()),
        tuple(remarks),
        {name: resamples * resampled[name] for name in estimators},
        request,
        model,
        reading,
        fits,
    )


def titles(model: Model[Any], data: Any, found: Estimates) -> list[str]:
    return [f"{p.title} {p.label or model.label(data, p) or ''}".strip() for p in found.parameters]


def _rows(
    dataset: str | None, name: str, found: Estimates, labels: Sequence[str | None]
) -> Iterator[tuple[Any, ...]]:
    numbers = zip(found.estimate, found.se, found.lower, found.upper, strict=True)
    for p, label, values, status in zip(
        found.parameters, labels, numbers, found.status, strict=True
    ):
        yield p.group or dataset, name, p.name, p.index, label, *values, status


def _contrast_tests(
    dataset: str | None, fits: Mapping[str, Estimates], quantities: Sequence[Quantity]
) -> Iterator[Test]:
    sides = {quantity.text: quantity.side for quantity in quantities if not quantity.lone_mean}
    for name, found in fits.items():
        for parameter, value, se in zip(found.parameters, found.estimate, found.se, strict=True):
            if parameter.name in sides:
                title = f"z of {parameter.name} under {name}" + (
                    f" at {dataset}" if dataset else ""
                )
                yield derived.z_test(title, float(value), float(se), sides[parameter.name])
