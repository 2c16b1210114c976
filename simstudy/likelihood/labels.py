"""Model labels as MARK's users write them, such as S(g*t)f(.). They are parsed, never evaluated."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from simstudy.core import limits
from simstudy.core.covariates import FACTOR
from simstudy.core.errors import InputError, quoted
from simstudy.core.groups import Group

PART = re.compile(r"([A-Za-z]+)\(([^()]*)\)")
AGES = re.compile(r"a([2-9])")
TRUE_AGES = re.compile(r"age([2-9])")
COVARIATE = re.compile(r"[^\W\d][\w.]*")
TREND = "T"
SURVIVAL = ("S", "Phi")
MOST_SLOPES = 4  # in one term
FACTORS = (
    "t (time), T (a trend), g (group), y (young), a2 (time since marking), "
    "age3 (true age), a covariate or . (constant)"
)


class Effect(NamedTuple):
    """A value for each combination of the factors' levels. If it has `slopes`, each is a slope on the
    product of those covariates, of which the trend is one."""

    factors: tuple[str, ...]
    slopes: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return (":" if self.slopes else "*").join(self.factors + self.slopes) or "."

    def holds(self, other: "Effect") -> bool:
        """Whether it can do all that the other does."""
        return self.slopes == other.slopes and set(self.factors) >= set(other.factors)


Effects = tuple[Effect, ...]


class Formula(NamedTuple):
    """A sum of effects on the logit scale, for each class of `split`, as in a2-./t."""

    sums: tuple[Effects, ...]
    split: str | None = None

    @property
    def factors(self) -> set[str]:
        used = {factor for effects in self.sums for effect in effects for factor in effect.factors}
        return used | {self.split} if self.split else used

    @property
    def slopes(self) -> tuple[str, ...]:
        named = (name for effects in self.sums for effect in effects for name in effect.slopes)
        return tuple(dict.fromkeys(named))

    @property
    def age_classes(self) -> int:
        return max((int(name[1:]) for name in self.factors if AGES.fullmatch(name)), default=1)

    @property
    def aged(self) -> set[str]:
        """Its factors of true age."""
        return {name for name in self.factors if name == "y" or TRUE_AGES.fullmatch(name)}

    @property
    def memory(self) -> int:
        """The classes of time since marking that its rates can depend on."""
        return max([2, self.age_classes, *(int(name[3:]) for name in self.aged - {"y"})])

    @property
    def text(self) -> str:
        sums = "/".join("+".join(effect.text for effect in effects) for effects in self.sums)
        return f"{self.split}-{sums}" if self.split else sums


class Label(NamedTuple):
    text: str
    formulas: tuple[tuple[str, Formula], ...]

    def __contains__(self, name: object) -> bool:
        return any(name == own for own, _ in self.formulas)

    @property
    def memory(self) -> int:
        return max(formula.memory for _, formula in self.formulas)

    @property
    def yearly_survival(self) -> bool:
        return any(name in SURVIVAL and "t" in formula.factors for name, formula in self.formulas)

    @property
    def covariates(self) -> tuple[str, ...]:
        named = (name for _, formula in self.formulas for name in formula.slopes if name != TREND)
        return tuple(dict.fromkeys(named))

    def obstacle(self, groups: Sequence[Group]) -> str | None:
        """Why the label cannot be fitted to these groups, if it cannot."""
        factors = {factor for _, formula in self.formulas for factor in formula.factors}
        if "y" in factors and not any(group.young for group in groups):
            return "needs animals marked as young: see --young"
        if any(map(TRUE_AGES.fullmatch, factors)) and all(own.age is None for own in groups):
            return "needs animals marked at a known age: see --young and --subadult"
        return None

    def rewritten(self, rate: str, formula: Formula) -> str:
        """Its text, with another formula for one rate."""
        return "".join(
            f"{name}({formula.text if name == rate else inner})"
            for (name, _), (_, inner) in zip(self.formulas, PART.findall(self.text), strict=True)
        )


def parse_label(text: str, forms: Sequence[Sequence[str]]) -> Label:
    """`forms` lists the sets of parameters that a label of this model may have."""
    compact = "".join(text.split()).strip("{}").replace("\u03c6", "Phi").replace("\u03d5", "Phi")
    parts = PART.findall(compact) if len(compact) <= limits.NAME_LENGTH else []
    names = ["Phi" if name.lower() == "phi" else "S" if name == "s" else name for name, _ in parts]
    examples = " or ".join("".join(f"{name}(.)" for name in form) for form in forms)
    if not parts or PART.sub("", compact).strip(",") or sorted(names) not in map(sorted, forms):
        raise InputError(f"{quoted(text)} is not a label of this model. Write it like {examples}.")
    try:
        formulas = tuple(
            (name, _formula(inner)) for name, (_, inner) in zip(names, parts, strict=True)
        )
    except ValueError as error:
        raise InputError(f"{quoted(text)}: {error} Use {FACTORS}, joined by + or *.") from None
    return Label(compact, formulas)


def formulas_in(text: str) -> list[tuple[str, Formula]]:
    """Of a label's own text, which is known to be sound."""
    return [(name, _formula(inner)) for name, inner in PART.findall(text)]


def needed(effects: Iterable[Effect]) -> Effects:
    """In order, without those that another holds."""
    every = _in_order(effects)
    return tuple(one for one in every if not any(own.holds(one) for own in every if own != one))


def _formula(text: str) -> Formula:
    if "/" not in text:
        return Formula((_effects(text),))
    split, dash, rest = text.rpartition("-")
    sums = tuple(map(_effects, rest.split("/")))
    split = split if dash else f"a{len(sums)}"
    fitting = (f"a{len(sums)}", f"age{len(sums)}", "y" if len(sums) == 2 else None)
    if split not in fitting or len(sums) > 9:
        raise ValueError("a slash parts the classes of y, a2 or age3, as in a2-./t.")
    return Formula(sums, split)


def _effects(text: str) -> Effects:
    effects = []
    for term in text.split("+"):
        listed = re.split("[*:]", term)
        names = set(listed) - {"."}
        factors = tuple(sorted(filter(_is_factor, names)))
        slopes = tuple(sorted(names.difference(factors)))
        if "^" in term or any(name != TREND and listed.count(name) > 1 for name in slopes):
            raise ValueError("a covariate's square needs a column of its own.")
        for name in slopes:
            if name != TREND and (FACTOR.fullmatch(name) or not COVARIATE.fullmatch(name)):
                raise ValueError(f"{quoted(name)} is not a factor.")
        if {"t", TREND} <= names:
            raise ValueError("t already holds any trend T.")
        if len(slopes) > MOST_SLOPES:
            raise ValueError(f"a term can multiply at most {MOST_SLOPES} covariates.")
        if slopes and ":" in term:  # g*T gives each group an intercept too, and g:T only a slope
            effects += [Effect(()), Effect(factors, slopes)]
        else:
            sizes = range(len(slopes) + 1)
            effects += [
                Effect(factors, some) for size in sizes for some in combinations(slopes, size)
            ]
    return _in_order(effects)


def _is_factor(name: str) -> bool:
    return name in ("t", "g", "y") or bool(AGES.fullmatch(name) or TRUE_AGES.fullmatch(name))


def _in_order(effects: Iterable[Effect]) -> Effects:
    return tuple(
        sorted(set(effects), key=lambda e: (len(e.slopes), e.slopes, -len(e.factors), e.factors))
    )
