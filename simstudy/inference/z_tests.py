"""The z test of a contrast; Brownie et al. (1985), section 8.6."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE, Combination, Parameter
from simstudy.core.fits import COLUMNS, Fits, Tests
from simstudy.inference.contrasts import Quantity
from simstudy.inference.method import Method
from simstudy.inference.ratio_limits import is_plain
from simstudy.numerics.arrays import Floats


def z_tests(
    method: Method, fits: Fits, label: Callable[[Parameter], str | None]
) -> Iterator[Tests]:
    """A z test has no degrees of freedom."""
    for quantity in dict.fromkeys(each for each in method.quantities if not each.lone_mean):
        from scipy.special import ndtr

        for name, rows in tested_rows(quantity, method, fits, label).items():
            z = z_values(method, fits, rows)
            p = {">": ndtr(-z), "<": ndtr(z)}.get(quantity.side or "", 2 * ndtr(-abs(z)))
            yield Tests(name, z, np.full(len(z), np.nan), p)


def z_values(method: Method, fits: Fits, rows: list[int]) -> Floats:
    """Of one contrast, which has several rows if data sets differ in what is confounded.

    Under a likelihood, and for a ratio, the error is the interval's on the side of 0, so that the test
    agrees with the interval.
    """
    chosen = np.array(rows)[fits.present[rows].argmax(axis=0)], np.arange(len(fits))
    value, se, lower, upper = (getattr(fits, column)[chosen] for column in COLUMNS)
    uneven = fits.solutions is not None or fits.uneven is not None
    if (uneven or not is_plain(fits.parameters[rows[0]])) and not method.bootstrapped:
        limit = np.where(value > 0, lower, upper)
        se = np.where(limit == 0, se, abs(value - limit) / NORMAL_QUANTILE)
    return np.asarray(value / np.where(se > 1e-12, se, np.nan))


def tested_rows(
    quantity: Quantity, method: Method, fits: Fits, label: Callable[[Parameter], str | None]
) -> dict[str, list[int]]:
    """By the name of their test. Without a side, only a single sum or a difference has one."""
    rows = defaultdict(list)
    for at, each in enumerate(fits.parameters):
        if each.name == quantity.text and isinstance(each.basis, Combination):
            place = " ".join(filter(None, [each.group, label(each)]))
            difference = not each.basis.geometric and any(w < 0 for _, w in each.basis.terms)
            if quantity.side or difference or (is_plain(each) and not place):
                name = f"z of {quantity.text} under {method.estimator.name}"
                rows[f"{name}, in {place}" if place else name].append(at)
    return rows
