"""The Cormack-Jolly-Seber model in closed form, with abundance; Brownie et al. (1985), section 8.2.

First recaptures follow the recovery model M1 with f = Phi p and S = Phi (1 - p). So Phi = f + S,
p = f / (f + S), and the population is the number caught over p.
"""

from collections.abc import Iterator

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import NORMAL_QUANTILE, OK, Combination, Parameter
from simstudy.core.fits import Covariance, Fits, joined
from simstudy.core.groups import Group
from simstudy.core.texts import Texts
from simstudy.models.encounter.data import EncounterBlock
from simstudy.numerics.arrays import Floats

TOO_FEW = "too few releases or recaptures"
AMPLE = 20  # animals an occasion
SPARSE = (
    f"Under {AMPLE} animals an occasion were missed and later caught, so these intervals miss more often "
    "than 1 time in 20. Those of Phi(t)p(t) hold better, and --check shows by how much."
)
NOT_FOR_YOUNG = "assumes animals marked as adults"


def fit_block(block: EncounterBlock) -> Fits:
    own, arrays = block.histories, block.m_array(0, 1)[:, :, :-1, 0]
    places = block.dataset * len(own.groups) + own.group
    caught = np.zeros((len(block), len(own.groups), own.occasions - 2))
    # In an m-array a recaptured animal is counted again in the next release, and only there.
    captures = own.first[:, np.newaxis] == np.arange(own.occasions) if own.from_array else own.live
    for occasion, live in enumerate(captures.T[1:-1]):
        totals = np.bincount(places, own.counts * live, len(block) * len(own.groups))
        caught[..., occasion] = totals.reshape(len(block), -1)
    lengths = np.array((own.intervals or [1.0] * own.occasions)[: own.occasions - 2])
    return joined(
        [
            _one_group(group, arrays[:, at], caught[:, at], lengths)
            for at, group in enumerate(own.groups)
        ]
    )


def doubts(block: EncounterBlock, _: Fits, __: bool) -> Iterator[Texts]:
    """Only animals that were missed and then caught tell of p."""
    recaptures = block.m_array(0, 1)[:, :, :-1, 0, 1::2]
    missed = np.triu(recaptures, 1).sum(axis=(2, 3))
    yield Texts.where((missed < AMPLE * (block.histories.occasions - 2)).any(axis=1), SPARSE)


def _one_group(group: Group, array: Floats, caught: Floats, lengths: Floats) -> Fits:
    """The first axis of each array is the data set."""
    datasets, last, _ = array.shape
    first_recaptures = array[..., 1::2]
    released, R, C = array.sum(axis=2), first_recaptures.sum(axis=2), first_recaptures.sum(axis=1)
    T = np.cumsum(R - C, axis=1) + C
    of_p, of_size = slice(last - 1, 2 * last - 2), slice(2 * last - 2, -1)

    def estimates(shares: Floats) -> Floats:
        """From the independent binomial shares R / N and C / T, as [data set, variant, share]."""
        seen, now = shares[..., :last], shares[..., last:]
        f, S = seen * now, (seen * (1 - now))[..., :-1] / seen[..., 1:]
        phi = f[..., :-1] + S
        p = f[..., :-1] / phi
        parts = [np.float_power(phi, 1 / lengths), p, caught[:, np.newaxis] / p, f[..., -1:]]
        return np.concatenate(parts, axis=-1)

    with np.errstate(all="ignore"):
        trials = np.hstack([released, T])[:, np.newaxis]
        shares = np.hstack([R, C])[:, np.newaxis] / trials
        values = estimates(shares)[:, 0]
        # Exact derivatives, by a complex step. A share that is undefined spoils only what uses it.
        slopes = estimates(shares + 1e-20j * np.eye(2 * last)).imag.mT / 1e-20
        root = np.ascontiguousarray(slopes * np.sqrt(shares * (1 - shares) / trials))
        root[~np.isfinite(root)] = 0
        of_catch = np.zeros(values.shape)
        of_catch[:, of_size] = caught * (1 - values[:, of_p]) / values[:, of_p] ** 2
        of_catch[~np.isfinite(values)] = values[~np.isfinite(values)] = np.nan
        se = np.sqrt((root * root).sum(axis=2) + of_catch)

    def covariance() -> Covariance:
        whole, every = root @ root.mT, np.arange(values.shape[1])
        whole[:, every, every] += of_catch
        return [(every, whole)]

    floor, over_one = np.zeros(values.shape), values > 1 + 1e-12
    floor[:, of_size], over_one[:, of_size] = caught, False
    status = (
        Texts.full((values.shape[1], datasets), NOT_FOR_YOUNG if group.young else OK)
        .replaced(~(se.T > 0), "on the boundary")
        .replaced(over_one.T, "outside [0, 1]")
        .replaced(~(values.T > 0), TOO_FEW)
    )
    se[se == 0] = np.nan
    reach = NORMAL_QUANTILE * se
    return Fits(
        _parameters(last, group.name),
        values.T,
        se.T,
        np.maximum(values - reach, floor).T,
        (values + reach).T,
        status,
        covariance=covariance,
    )


def _parameters(last: int, group: str | None) -> tuple[Parameter, ...]:
    product = Combination(
        ((Parameter("Phi", last, group), 1), (Parameter("p", last + 1, group), 1)), geometric=True
    )
    return (
        *(Parameter("Phi", index, group) for index in range(1, last)),
        *(Parameter(name, index, group) for name in ("p", "N") for index in range(2, last + 1)),
        Parameter("Phi*p", last, group, product),
    )


CJS = Estimator(
    "cjs",
    "Survival, capture and abundance by occasion, in closed form",
    fit_block,
    analytic=True,
    doubts=doubts,
)
