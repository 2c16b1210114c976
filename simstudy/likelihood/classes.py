"""Which level of each of a label's factors an animal is in, and what its class is called."""

from collections.abc import Hashable, Mapping, Sequence

from simstudy.core.groups import Group
from simstudy.likelihood.labels import AGES, Formula

Levels = Mapping[str, Hashable]


def levels_of(formula: Formula, group: Group, age: int, period: int) -> Levels:
    """For animals marked `age` periods ago. With y, birds marked as young join their population's
    adults after a year."""
    ages = {f"a{classes}": min(age, classes - 1) for classes in range(2, formula.age_classes + 1)}
    named = group.population if "y" in formula.factors else group.name
    return {"g": named, "y": 0 if group.young and age == 0 else 1, **ages, "t": period}


def joined_group(formula: Formula, group: Group, age: int, groups: Sequence[Group]) -> Group:
    """The group whose covariates apply to these animals."""
    if "y" not in formula.factors or not (group.young and age):
        return group
    adults = (own for own in groups if own.population == group.population and not own.young)
    return next(adults, group)


def title_of(shown: Levels, group: Group, groups: Sequence[Group]) -> str | None:
    """From the levels that tell a class from others, and a group with animals in it."""
    words = [str(shown.get("g") or "")]
    if "y" in shown:
        young = shown["y"] == 0
        alike = [
            other.name or ""
            for other in groups
            if other.young == young and ("g" not in shown or other.population == group.population)
        ]
        words = alike if len(alike) == 1 else [*words, "young" if young else "adult"]
    for factor, level in shown.items():
        if AGES.fullmatch(factor) and shown.get("y") != 0:
            assert isinstance(level, int)
            last = level + 1 == int(factor[1])
            words.append(f"year {level + 1}+" if last else f"year {level + 1}")
    return " ".join(filter(None, words)) or None
