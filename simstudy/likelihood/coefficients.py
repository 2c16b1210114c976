"""A label's intercepts, differences and slopes, as weighted sums of its rates' logits.

They are worked out from the fitted rates, so they do not depend on how the search scaled its unknowns.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import Combination, Parameter
from simstudy.likelihood.labels import Effect
from simstudy.numerics.arrays import Flags, Floats, Integers

INTERCEPT = "intercept"
NEGLIGIBLE = 1e-11  # of the largest singular value, or of the largest weight


class Column(NamedTuple):
    """One level of an effect."""

    effect: Effect
    level: tuple[Hashable, ...]
    title: str | None


@dataclass(frozen=True, eq=False)
class Design:
    """One of a label's sums: its rates' logits are the matrix times its coefficients."""

    rates: tuple[Parameter, ...]
    positions: Integers
    """Of the rates, among the model's."""
    matrix: Floats
    coefficients: tuple[Parameter | None, ...]
    """None for one that belongs to a single year, and is not reported."""
    covariates: tuple[Mapping[str, float], ...]
    """Each rate's, with its period as T."""

    def estimable(self, identified: Flags, sound: Flags) -> Iterator[Parameter]:
        """Each from the sound rates if they suffice, or else from all that are identified."""
        first, second = (_made(self, own[self.positions].tobytes()) for own in (sound, identified))
        yield from filter(None, (one or other for one, other in zip(first, second, strict=True)))


def make_design(
    rates: Mapping[int, Parameter],
    rows: Sequence[Mapping[Column, float]],
    whole: str | None,
    covariates: Sequence[Mapping[str, float]],
) -> Design:
    """`rates` are by position. The first level of a factor is the one that the others differ from.
    `whole` is the title of all these rates' animals."""
    name, columns = next(iter(rates.values())).name, dict.fromkeys(c for row in rows for c in row)
    effects = dict.fromkeys(column.effect for column in columns)
    timed = any("t" in effect.factors and not effect.slopes for effect in effects)
    coefficients = [None if timed else Parameter(f"{name}:{INTERCEPT}", group=whole)]
    matrix, leaders = [[1.0] * len(rows)], dict[tuple[str, ...], Effect]()
    for effect in effects:
        own = [column for column in columns if column.effect == effect]
        leads = bool(effect.slopes) and leaders.setdefault(effect.slopes, effect) == effect
        term = ":".join(effect.slopes if leads else effect.factors + effect.slopes)
        for column in own if leads else own[1:]:
            matrix.append([row.get(column, 0.0) for row in rows])
            reported = Parameter(f"{name}:{term}", group=column.title)
            coefficients.append(None if "t" in effect.factors else reported)
    positions = np.array(list(rates))
    return Design(
        tuple(rates.values()), positions, np.array(matrix).T, tuple(coefficients), tuple(covariates)
    )


@lru_cache(maxsize=1024)
def _made(design: Design, flags: bytes) -> tuple[Parameter | None, ...]:
    """Each coefficient, if the flagged rates determine it."""
    rows = np.flatnonzero(np.frombuffer(flags, bool))
    sizes = np.abs(design.matrix).max(axis=0)
    sizes[sizes == 0] = 1
    matrix = design.matrix[rows] / sizes
    inverse = np.linalg.pinv(matrix, NEGLIGIBLE)
    determined = np.abs(np.einsum("cr,rc->c", inverse, matrix) - 1) < 1e-5

    def made(coefficient: Parameter, weights: Floats) -> Parameter:
        used = np.flatnonzero(np.abs(weights) > NEGLIGIBLE * np.abs(weights).max())
        terms = tuple((design.rates[rows[at]], float(weights[at])) for at in used)
        return coefficient._replace(basis=Combination(terms, logits=True))

    return tuple(
        made(coefficient, inverse[at] / sizes[at]) if coefficient and determined[at] else None
        for at, coefficient in enumerate(design.coefficients)
    )
