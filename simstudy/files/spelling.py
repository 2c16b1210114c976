"""Names that differ only in how they were typed."""

import re
import unicodedata

from simstudy.files.output import FORMULA_STARTS

SYNONYMS: dict[str, dict[str, tuple[str, ...]]] = {
    "sex": {"male": ("m", "males", "\u2642"), "female": ("f", "females", "\u2640")},
    "age": {
        "adult": ("a", "ad", "adults"),
        "juvenile": ("j", "juv", "juveniles"),
        "young": ("y",),
        "hatch year": ("hy", "hatch-year"),
        "after hatch year": ("ahy", "after-hatch-year"),
    },
}
UNKNOWN = re.compile(r"u|unk\.?|unknown|undetermined|indet\.?|\?+|\(blank\)", re.IGNORECASE)


def tidy(cell: str) -> str:
    """Trimmed, with accents composed, and without the apostrophe that keeps a formula inert."""
    text = unicodedata.normalize("NFC", " ".join(cell.split()))
    return text[1:] if text[:1] == "'" and text.lstrip("'").startswith(FORMULA_STARTS) else text


def plain_name(cell: str) -> str:
    return tidy(cell).casefold()


def same_name(text: str, kind: str) -> str:
    """Equal for the spellings of one name, in a column of this kind."""
    plain = unicodedata.normalize("NFKC", plain_name(text)).removesuffix(".")
    return next((name for name, others in SYNONYMS.get(kind, {}).items() if plain in others), plain)
