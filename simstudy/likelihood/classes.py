"""Which level of each of a label's factors an animal is in, and what its class is called."""

from collections.abc import Hashable, Mapping, Sequence

from simstudy.core.groups import Group, age_word
from simstudy.likelihood.labels import AGES, TRUE_AGES, Formula

Levels = Mapping[str, Hashable]


def levels_of(formula: Formula, group: Group, age: int, period: int) -> Levels:
    """For animals marked `age` periods ago. With y or a true age, birds marked as young join their
    population's adults when they are old enough."""
    ages = {f"a{classes}": min(age, classes - 1) for classes in range(2, formula.age_classes + 1)}
    true = {name: group.age_class(age, int(name[3:])) for name in sorted(formula.aged - {"y"})}
    named = group.kin if true else group.population if formula.aged else group.name
    return {"g": named, "y": 0 if group.young and age == 0 else 1, **true, **ages, "t": period}


def joined_group(formula: Formula, group: Group, age: int, groups: Sequence[Group]) -> Group:
    """The group whose covariates apply to these animals: the one marked at the age that they now are."""
    if not formula.aged or group.age is None or not age:
        return group
    kin = [own for own in groups if own.kin == group.kin]
    alike = [own for own in kin if own.age == group.age + age and formula.aged != {"y"}]
    return next(iter(alike or [own for own in kin if own.age is None]), group)


def title_of(shown: Levels, group: Group, groups: Sequence[Group]) -> str | None:
    """From the levels that tell a class from others, and a group with animals in it."""
    words, young = [str(shown.get("g") or "")], shown.get("y") == 0
    if finest := max(filter(TRUE_AGES.fullmatch, shown), default=None):
        age = shown[finest]
        assert isinstance(age, int)
        words.append(age_word(age if age + 1 < int(finest[3:]) else None))
        young = age == 0
    elif "y" in shown:
        alike = [
            other.name or ""
            for other in groups
            if other.young == young and ("g" not in shown or other.population == group.population)
        ]
        words = alike if len(alike) == 1 else [*words, "young" if young else "adult"]
    for factor, level in shown.items():
        if AGES.fullmatch(factor) and not young:
            assert isinstance(level, int)
            last = level + 1 == int(factor[1])
            words.append(f"year {level + 1}+" if last else f"year {level + 1}")
    return " ".join(filter(None, words)) or None
