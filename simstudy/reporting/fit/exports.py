"""A fit as JSON, and as a file of the kind that its name ends in."""

from collections.abc import Iterator

import pandas as pd

from simstudy.files.output import csv_text, json_text
from simstudy.fitting.result import Fit
from simstudy.reporting.fit import report
from simstudy.reporting.fit.checks import verdicts
from simstudy.reporting.fit.headline import headline
from simstudy.reporting.fit.origin import Origin, origin_section
from simstudy.reporting.fit.records import records
from simstudy.reporting.fit.shown import shown_estimators, shown_rows
from simstudy.reporting.fit.surveys import surveys
from simstudy.reporting.formats.latex import to_latex
from simstudy.reporting.formats.markdown import to_markdown
from simstudy.reporting.formats.workbook import Sheet, to_workbook
from simstudy.reporting.glossary import series

SUFFIXES = (".xlsx", ".csv", ".md", ".tex")
COLUMN_WORDS = (
    ["index, label", "The occasion's number, and your own name for it"],
    ["se", "The standard error"],
    ["lower, upper", "The limits of the 95% interval"],
    ["status", "ok, or the reason to doubt the estimate"],
)
SITE_WORDS = (
    ["removed", "The catch of all passes"],
    ["fit_p", "The p-value of a test that the catches fall as under one steady catchability"],
)


def to_json(fit: Fit, correlations: bool = False) -> str:
    names = ["estimates", "models", "tests", "checks", "coefficients"]
    if fit._sites:
        names.append("sites")
    if correlations:
        names.append("correlations")
    return json_text({name: records(getattr(fit, name)) for name in names})


def exported(fit: Fit, origin: Origin, stem: str, suffix: str, correlations: bool) -> str | bytes:
    if suffix == ".csv":
        return csv_text(fit.estimates)
    if suffix == ".xlsx":
        return to_workbook(report.title(origin), list(_sheets(fit, origin, correlations)))
    document = report.document(fit, origin, correlations)
    return to_markdown(document) if suffix == ".md" else to_latex(document, stem)


def _sheets(fit: Fit, origin: Origin, correlations: bool) -> Iterator[Sheet]:
    shown, every = shown_estimators(fit), list(fit.estimates["estimator"].unique())
    made = origin_section(origin)
    checked = verdicts(fit, fit.checks["estimator"].unique())
    first = fit.sites if fit._sites else headline(fit)
    quoted = "Sites" if fit._sites else "Answer"
    said = [
        *report.opening(fit),
        fit._reading.summary,
        *fit.remarks,
        *checked,
        f"The sheet {quoted} has the numbers to quote. " * (not first.empty)
        + f"Estimates has every row, with those of {series(shown)} first." * bool(shown),
        "",
        *made.paragraphs,
    ]
    yield "Summary", pd.DataFrame({report.title(origin): [*said, *made.listing.splitlines()]})
    if not first.empty:
        yield quoted, first
    estimates = shown_rows(fit, every)
    leading = estimates["estimator"].isin(shown)
    yield "Estimates", pd.concat([estimates[leading], estimates[~leading]])
    optional = {"Coefficients": fit.coefficients, "Checks": fit.checks}
    for name, table in {"Models": fit.models, "Tests": fit.tests, **optional}.items():
        if len(table) or name not in optional:
            yield name, table
    if correlations:
        yield "Correlations", fit.correlations
    yield "Data", fit._model.files.table_of(fit._reading.datasets)
    if not (outside := surveys(fit)).empty:
        yield "Surveys", outside
    terms = report.terms(fit, [name for name in every if name not in shown])
    meanings = [
        *(row.cells for row in terms.rows),
        *COLUMN_WORDS,
        *(SITE_WORDS if fit._sites else ()),
    ]
    yield "Terms", pd.DataFrame(meanings, columns=["name", "meaning"])
    yield "Notes", pd.DataFrame({"note": fit.notes})
