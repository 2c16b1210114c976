"""What the codes and words for age, sex and an encounter's outcome mean.

The codes are those of the North American Bird Banding Laboratory and of the EURING exchange code.
"""

import re
from collections.abc import Mapping, Sequence

from simstudy.files.headers import words
from simstudy.files.numbers import is_missing
from simstudy.files.spelling import UNKNOWN

DEAD, ALIVE, UNCERTAIN, UNRECOGNISED = range(4)

LABORATORY_HEADERS = re.compile(
    "b year|original band|count of birds|how obt(?:ained)?(?: code)?|pres(?:ent)? cond.*"
)
LABORATORY_AGES = (
    {0: "unknown"} | dict.fromkeys((2, 3, 4), "young") | dict.fromkeys((1, 5, 6, 7, 8), "adult")
)
LABORATORY_SEXES = {0: "unknown", 4: "male", 5: "female", 6: "male", 7: "female"}
LABORATORY_FATES = (
    dict.fromkeys(range(3), UNCERTAIN)
    | dict.fromkeys(range(3, 6), DEAD)
    | dict.fromkeys(range(6, 15), ALIVE)
)
EURING_AGES = {0: "unknown", 1: "young", 2: "unknown", 3: "young"} | dict.fromkeys(
    range(4, 10), "adult"
)
# A sick bird that is not released (5) has left the population. One that is (4) has not.
EURING_FATES = (
    dict.fromkeys((0, 6), UNCERTAIN)
    | dict.fromkeys((1, 2, 3, 5), DEAD)
    | dict.fromkeys((4, 7, 8, 9), ALIVE)
)

DEAD_WORDS = re.compile(
    r"\b(?:dead|died|death|shot|killed|harvest(?:ed)?|hunted|mortality|carcass|roadkill|not alive"
    r"|(?:de)?predat(?:ed|ion)|drowned|poisoned|tot|mort|morte|dood|muert[oa])\b"
)
LIVE_WORDS = re.compile(
    r"\b(?:alive|live|living|released|recap(?:tured?)?|re ?trap(?:ped)?|re ?sight(?:ed|ing)?"
    r"|sight(?:ed|ing)|seen|control(?:led)?|lebend|vivante?|levend|viv[oa])\b"
)
BANDING_WORDS = re.compile(
    r"b|n|new|first|initial|(?:new )?(?:band|ring|tagg?|mark)(?:ed|ing)?|(?:first |new )?capture"
)
ENCOUNTER_WORDS = re.compile(r"e|r|encounter(?:ed)?|recover(?:y|ed)|found")
TRUTHS = {"1": True, "yes": True, "y": True, "true": True, "t": True}
TRUTHS |= {"0": False, "no": False, "n": False, "false": False, "f": False}


def from_laboratory(header: Sequence[str]) -> bool:
    return any(LABORATORY_HEADERS.fullmatch(words(cell)) for cell in header)


def describes_banding(heading: str, header: Sequence[str]) -> bool:
    """The laboratory's status and extra information are of the banding, even on an encounter's row."""
    own = re.fullmatch("(?:bird )?status|(?:add|extra) info(?: code)?", words(heading))
    return own is not None and from_laboratory(header)


def name_codes(heading: str, header: Sequence[str]) -> Mapping[int, str]:
    """The meaning of the numbers in a column of ages or sexes, if its file shows whose they are."""
    own = words(heading).split()
    if "age" in own and own[0].startswith("eur"):
        return EURING_AGES
    if from_laboratory(header):
        return LABORATORY_AGES if "age" in own else LABORATORY_SEXES if "sex" in own else {}
    return {}


def to_code(cell: str) -> int | None:
    found = re.fullmatch(r"(\d{1,3})(?:\.0)?", cell.strip(), re.ASCII)
    return int(found[1]) if found else None


def fate(cell: str, heading: str) -> int:
    """Whether the bird was DEAD or ALIVE, by the cell's words or by the codes that its heading shows."""
    text, title, code = words(cell), words(heading), to_code(cell)
    if title in ("dead", "is dead", "alive", "is alive", "live") and text in TRUTHS:
        return DEAD if TRUTHS[text] == title.endswith("dead") else ALIVE
    if code is not None:
        table = (
            EURING_FATES if "eur" in title else LABORATORY_FATES if title.startswith("pres") else {}
        )
        return table.get(code, UNRECOGNISED)
    if DEAD_WORDS.search(text) or text in ("d", "recovery", "recovered"):
        return DEAD
    if LIVE_WORDS.search(text) or text in ("a", "l"):
        return ALIVE
    return UNCERTAIN if is_missing(cell) or UNKNOWN.fullmatch(cell.strip()) else UNRECOGNISED
