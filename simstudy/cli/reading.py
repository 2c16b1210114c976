"""The `read` command, and the flags for reading data that `fit` shares."""

from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import simstudy
from simstudy.cli.common import Model, emit, flag, show, with_flags
from simstudy.core.errors import InputError, quoted


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


File = Annotated[str, Argument(help="A data file, a shipped data set, or - for standard input.")]
Form = Annotated[Format, Option("--format", help="How to print.")]

Repeated = list[str]
FLAGS: dict[str, tuple[Any, str, str]] = {
    "recoveries": (str, "FILE", "The encounters, where the file proper holds the bandings."),
    "covariates": (str, "FILE", "A column of years, and one for each covariate of a label."),
    "where": (
        Repeated,
        "CONDITION",
        'Keep these rows, as in "month=9..12,1..2" or "sex!=U"; repeat for more.',
    ),
    "ignore": (Repeated, "COLUMN", "Leave out a column; repeat for more."),
    "sheet": (str, "NAME", "A workbook's sheet, by name or number."),
    "column": (Repeated, "ROLE=NAME", "Name a column, as in banded=Ringed; repeat for more."),
    "layout": (str, "KIND", "An array's columns: calendar, since-banding or m-array."),
    "year_start": (str, "MM-DD", "For dates: the day on which the banding year starts."),
    "date_order": (str, "ORDER", "For 01/02/1999: dmy or mdy."),
    "first_year": (int, "YEAR", "The first occasion's year."),
    "last_year": (int, "YEAR", "With a bird or an event a row: the last year."),
    "labels": (str, "A,B", "A name for each occasion."),
    "occasions": (int, "N", "In LDLD data, how many had captures."),
    "recovery_years": (int, "N", "In LDLD data, how many had recoveries."),
    "only": (Repeated, "GROUP", "Keep just this group or site."),
    "groups": (str, "A,B", "A MARK file's groups: names, or how many."),
    "young": (Repeated, "GROUP", "A group or age marked as young."),
    "subadult": (Repeated, "GROUP", "A group or age marked at 1 year old, or as GROUP=YEARS."),
    "intervals": (str, "D,D", "The time from each occasion to the next."),
    "unit": (str, "WEIGHT", "If catches are weights, one animal's."),
    "decimal": (str, "MARK", "The decimal mark: point or comma."),
    "encoding": (str, "NAME", "A text encoding, such as cp1250."),
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command gains the FLAGS, and gets them as the keywords that the Python functions take."""

    @wraps(command)
    def extended(**given: Any) -> None:
        given["columns"] = dict(map(_role_and_name, given.pop("column") or ()))
        for name in ("groups", "labels", "intervals"):
            given[name] = given[name].split(",") if given[name] else None
        command(**given)

    return with_flags(FLAGS)(extended)


@with_reading_flags
def read(
    model: Model,
    file: File,
    form: Form = Format.TABLE,
    out: Annotated[Path | None, flag("FILE", "Write the clean data: .csv or .inp.")] = None,
    **options: Any,
) -> None:
    """Show how a data file is understood, without fitting it."""
    from simstudy.api.reading import plain_csv
    from simstudy.reporting.fit.reading import on_screen, to_json

    result = simstudy.read(model, file, out=out, **options)
    if form is Format.TABLE:
        show(on_screen(result))
    else:
        emit(to_json(result) if form is Format.JSON else plain_csv(result))


def _role_and_name(given: str) -> tuple[str, str]:
    role, equals, name = given.partition("=")
    if not equals:
        raise InputError(
            f"--column: {quoted(given)} needs the form ROLE=NAME, such as banded=Ringed."
        )
    return role.strip().lower(), name
