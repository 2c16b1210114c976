"""What `fit` says of a site: which estimator to quote, and whether the catches bear it out."""

import numpy as np

from simstudy.core.sites import Site, Sites
from simstudy.models.removal.data import RemovalBlock, Removals
from simstudy.models.removal.estimators.equations import MLE
from simstudy.models.removal.estimators.homogeneous import sizes
from simstudy.models.removal.links import MULTIPLICATIVE
from simstudy.models.removal.picture import depletion
from simstudy.numerics.arrays import Floats

LEAST_EXPECTED = 2.0
UNSTEADY = frozenset({"coverage-cv", "mqle-cv", "jackknife", "generalized-removal", "schnute"})
MEANINGS = {
    "N": ("population size", "the number present before the first pass"),
    "p": ("capture probability", "the chance of being caught on the first pass"),
    "p_later": ("later capture probability", "the chance of being caught on each later pass"),
    "q": ("catchability", "the share of those present that one unit of effort catches"),
    "cv": ("CV of catchability", "how much the animals differ in it: its SD over its mean"),
    "density": ("density", "N for one unit of the area as given, which is taken as exact"),
}


def describe(data: Removals) -> Site:
    return Site(data.identity, data.catch, data.effort, data.area)


def recommended(block: RemovalBlock) -> str:
    """Carle and Strub's has a value wherever anything was caught, but needs equal effort. Only a
    regression has an interval for weights."""
    if block.unit is None:
        return "leslie"
    return "carle-strub" if block.equal_effort else "mle"


def fit_test(block: RemovalBlock) -> Floats:
    """Pearson's chi-square of the catches, given their total, against one catchability. From the last
    pass back, cells are pooled until 2 are expected."""
    from scipy.special import chdtrc

    if block.unit is None or block.passes < 3:
        return np.full(len(block), np.nan)
    whole = block.filled()
    (size, first), _ = sizes(MLE, MULTIPLICATIVE, whole)
    chances = first * (block.effort / block.effort[:, :1]).T
    expected = size * chances * np.cumprod([np.ones(len(block)), *(1 - chances[:-1])], axis=0)
    statistic, cells, seen, due = np.zeros((4, len(block)))
    for at in reversed(range(block.passes)):
        seen, due = seen + block.animals[:, at], due + expected[at]
        closed = (due >= LEAST_EXPECTED) & (
            (expected[:at].sum(axis=0) >= LEAST_EXPECTED) | (at == 0)
        )
        statistic[closed] += np.square(seen - due)[closed] / due[closed]
        cells += closed
        seen[closed] = due[closed] = 0
    return np.where(cells > 2, chdtrc(np.maximum(cells - 2, 1), statistic), np.nan)


SITES = Sites(describe, recommended, fit_test, UNSTEADY, depletion)
