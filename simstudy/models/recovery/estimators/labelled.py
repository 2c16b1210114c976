"""Any model label, in Brownie's f or Seber's r form, and the handbook's named models."""

from dataclasses import replace
from functools import lru_cache, partial

from simstudy.core.contracts import Estimator, requiring
from simstudy.likelihood.labels import Label, parse_label
from simstudy.likelihood.problem import Problem
from simstudy.likelihood.rates import Rates
from simstudy.likelihood.tape import Value
from simstudy.models.recovery.data import RecoveryBlock
from simstudy.models.recovery.likelihood import Frame, cell_chances, maximum_likelihood

FORMS = (("S", "f"), ("S", "r"))
HANDBOOK = {
    "m0": ("S(g*t)f(g*a2*t)", "as M1, with its own recovery rate in the year of banding"),
    "m1": ("S(g*t)f(g*t)", "survival and recovery by year"),
    "m2": ("S(g)f(g*t)", "constant survival, recovery by year"),
    "m3": ("S(g)f(g)", "constant survival and recovery"),
    "h01": ("S(g*y)f(g*y)", "young and adults, all rates constant"),
    "h02": ("S(g*y)f(g*y*t)", "young and adults, constant survival, recovery by year"),
    "h1": ("S(g*y*t)f(g*y*t)", "young and adults, all rates by year"),
    "h2": ("S(g*y*t)f(g*y*a2*t)", "as H1, with adults' own recovery rate in the year of banding"),
}


def labelled(text: str, name: str | None = None, description: str = "") -> Estimator[RecoveryBlock]:
    label = parse_label(text, FORMS)
    estimator = maximum_likelihood(name or label.text, description, partial(problem, label))
    return requiring(
        replace(estimator, label=label.text), lambda block: label.obstacle(block.groups)
    )


@lru_cache(maxsize=64)
def problem(label: Label, frame: Frame) -> Problem:
    """S is per unit of time, so a period of length d is survived with S ** d (section 8.5)."""
    rate = Rates(label, frame.groups, frame.span, frame.covariates)

    def survival(group: int, age: int, year: int) -> Value:
        return rate("S", group, age, year) ** (frame.intervals[year] if frame.intervals else 1)

    def recovery(group: int, age: int, year: int) -> Value:
        if "f" in label:
            return rate("f", group, age, year)
        return (1 - survival(group, age, year)) * rate("r", group, age, year)

    return rate.problem(cell_chances(frame, survival, recovery), frame.margins)


NAMED = tuple(
    labelled(text, name, f"Model {name.upper()}: {words}")
    for name, (text, words) in HANDBOOK.items()
)
M1 = NAMED[list(HANDBOOK).index("m1")]
