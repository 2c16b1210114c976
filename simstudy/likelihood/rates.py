"""A label's rates, for any group, time since marking and occasion, as terms on a tape."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from simstudy.core.estimates import Cells, Parameter
from simstudy.core.groups import Group
from simstudy.likelihood.labels import Effect, Formula, Label
from simstudy.likelihood.problem import NO_INFORMATION, Output
from simstudy.likelihood.tape import Tape, Value, logistic

# On the logit scale: a typical study, then one with high survival and little seen of it.
STARTS = {
    "S": (0.2, 1.5),
    "Phi": (0.2, 1.5),
    "f": (-2.8, -4.0),
    "r": (-1.5, -0.5),
    "p": (0.0, -1.5),
    "F": (1.0, 0.0),
}
REACH = 4.0  # of the starts of a slope or an added effect
# Past these SEs of a logit, Wald intervals were found to cover too seldom: for fidelity, and for a
# rate with a trend or an added effect.
TRUSTED_FIDELITY, TRUSTED_SUM = 0.15, 0.25

Made = tuple[Parameter, Value, Value, set[tuple[int, int, int]]]
"""A rate, its value and its logit, and each (group, age, period) that it applies to."""


@dataclass
class Rates:
    """Makes each rate when it is first asked for, so a model has only the unknowns that it uses."""

    tape: Tape
    label: Label
    groups: Sequence[Group]
    periods: int
    offsets: Mapping[str, int] = field(default_factory=dict)
    """Added to a rate's period to give its index: p of the first period is p 2."""
    _made: dict[Hashable, Made] = field(default_factory=dict)
    _asked: dict[Hashable, Made] = field(default_factory=dict)
    """The same, by how they were asked for."""
    _references: dict[Hashable, Hashable] = field(default_factory=dict)

    def __call__(self, name: str, group: int, age: int, period: int) -> Value:
        """The rate in this period, counted from 0, for animals marked `age` periods before it."""
        alike = (name, group, min(age, self._oldest), period)
        if alike not in self._asked:
            self._asked[alike] = self._made[self._make(*alike)]
        _, value, _, cells = self._asked[alike]
        cells.add((group, age, period))
        return value

    @cached_property
    def _oldest(self) -> int:
        """The age from which no factor tells ages apart."""
        return max(2, *(formula.age_classes for _, formula in self.label.formulas)) - 1

    def _make(self, name: str, group: int, age: int, period: int) -> Hashable:
        """Returns the rate's key."""
        formula = dict(self.label.formulas)[name]
        levels = self._levels(formula, self.groups[group], age, period)
        part = levels[formula.split] if formula.split else 0
        assert isinstance(part, int)
        effects = formula.sums[part]
        used = {factor for effect in effects for factor in effect.factors} | {formula.split}
        timed = "t" in used or any(effect.trend for effect in effects)
        shown = {factor: level for factor, level in levels.items() if factor in used}
        key = (name, period if timed else None, *shown.items())
        if key not in self._made:
            predictor = sum(
                self._effect((name, part, at), e, levels) for at, e in enumerate(effects)
            )
            index = period + 1 + self.offsets.get(name, 0) if timed else None
            parameter = Parameter(name, index, self._title(shown, self.groups[group]))
            self._made[key] = parameter, logistic(predictor), predictor, set()
        return key

    def outputs(self) -> list[Output]:
        """Every rate made, in the label's order, then by group and index."""
        names = [name for name, _ in self.label.formulas]
        made = list(self._made.values())
        titles = list(dict.fromkeys(parameter.group for parameter, *_ in made))
        made.sort(key=lambda m: (names.index(m[0].name), titles.index(m[0].group), m[0].index or 0))
        return [
            Output(
                parameter._replace(basis=Cells(frozenset(cells))),
                value,
                predictor,
                trusted=self._trusted(parameter.name),
            )
            for parameter, value, predictor, cells in made
        ]

    def _trusted(self, name: str) -> float:
        if name == "F":
            return TRUSTED_FIDELITY
        summed = any(len(effects) > 1 for effects in dict(self.label.formulas)[name].sums)
        return TRUSTED_SUM if summed else NO_INFORMATION

    def _levels(self, formula: Formula, group: Group, age: int, period: int) -> dict[str, Hashable]:
        """With y, birds marked as young join their population's adults after a year."""
        ages = {
            f"a{classes}": min(age, classes - 1) for classes in range(2, formula.age_classes + 1)
        }
        named = group.population if "y" in formula.factors else group.name
        return {"g": named, "y": 0 if group.young and age == 0 else 1, **ages, "t": period}

    def _effect(
        self, key: tuple[str, int, int], effect: Effect, levels: Mapping[str, Hashable]
    ) -> Value:
        level = tuple(levels[factor] for factor in effect.factors)
        name, _, position = key
        if effect.trend:
            period = levels["t"]
            assert isinstance(period, int)
            return self.tape.unknown((key, level), (0.0, 0.0), REACH) * (
                2 * period / self.periods - 1
            )
        if not position:
            return self.tape.unknown((key, level), STARTS[name])
        if self._references.setdefault(key, level) == level:
            return 0.0  # the first effect holds the intercept
        return self.tape.unknown((key, level), (0.0, 0.0), REACH)

    def _title(self, shown: Mapping[str, Hashable], group: Group) -> str | None:
        words = [str(shown.get("g") or "")]
        if "y" in shown:
            young = shown["y"] == 0
            alike = [
                other.name or ""
                for other in self.groups
                if other.young == young
                and ("g" not in shown or other.population == group.population)
            ]
            words = alike if len(alike) == 1 else [*words, "young" if young else "adult"]
        for factor, level in shown.items():
            if factor[0] == "a" and shown.get("y") != 0:
                assert isinstance(level, int)
                words.append(f"year {level + 1}{'+' * (level + 1 == int(factor[1]))}")
        return " ".join(filter(None, words)) or None
