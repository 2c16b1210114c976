"""The errors that users meet, and help in wording them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows, where the calls inside simstudy would only hide the message."""
        return [f"InputError: {self}"]


class FailedEstimatesError(RuntimeError):
    """Raised on request, with `strict`, once all is computed and written. `result` is what the
    function would have returned."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def quoted(value: object, longest: int = 60) -> str:
    """A user's value for a message: in quotes, cut short, with control characters made visible."""
    text = str(value)
    return repr(text if len(text) <= longest else text[:longest] + "...")


def suggestion(name: object, valid: Iterable[str]) -> str:
    """The nearest valid name and the choices, as sentences to end a message with."""
    names = list(valid)
    by_lower_case = {known.lower(): known for known in names}
    nearest = get_close_matches(str(name).lower()[:100], by_lower_case, n=1, cutoff=0.5)
    hint = f"Did you mean {quoted(by_lower_case[nearest[0]], 200)}? " if nearest else ""
    return f"{hint}Choose from: {listing(names, 24)}."


def counted(number: float, noun: str, plural: str = "") -> str:
    """A number with its noun: '1 year', '2,000 birds'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(names: Sequence[str], most: int = 6) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")
