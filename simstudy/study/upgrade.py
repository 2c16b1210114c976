"""Stored replicates of an estimator that has been corrected since. They are set aside, and kept."""

import logging
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from simstudy.core.errors import listing
from simstudy.files.output import write_bytes
from simstudy.study.manifest import FILE, Manifest, read_manifest
from simstudy.study.store import Store

SUPERSEDED = "superseded"
TABLES = ("summary.csv", "diagnostics.csv")

log = logging.getLogger("simstudy")


def corrected(store: Store, manifest: Manifest) -> list[str]:
    """The estimators and tests whose stored replicates are of an earlier version than the manifest's."""
    if not (store.folder / FILE).exists():
        return []
    old, new = read_manifest(store.folder).config, manifest.config
    return [
        name
        for name, before in old.versions.items()
        if before < new.versions.get(name, before)
        and any(store.has(trial, name) for trial in old.trials)
    ]


def set_aside(store: Store, names: Sequence[str]) -> None:
    """With copies of the manifest and tables that describe them.

    The folder's own manifest must change only after this, so that a stopped move is taken up again.
    """
    if not names:
        return
    described = (store.folder / FILE).read_bytes()
    place = _place(store.folder, described)
    write_bytes(place / FILE, described, durable=True)
    for table in TABLES:
        if (store.folder / table).is_file():
            write_bytes(place / table, (store.folder / table).read_bytes())
    for trial in read_manifest(store.folder).config.trials:
        for name in names:
            store.move(trial, name, place)
    log.warning(
        "This release corrects %s, so those replicates are computed again. The old ones are kept "
        "in %s.",
        *(listing(names, 20), place),
    )


def _place(folder: Path, described: bytes) -> Path:
    """The first numbered folder that is free, or that was begun for this manifest."""
    places = (folder / SUPERSEDED / str(number) for number in count(1))
    return next(
        place
        for place in places
        if not (place / FILE).exists() or (place / FILE).read_bytes() == described
    )
