"""Taking a results folder for one run, without losing or mixing up anything in it."""

import json
import logging
import os
from collections.abc import Container, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from simstudy.core.errors import InputError, counted, quoted
from simstudy.core.estimates import OK
from simstudy.files.output import SCRATCH, require_writable
from simstudy.simulation.loop import Work, simulated
from simstudy.study.config import Study
from simstudy.study.manifest import (
    FILE,
    Manifest,
    read_manifest,
    write_manifest,
)
from simstudy.study.published.printed import STATISTICS
from simstudy.study.rows import tables
from simstudy.study.store import TEST, Store
from simstudy.study.upgrade import corrected, set_aside

LOCK = ".lock"
REPORTS = (
    *("table.md", "table.tex", "report.html"),
    *("summary.csv", "statistics.csv", "diagnostics.csv", "audit.csv"),
    *("comparison.csv", "trials.csv"),
)
FIGURES = ("audit", "performance", "intervals", "errors", "tests")
OUTPUTS = ("replicates", "statistics", "figures", *REPORTS)

log = logging.getLogger("simstudy")


class OtherStudyError(InputError):
    """The folder holds results that are not this study's."""

    def __init__(self, message: str, difference: str = "") -> None:
        super().__init__(message)
        self.difference = difference


@contextmanager
def claimed_or_next(folder: Path, study: Study, manifest: Manifest) -> Iterator[Store]:
    """The first of NAME, NAME-2 and so on that is free, or holds this study."""
    with ExitStack() as stack:
        refusals = []
        for number in count(1):
            own = folder if number == 1 else folder.with_name(f"{folder.name}-{number}")
            try:
                store = stack.enter_context(claimed(own, study, manifest))
                break
            except OtherStudyError as refusal:
                refusals.append(refusal)
        if refusals:
            why = f" ({refusals[0].difference})" if refusals[0].difference else ""
            log.warning(
                "%s holds other results%s, which are kept. These are in %s.", folder, why, own
            )
        yield store


@contextmanager
def claimed(folder: Path, study: Study, manifest: Manifest) -> Iterator[Store]:
    """The folder's store, with damaged files gone, for as long as this run lives."""
    if not os.path.exists(folder / LOCK):  # noqa: PTH110 - so that a folder which is refused gains nothing
        _refuse_other_study(folder, study, manifest)
    require_reports_writable(folder)
    with _locked(folder):
        _refuse_other_study(folder, study, manifest)
        store = Store(folder)
        damaged, outdated = store.forget_damaged(), corrected(store, manifest)
        _refuse(folder, list(_changed_numbers(study, store, outdated)))
        for path in [*damaged, *folder.glob(SCRATCH), *folder.glob(f"*/{SCRATCH}")]:
            path.unlink(missing_ok=True)
        if damaged:
            log.warning(
                "Found %s, such as %s. Those replicates will be computed again.",
                *(counted(len(damaged), "damaged file"), damaged[0]),
            )
        set_aside(store, outdated)
        if not study.config.until:
            _note_fewer(folder, manifest)
        write_manifest(folder, manifest)
        yield store


def _note_fewer(folder: Path, manifest: Manifest) -> None:
    now = manifest.config.replicates
    before = read_manifest(folder).config.replicates if (folder / FILE).exists() else now
    if before > now:
        log.warning(
            "The tables in %s will be of the first %s replicates. The rest stay stored, so asking for "
            "%s again restores them.",
            *(folder, f"{now:,}", f"{before:,}"),
        )


def require_reports_writable(folder: Path) -> None:
    figures = (folder / "figures" / f"{name}.svg" for name in FIGURES)
    require_writable(*(folder / name for name in (FILE, *REPORTS)), *figures)
    require_writable(*folder.glob("figures/*.pdf"))  # which a viewer may have locked


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The operating system holds the lock, and frees it however the process ends."""
    lock = FileLock(folder / LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: is in use by another run that is still going. Wait for it, stop it, or "
            "choose another folder with --out."
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used ({error.strerror}). Choose another.") from None
    try:
        yield
    finally:
        lock.release()


def _refuse_other_study(folder: Path, study: Study, manifest: Manifest) -> None:
    present = [name for name in (FILE, *OUTPUTS) if os.path.exists(folder / name)]  # noqa: PTH110
    if FILE in present:
        old, store = read_manifest(folder), Store(folder)
        begun = [  # an estimator with nothing stored, such as a plug-in that was at fault, may change
            name
            for name in old.config.versions
            if any(store.has(trial, name) for trial in old.config.trials)
        ]
        same_data = [
            trial.name
            for trial in study.trials
            if old.config.trials.get(trial.name, {}).get("digest") in trial.digests
        ]
        _refuse(folder, list(_changes(old, manifest, begun, same_data)))
    elif present:
        raise OtherStudyError(
            f"{folder}: has a {present[0]} that this run would overwrite, and no {FILE} to say "
            "whose it is. Choose another folder with --out."
        )


def _refuse(folder: Path, changes: list[str]) -> None:
    if changes:
        more = f"; and {len(changes) - 4} more" if len(changes) > 4 else ""
        raise OtherStudyError(
            f"{folder}: holds a different study's results ({'; '.join(changes[:4])}{more}). "
            "Nothing was changed. Undo that to carry on here, choose another folder with --out, or "
            "delete this one.",
            changes[0] + (f"; and {len(changes) - 1} more" if len(changes) > 1 else ""),
        )


def _changed_numbers(study: Study, store: Store, outdated: Container[str]) -> Iterator[str]:
    """Compute each trial's first replicate again, to catch a change that no version records."""
    for trial in study.trials:
        stored = {
            name: table.to_pandas().query("replicate == 1")
            for name in (STATISTICS, *(method.estimator.name for method in study.methods))
            if name not in outdated
            for table in store.read(trial.name, name, 1)
        }
        methods = tuple(m for m in study.methods if m.estimator.name in stored)
        work = Work(trial.name, trial.generate, study.config.seed, range(1, 2), methods, 2)
        computed = tables(work, *simulated(work)) if stored else {}
        for name, table in ((name, own) for name, own in computed.items() if name in stored):
            before, now = stored[name], table["estimate"].to_numpy()
            sound = before["status"] == OK if "status" in before else np.ones(len(before), bool)
            if not _same(before["estimate"].to_numpy(), now, np.asarray(sound)):
                again = tables(work, *simulated(work))[name]["estimate"].to_numpy()
                if np.array_equal(now, again, equal_nan=True):  # or else it is random in itself
                    what = "the generator" if name == STATISTICS else name
                    yield f"{what} now gives other numbers in trial {quoted(trial.name)}"


def _same(before: Any, now: Any, sound: Any) -> bool:
    """To within what another processor's rounding might do to a search."""
    return len(before) == len(now) and np.allclose(before[sound], now[sound], 1e-6, 1e-9, True)


def _changes(old: Manifest, new: Manifest, begun: list[str], same_data: list[str]) -> Iterator[str]:
    """What stops the new study from being the old one, or the old one with more."""

    def changed(what: str, before: Any, after: Any) -> Iterator[str]:
        if before != after:
            words = ["unset" if v is None else json.dumps(v)[:80] for v in (before, after)]
            yield f"{what} was {words[0]}, and is now {words[1]}"

    yield from changed("the model", old.config.model, new.config.model)
    yield from changed("the seed", old.seed, new.seed)
    yield from changed("the generator's algorithm version", old.model_version, new.model_version)
    generators = old.config.generator, new.config.generator
    yield from changed("the generator", *(own and own.name for own in generators))
    if generators[0] and generators[1] and begun and generators[0].code != generators[1].code:
        yield f"the code of {generators[1].name} has changed"
    yield from changed("derived", old.config.derived, new.config.derived)
    for name, settings in old.config.trials.items():
        if (now := new.config.trials.get(name)) is None:
            yield f"it has the trial {quoted(name)}, which this one lacks"
            continue
        for key in () if name in same_data else settings | now:
            yield from changed(f"{key} in trial {quoted(name)}", settings.get(key), now.get(key))
    for name in begun:
        if name not in new.config.versions:
            kind = "test" if name.startswith(TEST) else "estimator"
            yield f"it has the {kind} {quoted(name.removeprefix(TEST))}, which this one lacks"
        elif old.config.versions[name] > new.config.versions[name]:
            yield f"a later release of simstudy computed {name}, so upgrade to carry on with it"
        elif before := old.config.estimators.get(name):
            after = new.config.estimators[name]
            yield from changed(f"the bootstrap of {name}", before.bootstrap, after.bootstrap)
            if before.code != after.code:
                yield f"the code of {name} has changed"
