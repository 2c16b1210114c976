"""Each parameter and model of a report, in words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from simstudy.core.contracts import Estimator
from simstudy.fitting.result import Fit
from simstudy.inference.estimation import parts_of
from simstudy.reporting.formats.blocks import Row, Table, labels
from simstudy.reporting.glossary import MEANINGS, capitalised, label_words, parameter_words

COMPOSITES = {
    "average": "Those models' estimates, averaged by their weights",
    "best": "Whichever of those models has the least AICc",
    "random": "That estimator's yearly survival, parted into sampling error and real variation (Burnham "
    "and White 2002)",
}
LINCOLN = "beside h, it is Lincoln's estimate, the harvest over h"
SINCE_MARKING = (
    "Beside a group, year 1 is the year that starts at marking, and year 2+ all later ones"
)


def terms_table(fit: Fit, estimators: Sequence[str], parameters: Iterable[str]) -> Table:
    """With the ranked models, and any that these estimators are made of."""
    meanings = {**MEANINGS, **fit._model.advice.meanings}
    if fit._request.surveyed:
        meanings["N"] = meanings["N"][0], f"{meanings['N'][1]}; {LINCOLN}"
    rows = []
    for name in dict.fromkeys(parameters):
        if name in meanings:
            rows.append(Row([name, f"{capitalised(meanings[name][0])}: {meanings[name][1]}"]))
        elif (words := _of_derived(name)) != name:
            rows.append(Row([name, capitalised(words)]))
    groups = fit.estimates["group"][fit.estimates["estimator"].isin(estimators)].dropna()
    if not fit._sites and groups.str.contains(r"\byear \d+\+?$").any():
        rows.append(Row(["year 1", SINCE_MARKING]))
    named = [
        Row([own.name, capitalised(_words(fit, own))], starts_group=not at)
        for at, own in enumerate(_estimators(fit, estimators))
    ]
    return Table("Terms", labels("Name", "Meaning"), [*rows, *named])


def _of_derived(name: str) -> str:
    if (mean := re.fullmatch(r"(geo)?mean\((\w+)\)", name)) and mean[2] in MEANINGS:
        return f"the {'geometric ' if mean[1] else ''}mean of {parameter_words(mean[2])} over the years"
    return parameter_words(name)


def _estimators(fit: Fit, names: Sequence[str]) -> Iterator[Estimator[Any]]:
    methods = fit._blocks[0].methods
    known = parts_of(methods) | {own.estimator.name: own.estimator for own in methods}
    parts = parts_of([own for own in methods if own.estimator.name in names])
    for name in dict.fromkeys([*fit.models["estimator"], *parts, *names]):
        if fit._request.estimators or not known[name].composite:  # whose title says what it is
            yield known[name]


def _words(fit: Fit, estimator: Estimator[Any]) -> str:
    if estimator.composite:
        return COMPOSITES[estimator.name.partition("(")[0]]
    if estimator.label and (calendar := fit._model.files.calendar):
        groups = calendar(fit._reading.datasets[None]).groups
        aged = re.search(r"\b(?:y|age\d)\b", estimator.label)
        parted = {group.population if aged else group.name for group in groups}
        return label_words(estimator.label, grouped=len(parted) > 1)
    return "Your own function" if estimator.code else estimator.description
