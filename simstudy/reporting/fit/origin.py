"""What made a fit: the release, the files and the arguments."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import yaml

from simstudy.files.inputs import Digest
from simstudy.reporting.formats.blocks import Section
from simstudy.version import __version__

IN_PYTHON = "(given in Python)"


class Origin(NamedTuple):
    name: str
    """Of the data."""
    arguments: Mapping[str, Any]
    """Those that bear on the numbers, as plain values."""
    plugins: Sequence[str]
    files: Sequence[Digest]
    day: date


def origin_section(origin: Origin) -> Section:
    said = [f"Made with simstudy {__version__} on {origin.day.isoformat()}."]
    said += [f"{name} had the SHA-256 checksum {checksum}." for name, checksum in origin.files]
    flags = "".join(f" --plugin {name}" for name in origin.plugins)
    again = (
        "To make it again, save this as analysis.yaml and run, with --report or --out for a file: "
        f"simstudy fit analysis.yaml{flags}"
    )
    listing = yaml.dump(
        dict(origin.arguments), Dumper=_Plain, sort_keys=False, allow_unicode=True, width=1000
    )
    if IN_PYTHON in listing:
        again = "These were its arguments:"
    return Section("How this was made", [*said, again], listing)


class _Plain(yaml.SafeDumper):
    """A list on one line."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)
