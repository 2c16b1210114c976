"""YAML without its surprises.

Every value is read as text, and the schema decides what it means: `1e-3` can be a number, and a
trial can be called `no` or `10:30`. Repeated keys and tags are refused, and each key's line is kept.
"""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from simstudy.core import limits
from simstudy.core.errors import InputError, quoted
from simstudy.core.schema import BadKey, KeyPath
from simstudy.files.text import decode, read_bytes

PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "seq", "map")}
NOTHING = ("", "~", "null")


@dataclass(frozen=True)
class Document:
    content: Any
    name: str
    folder: Path = Path()
    """Where the files that it names are looked for."""
    lines: Mapping[KeyPath, int] = field(default_factory=dict)

    def error(self, fault: BadKey) -> InputError:
        """The fault, worded with its file, line and path of keys."""
        known = (fault.path[:depth] for depth in range(len(fault.path), 0, -1))
        line = next((self.lines[path] for path in known if path in self.lines), None)
        place = self.name if line is None else f"{self.name}, line {line}"
        keys = "".join(
            f" (entry {key + 1})" if isinstance(key, int) else "." + quoted(key)[1:-1]
            for key in fault.path
        )
        return InputError(": ".join(filter(None, [place, keys.removeprefix("."), str(fault)])))


def read_yaml(path: Path, name: str | None = None) -> Document:
    name = name or str(path)
    text, notes = decode(read_bytes(path, limits.CONFIG_BYTES), name)
    for note in notes:
        logging.getLogger("simstudy").warning("%s", note)
    text = text.replace("\u00a0", " ")  # as in text copied from a web page
    reader = _Reader()
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        content = None if root is None else reader.convert(root, ())
    except yaml.YAMLError as error:
        raise InputError(_syntax_message(error, text, name)) from None
    except RecursionError:
        raise InputError(f"{name}: is nested too deeply. Check its brackets.") from None
    except BadKey as fault:
        raise Document(None, name, lines=reader.lines).error(fault) from None
    if content is None:
        raise InputError(f"{name}: is empty. For a study, `simstudy new MODEL` prints a config.")
    return Document(content, name, path.parent, reader.lines)


@dataclass
class _Reader:
    lines: dict[KeyPath, int] = field(default_factory=dict)
    values: int = 0

    def convert(self, node: yaml.Node, path: KeyPath) -> Any:
        self.values += 1
        if self.values > limits.CONFIG_VALUES:
            raise BadKey(
                path[:1],
                f"expands to over the limit of {limits.CONFIG_VALUES:,} values. Use fewer aliases.",
            )
        if len(path) > limits.CONFIG_DEPTH:
            raise BadKey(path[:1], f"is nested over {limits.CONFIG_DEPTH} deep. Check its aliases.")
        self.lines.setdefault(path, node.start_mark.line + 1)
        if node.tag not in PLAIN_TAGS:
            raise BadKey(path, f"has the tag {quoted(node.tag)}. Configs take no tags: remove it.")
        if isinstance(node, yaml.SequenceNode):
            _refuse_split_numbers(node, path)
            return [self.convert(entry, (*path, at)) for at, entry in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path)
        unquoted = isinstance(node, yaml.ScalarNode) and not node.style
        return None if unquoted and node.value in NOTHING else node.value

    def _mapping(self, node: yaml.MappingNode, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise BadKey(path, "has a list or block in place of a key. Check its brackets.")
            key = key_node.value.strip()
            first_line = self.lines.get((*path, key))
            self.lines[*path, key] = key_node.start_mark.line + 1
            if key in own:
                raise BadKey((*path, key), f"is repeated (first on line {first_line}). Keep one.")
            own[key] = self.convert(value_node, (*path, key))
        merged = own.pop("<<", [])
        for block in merged if isinstance(merged, list) else [merged]:
            if not isinstance(block, dict):
                raise BadKey((*path, "<<"), "can only merge a block of keys and values.")
            own = block | own
        return own


def _refuse_split_numbers(node: yaml.SequenceNode, path: KeyPath) -> None:
    """In brackets, YAML would take 0,07 or 2,000 for two entries."""
    scalars = [entry for entry in node.value if isinstance(entry, yaml.ScalarNode)]
    pairs = [(a, b, b.start_mark.index - a.end_mark.index == 1) for a, b in pairwise(scalars)]
    some_spaced = not all(tight for _, _, tight in pairs)
    for before, after, tight in pairs:
        joined = f"{before.value},{after.value}"
        if tight and re.fullmatch(r"\d+,\d+" if some_spaced else r"\d+,0\d+", joined):
            raise BadKey(
                path,
                f"{quoted(joined)} has a comma. Write decimals with a point (0.5), thousands with "
                "no separator (2000), and a space after each comma between entries.",
            )


def _syntax_message(error: yaml.YAMLError, text: str, name: str) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return f"{name}: has characters that YAML does not allow. Save it as plain text."
    place = f"{name}, line {mark.line + 1}"
    if text[mark.index : mark.index + 1] == "\t":
        return f"{place}: has a tab, which YAML does not allow. Use spaces instead."
    opened = getattr(error, "context_mark", None)
    start = f" in what starts on line {opened.line + 1}" if opened else ""
    return (
        f"{place}: is not valid YAML ({getattr(error, 'problem', '')}{start}). "
        "Check indentation, brackets, quotes, and the space after each colon."
    )
