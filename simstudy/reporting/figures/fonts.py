"""Fonts for users' names in scripts that the usual one lacks, and how a PDF holds them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from matplotlib import font_manager
from matplotlib.figure import Figure as Canvas
from matplotlib.text import Text

LAYOUT_TABLES = ["GDEF", "GPOS", "GSUB", "MATH", "kern"]


@contextmanager
def without_layout_tables() -> Iterator[None]:
    """A PDF places each letter itself, yet cutting a font's rules for that down to the letters used
    takes longer than drawing the figure. Matplotlib has no option for it, so fontTools is told."""
    from fontTools.subset import Options

    dropped = getattr(Options, "_drop_tables_default", [])
    dropped += LAYOUT_TABLES
    try:
        yield
    finally:
        del dropped[-len(LAYOUT_TABLES) :]


def find_fonts(figure: Canvas) -> str:
    """Fall back on whichever installed fonts have the missing letters. Returns those that none has."""
    texts = figure.findobj(Text)
    letters = {letter for text in texts for letter in text.get_text() if not letter.isascii()}
    letters = {letter for letter in letters if not letter.isspace()}
    if not letters:
        return ""
    missing = letters - _drawn(font_manager.findfont(font_manager.FontProperties()), letters)
    families = []
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname)):
        # Matplotlib's last resort has every letter, as a box.
        if (
            missing
            and font.style == "normal"
            and "Last Resort" not in font.name
            and (found := _drawn(font.fname, missing))
        ):
            families.append(font.name)
            missing -= found
    for text in texts if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return "".join(sorted(missing))


def _drawn(path: str, letters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):  # it has been removed, or is one that cannot be scaled
        font = font_manager.get_font(path)
        return {letter for letter in letters if font.get_char_index(ord(letter))}
    return set()
