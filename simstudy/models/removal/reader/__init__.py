"""A user's catches: a pass, a fish or a site a row, or MARK's histories of first captures."""

from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.core import limits
from simstudy.core.contracts import Reading
from simstudy.core.errors import InputError, counted, listing
from simstudy.core.groups import Group
from simstudy.core.source import Source
from simstudy.files import histories, history_tables
from simstudy.files.groups import chosen_groups
from simstudy.files.headers import words
from simstudy.files.inp import MarkFile
from simstudy.files.ledger import Ledger
from simstudy.files.leftovers import MEASUREMENTS
from simstudy.files.sources import Opener, is_file
from simstudy.files.table import Table
from simstudy.models.removal.data import Removals
from simstudy.models.removal.reader import areas, by_pass, by_site, mark
from simstudy.models.removal.reader.efforts import note_slight_differences
from simstudy.models.removal.reader.series import Sites
from simstudy.models.removal.reader.vocabulary import VOCABULARY


def read(source: Source) -> Reading[Removals]:
    VOCABULARY.check(source.options.columns)
    if source.options.recoveries is not None:
        raise InputError(
            "--recoveries: goes with marked animals, and not with removals. Leave it out."
        )
    opener = Opener(ledger := Ledger(source.options))
    content = source.content if is_file(source) else _from_arrays(source.content)
    opened = opener.open_alone(replace(source, content=content), VOCABULARY)
    if area := ledger.option("area"):
        areas.claim_column(opened, area)
    sites, layout = _by_layout(opened)
    named_sites = [Group(name) for name in sites]
    sites = {
        named_sites[at].name: sites[named_sites[at].name]
        for at in chosen_groups(named_sites, ledger)
    }
    lengths = sorted({len(site.catch) for site in sites.values()})
    if len(sites) > 1 and lengths[-1] < 2:
        raise InputError(
            f"{opened.name}: none of its {len(sites):,} series ({listing(list(map(str, sites)), 3)}) "
            "has a second pass, so it is no removal study. If a column wrongly parts the passes, "
            "leave it out with --ignore."
        )
    if lengths[-1] > limits.OCCASIONS:
        raise InputError(
            f"{opened.name}: is over the limit of {limits.OCCASIONS} passes. Pool some."
        )
    weights = any((site.catch % 1 > 0).any() for site in sites.values())
    unit = ledger.option("unit") or (None if weights else 1.0)
    if unit and max(np.nansum(site.catch) for site in sites.values()) / unit > limits.COUNT:
        raise InputError(
            f"{opened.name}: is over the limit of {limits.COUNT:,} animals. Check --unit."
        )
    note_slight_differences(sites, ledger)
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
    return opener.reading(datasets, summary)


def _by_layout(opened: Table | MarkFile) -> tuple[Sites, str]:
    if isinstance(opened, MarkFile):
        found = histories.from_mark(opened)
        return mark.first_captures(found, opened.commented("effort")), found.kind
    columns = opened.columns
    if "history" in columns:
        roles = {"history": "history", "catch": "count", "site": "group"}
        opened.columns = {new: columns[old] for old, new in roles.items() if old in columns}
        if "catch" not in opened.options.columns:
            opened.columns["count"] = [
                at
                for at in columns.get("catch", [])
                if not MEASUREMENTS.search(words(opened.header[at]))
            ]
        found = history_tables.from_table(opened)
        return mark.first_captures(found, []), found.kind
    if len(columns.get("passes", ())) > 1 and "catch" not in opened.options.columns:
        return by_site.read(opened), f"a site a row in {opened.grid.kind}"
    sites, layout = by_pass.read(opened)
    return sites, f"{layout} in {opened.grid.kind}"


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
