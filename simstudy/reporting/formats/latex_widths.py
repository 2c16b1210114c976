"""How wide a table is in Computer Modern at footnote size, and how to fit it to an article's page."""

from functools import lru_cache
from typing import NamedTuple

from simstudy.reporting.formats.blocks import Table
from simstudy.reporting.formats.panels import leading_columns

PAGE = 343.0  # points; the default article's text has 345
GAPS = (5, 4, 3, 2)  # on each side of a cell
NARROWEST_TEXT, MOST_LEADING = 80.0, 190.0
LONGEST_HEADING = 60.0  # of a word in one, past which it is cut
# Each is at least the letter's width, upright or slanted.
WIDTHS = (
    dict.fromkeys(".,:;'!|il[]", 2.4)
    | dict.fromkeys(" j-", 2.9)
    | dict.fromkeys("()frstI", 3.4)
    | dict.fromkeys('0123456789acegoz/*$?"\\{}_^~', 4.3)
    | dict.fromkeys("bdhknpquvxyJS", 4.8)
    | dict.fromkeys("ABCDEFGHKLNOPQRTUVXYZw+=<>&@", 6.8)
    | dict.fromkeys("m%#", 7.3)
    | {"M": 7.9}
)
WIDEST, MINUS = 8.8, 6.7


class Layout(NamedTuple):
    widths: list[float]
    gap: int

    @property
    def total(self) -> float:
        return sum(self.widths) + 2 * self.gap * len(self.widths)

    def room(self, first: int, columns: int) -> float:
        return sum(self.widths[first : first + columns]) + 2 * self.gap * (columns - 1)


@lru_cache(maxsize=4096)
def length(text: str) -> float:
    sign = MINUS - WIDTHS["-"] if text.startswith("-") else 0
    return sign + sum(WIDTHS.get(letter, WIDEST) for letter in text)


def wrapped(text: str, width: float) -> list[str]:
    lines: list[str] = []
    for word in [text] if length(text) <= width else _words(text):
        if lines and length(joined := f"{lines[-1]} {word}") <= width:
            lines[-1] = joined
        else:
            lines.append(word)
    return lines


def fits(outline: Table) -> bool:
    return layout(outline).total <= PAGE


def layout(outline: Table) -> Layout:
    """The roomiest that fits: headings are broken first, then the gaps narrowed, and then text wrapped."""
    tried = [_natural(outline, GAPS[0], broken=False)]
    tried += [_natural(outline, gap, broken=True) for gap in GAPS]
    return next((own for own in tried if own.total <= PAGE), None) or _narrowed(outline, tried[-1])


def _natural(outline: Table, gap: int, broken: bool) -> Layout:
    def needed(heading: str) -> float:
        return max(map(length, _words(heading) if broken else [heading]), default=0)

    widths = [
        max([needed(heading.text), *(length(row.cells[at]) for row in outline.rows)])
        for at, heading in enumerate(outline.headings)
    ]
    laid, first = Layout(widths, gap), 0
    for over, columns in outline.spans():
        widths[first + columns - 1] += max(needed(over) - laid.room(first, columns), 0)
        first += columns
    return laid


def _narrowed(outline: Table, laid: Layout) -> Layout:
    """A point at a time from the widest column of text, but no heading's word is cut."""
    texts = [at for at, heading in enumerate(outline.headings) if not heading.numeric]
    floor = min(NARROWEST_TEXT, MOST_LEADING / max(leading_columns(outline), 1))
    least = {at: max([floor, *map(length, _words(outline.headings[at].text))]) for at in texts}
    widths = laid.widths
    for at in texts:
        widths[at] = min(widths[at], PAGE)
    while laid.total > PAGE and (wide := [at for at in texts if widths[at] - 1 >= least[at]]):
        widths[max(wide, key=widths.__getitem__)] -= 1
    return laid


def _words(text: str) -> list[str]:
    words = []
    for word in text.split():
        words.append("")
        for letter in word:
            if length(words[-1] + letter) > LONGEST_HEADING:
                words.append("")
            words[-1] += letter
    return words
