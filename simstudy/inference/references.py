"""Which estimates a reference such as S[male, 1963..1966] stands for."""

from collections.abc import Iterable
from typing import NamedTuple

from simstudy.core.errors import InputError, listing
from simstudy.core.estimates import Parameter
from simstudy.inference.contrasts import Reference


class Entry(NamedTuple):
    """An estimate that can be used."""

    parameter: Parameter
    label: str | None
    length: float = 1.0
    """Of its period."""


Known = tuple[Entry, ...]


class Selected(NamedTuple):
    entries: list[Entry]
    rests: dict[str | None, str | None]
    """What tells each of their groups from the others: "adult", of "reward adult" in f[reward]."""
    occasions: frozenset[int]
    """Those that were asked for, if any were."""


def select(reference: Reference, usable: Known) -> Selected:
    """A selector is an occasion, a group, or some words of the groups' names."""
    own = [entry for entry in usable if entry.parameter.name == reference.name]
    groups = list(dict.fromkeys(entry.parameter.group for entry in own))
    titles = {(group or "").lower() for group in groups}
    labels = list(dict.fromkeys(entry.label for entry in own if entry.label))
    places = {str(p.index): p.index for p, _, _ in own if p.index}
    places |= {label: p.index or 0 for p, label, _ in own if label}

    def refuse(what: str) -> InputError:
        names = sorted({entry.parameter.name for entry in usable})
        choices = [*filter(None, sorted(titles)), *labels] if own else names
        hint = ""
        if groups == [None] and not any(map(str.isdigit, what)):
            hint = " This model has no groups for it."
        elif not own and ":" in reference.name:
            hint = " A coefficient needs a model with that term, such as S(T)f(t)."
        elif not own and reference.name == "h":
            hint = " h needs --reporting, or a scenario with harvest."
        return InputError(
            f"there is no estimate of {what}. There are: {listing(choices, 20)}.{hint}"
        )

    whole: set[str] = set()
    partial: list[str] = []
    occasions: set[int] = set()
    for selector in reference.selectors:
        first, dots, last = (end.strip() for end in selector.partition(".."))
        last = last or (labels[-1] if dots and labels else first)
        plain = selector.lower()
        named = plain if plain in titles else plain.removeprefix("group").strip()
        if first in places and last in places:
            occasions.update(range(places[first], places[last] + 1))
        elif named in titles:
            whole.add(named)
        elif not plain.isdecimal() and any(_rest(title, [plain]) is not None for title in titles):
            partial.append(plain)
        elif places or not first.isdecimal():  # a constant stands for any occasion
            raise refuse(f"{reference.name}[{selector}]")
    rests = {
        group: rest or None
        for group in groups
        if (not whole or (group or "").lower() in whole)
        and (rest := _rest(group or "", partial)) is not None
    }
    entries = [
        entry
        for entry in own
        if entry.parameter.group in rests
        and (not occasions or entry.parameter.index in (None, *occasions))
    ]
    if not entries:
        raise refuse(reference.name + (f"[{', '.join(reference.selectors)}]" if own else ""))
    return Selected(entries, rests, frozenset(occasions))


def _rest(title: str, phrases: Iterable[str]) -> str | None:
    """The title without these phrases, or None if it lacks one."""
    words = title.split(" ")
    for phrase in map(str.split, phrases):
        lower, size = [word.lower() for word in words], len(phrase)
        starts = [at for at in range(len(words)) if lower[at : at + size] == phrase]
        if not starts:
            return None
        del words[starts[0] : starts[0] + size]
    return " ".join(words)
