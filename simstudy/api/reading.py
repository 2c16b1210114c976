"""Reading a user's data, without fitting it."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simstudy.api.analysis import argument_name, recorded
from simstudy.api.arguments import require_model_first, require_suffix, source
from simstudy.api.displays import abridged, plotted
from simstudy.core.contracts import Reading
from simstudy.core.errors import InputError
from simstudy.core.model import Model
from simstudy.core.shell import command_line
from simstudy.core.source import ReadOptions, is_given
from simstudy.core.surveys import Surveyed
from simstudy.files.covariates import read_covariates
from simstudy.files.inputs import guarding_inputs, inputs
from simstudy.files.output import csv_text, require_writable, save
from simstudy.files.surveys import read_surveys
from simstudy.fitting import reading as tables
from simstudy.models import find_model
from simstudy.reporting.fit import reading as account
from simstudy.reporting.fit.figures import of_reading
from simstudy.reporting.formats.html import to_fragment
from simstudy.reporting.formats.terminal import to_terminal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger("simstudy")


@dataclass(frozen=True, repr=False)
class Read(tables.Read):
    """Your data as it was understood. `fit`, and a design's `pilot`, take it in place of a file.

    table    The data in the model's plain form, as a DataFrame.
    columns  The role of each of the file's columns, or why it was left out.
    rows     How many rows were used, and how many were left out for each reason.
    notes    A summary, and then what was assumed.
    data     What your own estimator gets.

    A notebook shows all that, `summary` gives it as text, and `plot` draws the data.
    """

    def __repr__(self) -> str:
        return abridged(
            self.summary(), "<Read: see .table, .columns, .rows, .notes, .data and .plot()>"
        )

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return to_fragment(account.page(self))

    def summary(self) -> str:
        """The notes, the data and the account of the file, as `simstudy read` prints them."""
        return to_terminal(account.page(self).blocks)

    def plot(self) -> "Figure":
        """The numbers marked and seen again in each year, or the depletion, as a Matplotlib figure."""
        return plotted(of_reading(self), None)


@guarding_inputs()
def read(model: str, data: Any, *, out: str | Path | None = None, **options: Any) -> Read:
    """Read a data file, a shipped data set, a DataFrame or arrays, and say what was understood.

    model       "recovery", "recapture", "joint" or "removal".
    out         A .csv or .inp file for the data in its plain form.
    recoveries  The encounters, where `data` holds the bandings.
    where       Conditions on the rows, such as "sex=F" or ["month=9..12,1..2", "status!=3"].
    columns     Roles that the headings do not show, such as {"banded": "Ringed"}.
    ignore      Columns to leave out.
    year_start  When a year of marking begins, for dates.

    `simstudy read --help` has the other `options`, each of which is its flag's name. It returns a `Read`.
    """
    require_model_first("read", model)
    found = find_model(model)
    if out is not None:
        require_suffix("--out", out, (".csv", ".inp"))
    result = understood(found, data, {argument_name(key): own for key, own in options.items()})
    if out is not None:
        require_writable(Path(out))
        _write(result, Path(out))
    return result


def understood(model: Model, data: Any, options: Mapping[str, Any]) -> Read:
    """The data as read, with its notes logged; or the data itself, if `read` gave it."""
    covariates = options.get("covariates")
    arguments = {name: own for name, own in options.items() if is_given(own)}
    if isinstance(data, Read):
        given = [name for name, own in options.items() if is_given(own) and name != "covariates"]
        name, reading, settings = data._name, data._for(model, given), ReadOptions()
        arguments = {**data._arguments, **arguments}
    else:
        arguments = {"data": data, **arguments}
        origin = source(data, model.name, options)
        name, reading, settings = origin.name, model.files.read(origin), origin.options
        _tell(reading)
    if covariates is not None:
        reading = _with_covariates(model, reading, covariates, settings)
    return Read(model, name, reading, inputs(), recorded(arguments))


def surveys(
    read: Read, reporting: Any, harvest: Any, options: Mapping[str, Any]
) -> Reading[Surveyed]:
    """The outside estimates for harvest rates, with their notes logged."""
    model, data = read._model, read._reading.datasets.get(None)
    if not model.advice.hunted or model.files.calendar is None:
        flag = "--harvest" if reporting is None else "--reporting"
        raise InputError(
            f"{flag}: the {model.name} model has no recoveries to give a harvest rate."
        )
    if reporting is None:
        raise InputError(
            "--harvest: Lincoln's estimate also needs a reporting rate. Add --reporting."
        )
    settings = ReadOptions(encoding=options.get("encoding"), decimal=options.get("decimal"))
    found = read_surveys(reporting, harvest, model.files.calendar(data), settings)
    _tell(found)
    return found


def _tell(reading: Reading[Any]) -> None:
    log.info("%s", reading.summary)
    for note in reading.notes:
        log.warning("%s", note)


def _with_covariates(
    model: Model, reading: Reading[Any], content: Any, options: ReadOptions
) -> Reading[Any]:
    if model.files.calendar is None:
        raise InputError(f"--covariates: the {model.name} model has no labels to name them in.")
    data = reading.datasets[None]
    found = read_covariates(content, model.files.calendar(data), options)
    _tell(found)
    data = replace(data, covariates=found.datasets[None])
    return replace(reading, datasets={None: data}).beside(found)


def plain_csv(result: Read) -> str:
    """The table as text, with a warning of any flags that it needs to read back the same."""
    files, datasets = result._model.files, result._reading.datasets
    if flags := files.csv_flags(next(iter(datasets.values()))):
        log.warning(
            "CSV has no place for all of this. To read it back the same, give: %s",
            command_line(flags),
        )
    return csv_text(result.table)


def _write(result: Read, path: Path) -> None:
    datasets = result._reading.datasets
    if path.suffix.lower() == ".csv":
        save(path, plain_csv(result))
    elif len(datasets) > 1:
        raise InputError(
            "--out: a MARK file holds one site. Choose it with --only, or write a .csv."
        )
    else:
        save(path, result._model.files.to_inp(result.data))
