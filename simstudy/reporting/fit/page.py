"""A fit's figures, and its HTML report."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from simstudy.core.errors import InputError
from simstudy.core.estimates import CONFOUNDED, Parameter
from simstudy.files.output import save
from simstudy.fitting.curves import relations
from simstudy.fitting.result import Fit
from simstudy.likelihood.goodness import residuals
from simstudy.reporting.figures import charts, covariates, estimates
from simstudy.reporting.figures import residuals as residual_figure
from simstudy.reporting.fit.checks import check_blocks
from simstudy.reporting.fit.coefficients import coefficients_table
from simstudy.reporting.fit.estimates import estimates_table, estimates_title
from simstudy.reporting.fit.findings import findings
from simstudy.reporting.fit.records import records
from simstudy.reporting.fit.shown import detailed_estimators, shown_estimators
from simstudy.reporting.formats.blocks import Block, Figure, Page
from simstudy.reporting.formats.html import to_html

MOST_POINTS = 600


def write_plot(fit: Fit, path: Path) -> None:
    """The model's picture of the data, or else the rates against covariates, or else the estimates."""
    form, shown = path.suffix.lower()[1:], shown_estimators(fit)
    figures = chain(_pictures(fit, form), _relations(fit, form), _estimates(fit, shown, form))
    if (figure := next(figures, None)) is None:
        raise InputError(
            f"--plot: there must be 1 to {MOST_POINTS} estimates to draw. Name another estimator."
        )
    save(path, figure.content)


def write_page(fit: Fit, name: str, path: Path) -> None:
    summary, *notes = (note for note in fit.notes if note not in fit._outcome.lead)
    shown = shown_estimators(fit)
    rest = [
        replace(estimates_table(fit, [other], f"Estimates of {other}"), folded=True)
        for other in fit.estimates["estimator"].unique()
        if other not in shown
    ]
    blocks: list[Block] = [
        *fit._outcome.lead,
        summary,
        *findings(fit),
        *_pictures(fit),
        *_relations(fit),
        *_estimates(fit, shown),
        estimates_table(fit, shown),
        *coefficients_table(fit, detailed_estimators(fit)),
        *check_blocks(fit, shown),
        *_residuals(fit),
        *rest,
        *notes,
    ]
    save(path, to_html(Page(f"Estimates from {name}", blocks)))


def _pictures(fit: Fit, form: str = "svg") -> Iterator[Figure]:
    if picture := fit._model.advice.picture:
        yield charts.draw(
            "data", {name: picture(data) for name, data in fit._reading.datasets.items()}, form
        )


def _relations(fit: Fit, form: str = "svg") -> Iterator[Figure]:
    if found := list(relations(fit, detailed_estimators(fit))):
        yield covariates.draw(found, fit._model.occasion, form)


def _estimates(fit: Fit, shown: list[str], form: str = "svg") -> Iterator[Figure]:
    """Rates by occasion or, if there are none, the first parameter by estimator or by site."""
    table = fit.estimates[
        fit.estimates["estimator"].isin(shown) & (fit.estimates["status"] != CONFOUNDED)
    ]
    timed = table["index"].notna().any()
    table = (
        table[table["index"].notna()]
        if timed
        else table[table["parameter"].isin(table["parameter"][:1])]
    )
    points: dict[str, dict[str, list[tuple[str, float, float, float]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for row in records(table.dropna(subset="estimate").sort_values("index", kind="stable")):
        group, estimator = row["group"] or "", row["estimator"]
        series, label = (
            (f"{estimator * bool(shown[1:])} {group}", row["label"])
            if timed
            else (estimator * bool(group), group or estimator)
        )
        points[row["parameter"]][series.strip()].append(
            (label, row["estimate"], row["lower"], row["upper"])
        )
    if points and len(table) <= MOST_POINTS:
        order = [name for name in table["parameter"].unique() if name in points]
        yield estimates.draw(
            estimates_title(fit, shown),
            {name: points[name] for name in order},
            form,
        )


def _residuals(fit: Fit) -> Iterator[Figure]:
    for name in fit.models["estimator"][:1]:
        ((dataset, data),) = fit._reading.datasets.items()
        fitted, at = fit._places[dataset]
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
        yield residual_figure.draw(name, residuals(solution)[used], labels, columns)
