"""Parameters, labels and estimators in plain words."""

import re
from collections.abc import Sequence
from typing import Any

from simstudy.core.contracts import Estimator
from simstudy.core.model import Model
from simstudy.likelihood.labels import TREND, Effect, Effects, Formula, formulas_in, needed

PARAMETERS = {
    "S": "survival",
    "Phi": "apparent survival",
    "f": "recovery rate",
    "r": "reporting rate",
    "p": "capture rate",
    "F": "fidelity",
    "h": "harvest rate",
    "N": "population size",
    "sigma": "SD of survival between years",
    "mu": "long-run mean survival",
}
FACTORS = {"t": "year", "g": "group", "y": "age (young or adult)"}


def parameter_words(name: str) -> str:
    rate, colon, term = name.partition(":")
    if colon and (rate in PARAMETERS or rate == "slope"):
        of = PARAMETERS.get(rate, "survival")
        return f"trend in {of}" if term == TREND else f"effect of {term} on {of}"
    return PARAMETERS.get(name, name)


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
    return f"the estimator {estimator.name}: {_lowered(estimator.description)}{source}"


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


def _lowered(text: str) -> str:
    """Unless it starts with a person's name."""
    return text if re.match(r"\w+'s", text) else text[:1].lower() + text[1:]
