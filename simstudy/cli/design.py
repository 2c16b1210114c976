"""The `design` command."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import simstudy
from simstudy.cli.common import Flags, Jobs, Plugins, emit, flag, show, with_flags
from simstudy.cli.reading import Repeated


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


PLAN: Flags = {
    "years": (int, "N", "Years of banding. Leave it out to search for them."),
    "banded": (int, "N", "Birds a year. Leave it out to search for them."),
    "estimator": (str, "NAME", "By default one with survival by year."),
    "budget": (str, "SUM", "Find the best plan that this buys."),
    "bird_cost": (str, "SUM", "The cost of a bird."),
    "year_cost": (str, "SUM", "The cost of a year."),
}
RATES: Flags = {
    "survival": (str, "S", "Annual survival, such as 0.6."),
    "recovery": (str, "F", "Annual recovery rate, such as 0.07."),
    "capture": (str, "P", "The chance of a live recapture, such as 0.4."),
    "year_sd": (str, "SD", "Of logit survival between years, or the word pilot."),
    "pilot": (str, "FILE", "Take the rates from this data."),
    "where": (Repeated, "TEXT", "Keep the pilot's rows that match, as in age=Adult."),
    "only": (Repeated, "NAME", "Keep this group or site of the pilot."),
    "model": (str, "NAME", "The pilot's, if it is not of recoveries."),
}
PRECISION: Flags = {
    "cv": (str, "CV", "The CV wanted for survival, such as 0.05."),
    "of": (str, "WHAT", "mean, each, a year or a contrast.  [default: mean]"),
    "group": (str, "NAME", "The class that the target is of.  [default: each]"),
    "reporting": (str, "RATE,SE", "A reporting rate; the target is then the harvest rate."),
    "assurance": (str, "P", "The chance wanted of meeting the target, given a pilot's error."),
}
POWER: Flags = {
    "power": (str, "P", "The power wanted, such as 0.8, to detect one of the next four."),
    "change": (str, "D", "A change in survival, with --from-year."),
    "trend": (str, "D", "A change in survival each year, such as -0.01."),
    "slope": (str, "B", "A covariate's effect on logit survival, for one SD."),
    "difference": (str, "D", "In survival, between two groups."),
    "from_year": (int, "N", "The first year of a change."),
    "detect": (str, "KIND", "With --banded, find the smallest trend, slope or difference."),
    "two_sided": (bool, "", "Test in both directions."),
    "alpha": (str, "A", "The test's level.  [default: 0.05]"),
}
SIMULATION: Flags = {
    "replicates": (int, "N", "The most simulated studies for a plan.  [default: enough]"),
    "seed": (int, "S", "The seed."),
}
GROUPS = {
    "The plan": PLAN,
    "The rates": RATES,
    "Precision": PRECISION,
    "Power": POWER,
    "Simulation": SIMULATION,
}


@with_flags(GROUPS)
def design(
    file: Annotated[
        Path | None, Argument(help="A design file. The flags below can stand in for one.")
    ] = None,
    out: Annotated[
        Path | None, flag("DIR", "Folder for the report.  [default: results/NAME]")
    ] = None,
    form: Annotated[Format, Option("--format", help="How to print.")] = Format.TABLE,
    jobs: Jobs = None,
    plugin: Plugins = None,
    **keywords: Any,
) -> None:
    """Find how many birds, years or passes a new study needs, or what a plan will give."""
    from simstudy.files.output import json_text
    from simstudy.reporting.figures.painter import early_painter

    keywords = {name: own for name, own in keywords.items() if own != []}
    with early_painter():
        found = simstudy.design(file, out, jobs=jobs, plugins=plugin or (), **keywords)
    if form is Format.JSON:
        emit(json_text(found.answer))
    else:
        show(found._blocks)
    logging.getLogger("simstudy").info("The report is %s.", found.folder / "report.html")
