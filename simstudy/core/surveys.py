"""Estimates from outside the marking study: the share of shot bands that are reported, and the harvest."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import Parameter
from simstudy.core.groups import Group
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.streams import Streams, fill_normals

REPORTING, HARVEST = "(reporting rate)", "(harvest)"


class Value(NamedTuple):
    estimate: float
    se: float


Places = tuple[tuple[Parameter | None, ...], ...]
"""As [group][year]: which estimate applies, if any."""


class Coverage(NamedTuple):
    groups: tuple[Group, ...]
    reporting: Places
    harvest: Places
    """Groups that have the same estimate make up its harvest between them."""


@dataclass(frozen=True, eq=False)
class Surveyed:
    """Independent estimates with lognormal errors. Arrays are [parameter, data set], and one data set
    stands for all."""

    coverage: Coverage
    parameters: tuple[Parameter, ...]
    estimate: Floats
    cv: Floats

    @cached_property
    def log_sd(self) -> Floats:
        return np.asarray(np.sqrt(np.log1p(np.square(self.cv))))

    def drawn(self, streams: Streams) -> "Surveyed":
        """As the surveys might have come out in the data set of each stream."""
        normals = np.empty((len(streams), len(self.parameters)))
        fill_normals(streams, normals)
        return self._moved(self.estimate, normals.T)

    def resampled(self, datasets: Integers, resamples: int) -> "Surveyed":
        """For each of these data sets in turn. All have the same standardised errors, which are
        independent of the resamples that they go with."""
        from scipy.special import ndtri

        order = np.random.Generator(np.random.SFC64(0)).random((len(self.parameters), resamples))
        normals = ndtri((order.argsort(axis=1) + 0.5) / resamples)
        own = self.take(datasets).estimate
        centres = np.broadcast_to(own, (len(own), len(datasets))).repeat(resamples, axis=1)
        return self._moved(centres, np.tile(normals, len(datasets)))

    def take(self, datasets: Integers) -> "Surveyed":
        if self.estimate.shape[1] == 1:
            return self
        return replace(self, estimate=self.estimate[:, datasets])

    def sharpened(self, factor: float) -> "Surveyed":
        return replace(self, cv=self.cv / factor)

    def _moved(self, centres: Floats, normals: Floats) -> "Surveyed":
        logs = np.ascontiguousarray(self.log_sd * normals - np.square(self.log_sd) / 2)
        return replace(self, estimate=centres * np.exp(logs))


Table = list[list[Value | None]]
"""As [group][year]."""


def surveyed(
    groups: tuple[Group, ...], rates: Table, harvests: Table, pools: list[int]
) -> Surveyed:
    """A reporting rate that stands in several places with the same SE is one estimate. A harvest is one
    for each year and pool, and `pools` has each group's."""
    found: dict[tuple[object, ...], tuple[Parameter, Value]] = {}

    def place(name: str, value: Value | None, *key: int) -> Parameter | None:
        if value is None:
            return None
        return found.setdefault((name, value, *key), (Parameter(name, len(found) + 1), value))[0]

    reporting = tuple(tuple(place(REPORTING, value) for value in own) for own in rates)
    harvest = tuple(
        tuple(place(HARVEST, value, pool, year) for year, value in enumerate(own))
        for own, pool in zip(harvests, pools, strict=True)
    )
    estimate, se = (
        np.array([value for _, value in found.values()]).reshape(-1, 2).T[..., np.newaxis]
    )
    parameters = tuple(parameter for parameter, _ in found.values())
    return Surveyed(Coverage(groups, reporting, harvest), parameters, estimate, se / estimate)
