"""Estimators for animals that are all alike: the MLEs and the MQLE of Chao and Chang (1999)."""

from functools import partial

import numpy as np

from simstudy.models.removal.estimators.equations import MLE, MQLE, UNCONDITIONAL, solve
from simstudy.models.removal.estimators.recipe import TOO_FEW_FOR_LOGISTIC, Recipe, blank, equal
from simstudy.models.removal.estimators.variance import standard_errors
from simstudy.models.removal.links import LINKS, LOGISTIC, MULTIPLICATIVE, POISSON
from simstudy.numerics.arrays import Codes, Floats
from simstudy.numerics.compile import kernel


def sizes(method: int, link: int, catches: Floats, effort: Floats) -> tuple[Floats, Codes]:
    """N, and the capture probability on the first pass."""
    link = _link(link, effort)
    if link == LOGISTIC and len(effort) < 3:
        values, causes = blank(2, len(catches))
        return values, causes + np.uint8(TOO_FEW_FOR_LOGISTIC)
    return _sizes(method, link, catches, effort / effort.max())


def errors(method: int, link: int, catch: Floats, effort: Floats, values: Floats) -> Floats:
    link, effort, p = _link(link, effort), effort / effort.max(), np.empty(len(catch))
    solve(method, link, catch, effort, 0.0, p)
    if p.max() > 1 - 1e-8:
        return np.full(2, np.nan)
    gradients = {
        MULTIPLICATIVE: [effort],
        POISSON: [effort * (1 - p)],
        LOGISTIC: [p * (1 - p), effort * p * (1 - p)],
    }
    return standard_errors(values[0], p, np.array(gradients[link]))


def _link(link: int, effort: Floats) -> int:
    """With equal effort, every link is the same model."""
    return MULTIPLICATIVE if equal(effort) else link


@kernel
def _sizes(method: int, link: int, catches: Floats, effort: Floats) -> tuple[Floats, Codes]:
    values, causes = blank(2, len(catches))
    chances = np.empty(len(effort))
    for at in range(len(catches)):
        values[0, at], causes[at] = solve(method, link, catches[at], effort, 0.0, chances)
        if not np.isnan(values[0, at]):
            values[1, at] = chances[0]
    return values, causes


def _recipe(method: int, link: int) -> Recipe:
    return Recipe(
        partial(sizes, method, link),
        ("N", "p"),
        partial(errors, method, link),
        needs_counts=method == UNCONDITIONAL,
    )


CONDITIONAL = tuple(
    _recipe(method, link).estimator(
        name if link == MULTIPLICATIVE else f"{name}-{LINKS[link]}",
        f"{title}, {LINKS[link].replace('poisson', 'Poisson')} link",
    )
    for link in (MULTIPLICATIVE, POISSON, LOGISTIC)
    for method, name, title in (
        (MLE, "mle", "Conditional maximum likelihood"),
        (MQLE, "mqle", "Quasi-likelihood (Chao and Chang 1999)"),
    )
)
UNCONDITIONAL_MLE = _recipe(UNCONDITIONAL, MULTIPLICATIVE).estimator(
    "unconditional-mle", "Full maximum likelihood, multiplicative link (Moran 1951)"
)
