"""The `fit` command."""

import logging
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import simstudy
from simstudy.cli.common import Flags, emit, show, shown_if_failed, with_flags
from simstudy.cli.reading import READING, Format, Repeated, keywords

ESTIMATING: Flags = {
    "estimator": (Repeated, "NAME", "An estimator or a label such as S(t)f(.); repeat for more."),
    "plugin": (Repeated, "FILE.py", "A file of your own functions."),
    "mean": (bool, "", "Add arithmetic and geometric mean survival."),
    "contrast": (Repeated, "TEXT", 'Estimate and test, as in "S[1968] > S[1964]".'),
    "reporting": (str, "RATE", "Add harvest rates: a reporting rate, RATE,SE or a file by year."),
    "harvest": (Path, "FILE", "Add Lincoln's N, from the columns year, harvest and se."),
}
UNCERTAINTY: Flags = {
    "bootstrap": (int, "B", "Resamples; 0 for analytic SEs."),
    "profile": (bool, "", "Give profile likelihood intervals."),
    "c_hat": (str, "C", "Overdispersion: a number, or bootstrap."),
    "check": (bool, "", "Simulate from the fit, for bias and coverage."),
    "replicates": (int, "N", "Data sets for --check.  [default: 1000]"),
    "correlations": (bool, "", "Show sampling correlations."),
    "seed": (int, "S", "Of the bootstrap and of any simulation.  [default: 1]"),
}
OUTPUT: Flags = {
    "out": (Repeated, "FILE", "Write the result: .xlsx, .csv, .md or .tex; repeat for more."),
    "report": (Repeated, "FILE", "Write an HTML report."),
    "plot": (Repeated, "FILE", "Draw the main figure: .svg, .png or .pdf; repeat for more."),
    "format": (Format, "table|csv|json", "How to print.  [default: table]"),
}
RUNNING: Flags = {
    "jobs": (int, "J", "Workers.  [default: every core]"),
    "strict": (bool, "", "Exit with 1 if any estimate fails."),
}
GROUPS = {"What to estimate": ESTIMATING, "Uncertainty": UNCERTAINTY, "Output": OUTPUT}

log = logging.getLogger("simstudy")


@with_flags({**GROUPS, **READING, "Options": RUNNING})
def fit(
    model: Annotated[
        str, Argument(help="recovery, removal, recapture or joint; or, alone, an analysis file.")
    ],
    file: Annotated[
        str | None, Argument(help="A data file, a shipped data set, or - for standard input.")
    ] = None,
    **flags: Any,
) -> None:
    """Estimate from your own data.

    `simstudy fit analysis.yaml` takes the same from a file, whose keys are model, data and these flags'
    names. A flag that is given beside it overrides the file.
    """
    printed = partial(_print, flags.pop("format"))
    with shown_if_failed(printed):
        fitted = simstudy.fit(model, file, **keywords(flags))
    printed(fitted)


def _print(form: str | None, fitted: "simstudy.Fit") -> None:
    from simstudy.files.output import csv_text
    from simstudy.reporting.fit.checks import verdicts
    from simstudy.reporting.fit.exports import to_json
    from simstudy.reporting.fit.report import notes_on_others, on_screen

    form = form or fitted._format or Format.TABLE
    if form == Format.TABLE:
        show(on_screen(fitted, fitted._correlating))
        return
    for sentence in (
        *notes_on_others(fitted),
        *verdicts(fitted, fitted.checks["estimator"].unique()),
    ):
        log.warning("%s", sentence)
    emit(
        to_json(fitted, fitted._correlating) if form == Format.JSON else csv_text(fitted.estimates)
    )
