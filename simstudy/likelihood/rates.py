"""A label's rates, for any group, time since marking and occasion, as terms on a tape."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from simstudy.core.covariates import Covariate
from simstudy.core.estimates import Cells, Parameter
from simstudy.core.groups import Group
from simstudy.likelihood.classes import Levels, joined_group, levels_of, title_of
from simstudy.likelihood.coefficients import Column, Design, make_design
from simstudy.likelihood.labels import Effect, Label, needed
from simstudy.likelihood.problem import NO_INFORMATION, Margins, Output, Problem, make_problem
from simstudy.likelihood.slopes import Slopes, named_covariates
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


class Made(NamedTuple):
    parameter: Parameter
    value: Value
    logit: Value
    cells: set[tuple[int, int, int]]
    """Each (group, age, period) that it applies to."""
    part: int
    """Which of its formula's sums it has."""
    group: Group
    levels: Levels
    covariates: Mapping[str, float]


@dataclass
class Rates:
    """Makes each rate when it is first asked for, so a model has only the unknowns that it uses."""

    label: Label
    groups: Sequence[Group]
    periods: int
    covariates: Sequence[Covariate]
    offsets: Mapping[str, int] = field(default_factory=dict)
    """Added to a rate's period to give its occasion: p of the first period is p 2."""
    tape: Tape = field(default_factory=Tape)
    _made: dict[Hashable, Made] = field(default_factory=dict)
    _asked: dict[Hashable, Made] = field(default_factory=dict)
    """The same, by how they were asked for."""
    _references: dict[Hashable, Hashable] = field(default_factory=dict)

    def __call__(self, name: str, group: int, age: int, period: int) -> Value:
        """The rate in this period, counted from 0, for animals marked `age` periods before it."""
        alike = (name, group, min(age, self._oldest), period)
        if alike not in self._asked:
            self._asked[alike] = self._make(*alike)
        made = self._asked[alike]
        made.cells.add((group, age, period))
        return made.value

    def problem(self, rows: Sequence[Sequence[Value]], margins: Margins) -> Problem:
        """Its outputs are every rate made, in the label's order, then by group and index."""
        names = [name for name, _ in self.label.formulas]
        titles = dict.fromkeys(own.parameter.group for own in self._made.values())
        ranks = {title: rank for rank, title in enumerate(titles)}
        made = sorted(
            (
                own._replace(parameter=own.parameter._replace(basis=Cells(frozenset(own.cells))))
                for own in self._made.values()
            ),
            key=lambda m: (names.index(m[0].name), ranks[m[0].group], m[0].index or 0),
        )
        outputs = [
            Output(own.parameter, own.value, own.logit, trusted=self._trusted(own.parameter.name))
            for own in made
        ]
        designs = self._designs(made)
        return make_problem(self.tape, rows, outputs, margins, label=self.label, designs=designs)

    @cached_property
    def _oldest(self) -> int:
        """The age from which no factor tells ages apart."""
        return self.label.memory - 1

    @cached_property
    def _slopes(self) -> dict[str, Slopes]:
        named = named_covariates(self.label.text, self.label.covariates, self.covariates)
        return {
            name: Slopes(named, self.periods, self.offsets.get(name, 0))
            for name, _ in self.label.formulas
        }

    def _make(self, name: str, at: int, age: int, period: int) -> Made:
        formula, group, slopes = (
            dict(self.label.formulas)[name],
            self.groups[at],
            self._slopes[name],
        )
        levels = levels_of(formula, group, age, period)
        part = levels[formula.split] if formula.split else 0
        assert isinstance(part, int)
        effects = formula.sums[part]
        used = {factor for effect in effects for factor in effect.factors} | {formula.split}
        named = [each for effect in effects for each in effect.slopes]
        values = {}
        if named:
            values = slopes.values(named, joined_group(formula, group, age, self.groups), period)
        if any(own.differs for each, own in slopes.covariates.items() if each in values):
            used |= {"g"} | formula.aged
        timed = "t" in used or bool(named)
        shown = {factor: level for factor, level in levels.items() if factor in used}
        key = (name, period if timed else None, *shown.items(), *values.values())
        if key not in self._made:
            logit = sum(
                self._effect((name, part, place), own, levels, slopes.fitted(own, effects, values))
                for place, own in enumerate(effects)
            )
            index = period + 1 + slopes.first if timed else None
            parameter = Parameter(name, index, title_of(shown, group, self.groups))
            self._made[key] = Made(
                parameter, logistic(logit), logit, set(), part, group, levels, values
            )
        return self._made[key]

    def _effect(
        self, key: tuple[str, int, int], effect: Effect, levels: Levels, times: float
    ) -> Value:
        level = tuple(levels[factor] for factor in effect.factors)
        name, _, position = key
        if effect.slopes:
            return self.tape.unknown((key, level), (0.0, 0.0), REACH) * times if times else 0.0
        if not position:
            return self.tape.unknown((key, level), STARTS[name])
        if self._references.setdefault(key, level) == level:
            return 0.0  # the first effect holds the intercept
        return self.tape.unknown((key, level), (0.0, 0.0), REACH)

    def _trusted(self, name: str) -> float:
        if name == "F":
            return TRUSTED_FIDELITY
        summed = any(len(effects) > 1 for effects in dict(self.label.formulas)[name].sums)
        return TRUSTED_SUM if summed else NO_INFORMATION

    def _designs(self, made: Sequence[Made]) -> tuple[Design, ...]:
        """There are none unless some rate has a slope or an added effect."""
        formulas = dict(self.label.formulas)
        if all(len(needed(own)) == 1 for formula in formulas.values() for own in formula.sums):
            return ()
        sums: dict[tuple[str, int], dict[int, Made]] = defaultdict(dict)
        for position, own in enumerate(made):
            sums[own.parameter.name, own.part][position] = own
        designs = []
        for (name, part), members in sums.items():
            effects, split = needed(formulas[name].sums[part]), formulas[name].split
            if len(effects) == 1 and effects[0].factors:  # its rates say all that there is to say
                continue
            rows = [
                {
                    self._column(effect, split, own): self._slopes[name].given(
                        effect, effects, own.covariates
                    )
                    for effect in effects
                }
                for own in members.values()
            ]
            rates = {position: own.parameter for position, own in members.items()}
            whole = self._column(Effect(()), split, next(iter(members.values()))).title
            designs.append(
                make_design(rates, rows, whole, [own.covariates for own in members.values()])
            )
        return tuple(designs)

    def _column(self, effect: Effect, split: str | None, made: Made) -> Column:
        shown = {f: level for f, level in made.levels.items() if f in (*effect.factors, split)}
        return Column(effect, tuple(shown.values()), title_of(shown, made.group, self.groups))
