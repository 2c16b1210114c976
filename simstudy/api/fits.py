"""Fitting a user's data."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from simstudy.api import analysis
from simstudy.api.arguments import checked, require_model_first, require_suffix
from simstudy.api.displays import fields_of
from simstudy.api.fit_result import PAGES, PICTURES, Fit
from simstudy.api.reading import Read, surveys, understood
from simstudy.core import limits
from simstudy.core.errors import InputError, listing
from simstudy.core.model import Model
from simstudy.core.schema import listed, number, whole
from simstudy.core.source import ReadOptions, is_given
from simstudy.files.inputs import digests, guarding_inputs, inputs
from simstudy.files.output import require_writable
from simstudy.fitting.fit import fit_reading
from simstudy.fitting.request import DEFAULT_REPLICATES, Request
from simstudy.inference.contrasts import parse_quantity
from simstudy.inference.selection import BOOTSTRAP
from simstudy.models import find_model
from simstudy.plugins.loading import Plugin, load_plugins
from simstudy.reporting.fit import exports
from simstudy.reporting.fit.origin import Origin
from simstudy.reporting.formats.progress import progress_bar
from simstudy.study.keys import check_resamples, check_seed

OUTPUTS = {"out": exports.SUFFIXES, "report": PAGES, "plot": PICTURES}
NOT_OF_READING = analysis.Analysis.model_fields.keys() - ReadOptions.model_fields.keys()
check_c_hat = number(1, 1000, "a number from 1 up, or the word bootstrap")

log = logging.getLogger("simstudy")


class _Default(int):
    """A number that was not given, and so does not override an analysis file's."""


SEED = _Default(1)


@guarding_inputs()
def fit(
    model: str | Path | Read,
    data: Any = None,
    estimators: str | Callable[[Any], Any] | Sequence[str | Callable[[Any], Any]] = (),
    *,
    plugins: Plugin | Sequence[Plugin] = (),
    bootstrap: int | None = None,
    seed: int = SEED,
    means: bool = False,
    contrasts: str | Sequence[str] = (),
    reporting: Any = None,
    harvest: Any = None,
    c_hat: float | str | None = None,
    profile: bool = False,
    check: bool = False,
    replicates: int | None = None,
    correlations: bool = False,
    out: str | Path | Sequence[str | Path] | None = None,
    plot: str | Path | Sequence[str | Path] | None = None,
    report: str | Path | Sequence[str | Path] | None = None,
    jobs: int | None = None,
    progress: bool = True,
    strict: bool = False,
    **options: Any,
) -> Fit:
    """Estimate survival or population size from your data, as in `fit("recovery", "birds.csv", "m1")`.

    model         "recovery", "recapture", "joint" or "removal". Or, with no data, an analysis file
                  that holds these arguments; any that are given here override it. What `read` gave
                  knows its model, and may stand here for both.
    data          A file, a shipped data set, a DataFrame, arrays, or what `read` gave.
    estimators    Names, labels such as "S(t)f(.)", or your own functions. With none, it takes a
                  first look. `plugins` are Python files of such functions.
    bootstrap     Resamples, with their `seed`: by default 1000, except for likelihood models. 0 gives
                  analytic SEs.
    means         Add mean survival.
    contrasts     Each, such as "S[1968] > S[1964]", adds an estimate and a z test.
    reporting     A band reporting rate, that with its SE, or a table by year. It adds the harvest
                  rate h and, with a table of `harvest`, Lincoln's N.
    c_hat         Overdispersion: a number, or "bootstrap".
    profile       Give profile likelihood intervals.
    check         Simulate `replicates` data sets from each fit, by default 1000, for its bias and
                  coverage.
    correlations  Show the sampling correlations in the reports.
    out           Files for the result: .xlsx, .csv, .md or .tex. Those of `report` end in .html, and
                  those of `plot` in .svg, .png or .pdf.
    jobs          Cores for a file of many sites, by default all; with a `progress` bar.
    strict        Raise FailedEstimatesError if any estimate fails.
    options       How to read the data, as the flags of `simstudy fit` say it: `covariates`, `area`,
                  `where`, `columns`, `year_start` and so on.

    It returns a `Fit`. Bad input raises `InputError`.
    """
    if isinstance(model, Read):
        if data is not None and is_given(estimators):
            raise InputError(
                "fit: what `read` gave is the data. Follow it with the estimators alone."
            )
        model, data, estimators = model._model.name, model, estimators if data is None else data
    require_model_first("fit", model)
    every = {
        "estimators": estimators,
        "plugins": plugins,
        **{analysis.argument_name(key): value for key, value in options.items() if is_given(value)},
    }
    named = {
        "bootstrap": bootstrap,
        "seed": None if seed is SEED else seed or 0,
        "contrasts": contrasts,
        "reporting": reporting,
        "harvest": harvest,
        "c_hat": c_hat,
        "replicates": replicates,
        "out": out,
        "plot": plot,
        "report": report,
        "jobs": jobs,
        "progress": None if progress else False,
    }
    switches = {
        "means": means,
        "profile": profile,
        "check": check,
        "correlations": correlations,
        "strict": strict,
    }
    given = {
        name: value for own in (every, named) for name, value in own.items() if is_given(value)
    }
    given |= {name: True for name, value in switches.items() if value}
    if data is not None or "data" in given:
        return _fit({"model": model, "data": data} | given)
    with analysis.from_file(model, given) as arguments:
        return _fit(arguments)


def _fit(given: Mapping[str, Any]) -> Fit:
    jobs = checked(
        "jobs", None if given.get("jobs") == -1 else given.get("jobs"), whole(1, limits.JOBS)
    )
    own, names = load_plugins(given.get("plugins", ()), given.get("estimators", ()), traced=True)
    model = own.added_to(find_model(given["model"]))
    request, outputs = _request(model, own.chosen(names), given), _outputs(given)
    options = {name: own for name, own in given.items() if name not in {*NOT_OF_READING, "plugins"}}
    read = understood(model, given["data"], options)
    reading = read._reading
    if given.keys() & {"reporting", "harvest"}:
        outside = surveys(read, given.get("reporting"), given.get("harvest"), options)
        request = replace(request, surveyed=outside.datasets[None])
        reading = reading.beside(outside)
    require_writable(*outputs)
    progress = partial(progress_bar, shown=given.get("progress", True))
    tables = fit_reading(model, reading, request, jobs, progress)
    for note in (*tables._outcome.lead, *tables._warnings):
        log.warning("%s", note)
    notes = (reading.summary, *reading.notes, *tables._outcome.lead, *tables.notes)
    others = {name: own for name, own in given.items() if name != "data"}
    arguments = {"model": model.name, **read._arguments, **others, "seed": request.seed}
    files = [str(each) for each in listed(given.get("plugins", ())) if not callable(each)]
    fitted = Fit(
        **fields_of(replace(tables, notes=notes)),
        _origin=Origin(read._name, analysis.recorded(arguments), files, digests(), date.today()),
        _inputs=inputs(),
        _correlating=given.get("correlations", False),
        _format=given.get("format"),
    )
    for path in outputs:
        fitted.save(path)
    if outputs:
        log.info("Wrote %s.", listing(list(map(str, outputs)), len(outputs)))
    if given.get("strict"):
        fitted._outcome.enforce(fitted)
    return fitted


def _request(model: Model, estimators: tuple[str, ...], given: Mapping[str, Any]) -> Request:
    means, c_hat, check = given.get("means", False), given.get("c_hat"), given.get("check")
    quantities = [*(model.advice.means if means else ()), *listed(given.get("contrasts", ()))]
    replicates = checked("replicates", given.get("replicates"), whole(10, limits.RESAMPLES))
    request = Request(
        estimators,
        checked("bootstrap", given.get("bootstrap"), check_resamples),
        checked("seed", given.get("seed", int(SEED)), check_seed) or 0,
        means,
        tuple(map(parse_quantity, quantities)),
        c_hat if c_hat == BOOTSTRAP else checked("c-hat", c_hat, check_c_hat),
        given.get("profile", False),
        (replicates or DEFAULT_REPLICATES) if check else 0,
    )
    if replicates is not None and not check:
        raise InputError(
            "--replicates: is the number of data sets that --check simulates. Add --check."
        )
    if request.profile and request.bootstrap:
        raise InputError(
            "--profile: the bootstrap would replace those intervals. Give one of the two."
        )
    return request


def _outputs(given: Mapping[str, Any]) -> list[Path]:
    paths = []
    for name, suffixes in OUTPUTS.items():
        for path in listed(given.get(name, ())):
            require_suffix(f"--{name}", path, suffixes)
            paths.append(Path(path))
    return paths
