"""What `fit` needs of a model whose files hold a data set for each site."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from simstudy.core.charts import Chart
from simstudy.core.estimates import Estimates
from simstudy.numerics.arrays import Floats


class Site(NamedTuple):
    identity: Sequence[tuple[str, str]]
    """Each column that names it, with its cell."""
    catches: Floats
    efforts: Floats
    area: float | None
    """NaN if the file has a column of areas, but none for this site."""


class Sites(NamedTuple):
    describe: Callable[[Any], Site]
    recommended: Callable[[Any], str]
    """The estimator that a first look at this block leads with."""
    fit_test: Callable[[Any], Floats]
    """For each data set of a block, the p of a test of what that assumes; NaN if there is none."""
    unsteady: frozenset[str]
    """The estimators that do not assume it."""
    picture: Callable[[Any, Mapping[str, Estimates]], Chart]
    """A data set, with these estimators' estimates and extras."""
