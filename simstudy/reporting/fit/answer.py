"""The sentence that a fit's report opens with, and what should be read with it."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simstudy.core.errors import counted
from simstudy.core.estimates import NORMAL_QUANTILE, OK
from simstudy.fitting.headline import Summary, summaries
from simstudy.fitting.result import Fit
from simstudy.inference.averaging import POOLED_YEARS
from simstudy.inference.harvest import ABUNDANCE
from simstudy.likelihood.estimates import BOUNDARY
from simstudy.reporting.fit.shown import composites, leading_estimator, shown_estimators, shown_rows
from simstudy.reporting.formats.blocks import digits_for, number, p_value
from simstudy.reporting.glossary import capitalised, parameter_words, series

SURVIVAL = ("S", "Phi")
POOR_FIT = 0.05
HIGH = 0.9
LATER = re.compile(r"\byear (?!1$)\d+\+?$")


def answer(fit: Fit) -> list[str]:
    """Of marked animals."""
    if (estimator := leading_estimator(fit)) is None:
        return fit._outcome.lead or ["No estimate could be made."]
    rows = shown_rows(fit, [estimator]).dropna(subset="estimate")
    if rows.empty:
        return [f"No rate of {estimator} can be determined from these data."]
    rate, *others = quoted_rates(fit, estimator)
    said = [f"{_sentence(fit, estimator, rate)}, by {_source(fit, estimator)}."]
    said += (f"{_sentence(fit, estimator, other)}." for other in others)
    said += _of_abundance(fit, rows[rows["parameter"] == ABUNDANCE])
    return [" ".join(said), *_doubts(fit, estimator, rate, rows[rows["parameter"] == rate])]


def _of_abundance(fit: Fit, rows: Any) -> Iterator[str]:
    if not (surveyed := fit._request.surveyed) or not any(map(any, surveyed.coverage.harvest)):
        return
    if rows.empty:
        yield "There is no estimate of population size: the notes say why."
        return
    spans = []
    for group, own in rows.groupby(rows["group"].fillna(""), sort=False)["estimate"]:
        ends = dict.fromkeys(f"{value:,.0f}" for value in (own.min(), own.max()))
        spans.append(("from " if len(ends) > 1 else "") + " to ".join(ends) + _whose(group))
    yield f"Lincoln's population size, year by year, is {series(spans)}."


def quoted_rates(fit: Fit, estimator: str) -> list[str]:
    """Survival, or else its first parameter; and any harvest rate."""
    names = list(shown_rows(fit, [estimator]).dropna(subset="estimate")["parameter"].unique())
    first = [name for name in names if name in SURVIVAL][:1] or names[:1]
    return list(dict.fromkeys([*first, *(["h"] if "h" in names else [])]))


def with_interval(value: float, lower: float, upper: float, digits: int, first: bool = True) -> str:
    def shown(own: float) -> str:
        return f"{own:,.{digits}f}" if abs(own) < 1e9 else number(own)

    if math.isnan(lower) or math.isnan(upper):
        return f"{shown(value)} (no interval)"
    end = "upward, with no limit" if math.isinf(upper) else f"to {shown(upper)}"
    return f"{shown(value)} ({'95% interval ' if first else ''}{shown(lower)} {end})"


def p_words(p: float) -> str:
    shown = p_value(p)
    return f"p {shown}" if "<" in shown else f"p = {shown}"


def _sentence(fit: Fit, estimator: str, rate: str) -> str:
    """Without its full stop."""
    words, values = parameter_words(rate), shown_rows(fit, [estimator]).query("parameter == @rate")
    least, most = values["estimate"].min(), values["estimate"].max()
    digits = digits_for(most) - 1
    if not (found := summaries(fit, estimator, rate)):
        span = f"{number(least, digits)} to {number(most, digits)}"
        return f"The {values['estimate'].count():,} estimates of {words} range from {span}"
    shared = _shared_span(found)
    parts = [
        with_interval(own.estimate, own.lower, own.upper, digits, first=not at)
        + _whose(own.title)
        + (f" as a mean {_years(fit, own.years)}" if own.years and not shared else "")
        for at, own in enumerate(found)
    ]
    subject = f"Mean {words} {_years(fit, shared)}" if shared else words
    return f"{capitalised(subject) if words != rate else subject} is estimated at {series(parts)}"


def _shared_span(found: Sequence[Summary]) -> tuple[int, int] | None:
    """The years of all the means, but that a later class since marking starts later."""
    spans = [own.years for own in found if own.years]
    firsts = {own.years[0] for own in found if own.years and not LATER.search(own.title or "")}
    if len(spans) < len(found) or len(firsts) != 1 or len({last for _, last in spans}) != 1:
        return None
    return firsts.pop(), spans[0][1]


def _whose(title: str | None) -> str:
    if not (since := re.fullmatch(r"(.*?) ?year (\d+)(\+?)", title or "")):
        return f" for {title}" if title else ""
    group, year, onward = since.groups()
    when = f"from year {year} after marking" if onward else f"in year {year} after marking"
    return f" for {group} {when}" if group else f" {when}"


def _years(fit: Fit, span: tuple[int, int]) -> str:
    labels = fit.estimates[fit.estimates["parameter"].isin([*SURVIVAL, "h"])].dropna(subset="index")
    by_index = dict(zip(labels["index"], labels["label"], strict=True))
    first, last = (str(by_index.get(index, index)) for index in span)
    noun = fit._model.occasion if first.isdecimal() and int(first) < 1000 else ""
    if first == last:
        return f"in {noun} {first}".replace("  ", " ")
    return f"over {noun and noun + 's '}{first} to {last}"


def _source(fit: Fit, estimator: str) -> str:
    if not fit._request.estimators and (made := composites(fit).get(estimator)):
        best = fit.models["estimator"].iloc[0]
        return f"the average of the {len(made.parts)} best models, of which {best} is the first"
    ranked = list(fit.models["estimator"])
    if len(ranked) > 1 and estimator == ranked[0]:
        return f"{estimator}, the best of {len(ranked)} models"
    others = len(shown_estimators(fit)) - 1
    return f"{estimator}, the first of {others + 1} estimators" if others else estimator


def _doubts(fit: Fit, estimator: str, rate: str, rows: Any) -> Iterator[str]:
    said, words = [], parameter_words(rate)
    forms = f"estimate of {words} is", f"estimates of {words} are"
    if edges := int((rows["status"] == BOUNDARY).sum()):
        said.append(f"{counted(edges, *forms)} on the boundary.")
    if flagged := int((~rows["status"].isin([OK, BOUNDARY])).sum()):
        said.append(f"{counted(flagged, *forms)} flagged: see Status.")
    if estimator in set(fit.models["estimator"]) and (stretched := _stretched(rows)):
        said.append(
            f"{counted(stretched, 'interval is', 'intervals are')} Wald's, and stretched by lying near 1: "
            "--profile avoids that."
        )
    if any(POOLED_YEARS in note and estimator in note for note in fit._warnings):
        said.append("The intervals for single years may be far too narrow: see the notes.")
    if fit._request.c_hat is None:
        said += _poor_fit(fit, [estimator, *_parts(fit, estimator)])
    if said:
        yield " ".join(said)


def _stretched(rows: Any) -> int:
    """How many high rates have an interval that is even on the logit scale, and wide there."""
    high = rows[rows["estimate"].between(HIGH, 1, "neither") & (rows["status"] == OK)]
    with np.errstate(all="ignore"):
        value, lower, upper = (
            np.log(high[name] / (1 - high[name])) for name in ("estimate", "lower", "upper")
        )
    return int((np.isclose(value - lower, upper - value) & (upper - value > NORMAL_QUANTILE)).sum())


def _parts(fit: Fit, estimator: str) -> list[str]:
    made = composites(fit).get(estimator)
    return [part.name for part in made.parts] if made else []


def _poor_fit(fit: Fit, names: Sequence[str]) -> Iterator[str]:
    """Of the best of these models."""
    for name in [own for own in fit.models["estimator"] if own in names][:1]:
        if (test := fit._tests.get(f"fit of {name}")) and test.p < POOR_FIT:
            yield (
                f"{name} does not fit these data well ({p_words(test.p)}), so the intervals "
                "may be too narrow. Unless a model that allows for more does fit, give --c-hat bootstrap."
            )
