"""A study's results folder for people, and what the terminal shows of it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from simstudy.core.errors import counted, listing
from simstudy.files.output import csv_text, write_text
from simstudy.models import find_model
from simstudy.reporting.figures.orders import FORMS, Order
from simstudy.reporting.figures.painter import begin_painting, write_figures
from simstudy.reporting.formats.blocks import Block, Figure, Page, Table
from simstudy.reporting.formats.html import to_html
from simstudy.reporting.formats.latex import to_latex
from simstudy.reporting.formats.markdown import to_markdown
from simstudy.reporting.study import figures
from simstudy.reporting.study.cases import Cases, estimators_of, has_truth, last_index, shown_cases
from simstudy.reporting.study.estimates import measures_table, overview_table
from simstudy.reporting.study.factors import with_factor_columns
from simstudy.reporting.study.failures import diagnostics_block
from simstudy.reporting.study.paper_table import paper_table
from simstudy.reporting.study.tables import (
    rejection_rates,
    scenario_tables,
    tests_table,
)
from simstudy.study.folder import FIGURES
from simstudy.study.manifest import Manifest
from simstudy.study.published import audit
from simstudy.study.summary import Results

SCREEN_ROWS = 70  # a longer table gives way to an overview
PAGE_ROWS = 5000
MAIN_GROUPS = 4  # of the first parameter, that are shown however long the rest is


def write_report(results: Results) -> tuple[Page, list[Order]]:
    """Returns what a notebook shows of it, and what the figures are drawn from."""
    folder, manifest = results.folder, results.manifest
    cases = shown_cases(results)
    orders = list(_figure_orders(results, cases))
    painted = begin_painting(orders)
    for name in ("summary", "comparison", "trials", "statistics", "diagnostics"):
        write_text(folder / f"{name}.csv", csv_text(getattr(results, name)))
    if results.audit is not None:
        write_text(folder / "audit.csv", csv_text(results.audit[audit.COLUMNS]))
    title, lead = manifest.config.title, [*results._outcome.lead, *introduction(manifest)]
    tables, diagnostics = list(_tables(results, cases)), diagnostics_block(results)
    plain = (
        []
        if results.audit is None or not manifest.config.table
        else [paper_table(results, manifest.config.table, beside_printed=False)]
    )
    short = Page(title, [*lead, *plain, *tables, diagnostics])
    write_text(folder / "table.md", to_markdown(short))
    write_text(folder / "table.tex", _for_a_paper(results, [*plain, *tables]))
    details = [
        measures_table(results, parameter, own, detailed=True)
        for parameter, own in cases.items()
        if len(own) <= PAGE_ROWS
    ]
    drawn = painted()
    _write_figures(folder / "figures", drawn)
    made_with = ", ".join(f"{name} {version}" for name, version in manifest.versions.items())
    blocks: list[Block] = [*lead, *scenario_tables(manifest), *tables, *drawn, diagnostics]
    write_text(
        folder / "report.html", to_html(Page(title, [*blocks, *details, f"Made with {made_with}."]))
    )
    folded = [replace(table, folded=True) for table in scenario_tables(manifest)]
    where = f"Every measure is in {folder / 'summary.csv'}, and this page in report.html beside it."
    return Page(title, [*lead, *folded, *tables, *drawn, diagnostics, where]), orders


def _for_a_paper(results: Results, blocks: list[Block]) -> str:
    """The tables alone, with the study's size under the first."""
    blocks = [*blocks, diagnostics_block(results, replays=False)]
    tables = [with_factor_columns(own) for own in blocks if isinstance(own, Table)]
    if tables and (size := _size(results.manifest)):
        tables[0] = replace(tables[0], notes=[*tables[0].notes, size])
    return to_latex(Page(results.manifest.config.title, [*tables]), results.manifest.study)


def on_screen(results: Results) -> list[Block]:
    return [
        *results._outcome.lead,
        results.manifest.config.title,
        *introduction(results.manifest),
        *_tables(results, shown_cases(results)),
        diagnostics_block(results),
    ]


def introduction(manifest: Manifest) -> list[str]:
    config = manifest.config
    source = f"Published in: {config.published.paper}" if config.published else ""
    caveats = [
        own.caveat
        for own in find_model(config.model).estimating.estimators
        if own.name in config.estimators and not config.estimators[own.name].code
    ]
    return list(
        filter(None, [config.description, source, _size(manifest), *warnings(manifest), *caveats])
    )


def _size(manifest: Manifest) -> str:
    """Nothing, unless something was simulated."""
    config = manifest.config
    if config.replicates == 1 and not config.bootstrap:
        return ""
    resamples = f", each with {config.bootstrap:,} bootstrap resamples" if config.bootstrap else ""
    return (
        f"{counted(len(config.trials), 'trial')} of {counted(config.replicates, 'replicate')}"
        f"{resamples}; seed {manifest.seed}."
    )


def warnings(manifest: Manifest) -> list[str]:
    """The scenario's notes, each after the trials that it concerns."""
    return [
        f"Trial{'s' * bool(trials[1:])} {listing(trials, 3)}: {note}"
        for note, trials in manifest.notes.items()
    ]


def _tables(results: Results, cases: dict[str, Cases]) -> Iterator[Block]:
    """The config's own table if it has one, what else was asked for, and as much more as fits."""
    config, rates = results.manifest.config, rejection_rates(results)
    if config.table:
        yield paper_table(results, config.table)
    yield from _estimates_tables(results, cases)
    laid_out = [column.measure for column in config.table.columns.values()] if config.table else []
    if rates and "rejection" not in laid_out:
        yield tests_table(results, rates)


def _estimates_tables(results: Results, cases: dict[str, Cases]) -> Iterator[Block]:
    asked = _asked_for(results, cases)
    if _own_table_suffices(results):
        cases = {title: own for title, own in cases.items() if title in asked}
    rate = next(iter(cases), "").partition("[")[0]
    main = [title for title in cases if title.partition("[")[0] == rate][:MAIN_GROUPS]
    room, left = SCREEN_ROWS, []
    for parameter, own in cases.items():
        needed = parameter in asked or parameter in main
        in_full = len(own) <= (SCREEN_ROWS if parameter in asked else room)
        ranks = len(estimators_of(own)) > 1 and last_index(own) > 0 and has_truth(own)
        if in_full:
            yield measures_table(results, parameter, own)
        if needed and (ranks or not in_full):
            yield overview_table(results, parameter, own)
        if not (needed or in_full):
            left.append(parameter)
        room -= len(own)
    if left:
        yield f"The estimates of {listing(left, 8)} are in summary.csv, and at the end of report.html."


def _own_table_suffices(results: Results) -> bool:
    """A paper's does not if it leaves out most trials, and none has a place for a plug-in."""
    config, audited = results.manifest.config, results.audit
    if not config.table or any(own.code for own in config.estimators.values()):
        return False
    return audited is None or 2 * audited["trial"].nunique() >= len(config.trials)


def _asked_for(results: Results, cases: dict[str, Cases]) -> set[str]:
    """Derived quantities, correlations and a plug-in's own outputs, unless the config's table has them."""
    config = results.manifest.config
    derived = config.derived_names
    plugins = {name for name, own in config.estimators.items() if own.code}
    asked = {
        title
        for title, own in cases.items()
        if title in derived
        or title.rpartition("[")[0] in derived
        or any("correlation" in case.measures for case in own.values())
        or {estimator for _, estimator, _ in own} <= plugins
    }
    if results.audit is not None:
        asked -= set(results.audit["parameter"])
    if config.table:
        fixed = {column.parameter for column in config.table.columns.values()}
        asked = set() if None in fixed and not config.published else asked - fixed
    return asked


def _figure_orders(results: Results, cases: dict[str, Cases]) -> Iterator[Order]:
    """Of the first parameter that has a truth."""
    yield from figures.of_audit(results)
    for parameter in [title for title, own in cases.items() if has_truth(own)][:1]:
        yield from figures.of_estimates(results, parameter, cases[parameter])
    yield from figures.of_tests(results, rejection_rates(results))


def _write_figures(folder: Path, drawn: list[Figure]) -> None:
    """A figure that the study has outgrown is removed."""
    write_figures(folder, drawn)
    for name in set(FIGURES) - {figure.name for figure in drawn}:
        if (folder / f"{name}.svg").exists():
            for form in FORMS:
                (folder / f"{name}.{form}").unlink(missing_ok=True)
