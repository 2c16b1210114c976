"""Simulating one data set."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.api.arguments import checked, require_suffix
from simstudy.core import limits
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.schema import whole
from simstudy.files.inputs import guarding_inputs
from simstudy.files.output import csv_text, require_writable, save
from simstudy.plugins.loading import Plugin
from simstudy.study import manifest
from simstudy.study.config import Study, load_study

log = logging.getLogger("simstudy")


@guarding_inputs()
def simulate(
    study: str | Path | Mapping[str, Any],
    trial: str | None = None,
    replicate: int = 1,
    *,
    seed: int | None = None,
    out: str | Path | None = None,
    plugins: Plugin | Sequence[Plugin] = (),
) -> pd.DataFrame:
    """The data set that `run` draws for this trial and replicate, also written to `out` if given.

    Replicates count from 1. `trial` may be left out if the study has only one. `study` may also be a
    results folder. `plugins` are needed only for a study with its own generator.
    """
    loaded = _without_estimators(study, plugins, seed)
    which = checked("replicate", replicate, whole(1, limits.REPLICATES)) or 1
    if loaded.config.formulas:
        raise InputError(f"{loaded.name}: computes formulas, and has no data sets to simulate.")
    trials = {each.name: each for each in loaded.trials}
    name = next(iter(trials)) if trial is None and len(trials) == 1 else str(trial)
    if name not in trials:
        cause = "is needed" if trial is None else f"{quoted(trial)} is not a trial of this study"
        raise InputError(f"--trial: {cause}. " + suggestion(trial or "", trials))
    if out is not None:
        require_suffix("out", out, (".csv", ".inp"))
        require_writable(Path(out))
    chosen = trials[name]
    for note in chosen.scenario.notes() if chosen.scenario else ():
        log.warning("%s", note)
    draws = chosen.draw(loaded.config.seed, which)
    if draws.refusal:
        raise InputError(f"Trial {quoted(name)}, replicate {which}: {draws.refusal}")
    data = draws.block[0]
    table = loaded.model.files.tabulate(data)
    if out is not None:
        as_mark = Path(out).suffix.lower() == ".inp"
        save(Path(out), loaded.model.files.to_inp(data) if as_mark else csv_text(table))
    return table


def _without_estimators(
    study: str | Path | Mapping[str, Any], plugins: Plugin | Sequence[Plugin], seed: int | None
) -> Study:
    if isinstance(study, Mapping) or not (Path(study) / manifest.FILE).is_file():
        return load_study(study, plugins, estimating=False, seed=seed)
    stored = manifest.read_manifest(Path(study))
    config = {"model": stored.config.model, "seed": stored.seed, "trials": stored.config.trials}
    generator = stored.config.generator
    config["generator"] = generator and generator.name
    loaded = load_study(config, plugins, estimating=False, seed=seed)
    if generator and loaded.generator and loaded.generator.code != generator.code:
        log.warning(
            "The code of %s may have changed since it made %s. If so, this is another data set.",
            *(generator.name, study),
        )
    return loaded
