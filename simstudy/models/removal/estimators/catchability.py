"""q: the share of the animals present that one unit of effort catches, for small efforts."""

import numpy as np

from simstudy.core.estimates import Parameter
from simstudy.core.fits import COLUMNS, Fits
from simstudy.models.removal.data import RemovalBlock
from simstudy.models.removal.links import POISSON
from simstudy.numerics.arrays import Floats


def from_chance(link: int, block: RemovalBlock, fits: Fits) -> Fits:
    """From the first pass's chance p: that is q times the effort, or 1 - exp of minus that."""
    chance, se, lower, upper = (getattr(fits, name)[1] for name in COLUMNS)
    if link == POISSON:
        with np.errstate(divide="ignore", invalid="ignore"):
            se = se / (1 - chance)
            chance, lower, upper = -np.log1p(-np.array([chance, lower, upper]))
    return as_fits(np.array([chance, se, lower, upper]) / block.effort[:, 0], fits)


def as_fits(columns: Floats, fits: Fits) -> Fits:
    """With the status of N."""
    estimate, se, lower, upper = np.where(np.isnan(fits.estimate[0]), np.nan, columns)[
        :, np.newaxis
    ]
    return Fits((Parameter("q"),), estimate, se, lower, upper, fits.status[:1])
