"""A fit for people: on the screen, and as a page or a document."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from simstudy.fitting.result import Fit
from simstudy.fitting.sites import DENSITY, PARAMETERS
from simstudy.reporting.fit import answer, sites
from simstudy.reporting.fit.checks import check_blocks
from simstudy.reporting.fit.coefficients import coefficients_table
from simstudy.reporting.fit.correlations import correlations_table
from simstudy.reporting.fit.estimates import estimates_table, matrix_table
from simstudy.reporting.fit.findings import findings
from simstudy.reporting.fit.origin import Origin, origin_section
from simstudy.reporting.fit.shown import detailed_estimators, shown_estimators, shown_rows
from simstudy.reporting.fit.surveys import surveys_table
from simstudy.reporting.fit.terms import terms_table
from simstudy.reporting.formats.blocks import Block, Figure, Page, Row, Section, Table, labels

CROWDED = 3  # estimators, past which many sites' estimates are set side by side
OTHERS = "For the other estimators' estimates, name them with -e, or give --report or --format csv."


def opening(fit: Fit) -> list[str]:
    return sites.answer(fit) if fit._sites else answer.answer(fit)


def on_screen(fit: Fit, correlations: bool = False) -> list[Block]:
    """Without the notes, which are logged."""
    blocks: list[Block] = [*opening(fit), *_tables(fit, correlations), terms(fit)]
    return [*blocks, OTHERS] if _others(fit) else blocks


def document(fit: Fit, origin: Origin, correlations: bool = False) -> Page:
    """All that is needed to quote the fit, but no figures."""
    blocks: list[Block] = [
        *opening(fit),
        fit._reading.summary,
        *_tables(fit, correlations),
        *surveys_table(fit),
        terms(fit),
        *_notes(fit),
        origin_section(origin),
    ]
    return Page(title(origin), blocks)


def page(fit: Fit, origin: Origin, figures: Sequence[Figure], correlations: bool = False) -> Page:
    """The document, with the figures and the other estimators."""
    main = [figure for figure in figures if figure.name != "residuals"]
    if fit._sites:
        main = main[:1] if len(fit._places) == 1 else []
    blocks: list[Block] = [
        *opening(fit),
        fit._reading.summary,
        *main,
        *_tables(fit, correlations),
        *(figure for figure in figures if figure not in main),
        *surveys_table(fit),
        terms(fit, _others(fit)),
        *_notes(fit),
        *_of_others(fit),
        origin_section(origin),
    ]
    return Page(title(origin), blocks)


def title(origin: Origin) -> str:
    """With a file's name, but not its folder."""
    return f"Estimates from {'your data' if origin.name == 'data' else PurePath(origin.name).name}"


def terms(fit: Fit, others: Sequence[str] = ()) -> Table:
    names = [*shown_estimators(fit), *others]
    parameters = list(shown_rows(fit, names)["parameter"].unique())
    if fit._sites and fit.sites["q"].notna().any():
        parameters += ["q"] if fit._sites.with_effort or fit.sites["p"].isna().any() else []
    return terms_table(fit, names, parameters)


def notes_on_others(fit: Fit) -> list[str]:
    said = {fit._reading.summary, *fit._reading.notes, *fit._outcome.lead, *fit._warnings}
    return [note for note in fit.notes if note not in said]


def _tables(fit: Fit, correlations: bool) -> Iterator[Block]:
    shown, crowded = shown_estimators(fit), False
    if not fit._sites:
        yield estimates_table(fit, shown_rows(fit, shown))
    elif len(fit._places) == 1:
        yield estimates_table(fit, sites.rows_of_one(fit, shown))
    elif crowded := len(fit._places) > 2 and len(shown) > CROWDED:
        yield matrix_table(fit, shown)
    else:
        yield sites.sites_table(fit)
        rest = shown_rows(fit, shown)
        rest = rest[~rest["parameter"].isin([*PARAMETERS, DENSITY]) | rest["index"].notna()]
        if len(rest):
            yield estimates_table(fit, rest, "Other estimates")
    yield from coefficients_table(fit, detailed_estimators(fit))
    yield from findings(fit)
    yield from check_blocks(fit, [] if crowded else shown)
    if correlations:
        yield correlations_table(fit, shown)


def _others(fit: Fit) -> list[str]:
    names = sites.distinct_estimators(fit) if fit._sites else fit.estimates["estimator"].unique()
    return [name for name in names if name not in shown_estimators(fit)]


def _of_others(fit: Fit) -> Iterator[Block]:
    others = _others(fit)
    if not others:
        return
    yield Section("The other estimators", [])
    if notes := notes_on_others(fit):
        yield Table("Notes on them", labels("Note"), [Row([note]) for note in notes], folded=True)
    if fit._sites and len(fit._places) == 1:
        yield replace(estimates_table(fit, shown_rows(fit, others)), folded=True)
        return
    if fit._sites:
        yield replace(matrix_table(fit, sites.distinct_estimators(fit)), folded=True)
    for name in others:
        table = estimates_table(fit, shown_rows(fit, [name]), f"Estimates of {name}")
        yield replace(table, folded=True)


def _notes(fit: Fit) -> list[Block]:
    notes = [*fit._reading.notes, *fit._warnings]
    return [Section("Notes", notes)] if notes else []
