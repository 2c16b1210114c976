"""What `fit` does with recoveries when no estimator is named."""

from collections.abc import Iterator, Mapping

import numpy as np

from simstudy.core.estimates import Estimates
from simstudy.core.groups import Group
from simstudy.models.common.groups import true_ages, with_covariates
from simstudy.models.recovery.data import Recoveries, RecoveryBlock
from simstudy.models.recovery.estimators.unlike_birds import TELLING, Rivals, rivals

RULE_OF_THUMB = 0.4  # Lee, Huang and Ou's threshold for the CV


def standard_estimators(data: Recoveries) -> tuple[str, ...]:
    if any(group.young for group in data.groups):
        labels = ["h01", "h02", "h1", "h2", *with_covariates("S({})f(g*y*t)", data)]
    elif len(data.groups) > 1:
        pooled = ["S(t)f(t)", "S(.)f(t)", "S(.)f(.)"]
        labels = ["m0", "m1", "m2", "m3", *pooled, *with_covariates("S({})f(g*t)", data)]
    else:
        labels = ["m0", "m1", "m2", "m3", *with_covariates("S({})f(t)", data)]
    if age := true_ages(data.groups):
        labels += [f"S(g*{age})f(g*{age}{by_year})" for by_year in ("", "*t")]
    return (*labels, "brownie", "lee-huang-ou")


def remarks(data: Recoveries, fits: Mapping[str, Estimates]) -> Iterator[str]:
    yield from _of_cv(data, fits.get("lee-huang-ou"))
    adults = [at for at, group in enumerate(data.groups) if not group.young]
    if adults:
        found = rivals(_side_by_side(data.only(adults)))
        for at, group in enumerate(adults):
            name = data.groups[group].name if len(data.groups) > 1 else None
            yield from _of_rivals(name, Rivals(*(own[at] for own in found)))


def _side_by_side(data: Recoveries) -> RecoveryBlock:
    """The groups, as the data sets of a block."""
    groups, (_, span) = len(data.groups), data.recovered.shape
    recovered = data.recovered.reshape(groups, -1, span).transpose(1, 2, 0)
    return RecoveryBlock.of(
        data.banded.reshape(groups, -1).T, recovered, data.years, (Group(),), data.intervals
    )


def _of_rivals(group: str | None, found: Rivals) -> Iterator[str]:
    lead = found.gain_by_cv - found.gain_by_ratio
    if np.isnan(lead):
        return
    if not found.needed:
        verdict = "The data call for neither, and cannot tell them apart."
    elif abs(lead) < TELLING:
        verdict = (
            "One of them is needed, but the data cannot tell them apart. They imply different survival: "
            "lee-huang-ou is for the first and m0 for the second. Choose by what you know of the birds."
        )
    elif lead > 0:
        verdict = "The data favour birds that differ."
    else:
        verdict = "The data favour the direct recovery rate, which model m0 allows for."
    yield (
        f"Two explanations can look alike{f' ({group})' if group else ''}. Birds that differ in survival, "
        f"with a CV of {found.cv:.2f} by likelihood, improve M1's -2 log L by {found.gain_by_cv:.1f}. "
        f"Birds that are alike, with a direct recovery rate (that in the year of banding) "
        f"{found.ratio:.2f} times the later one, improve it by {found.gain_by_ratio:.1f}. {verdict}"
    )


def _of_cv(data: Recoveries, found: Estimates | None) -> Iterator[str]:
    """The estimated CV of survival among birds, and what it implies."""
    young = {group.name for group in data.groups if group.young}
    for at, parameter in enumerate(found.parameters if found else ()):
        if found is None or parameter.name != "cv" or parameter.group in young:
            continue
        whose = f" ({parameter.group})" if parameter.group else ""
        cv, lower, upper = found.estimate[at], found.lower[at], found.upper[at]
        if np.isnan(cv):
            yield f"The CV of survival among birds{whose} cannot be estimated: {found.status[at]}."
            continue
        interval = "" if np.isnan(lower) else f" (95% interval {lower:.2f} to {upper:.2f})"
        meaning = (
            "At 0.4 or more, if birds really differ, the standard models overstate survival in the early "
            "years, and Lee, Huang and Ou advise their estimator, lee-huang-ou."
            if cv >= RULE_OF_THUMB
            else "Under 0.4, Lee, Huang and Ou found the bias of the standard models tolerable."
        )
        doubt = " The data cannot rule out the other case." * bool(lower < RULE_OF_THUMB < upper)
        yield f"The CV of survival among birds{whose} is estimated at {cv:.2f}{interval}. {meaning}{doubt}"
