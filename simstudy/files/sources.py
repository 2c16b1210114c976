"""The one way in for data: any source becomes a table, or the contents of a MARK file."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from simstudy.core import limits
from simstudy.core.contracts import Reading
from simstudy.core.errors import InputError, listing, quoted, suggestion
from simstudy.core.source import STANDARD_INPUT, Source
from simstudy.files import leftovers, workbooks
from simstudy.files.delimited import split_text
from simstudy.files.frames import frame_grid
from simstudy.files.grid import Grid, Header, filled, find_header, turned_header
from simstudy.files.headers import NO_COLUMN, Vocabulary, find_named, position
from simstudy.files.headless import M_ARRAY, guessed_header, matrix
from simstudy.files.inp import MarkFile, looks_like_inp, parse_inp
from simstudy.files.inputs import note_content
from simstudy.files.ledger import Ledger
from simstudy.files.table import Table
from simstudy.files.text import decode, read_bytes, read_stream
from simstudy.files.trimming import make_table
from simstudy.files.where import parse_condition

Data = TypeVar("Data")


def is_file(source: Source) -> bool:
    return isinstance(source.content, Path | str)


@dataclass
class Opener:
    """Opens the files of one reading, and closes it with an account of all that was in them."""

    ledger: Ledger
    tables: list[Table] = field(default_factory=list)

    def open(self, content: Any, name: str, vocabulary: Vocabulary) -> Table | MarkFile:
        """The kind of file is told from its content, since names such as .txt and .xls mislead."""
        options = self.ledger.options
        vocabulary = vocabulary.given(options)
        if not isinstance(content, Path | str):
            return self._table([frame_grid(content, name)], name, vocabulary)
        if content == STANDARD_INPUT:
            raw = read_stream(sys.stdin.buffer, name, limits.DATA_BYTES)
        else:
            raw = read_bytes(Path(content), limits.DATA_BYTES)
        note_content(name, raw)
        if workbooks.is_workbook(raw):
            sheet = None if self.tables else self.ledger.option("sheet")
            return self._table(workbooks.read_sheets(raw, name, sheet), name, vocabulary)
        if options.sheet and not self.tables:
            raise InputError(f"--sheet: {name} is text, and has no sheets. Leave it out.")
        plain = raw.isascii() and b"\0" not in raw
        text, notes = decode(
            raw, name, options.encoding if plain else self.ledger.option("encoding")
        )
        self.ledger.notes += notes
        if looks_like_inp(text, name):
            return parse_inp(text, name, self.ledger)
        return self._table([split_text(text, name, vocabulary)], name, vocabulary)

    def open_alone(self, source: Source, vocabulary: Vocabulary) -> Table | MarkFile:
        opened = self.open(source.content, source.name, vocabulary)
        self.require_named_columns()
        return opened

    def reading(self, datasets: Mapping[str | None, Data], summary: str) -> Reading[Data]:
        for table in self.tables:
            leftovers.settle(table)
        ledger = self.ledger
        return Reading(
            datasets, summary, ledger.sentences(), tuple(ledger.columns), tuple(ledger.rows)
        )

    def require_named_columns(self) -> None:
        """Once all files are open: each column that a flag names must be in one of them."""
        options = self.ledger.options
        asked: list[tuple[str, str, Callable[[list[str], str], Any]]] = [
            *(("--where", parse_condition(text).column, position) for text in options.where),
            *(("--ignore", name, position) for name in options.ignore),
            *(("--area", name, position) for name in filter(None, [options.area])),
            *(
                (f"--column {role}", names, lambda *given: find_named(*given) or None)
                for role, names in options.columns.items()
                if names.lower() != NO_COLUMN and self.tables
            ),
        ]
        for flag, name, find in asked:
            if all(find(table.header, name) is None for table in self.tables) and not self._shared(
                name
            ):
                headings = [cell[:40] for table in self.tables for cell in table.header if cell]
                hint = (
                    suggestion(name, dict.fromkeys(headings))
                    if headings
                    else "A MARK file has none."
                )
                raise InputError(f"{flag}: there is no column {quoted(name)}. {hint}")

    def _shared(self, names: str) -> bool:
        """Whether two files have these columns between them."""
        return len(self.tables) > 1 and all(
            any(position(table.header, name.strip()) is not None for table in self.tables)
            for name in names.split(",")
        )

    def _table(self, grids: list[Grid], name: str, vocabulary: Vocabulary) -> Table:
        found = [headed for grid in grids if (headed := _headed(grid, vocabulary))]
        if len(found) > 1:
            sheets = listing([grid.name.removeprefix(f"{name}, sheet ") for grid, _ in found])
            advice = "Choose with --sheet."
            if vocabulary.flag:
                advice = f"Save the one for {vocabulary.flag} in a file of its own."
            elif self.tables:
                advice = "Save the encounters in a file of their own."
            raise InputError(f"{name}: has data on several sheets: {sheets}. {advice}")
        grid, header = found[0] if found else _unheaded(grids, name, vocabulary, self.ledger)
        table = make_table(grid, header, self.ledger, vocabulary)
        self.tables.append(table)
        return table


def _headed(grid: Grid, vocabulary: Vocabulary) -> tuple[Grid, Header] | None:
    header = find_header(grid.rows, vocabulary)
    return turned_header(grid, header, vocabulary) or ((grid, header) if header else None)


def _unheaded(
    grids: list[Grid], name: str, vocabulary: Vocabulary, ledger: Ledger
) -> tuple[Grid, Header]:
    used = [(grid, [at for at, row in enumerate(grid.rows) if filled(row)]) for grid in grids]
    if not any(rows for _, rows in used):
        raise InputError(f"{name}: is empty. Check that it was saved.")
    grid, rows = max(used, key=lambda pair: len(pair[1]))
    if guessed := guessed_header(grid, rows, vocabulary, ledger):
        return guessed
    if ledger.options.layout == M_ARRAY and matrix([filled(grid.rows[rows[0]])]) is not None:
        raise InputError(
            f"{grid.name}: its {len(rows):,} rows and {len(grid.rows[rows[0]]):,} columns are no "
            "m-array, which has a row for each release, zeros before that, and more columns than "
            "rows. If it holds several groups, add a header, with the columns group and year first "
            "and never last."
        )
    widest = max((grid.rows[at] for at in rows[:20]), key=lambda row: len(filled(row)))
    raise vocabulary.refusal(grid.name, [cell.strip() for cell in widest])
