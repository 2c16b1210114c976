"""Which of a file's ages and groups are of subadults, and how old those were when marked."""

import re

from simstudy.core.errors import InputError, quoted
from simstudy.core.groups import OLDEST_SUBADULT
from simstudy.core.source import ReadOptions
from simstudy.files.headers import words
from simstudy.files.spelling import plain_name

AGES = {
    1: r"sub ?ad(?:ults?)?|yearlings?|sy|(?<!after )second year|age 1",
    2: r"ty|(?<!after )third year|age 2",
    **{age: f"age {age}" for age in range(3, OLDEST_SUBADULT + 1)},
}
SUBADULT = re.compile(rf"\b(?:{'|'.join(AGES.values())})\b")


def evident_age(text: str) -> int:
    """In years, or 0 if the words are not of a subadult. "Age 2+" is an adult."""
    plain = "" if "+" in text or ">" in text else words(text)
    return next((age for age, own in AGES.items() if re.search(rf"\b(?:{own})\b", plain)), 0)


def named_ages(options: ReadOptions) -> dict[str, int]:
    """What --subadult NAME or NAME=YEARS says, by plain name."""
    ages = {}
    for given in options.subadult:
        name, equals, years = given.rpartition("=")
        if equals and years.strip() not in map(str, AGES):
            raise InputError(
                f"--subadult: {quoted(given)} needs the form NAME or NAME=YEARS, with an age at marking "
                f"of 1 to {OLDEST_SUBADULT} years."
            )
        ages[plain_name(name if equals else given)] = int(years) if equals else 1
    return ages
