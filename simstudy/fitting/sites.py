"""A fit to sites as a table with a site a row, and their densities."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.core.contracts import Reading
from simstudy.core.fits import COLUMNS
from simstudy.core.model import Model
from simstudy.core.sites import Site, Sites
from simstudy.fitting.blocks import Fitted

PARAMETERS = ("N", "p", "q")
DENSITY, NO_AREA = "density", "no area is given"


class SiteTable(NamedTuple):
    table: pd.DataFrame
    naming: list[str]
    passes: list[str]
    """Those of its columns."""
    with_effort: bool
    """Whether any effort is not 1, so that q is not simply p."""


def columns_of(parameter: str) -> list[str]:
    """Those of its estimate, SE and limits."""
    return [parameter, *(f"{parameter}_{name}" for name in COLUMNS[1:])]


def with_densities(estimates: pd.DataFrame, model: Model, reading: Reading[Any]) -> pd.DataFrame:
    """Each N is followed by its density, if the file has areas."""
    sites = model.advice.sites
    areas = {name: sites.describe(data).area for name, data in reading.datasets.items() if sites}
    if None in areas.values() or not areas:
        return estimates
    own = estimates["estimator"][estimates["parameter"] == DENSITY]
    sizes = estimates[(estimates["parameter"] == "N") & ~estimates["estimator"].isin(own)]
    area = sizes["group"].map(areas) if len(areas) > 1 else pd.Series(areas[None], sizes.index)
    densities = sizes.assign(
        parameter=DENSITY,
        status=sizes["status"].mask(area.isna(), NO_AREA),
        **{name: sizes[name] / area for name in COLUMNS},
    )
    return pd.concat([estimates, densities]).sort_index(kind="stable", ignore_index=True)


def site_table(
    sites: Sites, datasets: Mapping[str | None, Any], blocks: Sequence[Fitted]
) -> SiteTable:
    described = [sites.describe(data) for data in datasets.values()]
    found = pd.concat([row for own in blocks for row in _of_block(sites, own)])
    found = found.sort_index(kind="stable")
    counted = _catches(described)
    passes = list(counted.columns[:-1])
    if described[0].area is not None:
        counted["area"] = [site.area for site in described]
    table = counted.join(found, how="right")
    if "area" in table:
        table[columns_of(DENSITY)] = table[columns_of("N")].div(table["area"], axis=0)
    table = table[
        ["estimator", *table.columns.drop(["estimator", "fit_p", "status"]), "fit_p", "status"]
    ]
    names = _identities(list(datasets), described, table.columns)
    return SiteTable(
        names.join(table, how="right").reset_index(drop=True),
        list(names.columns),
        passes,
        any((site.efforts != 1).any() for site in described),
    )


def _of_block(sites: Sites, fitted: Fitted) -> list[pd.DataFrame]:
    """For each estimator shown, a row for each site, under the site's place in the file."""
    parts, fit_p = [], sites.fit_test(fitted.block)
    for name in [fitted.recommended] if fitted.recommended else fitted.fits:
        fits = fitted.with_extras(name)
        rows = {own.name: at for at, own in enumerate(fits.parameters) if own.index is None}
        columns: dict[str, Any] = {"estimator": name}
        for parameter in PARAMETERS:
            for title, column in zip(columns_of(parameter), COLUMNS, strict=True):
                columns[title] = (
                    getattr(fits, column)[rows[parameter]] if parameter in rows else np.nan
                )
        columns |= {"fit_p": fit_p, "status": fits.status[rows.get("N", 0)].spelled()}
        parts.append(pd.DataFrame(columns, fitted.datasets))
    return parts


def _catches(described: Sequence[Site]) -> pd.DataFrame:
    table = pd.DataFrame([site.catches.tolist() for site in described])
    table.columns = [f"pass{at + 1}" for at in table.columns]
    table["removed"] = [site.catches.sum() for site in described]
    return table if (table % 1 > 0).any(axis=None) else table.astype("Int64")


def _identities(
    names: Sequence[str | None], described: Sequence[Site], taken: Collection[str]
) -> pd.DataFrame:
    """The sites' whole names are added if the file's columns do not tell them apart."""
    titles = [title for title, _ in described[0].identity]
    rows = [[cell for _, cell in site.identity] for site in described]
    if len(set(map(tuple, rows))) < len(rows):
        titles, rows = (
            [*titles, "site"],
            [[*row, str(name)] for row, name in zip(rows, names, strict=True)],
        )
    distinct: list[str] = []
    for title in titles:
        while title in taken or title in distinct:
            title += "_"
        distinct.append(title)
    return pd.DataFrame(rows, columns=distinct)
