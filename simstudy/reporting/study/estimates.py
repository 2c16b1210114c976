"""The tables of one parameter's measures: in full, and with a row for each trial."""

import math
from collections.abc import Iterable, Sequence

from simstudy.core.errors import listing
from simstudy.core.estimates import WHOLE_FIT
from simstudy.reporting.formats.blocks import (
    Heading,
    Row,
    Table,
    digits_for,
    grouped,
    labels,
    number,
)
from simstudy.reporting.glossary import MEANINGS
from simstudy.reporting.study.cases import (
    ByIndex,
    Case,
    Cases,
    averaged,
    estimators_of,
    has_truth,
    in_common,
    last_index,
    without_repeats,
)
from simstudy.reporting.study.footnotes import NEEDS, Footnotes, Place, why_missing
from simstudy.simulation.measures import Measured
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
DETAILS = {
    "rmse_ratio": "RMSE ratio",
    "bias_eliminated_coverage": "Coverage without bias",
    "relative_se_error": "Error of SE",
}
BRIEF = {"bias": "Bias", "rmse": "RMSE", "rmse_ratio": "RMSE ratio", "coverage": "Cover"}
UNSCORED = {name: HEADINGS[name] for name in ("mean", "sd", "correlation")}
SHARES = ("coverage", "bias_eliminated_coverage", "relative_se_error")
ERROR_NOTE = (
    "MC SE: the largest Monte Carlo standard error in each column; the CSV files have each."
)
BOUND_NOTE = "MC SE: a bound on the Monte Carlo standard errors in each column."
AVERAGE_NOTE = "Each measure, a ratio too, is a mean over the {}s that all estimate."
NO_INTERVAL_NOTE = "There is no coverage for {}, for want of intervals, which a bootstrap gives."
POOLED_NOTE = "An estimate that pools {}s or groups is scored against the truth of each."
RATIO_NOTE = "RMSE ratio: to that of {}, on the same data sets. Under 1 is better."
DETAILS_NOTE = (
    "Coverage without bias is of the truth plus the bias. Error of SE is by how much the SEs "
    "overstate the SD of the errors."
)


def measures_table(results: Results, parameter: str, cases: Cases, detailed: bool = False) -> Table:
    """Occasion by occasion."""
    headings = HEADINGS | DETAILS if detailed else HEADINGS
    cases = without_repeats(_only(cases, headings))
    shown = [name for name in headings if any(name in case.measures for case in cases.values())]
    shown, digits, counts = shown or ["mean"], _digits(cases), _count_headings(cases)
    leading = labels("Trial", "Estimator")
    if last_index(cases):
        leading += labels(results.manifest.occasion.capitalize())
    footnotes, cells = Footnotes(results.manifest.config.replicates), []
    for row, ((trial, estimator, index), case) in enumerate(cases.items()):
        cells.append(
            [trial, estimator, str(index or "all")][: len(leading)]
            + [_format(case.of(name).value, name, digits) for name in shown]
            + [f"{count:,}" for count in (case.failed, case.flagged)[: len(counts)]]
        )
        for column, name in enumerate(shown if case.used else shown[:1], len(leading)):
            _note(footnotes, (row, column), case, name)
    rows, notes = footnotes.added_to(grouped(cells, len(leading) - 1))
    errors = [
        _worst_error((case.of(name) for case in cases.values()), name, digits) for name in shown
    ]
    last = Row(["MC SE", *[""] * (len(leading) - 1), *errors, *[""] * len(counts)], True, True)
    return Table(
        _title(parameter) + (": every measure" if detailed else ""),
        [*leading, *(Heading(headings[name]) for name in shown), *counts],
        [*rows, last],
        [*notes, *_misspelt(parameter, cases), *_reading_notes(results, cases, shown), ERROR_NOTE],
        folded=detailed,
    )


def _title(parameter: str) -> str:
    return "Fits that gave nothing" if parameter == WHOLE_FIT.name else f"Estimates of {parameter}"


def _misspelt(parameter: str, cases: Cases) -> list[str]:
    """Of a plug-in's output that would have a truth under other capitals."""
    alike = [name for name in MEANINGS if name.lower() == parameter.lower()]
    if has_truth(cases) or not alike or parameter in alike:
        return []
    return [f"No true value is called {parameter}, so it is not scored. Did you mean {alike[0]}?"]


def _only(cases: Cases, measures: Iterable[str]) -> Cases:
    return {
        key: case._replace(
            measures={name: case.of(name) for name in measures if name in case.measures}
        )
        for key, case in cases.items()
    }


def _count_headings(cases: Cases) -> list[Heading]:
    failed = Heading("Failed", optional=not any(case.failed for case in cases.values()))
    any_flagged = any(case.flagged for case in cases.values())
    return [failed, Heading("Flagged", optional=True)] if any_flagged else [failed]


def _note(footnotes: Footnotes, place: Place, case: Case, measure: str) -> None:
    """The Failed column already says how many replicates have no estimate."""
    used = case.of(measure).used
    if reason := why_missing(case, measure):
        footnotes.missing(place, reason)
    elif used < case.used:
        like = "coverage" if used == case.of("coverage").used else measure
        footnotes.rests_on(place, used, f", those with {NEEDS.get(like, 'a true value')}")
    elif used + case.failed < footnotes.replicates:
        footnotes.rests_on(place, used, ", those in which it is not confounded")


def overview_table(results: Results, parameter: str, cases: Cases) -> Table:
    """A row for each trial, with each estimator's measures averaged over the same occasions."""
    occasion = results.manifest.occasion if last_index(cases) else None
    columns = _overview_columns(cases, results._comparison.baseline)
    footnotes, digits = Footnotes(results.manifest.config.replicates), max(_digits(cases) - 1, 1)
    by_trial = in_common(cases)
    cells, errors = [[trial] for trial in by_trial], ["MC SE"]
    for column, (estimator, name) in enumerate(columns, 1):
        found = []
        for row, by_estimator in enumerate(by_trial.values()):
            own = by_estimator.get(estimator, {})
            found.append(averaged(own, name, size=bool(occasion) and name == "bias"))
            cells[row].append(_format(found[-1].value, name, digits))
            if math.isnan(found[-1].value):
                footnotes.missing((row, column), _why_no_average(own, name))
            else:
                which = f", in the {occasion} with fewest" if occasion else ""
                footnotes.rests_on((row, column), found[-1].used, which)
        errors.append(_worst_error(found, name, digits))
    rows, notes = footnotes.added_to([Row(own) for own in cells])
    if occasion and len(estimators_of(cases)) > 1:
        notes.append(AVERAGE_NOTE.format(occasion))
    covered = {estimator for estimator, name in columns if name == "coverage"}
    estimating = dict.fromkeys(key[1] for key, case in cases.items() if case.used)
    if has_truth(cases) and (bare := [name for name in estimating if name not in covered]):
        notes.append(NO_INTERVAL_NOTE.format(listing(bare)))
    headings = BRIEF | UNSCORED | ({"bias": "|Bias|"} if occasion else {})
    return Table(
        f"Estimates of {parameter}, " + (f"averaged over {occasion}s" if occasion else "in brief"),
        labels("Trial") + [Heading(headings[name], estimator) for estimator, name in columns],
        [*rows, Row(errors, True, True)],
        [*notes, *_reading_notes(results, cases, [name for _, name in columns]), BOUND_NOTE],
    )


def _overview_columns(cases: Cases, baseline: str) -> list[tuple[str, str]]:
    """Each estimator has the first measure, and any other that it has a value of."""
    first, *others = BRIEF if has_truth(cases) else UNSCORED
    present = {(key[1], name) for key, case in cases.items() for name in case.measures}
    present.discard((baseline, "rmse_ratio"))
    return [
        (estimator, name)
        for estimator in estimators_of(cases)
        for name in (first, *others)
        if name == first or (estimator, name) in present
    ]


def _why_no_average(cases: ByIndex, measure: str) -> str:
    reasons = filter(None, (why_missing(case, measure) for case in cases.values()))
    return next(reasons, "it has no estimate that all the others have too")


def _reading_notes(results: Results, cases: Cases, shown: Sequence[str]) -> list[str]:
    notes = []
    if any(case.pooled for case in cases.values()):
        notes.append(POOLED_NOTE.format(results.manifest.occasion))
    if "rmse_ratio" in shown:
        notes.append(RATIO_NOTE.format(results._comparison.baseline))
    if "relative_se_error" in shown or "bias_eliminated_coverage" in shown:
        notes.append(DETAILS_NOTE)
    return notes


def _digits(cases: Cases) -> int:
    typical = (case.measures.get("truth") or case.measures.get("mean") for case in cases.values())
    return digits_for(_largest(abs(each.value) for each in typical if each))


def _largest(values: Iterable[float]) -> float:
    return max((value for value in values if not math.isnan(value)), default=math.nan)


def _worst_error(found: Iterable[Measured], measure: str, digits: int) -> str:
    return _format(_largest(each.mcse for each in found), measure, digits)


def _format(value: float, measure: str, digits: int) -> str:
    if measure in SHARES:
        return number(value, 1, percent=True)
    return number(value, 3 if measure == "rmse_ratio" else digits)
