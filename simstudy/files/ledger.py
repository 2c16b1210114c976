"""The account that a reading keeps: what it used, left out and assumed, and which flags served."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from simstudy.core.contracts import ColumnUse, RowUse
from simstudy.core.errors import InputError, listing
from simstudy.core.source import ReadOptions, is_given


@dataclass
class Ledger:
    """One for each reading, which its files share."""

    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    columns: list[ColumnUse] = field(default_factory=list)
    rows: list[RowUse] = field(default_factory=list)
    served: set[str] = field(default_factory=set)
    """The options that took effect, and each role of --column that did."""
    aside: bool = False
    """Whether it is of a file beside the data, which its notes must then name."""
    _subjects: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def option(self, name: str) -> Any:
        """An option's value, asked for where it takes effect."""
        self.served.add(name)
        return getattr(self.options, name)

    def note_about(self, subject: str, note: str) -> None:
        """A note that many sites or columns may share, and that is then said once."""
        if note not in self._subjects:
            self.notes.append(note)
        self._subjects[note].append(subject)

    def named(self, labels: tuple[str, ...]) -> tuple[str, ...]:
        """The user's own labels for the occasions, or else these."""
        own = self.option("labels")
        if own and not len(set(own)) == len(own) == len(labels):
            raise InputError(
                f"--labels: needs {len(labels)} different names, one for each occasion."
            )
        return own or labels

    def lengths(self, periods: int, evident: tuple[float, ...] = ()) -> tuple[float, ...] | None:
        """Each period's length by --intervals or else as `evident`; None if all are 1. The last may be
        left out, and is then 1."""
        intervals = self.option("intervals") or evident
        if intervals and len(intervals) not in (periods - 1, periods):
            raise InputError(
                f"--intervals: has {len(intervals)} values, but the data needs {periods - 1} or "
                f"{periods}. Give the time from each occasion to the next."
            )
        return (*intervals, 1.0)[:periods] if set(intervals) - {1} else None

    def sentences(self) -> tuple[str, ...]:
        said = []
        for note in dict.fromkeys(self.notes):
            subjects = list(dict.fromkeys(filter(None, self._subjects.get(note, ()))))
            said.append(f"{listing(subjects)}: {note}" if subjects else note)
        return (*said, *self._idle_flags())

    def _idle_flags(self) -> list[str]:
        options = self.options
        given = [
            name
            for name, value in options
            if name not in ("columns", "where", "ignore", "covariates") and is_given(value)
        ]
        if options.covariates is not None:  # which these may be for
            self.served |= {"encoding", "decimal"}
        flags = [f"--{name.replace('_', '-')}" for name in given if name not in self.served]
        flags += [
            f"--column {role}"
            for role, names in options.columns.items()
            if f"column {role}" not in self.served and names.lower() != "none"
        ]
        return [f"{flag} has no effect on this file." for flag in flags]
