"""Whether a folder's manifest is the one that its stored replicates were made under."""

import csv
import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from simstudy.core.errors import InputError
from simstudy.simulation.loop import Work, simulated
from simstudy.study.config import load_study
from simstudy.study.manifest import FILE, Manifest, read_manifest
from simstudy.study.published.printed import STATISTICS
from simstudy.study.rows import tables
from simstudy.study.store import Store

REPLAYED = 6  # replicates
REMEDY = "Restore it, or run the study again into another folder."

log = logging.getLogger("simstudy")


def require_matching(folder: Path) -> None:
    manifest, store = read_manifest(folder), Store(folder)
    seeds, asked = store.seeds(), manifest.config.replicates
    if others := seeds - {None, manifest.seed}:
        raise InputError(
            f"{folder / FILE}: has the seed {manifest.seed}, but replicates here were made with the "
            f"seed {others.pop()}. {REMEDY}"
        )
    if seeds == {None} and _gives_other_numbers(manifest, store):
        raise InputError(
            f"{folder / FILE}: has the seed {manifest.seed}, which does not give the replicates that "
            f"are stored here. {REMEDY}"
        )
    stored = max(store.last(trial, STATISTICS) for trial in manifest.config.trials)
    if stored > asked and (summarised := _summarised(folder)) not in (None, asked):
        raise InputError(
            f"{folder / FILE}: has {asked:,} replicates, but {stored:,} are stored, and summary.csv is of "
            f"{summarised:,}. Restore it or, to use fewer, run the study here with --replicates."
        )
    if stored > asked:
        log.warning(
            "This uses the first %s of the %s replicates stored.", f"{asked:,}", f"{stored:,}"
        )


def _summarised(folder: Path) -> int | None:
    """How many replicates the last run or report used."""
    with (
        suppress(OSError, ValueError, LookupError, StopIteration, TypeError, csv.Error),
        (folder / "summary.csv").open(encoding="utf-8", newline="") as file,
    ):
        row = next(csv.DictReader(file))
        return int(row["used"]) + int(row["failed"])
    return None


def _gives_other_numbers(manifest: Manifest, store: Store) -> bool:
    """The first release's files do not record their seed, so some of their replicates are made again.

    A corrected estimator differs in few of them, and a new sampler in some trials. Another seed
    changes nearly every number that varies at all.
    """
    agreeing = list(_agreements(manifest, store))
    return len(agreeing) >= REPLAYED and 2 * sum(agreeing) < len(agreeing)


def _agreements(manifest: Manifest, store: Store) -> Iterator[bool]:
    """For each number that varies between the first replicates of the first trial, whether it recurs."""
    config, same_samplers = manifest.config, manifest.versions.get("numpy") == np.__version__
    trials = [
        (name, settings)
        for name, settings in config.trials.items()
        if "data" not in settings
        and (same_samplers or not any(law in str(settings) for law in ("'beta'", "'gamma'")))
    ]
    if config.exact or not trials:
        return
    names = [name for name, own in config.estimators.items() if own.code is None][:1]
    try:
        study = load_study(
            {"model": config.model, "estimators": names, "trials": dict(trials[:1])},
            estimating=bool(names),
        )
    except InputError:
        return
    if study.model.simulating.version != manifest.model_version:
        return
    (trial,), replicates = study.trials, range(1, min(REPLAYED, config.replicates) + 1)
    work = Work(trial.name, trial.generate, manifest.seed, replicates, study.methods)
    for name, table in tables(work, *simulated(work, len(replicates))).items():
        stored = [each.to_pandas() for each in store.read(trial.name, name, len(replicates))]
        if stored:
            yield from _alike(pd.concat(stored), table.to_pandas())


def _alike(stored: pd.DataFrame, made: pd.DataFrame) -> list[bool]:
    keys = ["parameter", "index", "replicate"]
    sound = stored.query("status == 'ok'") if "status" in stored else stored
    both = sound.astype({"parameter": str}).merge(made.astype({"parameter": str}), on=keys)
    varies = both.groupby(keys[:2], dropna=False)["estimate_x"].transform("nunique") > 1
    return list(np.isclose(both["estimate_x"], both["estimate_y"], 1e-6, 1e-9, True)[varies])
