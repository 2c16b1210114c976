"""The tables that every study gets: its scenario, its measures, and what went wrong."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from string import ascii_lowercase
from typing import Any

import numpy as np

from simstudy.reporting.formats.blocks import (
    Heading,
    Row,
    Table,
    digits_for,
    grouped,
    labels,
    number,
)
from simstudy.study.manifest import Manifest
from simstudy.study.published.audit import Lookup, Measured
from simstudy.study.rejections import REJECTION
from simstudy.study.summary import Results

HEADINGS = {
    "truth": "Truth",
    "mean": "Mean",
    "bias": "Bias",
    "sd": "SD",
    "mean_se": "Mean SE",
    "rmse": "RMSE",
    "coverage": "Coverage",
    "ci_width": "CI width",
    "correlation": "Correlation",
}
NEEDED = {"mean_se": "an SE", "coverage": "an interval", "ci_width": "a finite interval"}
ERROR_NOTE = "MC SE: the largest Monte Carlo standard error in each column; summary.csv has each."

Cases = dict[tuple[str, str, int | None], dict[str, Measured]]
"""One parameter's measures, by trial, estimator and index."""
Flagged = Counter[tuple[str, str, str, int | None]]


def by_parameter(values: Lookup) -> dict[str, Cases]:
    cases: dict[str, Cases] = defaultdict(lambda: defaultdict(dict))
    for (trial, estimator, parameter, index, measure), measured in values.items():
        if measure != REJECTION:
            cases[parameter][trial, estimator, index][measure] = measured
    return dict(cases)


def measures_table(parameter: str, cases: Cases, occasion: str, flagged: Flagged) -> Table:
    """Every measure of one parameter."""
    any_flagged = any(key[2] == parameter for key in flagged)
    shown = [name for name in HEADINGS if any(name in case for case in cases.values())]
    indexed = any(index for _, _, index in cases)
    digits = _digits(cases)
    cells = [
        [trial, estimator, *[str(index or "all")] * indexed]
        + [_format(case.get(name, Measured()).value, name, digits) for name in shown]
        + [
            f"{_main(case).failed:,}",
            *[f"{flagged.get((trial, estimator, parameter, index), 0):,}"] * any_flagged,
        ]
        for (trial, estimator, index), case in cases.items()
    ]
    leading = labels("Trial", "Estimator", *[occasion.capitalize()] * indexed)
    errors = [
        _format(_largest(case[name].mcse for case in cases.values() if name in case), name, digits)
        for name in shown
    ]
    rows, partial = _with_footnotes(grouped(cells, 1 + indexed), cases, shown, len(leading))
    return Table(
        f"Estimates of {parameter}",
        leading
        + [Heading(HEADINGS[name]) for name in shown]
        + [Heading("Failed"), *[Heading("Flagged")] * any_flagged],
        [
            *rows,
            Row(["MC SE", *[""] * (1 + indexed), *errors, *[""] * (1 + any_flagged)], True, True),
        ],
        [*partial, ERROR_NOTE],
    )


def _with_footnotes(
    rows: list[Row], cases: Cases, shown: list[str], first: int
) -> tuple[list[Row], list[str]]:
    """Each measure that rests on fewer replicates than its row's estimates gets a note of how many."""
    letters: dict[str, str] = {}
    marked = []
    for row, case in zip(rows, cases.values(), strict=True):
        marks, estimated = {}, _main(case).used
        for column, name in enumerate(shown, first):
            if name in case and 0 < (used := case[name].used) < estimated:
                needed = NEEDED.get(name, "a true value")
                note = f"from the {used:,} of {estimated:,} estimates that have {needed}"
                if len(letters) >= len(ascii_lowercase) - 1 and note not in letters:
                    note = "from only some of the estimates; `used` in summary.csv has their number"
                marks[column] = letters.setdefault(note, ascii_lowercase[min(len(letters), 25)])
        marked.append(replace(row, marks=marks))
    return marked, [f"{letter}: {note}." for note, letter in letters.items()]


def overview_table(parameter: str, cases: Cases, occasion: str) -> Table:
    """A row for each trial, with each estimator's measures averaged over occasions."""
    pooled: dict[tuple[str, str], list[dict[str, Measured]]] = defaultdict(list)
    for (trial, estimator, _), case in cases.items():
        pooled[trial, estimator].append(case)
    trials, estimators = (list(dict.fromkeys(key[at] for key in pooled)) for at in (0, 1))
    digits = max(_digits(cases) - 1, 1)
    shown = {"bias": "|Bias|", "rmse": "RMSE", "coverage": "Cover"}
    columns = [(estimator, name) for estimator in estimators for name in shown]

    def average(trial: str, estimator: str, name: str, part: str) -> float:
        found = [getattr(c[name], part) for c in pooled.get((trial, estimator), []) if name in c]
        return float(np.mean(np.abs(found))) if found else np.nan

    rows = [
        Row([trial, *(_format(average(trial, *c, "value"), c[1], digits) for c in columns)])
        for trial in trials
    ]
    errors = [
        _format(_largest(average(trial, *c, "mcse") for trial in trials), c[1], digits)
        for c in columns
    ]
    indexed = any(index for _, _, index in cases)
    return Table(
        f"Estimates of {parameter}" + f", averaged over {occasion}s" * indexed,
        labels("Trial") + [Heading(shown[name], estimator) for estimator, name in columns],
        [*rows, Row(["MC SE", *errors], True, True)],
        ["MC SE: a bound on the Monte Carlo standard errors in each column."],
    )


def tests_table(results: Results) -> Table:
    found = results.summary[results.summary["measure"] == REJECTION]
    rows = [
        [
            row["trial"],
            row["parameter"],
            *(number(row[name], 1, percent=True) for name in ("value", "mcse")),
            f"{row['failed']:,}",
        ]
        for row in found.to_dict("records")
    ]
    return Table(
        f"Tests at the {100 * results.manifest.config.alpha:g}% level",
        [*labels("Trial", "Test"), Heading("Rejects"), Heading("MC SE"), Heading("No p")],
        grouped(rows, 1),
        ["Where a test's hypothesis is true this is its size, and elsewhere its power."],
    )


def scenario_tables(manifest: Manifest) -> list[Table]:
    """What all trials share, then what sets each apart."""
    trials = manifest.config.trials
    keys = list(dict.fromkeys(key for settings in trials.values() for key in settings))
    words = {
        key: [setting_words(settings.get(key)) for settings in trials.values()] for key in keys
    }
    varied = [key for key in keys if len(set(words[key])) > 1]
    shared = [Row([key, words[key][0]]) for key in keys if key not in varied]
    rows = [Row([name, *(words[key][at] for key in varied)]) for at, name in enumerate(trials)]
    tables = [Table("Scenario", labels("Setting", "Value"), shared)] if shared else []
    if varied:
        tables.append(Table("Trials", labels("Trial", *varied), rows, folded=len(rows) > 20))
    return tables


def flagged_counts(results: Results) -> Flagged:
    counts: Flagged = Counter()
    for row in results.diagnostics[results.diagnostics["kind"] == "flagged"].to_dict("records"):
        counts[row["trial"], row["estimator"], row["parameter"], row["index"]] += row["count"]
    return counts


def _main(case: dict[str, Measured]) -> Measured:
    return case.get("mean") or next(iter(case.values()))


def _digits(cases: Cases) -> int:
    sizes = [abs(case.get("truth", _main(case)).value) for case in cases.values()]
    return digits_for(_largest(sizes))


def _largest(values: Iterable[float]) -> float:
    return max((value for value in values if not np.isnan(value)), default=np.nan)


def _format(value: float, measure: str, digits: int) -> str:
    return number(value, 1, percent=True) if measure == "coverage" else number(value, digits)


def setting_words(value: Any) -> str:
    """A setting as a config would give it."""
    if isinstance(value, dict):
        if (
            list(value) == ["groups"]
            and isinstance(value["groups"], list)
            and not value["groups"][1:]
        ):
            return setting_words(value["groups"][0])
        return "; ".join(f"{key}: {setting_words(entry)}" for key, entry in value.items())
    if isinstance(value, list):
        return ", ".join(map(setting_words, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return "default" if value is None else value if isinstance(value, str) else json.dumps(value)
