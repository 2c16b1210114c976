"""An estimator that is written for one data set, made to serve a block."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from simstudy.core.contracts import Block
from simstudy.core.estimates import Estimates, Parameter
from simstudy.core.fits import ABSENT, COLUMNS, NOT_ESTIMATED, Covariance, Fits, Tests, united
from simstudy.core.texts import Texts
from simstudy.numerics.arrays import Integers


def one_by_one(fit: Callable[[Any], Estimates]) -> Callable[[Block], Fits]:
    return partial(_fit_each, fit)


def _fit_each(fit: Callable[[Any], Estimates], block: Block) -> Fits:
    found = [fit(block[at]) for at in range(len(block))]
    lists: dict[tuple[Parameter, ...], int] = {}
    kind = [lists.setdefault(each.parameters, len(lists)) for each in found]
    parameters, places_by_kind = united(lists)
    places = places_by_kind[:, kind]
    lengths = np.array([len(each.parameters) for each in found])
    source = np.where(places == ABSENT, -1, np.cumsum(lengths) - lengths + places)
    columns: dict[str, Any] = {
        name: np.concatenate([*(getattr(each, name) for each in found), [np.nan]])[source]
        for name in COLUMNS
    }
    status = Texts.of([*(text for each in found for text in each.status), NOT_ESTIMATED])
    with_covariance = any(each.covariance for each in found)
    return Fits(
        parameters,
        **columns,
        status=status[source],
        notes=tuple(
            Texts.of(each.notes[line] if line < len(each.notes) else "" for each in found)
            for line in range(max(len(each.notes) for each in found))
        ),
        places=places if len(lists) > 1 else None,
        covariance=partial(_covariance, found, places) if with_covariance else None,
        tests=tuple(Tests.of([each.tests for each in found])),
    )


def _covariance(found: Sequence[Estimates], places: Integers) -> Covariance:
    whole = np.full((len(found), len(places), len(places)), np.nan)
    for each, own, values in zip(found, places.T, whole, strict=True):
        if each.covariance:
            rows = np.flatnonzero(own != ABSENT)
            values[np.ix_(rows, rows)] = each.covariance()[np.ix_(own[rows], own[rows])]
    return [(np.arange(len(places)), whole)]
