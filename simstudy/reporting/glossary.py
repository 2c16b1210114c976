"""Parameters, labels and estimators in plain words."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from simstudy.core.contracts import Estimator
from simstudy.core.model import Model
from simstudy.likelihood.labels import TREND, Effect, Effects, Formula, formulas_in, needed

MEANINGS = {
    "S": ("survival", "the chance of living from one year's marking to the next"),
    "Phi": (
        "apparent survival",
        "the chance of living to the next occasion and staying in the area",
    ),
    "f": (
        "recovery rate",
        "the chance that an animal alive at the start of a year is reported dead in it",
    ),
    "r": ("reporting rate", "the chance that a dead animal is found and reported"),
    "p": ("capture rate", "the chance that an animal that is present is caught on an occasion"),
    "F": ("fidelity", "the chance that a survivor is still in the area at the next occasion"),
    "h": (
        "harvest rate",
        "the chance of being shot and retrieved in a year: f over the reporting rate",
    ),
    "N": ("population size", "the number present at that year's marking"),
    "cv": ("CV of survival", "how much the animals differ in it: its SD over its mean"),
    "Phi*p": ("last survival and capture", "their product, since the data cannot part them"),
    "sigma": ("SD of survival between years", "its real variation, without the sampling error"),
    "mu": ("long-run mean survival", "the mean about which the years vary"),
}
"""Each parameter's name in words, and its definition."""
PARAMETERS = {name: words for name, (words, _) in MEANINGS.items()}
FACTORS = {"t": "year", "g": "group", "y": "age (young or adult)"}


def parameter_words(name: str) -> str:
    rate, colon, term = name.partition(":")
    if colon and (rate in PARAMETERS or rate == "slope"):
        of = PARAMETERS.get(rate, "survival")
        return f"trend in {of}" if term == TREND else f"effect of {term} on {of}"
    return PARAMETERS.get(name, name)


def axis_words(name: str, own: Mapping[str, tuple[str, str]] = MEANINGS) -> str:
    """`own` has a model's meanings, where they are not the usual ones."""
    words = own[name][0] if name in own else parameter_words(name)
    return name if words == name else capitalised(f"{words} ({name})")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def series(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def estimator_words(model: Model, estimator: Estimator[Any], grouped: bool) -> str:
    """A phrase with its citation, to follow "analysed by". Groups go unmentioned if there are none."""
    if made := estimator.composite:
        parts = [estimator_words(model, own, grouped) for own in made.parts]
        if not made.weighs:
            return f"variance components (Burnham and White 2002), from {parts[0]}"
        kind = "the average" if estimator.name.startswith("average") else "the best"
        return f"{kind} by AICc (Burnham and Anderson 2004) of {'; and of '.join(parts)}"
    if estimator.label:
        return f"maximum likelihood ({model.source}), with {label_words(estimator.label, grouped)}"
    if estimator.code or not estimator.description:
        return f"the function {estimator.name}"
    cited = re.search(r"\d{4}|peer-reviewed", estimator.description)
    source = "" if cited else f" (see {model.source})"
    if re.match(r"\w+'s", text := estimator.description):  # which names it
        return f"{text}{source}"
    return f"the estimator {estimator.name}: {text[:1].lower()}{text[1:]}{source}"


def label_words(text: str, grouped: bool) -> str:
    formulas = formulas_in(text if grouped else re.sub(r"\bg\b", ".", text))
    *rates, last = (f"{PARAMETERS.get(name, name)} {_formula(own)}" for name, own in formulas)
    return ", ".join([*rates, f"and {last}"])


def _formula(formula: Formula) -> str:
    sums = list(map(_sum, formula.sums))
    if not formula.split:
        return sums[0]
    return f"by {_factor(formula.split)} (in turn {'; '.join(sums)})"


def _sum(effects: Effects) -> str:
    terms = [_term(own) for own in needed(effects) if own.factors or own.slopes]
    additive = len([own for own in needed(effects) if own.factors and not own.slopes]) > 1
    return series(terms) + (", added on the logit scale" if additive else "") or "constant"


def _term(effect: Effect) -> str:
    by = f"by {series(list(map(_factor, effect.factors)))}" if effect.factors else ""
    if not effect.slopes:
        return by
    slopes = " times ".join("time" if name == TREND else name for name in effect.slopes)
    return f"logit-linear in {slopes} {by}".strip()


def _factor(name: str) -> str:
    if name in FACTORS:
        return FACTORS[name]
    return f"{name[-1]} classes of {'age' if name.startswith('age') else 'time since marking'}"
