"""An estimator of one array, applied to each group in turn."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import OK, Cells, Parameter
from simstudy.core.fits import Fits, Refits, joined
from simstudy.core.groups import Group
from simstudy.core.texts import Texts
from simstudy.models.recovery.data import RecoveryBlock

NOT_FOR_YOUNG = "assumes birds banded as adults"


def by_group(estimator: Estimator[RecoveryBlock]) -> Estimator[RecoveryBlock]:
    single_refit = estimator.refit

    def fit_block(block: RecoveryBlock) -> Fits:
        if len(block.groups) == 1:
            return estimator.fit_block(block)
        return joined(
            [
                _named(estimator.fit_block(block.group(at)), group, at)
                for at, group in enumerate(block.groups)
            ]
        )

    def refit(block: RecoveryBlock) -> Refits:
        assert single_refit
        if len(block.groups) == 1:
            return single_refit(block)
        parts = [single_refit(block.group(at)) for at in range(len(block.groups))]
        values, causes = zip(*parts, strict=True)
        return Refits(np.vstack(values), Texts.concatenated(causes))

    return for_adults(
        replace(estimator, fit_block=fit_block, refit=refit if single_refit else None)
    )


def for_adults(estimator: Estimator[RecoveryBlock]) -> Estimator[RecoveryBlock]:
    """The estimator, flagging the groups that were banded as young."""

    def fit_block(block: RecoveryBlock) -> Fits:
        fits = estimator.fit_block(block)
        if not (young := {group.name for group in block.groups if group.young} - {None}):
            return fits
        chosen = np.array([[parameter.group in young] for parameter in fits.parameters], bool)
        return replace(
            fits, status=fits.status.replaced(fits.status.equals(OK) & chosen, NOT_FOR_YOUNG)
        )

    return replace(estimator, fit_block=fit_block)


@lru_cache(maxsize=4096)
def of_group(parameter: Parameter, name: str | None, group: int) -> Parameter:
    basis = parameter.basis
    if isinstance(basis, Cells):
        basis = Cells(frozenset((group, age, year) for _, age, year in basis.members))
    return parameter._replace(group=name, basis=basis)


def _named(fits: Fits, group: Group, at: int) -> Fits:
    return replace(
        fits,
        parameters=tuple(of_group(parameter, group.name, at) for parameter in fits.parameters),
        tests=tuple(test._replace(name=f"{test.name}, in {group.name}") for test in fits.tests),
    )
