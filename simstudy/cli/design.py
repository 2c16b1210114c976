"""The `design` command."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import simstudy
from simstudy.cli.common import Jobs, Plugins, emit, flag, show
from simstudy.core.errors import InputError


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


def design(
    file: Annotated[
        Path | None, Argument(help="A design file. The flags below can stand in for one.")
    ] = None,
    out: Annotated[
        Path | None, flag("DIR", "Folder for the report.  [default: results/NAME]")
    ] = None,
    form: Annotated[Format, Option("--format", help="How to print.")] = Format.TABLE,
    years: Annotated[int | None, flag("N", "Years of banding.")] = None,
    survival: Annotated[str | None, flag("S", "Annual survival, such as 0.6.")] = None,
    recovery: Annotated[str | None, flag("F", "Annual recovery rate, such as 0.07.")] = None,
    cv: Annotated[str | None, flag("CV", "The CV wanted for survival, such as 0.05.")] = None,
    of: Annotated[str | None, flag("WHAT", "mean, each, or a year.  [default: mean]")] = None,
    pilot: Annotated[str | None, flag("FILE", "Take survival and recovery from this data.")] = None,
    estimator: Annotated[
        str | None, flag("NAME", "[default: brownie]", "--estimator", "-e")
    ] = None,
    replicates: Annotated[int | None, flag("N", "Simulated studies.  [default: 5000]")] = None,
    seed: Annotated[int | None, flag("S", "The seed.")] = None,
    jobs: Jobs = None,
    plugin: Plugins = None,
) -> None:
    """Find how many birds, years or passes a new study needs."""
    from simstudy.files.output import json_text
    from simstudy.reporting.figures.painter import early_painter

    flags = {
        "years": years,
        "survival": survival,
        "recovery": recovery,
        "cv": cv,
        "of": of,
        "pilot": pilot,
        "estimator": estimator,
        "replicates": replicates,
        "seed": seed,
    }
    given = {name: value for name, value in flags.items() if value is not None}
    if file and given:
        raise InputError(f"--{next(iter(given))}: cannot go with a design file. Set it in {file}.")
    config = file or _from_flags(given)
    with early_painter():
        found = simstudy.design(config, out, jobs=jobs, plugins=plugin or ())
    if form is Format.JSON:
        emit(json_text(found.answer))
    else:
        show(found._blocks)
    logging.getLogger("simstudy").info("The report is %s.", found.folder / "report.html")


def _from_flags(given: dict[str, Any]) -> dict[str, Any]:
    needed = ("years", "cv") if "pilot" in given else ("years", "survival", "recovery", "cv")
    if missing := [f"--{name}" for name in needed if name not in given]:
        raise InputError(
            f"Give a design file, or add {', '.join(missing)}. For example: simstudy design --years 5 "
            "--survival 0.6 --recovery 0.07 --cv 0.05"
        )

    def part(*names: str) -> dict[str, Any]:
        return {name: given[name] for name in names if name in given}

    return {
        "model": "recovery",
        "scenario": part("years", "survival", "recovery"),
        "target": part("cv", "of"),
        **part("pilot", "estimator", "replicates", "seed"),
    }
