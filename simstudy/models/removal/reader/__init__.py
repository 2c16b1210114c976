"""A user's catches: a pass a row, a site a row, or MARK's histories of first captures."""

from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.core import limits
from simstudy.core.contracts import Reading
from simstudy.core.errors import InputError, counted, listing
from simstudy.core.groups import Group
from simstudy.core.source import Source
from simstudy.files import histories
from simstudy.files.groups import chosen_groups
from simstudy.files.inp import MarkFile
from simstudy.files.sources import is_file, open_source
from simstudy.models.removal.data import Removals
from simstudy.models.removal.reader import by_pass, mark
from simstudy.models.removal.reader.vocabulary import VOCABULARY


def read(source: Source) -> Reading[Removals]:
    content = source.content if is_file(source) else _from_arrays(source.content)
    opened = open_source(replace(source, content=content), VOCABULARY)
    if isinstance(opened, MarkFile) or "history" in opened.columns:
        found = histories.read_histories(opened, source.options)
        efforts = opened.commented("effort") if isinstance(opened, MarkFile) else []
        sites, layout = mark.first_captures(found, efforts), found.kind
    elif len(opened.columns.get("passes", ())) > 1 and "catch" not in source.options.columns:
        sites, layout = by_pass.by_site(opened), f"a site a row in {opened.grid.kind}"
    else:
        sites, layout = by_pass.by_pass(opened), f"a pass a row in {opened.grid.kind}"
    named_sites = [Group(name) for name in sites]
    sites = {
        named_sites[at].name: sites[named_sites[at].name]
        for at in chosen_groups(named_sites, source.options.only)
    }
    lengths = sorted({len(site.catch) for site in sites.values()})
    if lengths[-1] > limits.OCCASIONS:
        raise InputError(
            f"{opened.name}: is over the limit of {limits.OCCASIONS} passes. Pool some."
        )
    weights = any((site.catch % 1 > 0).any() for site in sites.values())
    unit = source.options.unit or (None if weights else 1.0)
    if unit and max(np.nansum(site.catch) for site in sites.values()) / unit > limits.COUNT:
        raise InputError(
            f"{opened.name}: is over the limit of {limits.COUNT:,} animals. Check --unit."
        )
    varied = any(len(set(site.effort)) > 1 for site in sites.values())
    passes = (
        f"{lengths[0]} to {lengths[-1]} passes"
        if lengths[1:]
        else counted(lengths[0], "pass", "passes")
    )
    named = f"{len(sites):,} sites ({listing(list(map(str, sites)), 4)}), " * (len(sites) > 1)
    total = sum(np.nansum(site.catch) for site in sites.values())
    summary = (
        f"Read {opened.name} as {layout}: {named}{passes}, {'varying' if varied else 'equal'} "
        f"effort. Total catch {total:,.10g}{' (weights)' * weights}."
    )
    datasets = {
        name if len(sites) > 1 else None: replace(site, unit=unit) for name, site in sites.items()
    }
    return Reading(datasets, summary, tuple(opened.notes))


def _from_arrays(content: Any) -> Any:
    """Catches alone, the tuple (catch, effort), or an array with a site a row, become a table."""
    if isinstance(content, tuple) and len(content) == 2 and np.ndim(content[0]) == 1:
        return {"catch": content[0], "effort": content[1]}
    if isinstance(content, dict) or hasattr(content, "columns"):
        return content
    values = np.array(content, object)
    if values.ndim == 2:
        return {f"pass {at}": column for at, column in enumerate(values.T, 1)}
    return {"catch": values}
