"""The `fit` command."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import simstudy
from simstudy.cli.common import Jobs, Model, Plugins, flag, show
from simstudy.core.errors import InputError, quoted


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def fit(
    model: Model,
    file: Annotated[
        str, Argument(help="A data file, a shipped data set, or - for standard input.")
    ],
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
    form: Annotated[Format, Option("--format", help="How to print.")] = Format.TABLE,
    mean: Annotated[
        bool, Option("--mean", help="Add arithmetic and geometric mean survival.")
    ] = False,
    contrast: Annotated[
        list[str] | None, flag("TEXT", "Estimate and test, as in 'S[1968] > S[1964]'.")
    ] = None,
    c_hat: Annotated[str | None, flag("C", "Overdispersion: a number, or bootstrap.")] = None,
    profile: Annotated[
        bool, Option("--profile", help="Give profile likelihood intervals.")
    ] = False,
    correlations: Annotated[
        bool, Option("--correlations", help="Show sampling correlations.")
    ] = False,
    report: Annotated[Path | None, flag("FILE", "Write an HTML report.")] = None,
    plot: Annotated[Path | None, flag("FILE", "Draw the data: .svg, .png or .pdf.")] = None,
    sheet: Annotated[str | None, flag("NAME", "A workbook's sheet, by name or number.")] = None,
    column: Annotated[
        list[str] | None, flag("ROLE=NAME", "Name a column, as in banded=Ringed; repeat for more.")
    ] = None,
    layout: Annotated[
        str | None, flag("KIND", "An array's columns: calendar or since-banding.")
    ] = None,
    year_start: Annotated[
        str | None, flag("MM-DD", "For dates: the day on which the banding year starts.")
    ] = None,
    date_order: Annotated[str | None, flag("ORDER", "For 01/02/1999: dmy or mdy.")] = None,
    first_year: Annotated[int | None, flag("YEAR", "The first occasion's year.")] = None,
    last_year: Annotated[int | None, flag("YEAR", "With a bird a row: the last year.")] = None,
    labels: Annotated[str | None, flag("A,B", "A name for each occasion.")] = None,
    occasions: Annotated[int | None, flag("N", "In LDLD data, how many had captures.")] = None,
    recovery_years: Annotated[
        int | None, flag("N", "In LDLD data, how many had recoveries.")
    ] = None,
    only: Annotated[list[str] | None, flag("GROUP", "Keep just this group or site.")] = None,
    groups: Annotated[str | None, flag("A,B", "A MARK file's groups: names, or how many.")] = None,
    young: Annotated[list[str] | None, flag("GROUP", "A group or age marked as young.")] = None,
    intervals: Annotated[
        str | None, flag("D,D", "The time from each occasion to the next.")
    ] = None,
    unit: Annotated[str | None, flag("WEIGHT", "If catches are weights, one animal's.")] = None,
    decimal: Annotated[str | None, flag("MARK", "The decimal mark: point or comma.")] = None,
    encoding: Annotated[str | None, flag("NAME", "A text encoding, such as cp1250.")] = None,
) -> None:
    """Estimate from your own data."""
    from simstudy.files.output import csv_text
    from simstudy.reporting.fit.tables import on_screen, to_json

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
        c_hat=c_hat,
        profile=profile,
        plot=plot,
        report=report,
        sheet=sheet,
        columns=dict(map(_role_and_name, column or ())),
        layout=layout,
        year_start=year_start,
        date_order=date_order,
        first_year=first_year,
        last_year=last_year,
        groups=groups.split(",") if groups else None,
        young=young,
        only=only,
        labels=labels.split(",") if labels else None,
        occasions=occasions,
        recovery_years=recovery_years,
        intervals=intervals.split(",") if intervals else None,
        unit=unit,
        decimal=decimal,
        encoding=encoding,
    )
    if form is Format.TABLE:
        show(on_screen(fitted, correlations))
    else:
        sys.stdout.write(
            to_json(fitted, correlations) if form is Format.JSON else csv_text(fitted.estimates)
        )


def _role_and_name(given: str) -> tuple[str, str]:
    role, equals, name = given.partition("=")
    if not equals:
        raise InputError(
            f"--column: {quoted(given)} needs the form ROLE=NAME, such as banded=Ringed."
        )
    return role.strip().lower(), name
