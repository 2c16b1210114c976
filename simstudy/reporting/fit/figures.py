"""Which figures a fit or a reading gets, and the plain values that each is drawn from."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.core.estimates import OK, Parameter
from simstudy.fitting.curves import relations
from simstudy.fitting.reading import Read
from simstudy.fitting.result import Fit
from simstudy.likelihood.estimates import BOUNDARY
from simstudy.likelihood.goodness import residuals
from simstudy.reporting.figures.orders import Order
from simstudy.reporting.figures.points import Kind, Panel, Point
from simstudy.reporting.fit.estimates import estimates_title
from simstudy.reporting.fit.shown import detailed_estimators, shown_estimators, shown_rows
from simstudy.reporting.fit.sites import area_column, distinct_estimators
from simstudy.reporting.glossary import axis_words

RATES = ("S", "Phi", "f", "r", "p", "F", "h")
"""Those that are drawn across the years, even if they are constant."""
MOST_SITES = 37  # one more than are drawn, so that the caption can say so
CAPTION = "Bars are 95% intervals. A line with a band is a rate that is the same in all years."


def orders(fit: Fit) -> Iterator[Order]:
    """The main figure comes first."""
    if fit._sites:
        yield from _of_sites(fit)
        return
    if found := list(relations(fit, detailed_estimators(fit))):
        yield "covariates", (found, fit._model.occasion)
    yield from _of_rates(fit)
    yield from _residuals(fit)


def of_reading(read: Read) -> Iterator[Order]:
    model, datasets = read._model, read._reading.datasets
    if sites := model.advice.sites:
        some = list(datasets.items())[:MOST_SITES]
        yield "charts", ("depletion", {name: sites.picture(data, {}) for name, data in some})
    elif model.advice.counts and model.files.calendar:
        years, groups, _ = model.files.calendar(datasets[None])
        panels = [
            Panel(
                title,
                model.occasion.capitalize(),
                years,
                {
                    group.name or "": [Point(at, value) for at, value in enumerate(own.tolist(), 1)]
                    for group, own in zip(groups, counts, strict=True)
                },
            )
            for title, counts in model.advice.counts(datasets[None]).items()
        ]
        yield "years", ("counts", "The data by year", "Each is a number of animals.", panels, True)


def _of_sites(fit: Fit) -> Iterator[Order]:
    assert fit._model.advice.sites
    charts, meanings = {}, fit._model.advice.meanings
    for site, (fitted, at) in list(fit._places.items())[:MOST_SITES]:
        names = [fitted.recommended] if fitted.recommended else fitted.fits
        found = {name: fitted.with_extras(name)[at] for name in names}
        charts[site] = fit._model.advice.sites.picture(fitted.block[at], found)
    yield "charts", ("depletion", charts)
    if len(fit._places) == 1:
        rows = shown_rows(fit, distinct_estimators(fit)).query("parameter == 'N'")
        if len(rows) > 1:
            title, x_label = "Population size by each estimator", axis_words("N", meanings)
            yield from _one_under_another(title, x_label, rows, rows["estimator"], "")
        return
    rows = shown_rows(fit, shown_estimators(fit))
    series = rows["estimator"] if fit._request.estimators else ""
    if not fit._request.estimators:
        chosen = {site: fitted.recommended for site, (fitted, _) in fit._places.items()}
        rows = rows[rows["estimator"] == rows["group"].map(chosen)]
    parameter = "density" if "density" in fit.sites else "N"
    rows, x_label = rows[rows["parameter"] == parameter], axis_words(parameter, meanings)
    if parameter == "density":
        x_label = f"Density, per {area_column(fit)}"
    yield from _one_under_another("The sites compared", x_label, rows, rows["group"], series)


def _one_under_another(
    title: str, x_label: str, rows: pd.DataFrame, labels: Any, series: Any
) -> Iterator[Order]:
    places, names = pd.factorize(labels)
    rows = rows.assign(place=places + 1, series=series).dropna(subset="estimate")
    points = {name: _points(own) for name, own in rows.groupby("series", sort=False)}
    if points:
        yield "estimates", (title, x_label, list(names), points)


def _of_rates(fit: Fit) -> Iterator[Order]:
    """By year or, if nothing is of a year, the first parameter by estimator and group."""
    shown = shown_estimators(fit)
    rows, title = shown_rows(fit, shown).dropna(subset="estimate"), estimates_title(fit, shown)
    names = (rows["estimator"] if len(shown) > 1 else "") + " " + rows["group"].fillna("")
    rows = rows.assign(series=names.str.strip(), place=rows["index"])
    timed = rows[rows["index"].notna() | rows["parameter"].isin(RATES)]
    if len(timed):
        yield (
            "years",
            ("estimates", f"{title}, by {fit._model.occasion}", CAPTION, list(_panels(fit, timed))),
        )
    elif len(rows):
        first = rows[rows["parameter"] == rows["parameter"].iloc[0]]
        x_label = axis_words(first["parameter"].iloc[0])
        yield from _one_under_another(title, x_label, first, first["series"], "")


def _panels(fit: Fit, rows: pd.DataFrame) -> Iterator[Panel]:
    assert fit._model.files.calendar
    years = fit._model.files.calendar(fit._reading.datasets[None]).years
    by_age = {
        (own.estimator.name, name)
        for own in fit._blocks[0].methods
        for name in own.estimator.by_age
    }
    aged = [pair in by_age for pair in zip(rows["estimator"], rows["parameter"], strict=True)]
    for (parameter, of_age), own in rows.groupby([rows["parameter"], np.array(aged)], sort=False):
        last = int(own["index"].fillna(1).max())
        ticks: Sequence[str] = [*(() if of_age else years)]
        ticks = [*ticks, *map(str, range(len(ticks) + 1, last + 1))]
        x_label = "Years since marking" if of_age else fit._model.occasion.capitalize()
        series = {name: _points(some) for name, some in own.groupby("series", sort=False)}
        yield Panel(axis_words(parameter), x_label, ticks, series)


def _points(rows: pd.DataFrame) -> list[Point]:
    kinds = {OK: Kind.SOUND, BOUNDARY: Kind.BOUNDARY}
    columns = rows[["place", "estimate", "lower", "upper", "status"]].itertuples(index=False)
    return [
        Point(
            None if pd.isna(place) else int(place),
            value,
            lower,
            upper,
            kinds.get(status, Kind.FLAGGED),
        )
        for place, value, lower, upper, status in columns
    ]


def _residuals(fit: Fit) -> Iterator[Order]:
    for name in fit.models["estimator"][:1]:
        data, (fitted, at) = fit._reading.datasets[None], fit._places[None]
        solution = fitted.parts[name].solutions[at]
        rows, columns = (
            [
                f"{text} {fit._model.label(data, Parameter('', index))}".strip()
                for text, index in names
            ]
            for names in solution.problem.margins
        )
        used = solution.counts.any(axis=1)
        labels = [row for row, kept in zip(rows, used, strict=True) if kept]
        yield "residuals", (name, residuals(solution)[used], labels, columns)
