"""Single data sets: fitting a user's, and simulating one."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.api.arguments import checked, require_suffix
from simstudy.api.reading import surveys, understood
from simstudy.core import limits
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.schema import listed, number, whole
from simstudy.files.inputs import guarding_inputs
from simstudy.files.output import csv_text, require_writable, save
from simstudy.fitting.fit import fit_reading
from simstudy.fitting.request import DEFAULT_REPLICATES, Request
from simstudy.fitting.result import Fit
from simstudy.inference.contrasts import parse_quantity
from simstudy.inference.selection import BOOTSTRAP
from simstudy.models import find_model
from simstudy.plugins.loading import Plugin, load_plugins
from simstudy.reporting.formats.progress import progress_bar
from simstudy.study import manifest
from simstudy.study.config import Study, load_study
from simstudy.study.keys import check_resamples, check_seed

PICTURES = (".svg", ".png", ".pdf")
check_c_hat = number(1, 1000, "a number from 1 up, or the word bootstrap")

log = logging.getLogger("simstudy")


@guarding_inputs()
def fit(
    model: str,
    data: Any,
    estimators: str | Callable[[Any], Any] | Sequence[str | Callable[[Any], Any]] = (),
    *,
    plugins: Plugin | Sequence[Plugin] = (),
    bootstrap: int | None = None,
    seed: int = 1,
    means: bool = False,
    contrasts: str | Sequence[str] = (),
    reporting: Any = None,
    harvest: Any = None,
    c_hat: float | str | None = None,
    profile: bool = False,
    check: bool = False,
    replicates: int | None = None,
    plot: str | Path | None = None,
    report: str | Path | None = None,
    jobs: int | None = None,
    progress: bool = True,
    strict: bool = False,
    **options: Any,
) -> Fit:
    """Apply estimators to a data file, a shipped data set, a DataFrame, arrays, or what `read` gave.

    An estimator is a name, a label or your own function; `plugins` are Python files of those.
    With no estimators it takes a first look. `bootstrap` is the number of resamples: by default
    1000, except for likelihood models; 0 gives analytic SEs. `means` adds mean survival, and each
    of `contrasts`, such as "S[1968] > S[1964]", an estimate and a z test. `c_hat` is a number or
    "bootstrap", and `profile` asks for profile intervals. `check` simulates `replicates` data sets
    from each fit, by default 1000, for its bias and coverage. `plot` and `report` name files to write.
    `reporting` is a band reporting rate, that with its SE, or a table by year, and adds the harvest rate
    h. With it, a table of `harvest` adds Lincoln's N.
    A file of many sites is fitted on `jobs` cores, by default all, with a `progress` bar. With
    `strict`, any failed estimate raises FailedEstimatesError.
    `options` say how to read the data, as the flags of `simstudy fit` do: `covariates`, `columns`,
    `year_start` and so on.
    """
    jobs = checked("jobs", None if jobs == -1 else jobs, whole(1, limits.JOBS))
    own, names = load_plugins(plugins, estimators, traced=True)
    found = own.added_to(find_model(model))
    quantities = [parse_quantity(text) for text in listed(contrasts)]
    request = Request(
        own.chosen(names),
        checked("bootstrap", bootstrap, check_resamples),
        checked("seed", seed, check_seed) or 0,
        means,
        (*(map(parse_quantity, found.advice.means) if means else ()), *quantities),
        c_hat if c_hat == BOOTSTRAP else checked("c-hat", c_hat, check_c_hat),
        profile,
        (checked("replicates", replicates, whole(10, limits.RESAMPLES)) or DEFAULT_REPLICATES)
        if check
        else 0,
    )
    if replicates is not None and not check:
        raise InputError(
            "--replicates: is the number of data sets that --check simulates. Add --check."
        )
    if profile and request.bootstrap:
        raise InputError(
            "--profile: the bootstrap would replace those intervals. Give one of the two."
        )
    for name, path, suffixes in (("plot", plot, PICTURES), ("report", report, (".html", ".htm"))):
        if path is not None:
            require_suffix(name, path, suffixes)
    read = understood(found, data, options)
    reading = read._reading
    if reporting is not None or harvest is not None:
        outside = surveys(read, reporting, harvest, options)
        request, reading = (
            replace(request, surveyed=outside.datasets[None]),
            reading.beside(outside),
        )
    require_writable(*(Path(path) for path in (plot, report) if path is not None))
    fitted = fit_reading(found, reading, request, jobs, partial(progress_bar, shown=progress))
    fitted = replace(fitted, notes=(*fitted._outcome.lead, *fitted.notes))
    for note in fitted.notes:
        log.warning("%s", note)
    fitted = replace(fitted, notes=(reading.summary, *reading.notes, *fitted.notes))
    if plot is not None or report is not None:
        from simstudy.reporting.fit import page as fit_page

        if plot is not None:
            fit_page.write_plot(fitted, Path(plot))
        if report is not None:
            fit_page.write_page(fitted, read._name, Path(report))
    if strict:
        fitted._outcome.enforce(fitted)
    return fitted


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
