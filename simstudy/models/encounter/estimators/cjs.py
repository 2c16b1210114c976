"""The Cormack-Jolly-Seber model in closed form, with abundance; Brownie et al. (1985), section 8.2.

First recaptures follow the recovery model M1 with f = Phi p and S = Phi (1 - p). So Phi = f + S,
p = f / (f + S), and the population is the number caught over p.
"""

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import NORMAL_QUANTILE, OK, Combination, Estimates, Parameter, joined
from simstudy.models.encounter.data import Encounters
from simstudy.numerics.arrays import Floats

TOO_FEW = "too few releases or recaptures"


def fit(data: Encounters) -> Estimates:
    arrays = data.m_array(0, 1)[:, :-1, 0]
    return joined([_one_group(data, at, array) for at, array in enumerate(arrays)])


def _one_group(data: Encounters, group: int, array: Floats) -> Estimates:
    own, name, last = data.group == group, data.groups[group].name, data.occasions - 1
    caught = (data.counts[own] @ data.live[own])[1:-1]
    lengths = np.array((data.intervals or [1.0] * last)[: last - 1])
    first_recaptures = array[:, 1::2]
    released, R, C = array.sum(axis=1), first_recaptures.sum(axis=1), first_recaptures.sum(axis=0)
    T = np.cumsum(R - C) + C

    def estimates(shares: Floats) -> Floats:
        """From the independent binomial shares R / N and C / T."""
        seen, now = shares[..., :last], shares[..., last:]
        f, S = seen * now, (seen * (1 - now))[..., :-1] / seen[..., 1:]
        phi = f[..., :-1] + S
        p = f[..., :-1] / phi
        return np.concatenate([phi ** (1 / lengths), p, caught / p, f[..., -1:]], axis=-1)

    with np.errstate(all="ignore"):
        trials = np.append(released, T)
        shares = np.append(R, C) / trials
        values = estimates(shares)
        # Exact derivatives, by a complex step. A share that is undefined spoils only what uses it.
        slopes = estimates(shares + 1e-20j * np.eye(2 * last)).imag.T / 1e-20
        root = np.nan_to_num(
            slopes * np.sqrt(shares * (1 - shares) / trials), nan=0, posinf=0, neginf=0
        )
        p = values[last - 1 : 2 * last - 2]
        of_catch = np.concatenate([np.zeros(2 * last - 2), caught * (1 - p) / p**2, [0]])
        values[~np.isfinite(values)] = np.nan
        covariance = root @ root.T + np.diag(np.where(np.isnan(values), np.nan, of_catch))
        se = np.sqrt(covariance.diagonal())
    parameters = _parameters(last, name)
    status = tuple(
        _status(p, value, error, data.groups[group].young)
        for p, value, error in zip(parameters, values, se, strict=True)
    )
    se[se == 0] = np.nan
    floor = np.concatenate([np.zeros(2 * last - 2), caught, [0]])
    reach = NORMAL_QUANTILE * se
    return Estimates(
        parameters,
        values,
        se,
        np.maximum(values - reach, floor),
        values + reach,
        status,
        covariance=lambda: covariance,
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


def _status(parameter: Parameter, value: float, se: float, young: bool) -> str:
    if not value > 0:
        return TOO_FEW
    if parameter.name != "N" and value > 1 + 1e-12:
        return "outside [0, 1]"
    if not se > 0:
        return "on the boundary"
    return "assumes animals marked as adults" if young else OK


CJS = Estimator(
    "cjs", "Survival, capture and abundance by occasion, in closed form", fit, analytic=True
)
