"""Rates that differ between years, by covariates and at random, on the logit scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simstudy.core.estimates import Parameter
from simstudy.core.groups import Group
from simstudy.core.truth import Luck
from simstudy.models.common.departures import CAPTURE, FIDELITY, RECOVERY, SURVIVAL, Departures
from simstudy.models.common.truth import cells_of, groups_of
from simstudy.numerics.arrays import Floats
from simstudy.numerics.compile import inlined, kernel
from simstudy.numerics.streams import Streams, fill_normals

RATES = {"S": SURVIVAL, "Phi": SURVIVAL, "f": RECOVERY, "r": RECOVERY, "F": FIDELITY, "p": CAPTURE}


def yearly_odds(groups: Sequence[Departures], streams: Streams) -> list[Floats]:
    """For each group, what multiplies the odds of its rates, as [data set, rate, year]. One data set
    stands for all if nothing is random. A good year is good for every group."""
    if not any(own.spreads.any() for own in groups):
        return [own.odds()[np.newaxis] for own in groups]
    normals = np.empty((len(streams), groups[0].shifts.size))
    fill_normals(streams, normals)
    return [_odds(own.shifts, own.spreads, normals) for own in groups]


def luck_of(
    groups: Sequence[Group], settings: Sequence[Departures], odds: Sequence[Floats], rate: Parameter
) -> Luck:
    """Given each group's settings and `yearly_odds`. For a rate of several years, it is their mean."""
    if (row := RATES.get(rate.name)) is None or not any(own.spreads[row] for own in settings):
        return Luck()
    later, span = int(row == CAPTURE), odds[0].shape[-1]
    cells = cells_of(rate, groups_of(rate, groups), span - later, later)
    places = sorted({(group, period + later) for group, _, period in cells.members})
    shifts = [
        np.log(odds[at][:, row, year]) - settings[at].shifts[row, year] for at, year in places
    ]
    sds = [settings[at].spreads[row] for at, _ in places]
    return Luck(sum(shifts) / len(places), float(np.mean(sds)))


def with_odds(rate: Any, odds: Any) -> Any:
    """The rate whose odds are so many times this one's."""
    return rate * odds / (1 - rate + rate * odds)


_with_odds = inlined(with_odds)


@inlined
def shifted(rate: float, odds: float) -> float:
    """The same for kernels, and exact where nothing changes."""
    return rate if odds == 1 else _with_odds(rate, odds)


@kernel
def _odds(shifts: Floats, spreads: Floats, normals: Floats) -> Floats:
    rates, years = shifts.shape
    odds = np.empty((len(normals), rates, years))
    for dataset in range(len(normals)):
        for rate in range(rates):
            for year in range(years):
                effect = spreads[rate] * normals[dataset, rate * years + year]
                odds[dataset, rate, year] = np.exp(shifts[rate, year] + effect)
    return odds
