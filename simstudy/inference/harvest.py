"""The harvest rate h = f / reporting rate, and Lincoln's N = harvest / h.

f is the direct recovery rate, of birds in the year of their banding (Brownie et al. 1985, section 8.2).
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE, OK, Cells, Combination, Parameter
from simstudy.core.fits import Fits, joined
from simstudy.core.groups import Group
from simstudy.core.surveys import Coverage, Surveyed
from simstudy.core.texts import Texts
from simstudy.inference.references import Entry, Known

RATE, ABUNDANCE = "h", "N"

Series = tuple[Parameter | None, ...]
"""By year."""


def with_surveys(fits: Fits, surveyed: Surveyed) -> Fits:
    """The fits, followed by the outside estimates as parameters that no data set lists."""
    size, shape = len(fits.parameters), (len(surveyed.parameters), len(fits))
    estimate = np.where(
        np.isnan(fits.estimate).all(axis=0), np.full(shape, np.nan), surveyed.estimate
    )
    se, reach = estimate * surveyed.cv, np.exp(NORMAL_QUANTILE * surveyed.log_sd)
    middle = estimate * np.exp(
        np.square(surveyed.log_sd) / 2
    )  # a lognormal's median is under its mean
    outside = Fits(
        surveyed.parameters,
        estimate,
        se,
        middle / reach,
        middle * reach,
        Texts.full(shape, OK),
        covariance=lambda: [
            (np.array([at]), np.square(own)[:, None, None]) for at, own in enumerate(se)
        ],
    )
    uneven = fits.uneven if fits.uneven is None else np.vstack([fits.uneven, np.zeros(shape, bool)])
    both = replace(joined([fits, outside]), solutions=fits.solutions, uneven=uneven)
    return both.only(np.arange(len(both.parameters)) < size)


@lru_cache(maxsize=64)
def harvested(
    coverage: Coverage, lengths: tuple[float, ...], usable: Known
) -> tuple[Parameter, ...]:
    """h for each class of birds that has its own, then N for each harvest that is of one class.
    `lengths` are those of the years."""
    years, direct = len(lengths), _direct_rates(coverage.groups, lengths, usable)
    rates = [
        tuple(_ratio(direct.get((at, year)), reporting[year]) for year in range(years))
        for at, reporting in enumerate(coverage.reporting)
    ]
    found = [
        Parameter(RATE, index, _title(members, coverage.groups, usable), rate.basis)
        for series, members in _classes(rates).items()
        for index, rate in _by_index(series)
    ]
    for harvests, members in _classes(coverage.harvest).items():
        title = _title(members, coverage.groups, usable)
        for year, harvest in enumerate(harvests):
            alike = {rates[at][year] for at in members}
            if len(alike) == 1 and (size := _ratio(harvest, alike.pop())):
                found.append(Parameter(ABUNDANCE, year + 1, title, size.basis))
    return tuple(found)


def _direct_rates(
    groups: Sequence[Group], lengths: Sequence[float], usable: Known
) -> dict[tuple[int, int], Parameter]:
    """By group and year. In Seber's form f is (1 - S) r. Beside Phi, f is of another kind."""
    rates: dict[str, dict[tuple[int, int], Entry]] = defaultdict(dict)
    for entry in usable:
        if entry.parameter.name in ("f", "r", "S", "Phi"):
            own = rates[entry.parameter.name]
            own.update(dict.fromkeys(_when_marked(entry.parameter, groups, len(lengths)), entry))
    if rates["Phi"]:
        return {}
    found = {}
    for place in rates["r"].keys() & rates["S"].keys():
        survival, length = rates["S"][place].parameter, lengths[place[1]]
        if length != 1:
            survival = Parameter("", basis=Combination(((survival, length),), geometric=True))
        dying = Parameter("", basis=Combination(((survival, -1.0),), 1.0))
        terms = (dying, 1.0), (rates["r"][place].parameter, 1.0)
        found[place] = Parameter("", basis=Combination(terms, geometric=True))
    return found | {place: entry.parameter for place, entry in rates["f"].items()}


def _when_marked(rate: Parameter, groups: Sequence[Group], years: int) -> Iterator[tuple[int, int]]:
    if isinstance(rate.basis, Cells):
        yield from ((group, year) for group, age, year in rate.basis.members if age == 0)
    elif rate.label is None:  # or its index is no year
        for at, group in enumerate(groups):
            if rate.group in (None, group.name):
                yield from ((at, year) for year in range(years) if rate.index in (None, year + 1))


def _ratio(above: Parameter | None, below: Parameter | None) -> Parameter | None:
    if above is None or below is None:
        return None
    return Parameter("", basis=Combination(((above, 1.0), (below, -1.0)), geometric=True))


def _classes(by_group: Sequence[Series]) -> dict[Series, list[int]]:
    alike = defaultdict(list)
    for at, series in enumerate(by_group):
        alike[series].append(at)
    return alike


def _by_index(series: Series) -> list[tuple[int | None, Parameter]]:
    """One value stands for all years, if it is the same in them."""
    given = [(year + 1, own) for year, own in enumerate(series) if own]
    if len(given) > 1 and len({own for _, own in given}) == 1:
        return [(None, given[0][1])]
    return [*given]


def _title(members: list[int], groups: Sequence[Group], usable: Known) -> str | None:
    """Of some groups together: that of a rate which is of just those, or else their names."""
    if len(members) == len(groups):
        return None
    for rate, _, _ in usable if len(members) > 1 else ():
        cells = rate.basis.members if isinstance(rate.basis, Cells) else frozenset()
        if rate.group and {group for group, age, _ in cells if age == 0} == set(members):
            return re.sub(r" year 1$", "", rate.group)
    return " and ".join(str(groups[at].name) for at in members)
