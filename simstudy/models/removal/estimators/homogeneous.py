"""Estimators for animals that are all alike: the MLEs and the MQLE of Chao and Chang (1999)."""

from functools import partial

import numpy as np

from simstudy.models.removal.data import RemovalBlock
from simstudy.models.removal.estimators.equations import MLE, MQLE, UNCONDITIONAL
from simstudy.models.removal.estimators.recipe import TOO_FEW_FOR_LOGISTIC, Recipe, blank
from simstudy.models.removal.estimators.roots import Roots, solve
from simstudy.models.removal.estimators.variance import standard_errors
from simstudy.models.removal.links import LINKS, LOGISTIC, MULTIPLICATIVE, POISSON
from simstudy.numerics.arrays import Codes, Floats


def sizes(method: int, link: int, block: RemovalBlock) -> tuple[Floats, Codes]:
    """N, and the capture probability on the first pass."""
    if _link(link, block) == LOGISTIC and block.passes < 3:
        values, causes = blank(2, len(block))
        return values, causes + np.uint8(TOO_FEW_FOR_LOGISTIC)
    size, chances, causes = _solved(method, link, block)
    return np.array([size, np.where(np.isnan(size), np.nan, chances[:, 0])]), causes


def errors(method: int, link: int, block: RemovalBlock, values: Floats) -> Floats:
    if np.isnan(values[0]).all():
        return np.full(values.shape, np.nan)
    p = _solved(method, link, block)[1].T
    effort = (block.effort / block.effort.max(axis=1, keepdims=True)).T
    gradients = {
        MULTIPLICATIVE: [effort],
        POISSON: [effort * (1 - p)],
        LOGISTIC: [p * (1 - p), effort * p * (1 - p)],
    }
    se = standard_errors(values[0], p, np.array(gradients[_link(link, block)]))
    return np.where(p.max(axis=0) > 1 - 1e-8, np.nan, se)


def _link(link: int, block: RemovalBlock) -> int:
    """With equal effort, every link is the same model."""
    return MULTIPLICATIVE if block.equal_effort else link


def _solved(method: int, link: int, block: RemovalBlock) -> Roots:
    key = (method, _link(link, block))
    if key not in block.solved:
        block.solved[key] = solve(*key, block.animals, block.effort, np.zeros(len(block)))
    roots: Roots = block.solved[key]
    return roots


def _recipe(method: int, link: int) -> Recipe:
    return Recipe(
        partial(sizes, method, link),
        ("N", "p"),
        partial(errors, method, link),
        link=link,
        profiled=method != MQLE,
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
