"""Groups of animals as files name them, and which of them were marked as young."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, counted, listing, quoted, suggestion
from simstudy.core.groups import Group, age_word
from simstudy.core.texts import Texts
from simstudy.files.ages import SUBADULT, evident_age, named_ages
from simstudy.files.codes import name_codes, to_code
from simstudy.files.headers import words
from simstudy.files.ledger import Ledger
from simstudy.files.leftovers import flag_for
from simstudy.files.numbers import is_missing
from simstudy.files.spelling import SYNONYMS, UNKNOWN, plain_name, same_name
from simstudy.files.table import Table
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.distinct import kinds

YOUNG = re.compile(
    r"\b(?:young|juv|juveniles?|hy|hatch(?:ing)? year|chicks?|pull(?:us|i)"
    r"|nestlings?|fledglings?|immatures?)\b"
)
ADULT = re.compile(r"\b(?:adults?|ad|ahy|after hatch(?:ing)? year|a?sy|a?ty)\b")
AGE_LETTERS = {"y": True, "j": True, "l": True, "local": True, "imm": True, "a": False}
PLACES = re.compile("colony|area|region|site|location")
BLANK = "(blank)"
ONLY_YOUNG = (
    "All these animals were marked as young. They survive their first year less well than later ones, "
    "and are more often recovered in it, so models for adults mislead. Recoveries of young alone cannot "
    "part survival from reporting by age (Brownie et al. 1985): add animals marked as adults if there "
    "are any."
)

Key = tuple[str, str]
"""A group's text in the group columns, and in the age column."""


class Grouping(NamedTuple):
    groups: tuple[Group, ...]
    of_row: Integers


def grouping_columns(table: Table) -> list[int]:
    return [*table.columns.get("group", []), *table.columns.get("age", [])]


def group_rows(table: Table, animals: Floats | None = None, seen: Flags | None = None) -> Grouping:
    """`animals` has each row's number of them, and `seen` whether they were seen again."""
    if seen is not None:
        _set_aside_hindsight(table, seen)
    by_group, lone_group = _varied(table, "group", animals)
    by_age, lone_age = _varied(table, "age", animals)
    codes = [names.codes for names in (*by_group, *by_age)]
    examples, of_row = kinds(np.zeros(len(table), bool), *codes)
    if len(examples) > limits.GROUPS:
        raise InputError(
            f"{table.name}: has {len(examples):,} groups, over the limit of {limits.GROUPS}. Choose "
            "the grouping with --column group=NAME, or pool with --column group=none."
        )
    keys = [(_joined(by_group, row), _joined(by_age, row)) for row in examples.tolist()]
    young = table.options.young
    if not by_age and not young and _is_young(lone_age or lone_group, letters=bool(lone_age)):
        table.notes.append(ONLY_YOUNG)
    if not codes:
        keys = [(lone_group, lone_age)]
    elif not by_age and plain_name(lone_age) in map(plain_name, young):
        keys = [(group, lone_age) for group, _ in keys]
    return Grouping(make_groups(keys, table.ledger), of_row)


def _joined(columns: list[Texts], row: int) -> str:
    return " ".join(names.words[names.codes[row]] for names in columns)


def _varied(table: Table, role: str, animals: Floats | None) -> tuple[list[Texts], str]:
    """The role's columns that make groups, and the name in the first that never varies."""
    varied, lone = [], ""
    for column in table.columns.get(role, []):
        names = spelled(table, column, role)
        if (names.codes == names.codes[0]).all():
            table.set_aside(column, "the same in every row")
            lone = lone or names.words[names.codes[0]]
        else:
            table.use(role, column)
            varied.append(names)
            _note_unknown(table, column, unknown_names(names), animals)
    return varied, lone


def _set_aside_hindsight(table: Table, seen: Flags) -> None:
    """A column known only for the animals seen again makes no groups, unless the user names it.

    If it is a place, the file's other places are taken to describe the record too, as the other end of
    a journey.
    """
    for role in (own for own in ("group", "age") if own not in table.options.columns):
        columns, reasons = table.columns.get(role, []), {}
        for column in columns:
            unknown = unknown_names(spelled(table, column, role))
            if (~seen).any() and unknown[~seen].all() and not unknown[seen].all():
                reasons[column] = "known only for animals seen again"
        places = [at for at in columns if PLACES.search(words(table.header[at]))]
        if reasons.keys() & places:
            reasons = dict.fromkeys(places, "where they were marked") | reasons
        for column, reason in sorted(reasons.items()):
            table.set_aside(column, reason)
            note = f"{quoted(table.header[column])} is {reason}, and makes no groups."
            if reason.startswith("where"):
                note += f" To compare those places, give {flag_for(table, column, role)}."
            table.notes.append(note)
        table.columns[role] = [at for at in columns if at not in reasons]


def spelled(table: Table, column: int, role: str) -> Texts:
    """The column's names, with codes put into words, and each name under its first spelling."""
    names, meanings = table.names(column), name_codes(table.header[column], table.header)
    if role == "age" and meanings:  # whose codes for older birds all mean adult
        for name, age in named_ages(table.options).items():
            if (code := to_code(name)) in map(to_code, names.words) and code is not None:
                meanings = {**meanings, code: age_word(age)}
                table.ledger.served.add(f"subadult {name}")
    texts = [
        meanings.get(code, text) if (code := to_code(text)) is not None else text
        for text in names.words
    ]
    sexes = SYNONYMS["sex"]
    is_sex = all(
        same_name(text, "sex") in sexes or _is_unknown(text) or text == "0" for text in texts
    )
    kind = "age" if role == "age" else "sex" if is_sex else ""
    if kind == "sex" and any(same_name(text, kind) in sexes for text in texts):
        texts = ["unknown" if text == "0" else text for text in texts]
    first: dict[str, str] = {}
    order = np.unique(names.codes, return_index=True)
    for code in order[0][np.argsort(order[1])].tolist():
        first.setdefault(same_name(texts[code], kind), texts[code] or BLANK)
    spelling = [first.get(same_name(text, kind), text) for text in texts]
    if merged := [
        f"{quoted(text)} as {quoted(own)}"
        for text, own in zip(texts, spelling, strict=True)
        if text and text != own
    ]:
        table.notes.append(
            f"In column {quoted(table.header[column])}, took {listing(list(dict.fromkeys(merged)))}."
        )
    return Texts.of(spelling)[names.codes]


def make_groups(keys: Sequence[Key], ledger: Ledger) -> tuple[Group, ...]:
    """The groups of these distinct keys. --young has the last word on which are young."""
    young = ledger.option("young")
    names = [" ".join(filter(None, key)) for key in keys]
    known = {
        plain_name(text) for key, whole in zip(keys, names, strict=True) for text in (*key, whole)
    }
    for given in young:
        if plain_name(given) not in known:
            raise _no_such_group("--young", given, names)
    ages = named_ages(ledger.options)
    ledger.served.add("subadult")
    for given in ages.keys() & map(plain_name, young):
        raise InputError(f"--subadult: {quoted(given)} is given with --young too. Choose one.")
    for given in ages.keys() - known:
        if f"subadult {given}" not in ledger.served:
            raise _no_such_group("--subadult", given, names)
    if len(keys) == 1:
        if ages and not young:
            return (Group(names[0] or None, subadult=next(iter(ages.values()))),)
        return (Group(names[0], "", True) if young else Group(),)
    chosen = set(map(plain_name, young))
    groups, unclear = [], []
    for (group, age), whole in zip(keys, names, strict=True):
        evident = _is_young(age, letters=True) if age else _is_young(group, letters=False)
        is_young = bool(chosen & set(map(plain_name, (group, age, whole))) if young else evident)
        if age and evident is None and not young:
            unclear.append(age)
            population = whole
        elif age:
            population = group
        else:  # the age is part of the group's name, as in "young males", or the user gave it
            population = " ".join(ADULT.sub("", YOUNG.sub("", words(group))).split())
            population = group if evident is None else population
        groups.append(Group(whole, population, is_young))
    if young and len(groups) == 2 and groups[0].young != groups[1].young:
        groups = [replace(group, population="") for group in groups]
    groups = _with_subadults(groups, keys, ages)
    older = {age for group, (_, age) in zip(groups, keys, strict=True) if group.subadult}
    if unclear := [age for age in unclear if age not in older]:
        ledger.notes.append(
            f"These ages were taken as adult: {listing(sorted(set(unclear)))}. If not, give --young."
        )
    return tuple(groups)


def _with_subadults(groups: list[Group], keys: Sequence[Key], ages: dict[str, int]) -> list[Group]:
    """`ages` are those that the user gave. Groups that differ in nothing but age are of one stock."""
    aged, stocks = [], []
    for own, (group, age) in zip(groups, keys, strict=True):
        named = (ages.get(plain_name(text)) for text in (own.name or "", age, group))
        if years := next(filter(None, named), 0):
            aged.append(replace(own, young=False, subadult=years))
        else:
            aged.append(replace(own, subadult=0 if own.young else evident_age(age or group)))
        bare = " ".join(SUBADULT.sub("", words(group)).split())
        stocks.append(group if age else bare if evident_age(group) else own.population)
    if not any(own.subadult for own in aged):
        return groups
    if len({own.age for own in aged}) == len(aged):
        stocks = [""] * len(aged)
    return [
        own if stock == own.population else replace(own, stock=stock)
        for own, stock in zip(aged, stocks, strict=True)
    ]


def chosen_groups(groups: Sequence[Group], ledger: Ledger) -> list[int]:
    """The positions of the groups that --only keeps: by default, all."""
    only, names = ledger.option("only"), [plain_name(group.name or "") for group in groups]
    for given in only:
        if plain_name(given) not in names:
            error = _no_such_group("--only", given, [group.name for group in groups if group.name])
            if any(f" {plain_name(given)} " in f" {name} " for name in names):
                raise InputError(f"{error} To choose by one column, give --where COLUMN=VALUE.")
            raise error
    kept = set(map(plain_name, only))
    return [at for at, name in enumerate(names) if not kept or name in kept]


def _no_such_group(flag: str, given: str, names: list[str]) -> InputError:
    hint = suggestion(given, names) if any(names) else "The data has no groups: leave it out."
    return InputError(f"{flag}: {quoted(given)} is not a group. {hint}")


def _is_young(text: str, letters: bool) -> bool | None:
    plain = words(text)
    if ADULT.search(plain) and "sub" not in plain:
        return False
    return True if YOUNG.search(plain) else AGE_LETTERS.get(plain) if letters else None


def _is_unknown(text: str) -> bool:
    return is_missing(text) or UNKNOWN.fullmatch(text) is not None


def unknown_names(names: Texts) -> Flags:
    return np.asarray(np.array([_is_unknown(word) for word in names.words])[names.codes])


def _note_unknown(table: Table, column: int, unknown: Flags, animals: Floats | None) -> None:
    if count := int(unknown.sum() if animals is None else np.abs(animals[unknown]).sum()):
        table.notes.append(
            f"{quoted(table.header[column])} is unknown for {counted(count, 'animal')}. Unknown is a "
            "group of its own, which --where can leave out."
        )
