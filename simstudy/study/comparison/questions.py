"""Which of each estimator's estimates answers which question.

A question is a true value that no other in the study subdivides. A constant S answers each year's S, and
a pooled one each group's. All goes by the stored names, so any results folder can be compared.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from simstudy.core.groups import as_adults, wider_classes
from simstudy.study.stacking import Key

BY_AGE = "since marking"


class Source(NamedTuple):
    """What one estimator has stored in a trial, or the trial's own yearly truths."""

    name: str
    keys: tuple[Key, ...]
    scored: frozenset[int]
    """The positions of the keys that have a true value."""
    by_age: tuple[str, ...] = ()
    estimates: bool = True


class Question(NamedTuple):
    name: str
    group: str | None
    index: int | None  # type: ignore[assignment]
    by_age: bool

    @property
    def key(self) -> Key:
        within = ", ".join(filter(None, [self.group, BY_AGE if self.by_age else None]))
        return f"{self.name}[{within}]" if within else self.name, self.index

    def answered_by(self) -> Iterator["Question"]:
        """Itself, and then what is ever more pooled."""
        for group in wider_classes(self.group):
            yield self._replace(group=group)
            if self.index:
                yield Question(self.name, group, None, by_age=False)

    def answers(self) -> Iterator["Question"]:
        """Those, and for subadults then the adults'."""
        yield from self.answered_by()
        yield from self._replace(group=as_adults(self.group)).answered_by()


class Link(NamedTuple):
    """Some questions, each with the position of one of a source's keys."""

    source: str
    questions: list[int]
    positions: list[int]


class Plan(NamedTuple):
    sources: tuple[Source, ...]
    questions: tuple[Key, ...]
    truths: tuple[Link, ...]
    """A data set's truth is from the first of these that has one."""
    answers: tuple[Link, ...]

    @property
    def width(self) -> int:
        """The number of answers to one data set."""
        return sum(len(link.questions) for link in self.answers)


@lru_cache(maxsize=16)
def plan(sources: tuple[Source, ...], derived: tuple[str, ...]) -> Plan:
    places = {
        own.name: {_parsed(key, derived, own.by_age): at for at, key in enumerate(own.keys)}
        for own in sources
    }
    estimators = [own for own in sources if own.estimates]
    scored = [q for own in sources for q, at in places[own.name].items() if at in own.scored]
    questions = _finest(scored, {q for own in estimators for q in places[own.name]})
    answers = []
    for own in estimators:
        link, place = Link(own.name, [], []), places[own.name]
        for at, question in enumerate(questions):
            if answer := next((each for each in question.answers() if each in place), None):
                link.questions.append(at)
                link.positions.append(place[answer])
        answers += [link] if link.questions else []
    truths = _truths(questions, sources, places)
    return Plan(sources, tuple(each.key for each in questions), truths, tuple(answers))


def _parsed(key: Key, derived: Sequence[str], by_age: Sequence[str]) -> Question:
    title, index = key
    texts = [each for each in derived if title == each or title.startswith(f"{each}[")]
    name = max(texts, key=len, default=title.partition("[")[0] if title.endswith("]") else title)
    aged = not _rates_in(name).isdisjoint(by_age)
    return Question(name, title[len(name) + 1 : -1] or None, index, aged)


def _rates_in(name: str) -> set[str]:
    return set(re.findall(r"\w+", re.sub(r"\[[^\]]*\]", "", name)))


def _finest(scored: Sequence[Question], estimated: set[Question]) -> list[Question]:
    """Those that can be answered and that none subdivides: by name, group and index."""
    answerable = [each for each in scored if not estimated.isdisjoint(each.answers())]
    pooled = {wider for each in answerable for wider in each.answered_by() if wider != each}
    names, titles = (
        {text: at for at, text in enumerate(dict.fromkeys(texts))}
        for texts in ([each.name for each in answerable], [each.key[0] for each in answerable])
    )
    return sorted(
        set(answerable) - pooled, key=lambda q: (names[q.name], titles[q.key[0]], q.index or 0)
    )


def _truths(
    questions: Sequence[Question], sources: Sequence[Source], places: dict[str, dict[Question, int]]
) -> tuple[Link, ...]:
    """The trial's own come first. A mean's is that of the estimator with the most parts to it."""
    sizes = {name: Counter(question.name for question in own) for name, own in places.items()}
    links: dict[int, dict[str, Link]] = defaultdict(dict)
    for at, question in enumerate(questions):
        rates = _rates_in(question.name)
        ranked = sorted(
            (own.estimates, -sum(sizes[own.name][rate] for rate in rates), order, own.name)
            for order, own in enumerate(sources)
            if places[own.name].get(question) in own.scored
        )
        for rank, (*_, name) in enumerate(ranked):
            link = links[rank].setdefault(name, Link(name, [], []))
            link.questions.append(at)
            link.positions.append(places[name][question])
    return tuple(link for rank in sorted(links) for link in links[rank].values())
