"""The studies, data sets and citations that come with the package."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from simstudy.core.errors import InputError, suggestion
from simstudy.files.yaml import Document, read_yaml

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the configs inside the package; a checkout holds them beside it.
FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


@dataclass(frozen=True)
class DataSet:
    model: str
    path: Path
    description: str
    options: Mapping[str, Any]


def studies() -> dict[str, Path]:
    """Shipped studies by name, with table2 before table10."""
    paths = sorted(
        FOLDER.glob("*/[!.]*.yaml"),
        key=lambda p: re.sub(r"\d+", _padded, f"{p.parent.name} {p.stem}"),
    )
    return {f"{path.parent.name}/{path.stem}": path for path in paths}


@cache
def datasets() -> dict[str, DataSet]:
    return {
        name: DataSet(
            entry["model"], FOLDER / entry["file"], entry["description"], entry.get("options", {})
        )
        for name, entry in read_yaml(FOLDER / "datasets.yaml").content.items()
    }


@cache
def citations() -> dict[str, str]:
    return dict(read_yaml(FOLDER / "papers.yaml").content)


def find_study(study: str | Path) -> tuple[str, Document]:
    """The name and config of the study at this path or, failing that, of the shipped one."""
    path = Path(study)
    if _is_file(path):
        return path.stem, read_yaml(path)
    known = studies()
    if str(study) in known:
        return str(study), read_yaml(known[str(study)], str(study))
    raise InputError(
        f"{study}: is neither a config file nor a shipped study. " + suggestion(study, known)
    )


def find_data(
    data: str | Path, model: str, folder: Path = Path()
) -> tuple[Path, Mapping[str, Any]]:
    """The file at this path or else the shipped data set of this name, with its reading options."""
    if _is_file(folder / data):
        return folder / data, {}
    own = {name: entry for name, entry in datasets().items() if entry.model == model}
    for name, entry in own.items():
        if str(data) in (name, name.partition("/")[2]):
            return entry.path, entry.options
    shipped = f" Or name a shipped data set. {suggestion(data, own)}" if own else ""
    raise InputError(f"{data}: there is no such file. Check the name and folder.{shipped}")


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(4)


def _is_file(path: Path) -> bool:
    """True for pipes too, and for files that cannot be read: reading them explains why."""
    try:
        return path.exists() and not path.is_dir()
    except OSError:
        return True
