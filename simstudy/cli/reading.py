"""The `read` command, and the flags for reading data that `fit` shares."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import simstudy
from simstudy.cli.common import Flags, Model, emit, flag, show, with_flags
from simstudy.core.errors import InputError, quoted


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


File = Annotated[str, Argument(help="A data file, a shipped data set, or - for standard input.")]

Repeated = list[str]
CHOOSING: Flags = {
    "recoveries": (str, "FILE", "The encounters, where the file proper holds the bandings."),
    "covariates": (str, "FILE", "A column of years, and one for each covariate of a label."),
    "sheet": (str, "NAME", "A workbook's sheet, by name or number."),
    "where": (
        Repeated,
        "CONDITION",
        'Keep these rows, as in "month=9..12,1..2" or "sex!=U"; repeat for more.',
    ),
    "only": (Repeated, "GROUP", "Keep just this group or site."),
    "ignore": (Repeated, "COLUMN", "Leave out a column; repeat for more."),
}
MEANING: Flags = {
    "column": (Repeated, "ROLE=NAME", "Name a column, as in banded=Ringed; repeat for more."),
    "layout": (str, "KIND", "An array's columns: calendar, since-banding or m-array."),
    "groups": (str, "A,B", "A MARK file's groups: names, or how many."),
    "young": (Repeated, "GROUP", "A group or age marked as young."),
    "subadult": (Repeated, "GROUP", "A group or age marked at 1 year old, or as GROUP=YEARS."),
    "area": (str, "COLUMN", "Removals: each site's area. It adds density."),
    "unit": (str, "WEIGHT", "Removals: if catches are weights, one animal's."),
    "decimal": (str, "MARK", "The decimal mark: point or comma."),
    "encoding": (str, "NAME", "A text encoding, such as cp1250."),
}
TIMING: Flags = {
    "year_start": (str, "MM-DD", "For dates: the day on which the banding year starts."),
    "date_order": (str, "ORDER", "For 01/02/1999: dmy or mdy."),
    "first_year": (int, "YEAR", "The first occasion's year."),
    "last_year": (int, "YEAR", "With a bird or an event a row: the last year."),
    "labels": (str, "A,B", "A name for each occasion."),
    "intervals": (str, "D,D", "The time from each occasion to the next."),
    "occasions": (int, "N", "In LDLD data, how many had captures."),
    "recovery_years": (int, "N", "In LDLD data, how many had recoveries."),
}
READING = {"Which data": CHOOSING, "What the data mean": MEANING, "Years and occasions": TIMING}


def keywords(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Those that were given, as the Python functions take them."""
    given = {name: value for name, value in flags.items() if value is not None and value != []}
    if "column" in given:
        given["columns"] = dict(map(_role_and_name, given.pop("column")))
    lists = {name: given.pop(name) for name in ("groups", "labels", "intervals") if name in given}
    return given | {name: text.split(",") for name, text in lists.items() if text}


@with_flags(READING)
def read(
    model: Model,
    file: File,
    form: Annotated[Format, Option("--format", help="How to print.")] = Format.TABLE,
    out: Annotated[Path | None, flag("FILE", "Write the clean data: .csv or .inp.")] = None,
    **flags: Any,
) -> None:
    """Show how a data file is understood, without fitting it."""
    from simstudy.api.reading import plain_csv
    from simstudy.reporting.fit.reading import on_screen, to_json

    result = simstudy.read(model, file, out=out, **keywords(flags))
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
