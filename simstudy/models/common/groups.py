"""A data set's groups, in words, as columns and in labels."""

from collections.abc import Iterable, Sequence
from typing import Any

from simstudy.core.errors import listing
from simstudy.core.groups import Group, age_classes, age_word


def describe_groups(groups: Sequence[Group]) -> str:
    if len(groups) == 1:
        return "one group"
    names = [f"{group.name}{_when_marked(group)}" for group in groups]
    return f"{len(groups)} groups: {listing(names, 12)}"


def _when_marked(group: Group) -> str:
    if group.subadult:
        return f" (marked at age {group.subadult})"
    return " (marked as young)" if group.young else ""


def true_ages(groups: Sequence[Group]) -> str | None:
    """The factor with a class for each age at marking, if there are subadults."""
    return f"age{age_classes(groups)}" if any(group.subadult for group in groups) else None


def group_columns(groups: Sequence[Group], members: Iterable[int]) -> dict[str, list[str]]:
    """The columns that say which group each row of a table is of, in a form that reads back."""
    rows = [groups[at] for at in members]
    columns = {
        "group": [group.kin for group in rows],
        "age": [age_word(group.age) for group in rows],
    }
    if any(group.stock is not None and not group.subadult for group in groups):
        columns["group"] = [group.population for group in rows]
    if len({(group.population, group.young) for group in groups}) < len(
        groups
    ):  # several adult ages
        columns["group"] = [group.name or "" for group in rows]
        columns["age"] = ["young" if group.young else "adult" for group in rows]
    return {name: cells for name, cells in columns.items() if len(set(cells)) > 1}


def with_covariates(form: str, data: Any, pooled: bool = False) -> list[str]:
    """A label for each of a data set's covariates. Unless `pooled`, it is added to the differences
    between groups."""
    classes = "g+" if len(data.groups) > 1 else ""
    if any(group.young for group in data.groups):
        classes = "g*y+" if len({group.population for group in data.groups}) > 1 else "y+"
    return [form.format(own.name if pooled else classes + own.name) for own in data.covariates]
