"""An estimator of one array, applied to each group in turn."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import OK, Cells, Estimates, Parameter, Refits, joined
from simstudy.models.recovery.data import Recoveries
from simstudy.numerics.arrays import Stack

NOT_FOR_YOUNG = "assumes birds banded as adults"


def by_group(estimator: Estimator[Recoveries]) -> Estimator[Recoveries]:
    single_refit = estimator.refit

    def fit(data: Recoveries) -> Estimates:
        if len(data.groups) == 1:
            return estimator.fit(data)
        parts = [_named(estimator.fit(data.only([at])), data, at) for at in range(len(data.groups))]
        return joined(parts)

    def refit(data: Recoveries, counts: Stack) -> Refits:
        assert single_refit
        if len(data.groups) == 1:
            return single_refit(data, counts)
        parts = [
            single_refit(data.only([at]), counts[data.rows(at)]) for at in range(len(data.groups))
        ]
        values, causes = (np.vstack([part[field] for part in parts]) for field in (0, 1))
        return Refits(values, causes, parts[0].reasons)

    return replace(estimator, fit=fit, refit=refit if single_refit else None)


@lru_cache(maxsize=4096)
def _of_group(parameter: Parameter, name: str | None, group: int) -> Parameter:
    basis = parameter.basis
    if isinstance(basis, Cells):
        basis = Cells(frozenset((group, age, year) for _, age, year in basis.members))
    return parameter._replace(group=name, basis=basis)


def _named(found: Estimates, data: Recoveries, at: int) -> Estimates:
    group = data.groups[at]
    return found._replace(
        parameters=tuple(_of_group(parameter, group.name, at) for parameter in found.parameters),
        tests=tuple(test._replace(name=f"{test.name}, in {group.name}") for test in found.tests),
        status=tuple(
            NOT_FOR_YOUNG if group.young and text == OK else text for text in found.status
        ),
    )
