"""The `fit` command."""

import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import simstudy
from simstudy.cli.common import Jobs, Model, Plugins, Strict, emit, flag, show, shown_if_failed
from simstudy.cli.reading import File, Form, Format, with_reading_flags

if TYPE_CHECKING:
    from simstudy.fitting.result import Fit


@with_reading_flags
def fit(
    model: Model,
    file: File,
    estimator: Annotated[
        list[str] | None,
        flag(
            "NAME",
            "An estimator or a label such as S(t)f(.); repeat for more.",
            "--estimator",
            "-e",
        ),
    ] = None,
    plugin: Plugins = None,
    bootstrap: Annotated[int | None, flag("B", "Resamples; 0 for analytic SEs.")] = None,
    seed: Annotated[int, flag("S", "The bootstrap's seed.")] = 1,
    jobs: Jobs = None,
    form: Form = Format.TABLE,
    mean: Annotated[
        bool, Option("--mean", help="Add arithmetic and geometric mean survival.")
    ] = False,
    contrast: Annotated[
        list[str] | None, flag("TEXT", 'Estimate and test, as in "S[1968] > S[1964]".')
    ] = None,
    reporting: Annotated[
        str | None, flag("RATE", "Add harvest rates: a reporting rate, RATE,SE or a file by year.")
    ] = None,
    harvest: Annotated[
        Path | None, flag("FILE", "Add Lincoln's N, from the columns year, harvest and se.")
    ] = None,
    c_hat: Annotated[str | None, flag("C", "Overdispersion: a number, or bootstrap.")] = None,
    profile: Annotated[
        bool, Option("--profile", help="Give profile likelihood intervals.")
    ] = False,
    check: Annotated[
        bool, Option("--check", help="Simulate from the fit, for bias and coverage.")
    ] = False,
    replicates: Annotated[int | None, flag("N", "Data sets for --check; by default 1000.")] = None,
    correlations: Annotated[
        bool, Option("--correlations", help="Show sampling correlations.")
    ] = False,
    report: Annotated[Path | None, flag("FILE", "Write an HTML report.")] = None,
    plot: Annotated[Path | None, flag("FILE", "Draw the main figure: .svg, .png or .pdf.")] = None,
    strict: Strict = False,
    **options: Any,
) -> None:
    """Estimate from your own data."""
    printed = partial(_print, form, correlations)
    with shown_if_failed(printed):
        fitted = simstudy.fit(
            model,
            file,
            estimator or (),
            plugins=plugin or (),
            bootstrap=bootstrap,
            seed=seed,
            jobs=jobs,
            means=mean,
            contrasts=contrast or (),
            reporting=reporting,
            harvest=harvest,
            c_hat=c_hat,
            profile=profile,
            check=check,
            replicates=replicates,
            plot=plot,
            report=report,
            strict=strict,
            **options,
        )
    printed(fitted)


def _print(form: Format, correlations: bool, fitted: "Fit") -> None:
    from simstudy.files.output import csv_text
    from simstudy.reporting.fit.checks import verdicts
    from simstudy.reporting.fit.tables import on_screen, to_json

    if form is Format.TABLE:
        show(on_screen(fitted, correlations))
    else:
        for sentence in verdicts(fitted, fitted.checks["estimator"].unique()):
            logging.getLogger("simstudy").warning("%s", sentence)
        emit(to_json(fitted, correlations) if form is Format.JSON else csv_text(fitted.estimates))
