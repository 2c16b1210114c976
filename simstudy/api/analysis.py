"""The arguments of `fit`: their other spellings, a file that holds them, and their record."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from simstudy.core.errors import InputError, quoted
from simstudy.core.schema import BadKey, Name, Text, at, listed, one_of, validate
from simstudy.core.source import STANDARD_INPUT, ReadOptions
from simstudy.files.numbers import is_number
from simstudy.files.yaml import Document, read_yaml
from simstudy.models import find_model
from simstudy.reporting.fit.origin import IN_PYTHON
from simstudy.study import shipped

SUFFIXES = (".yaml", ".yml")
FLAGS = {
    "file": "data",
    "estimator": "estimators",
    "contrast": "contrasts",
    "mean": "means",
    "column": "columns",
    "plugin": "plugins",
}
"""The argument that each flag stands for, where the names differ."""
WITH_COMMAS = ("groups", "labels", "intervals")
FILES = ("recoveries", "covariates", "harvest")
OUTPUTS = ("out", "plot", "report")
NOT_RECORDED = ("plugins", *OUTPUTS, "jobs", "progress", "strict", "format")

Texts = Annotated[tuple[Text, ...], BeforeValidator(listed)]


class Analysis(ReadOptions):
    """An analysis file. Its numbers are checked as a flag's are."""

    model: Name
    data: Text
    recoveries: Text | None = None
    covariates: Text | None = None
    estimators: Texts = ()
    bootstrap: Text | None = None
    seed: Text | None = None
    means: bool = False
    contrasts: Texts = ()
    reporting: Texts = ()
    harvest: Text | None = None
    c_hat: Text | None = None
    profile: bool = False
    check: bool = False
    replicates: Text | None = None
    correlations: bool = False
    out: Texts = ()
    plot: Texts = ()
    report: Texts = ()
    format: Annotated[str, one_of("table", "csv", "json")] | None = None
    jobs: Text | None = None
    progress: bool = True
    strict: bool = False


def argument_name(key: str) -> str:
    name = key.removeprefix("--").replace("-", "_")
    return FLAGS.get(name, name)


@contextmanager
def from_file(path: str | Path, overriding: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The file's arguments under those others. An error in one of its own gets its line."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(
            f"{quoted(path)} needs a data file after it, as in: fit recovery birds.csv. Or give an "
            "analysis file alone, as in: fit analysis.yaml."
        )
    document = read_yaml(Path(path))
    keys = (
        {argument_name(key): key for key in document.content}
        if isinstance(document.content, dict)
        else {}
    )
    try:
        own = _arguments(document)
    except BadKey as fault:
        first = [keys.get(str(key), key) for key in fault.path[:1]]
        raise document.error(BadKey((*first, *fault.path[1:]), str(fault))) from None
    try:
        yield own | dict(overriding)
    except InputError as error:
        flagged = re.match(r"--([\w-]+): (.*)", str(error), re.DOTALL)
        if flagged and (name := argument_name(flagged[1])) in keys.keys() - overriding.keys():
            raise document.error(BadKey((keys[name],), flagged[2])) from None
        raise


def _arguments(document: Document) -> dict[str, Any]:
    content, folder = document.content, document.folder
    if not isinstance(content, dict):
        raise BadKey((), "needs keys and values, such as model: recovery and data: birds.csv.")
    given: dict[str, Any] = {}
    for key, value in content.items():
        if (name := argument_name(key)) in given:
            raise BadKey((key,), f"repeats {name}. Keep one.")
        given[name] = _as_in_python(name, value)
    if "plugins" in given:
        raise BadKey(("plugins",), "a file never loads code. Give --plugin on the command line.")
    for key in given.keys() & {"scenario", "target"}:
        raise BadKey((key,), "belongs to a study or a design. Give this file to run or to design.")
    own = validate(Analysis, given).model_dump(exclude_unset=True)
    with at("model"):
        find_model(own["model"])
    own |= {name: folder / own[name] for name in FILES if name in own}
    own |= {name: [folder / path for path in own.get(name, ())] for name in OUTPUTS}
    if rate := ",".join(own.pop("reporting", ())):
        own["reporting"] = (
            rate if is_number(re.split(r"[,+\u00b1%]", rate)[0].strip()) else folder / rate
        )
    is_shipped = any(own["data"] in (name, name.partition("/")[2]) for name in shipped.datasets())
    if own["data"] != STANDARD_INPUT and (not is_shipped or (folder / own["data"]).is_file()):
        own["data"] = folder / own["data"]
    return own


def _as_in_python(name: str, value: Any) -> Any:
    """From the form that its flag takes."""
    if name in WITH_COMMAS and isinstance(value, str):
        return value.split(",")
    if name == "columns" and isinstance(value, str | list):
        pairs = [str(entry).partition("=") for entry in listed(value)]
        if not all(equals for _, equals, _ in pairs):
            raise BadKey((name,), "needs each role with its column, such as {banded: Ringed}.")
        return {role.strip().lower(): column for role, _, column in pairs}
    return value


def recorded(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that bear on the numbers, as an analysis file would hold them."""
    return {name: _plain(name, own) for name, own in arguments.items() if name not in NOT_RECORDED}


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, Path):
        return value.as_posix()
    if isinstance(value, str):
        return (
            int(value)
            if name in ("seed", "bootstrap", "replicates") and value.isdecimal()
            else str(value)
        )
    if name in ("data", *FILES):
        return IN_PYTHON
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain("", entry) for entry in value]
    if isinstance(value, Mapping):
        return {str(key): _plain("", entry) for key, entry in value.items()}
    if isinstance(value, bool | float):
        return value
    return int(value) if isinstance(value, int) else IN_PYTHON
