"""Fonts for users' names in scripts that the usual one lacks."""

import logging
from contextlib import suppress

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure as Canvas
from matplotlib.text import Text

log = logging.getLogger("simstudy")


def find_fonts(figure: Canvas, form: str) -> None:
    """Fall back on whichever installed fonts have the missing letters, and warn of any that none has."""
    texts = figure.findobj(Text)
    letters = {letter for text in texts for letter in text.get_text() if not letter.isspace()}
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
    if missing:
        log.warning(
            "No font here has the letters %s, so the %s figure shows boxes for them. Save it as .svg, or "
            "install a font such as Noto Sans CJK and delete Matplotlib's list of fonts in %s.",
            *("".join(sorted(missing)[:12]), form.upper(), matplotlib.get_cachedir()),
        )


def _drawn(path: str, letters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):  # it has been removed, or is one that cannot be scaled
        font = font_manager.get_font(path)
        return {letter for letter in letters if font.get_char_index(ord(letter))}
    return set()
