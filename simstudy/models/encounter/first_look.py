"""What `fit` does with encounter histories when no estimator is named."""

from collections.abc import Iterator, Mapping

from simstudy.core.estimates import Estimates
from simstudy.models.common.groups import true_ages, with_covariates
from simstudy.models.encounter.assumptions import assumption_tests
from simstudy.models.encounter.data import Encounters

SIGNS = {
    "Test 3.SR": "Newly marked animals differ from the others in being seen again, as with "
    "transients or an effect of age. Models with a2 allow for it.",
    "Test 2.CT": "Being caught changes the chance of being caught next time, as "
    "with trap response. No model here allows for it; --c-hat widens the intervals.",
}


def recapture_estimators(data: Encounters) -> tuple[str, ...]:
    labels = ["Phi(.)p(.)", "Phi(t)p(.)", "Phi(.)p(t)", "Phi(t)p(t)"]
    if not data.from_array:
        labels.append("Phi(a2)p(.)")
    if any(group.young for group in data.groups):
        labels += ["Phi(y)p(.)", "Phi(y*t)p(t)"]
    elif len(data.groups) > 1:
        labels += ["Phi(g)p(.)", "Phi(g)p(g)", "Phi(g*t)p(g*t)"]
    if age := true_ages(data.groups):
        labels += [f"Phi({age})p(.)", f"Phi({age})p(t)"]
    labels += with_covariates("Phi({})p(.)", data, pooled=True)
    labels += with_covariates("Phi({})p(t)", data, pooled=True)
    labels += with_covariates("Phi({})p(.)", data)
    return (*labels, "cjs")


def joint_estimators(data: Encounters) -> tuple[str, ...]:
    labels = [
        "S(.)p(.)r(.)F(.)",
        "S(t)p(.)r(.)F(.)",
        "S(t)p(t)r(.)F(.)",
        "S(t)p(t)r(t)F(t)",
        "S(.)p(.)r(.)",
        "S(a2)p(.)r(.)F(a2)",
    ]
    if any(group.young for group in data.groups):
        labels += ["S(y)p(.)r(.)F(y)", "S(y*t)p(t)r(t)F(y)"]
    elif len(data.groups) > 1:
        labels += ["S(g)p(.)r(.)F(.)", "S(g)p(g)r(g)F(g)"]
    if age := true_ages(data.groups):
        labels += [f"S({age})p(.)r(.)F(.)", f"S({age})p(.)r({age})F({age})"]
    labels += with_covariates("S({})p(.)r(.)F(.)", data, pooled=True)
    return (*labels, *with_covariates("S({})p(.)r(.)F(.)", data))


def remarks(data: Encounters, fits: Mapping[str, Estimates]) -> Iterator[str]:
    for test in assumption_tests(data):
        if test.name in SIGNS and test.p < 0.05:
            yield f"{test.name} has p = {test.p:.2g}. {SIGNS[test.name]}"
