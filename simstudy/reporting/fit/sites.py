"""What a fit to removals says: the answer, the advice, and a table with a site a row."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase
from typing import Any

import pandas as pd

from simstudy.core.errors import counted, listing
from simstudy.core.estimates import OK
from simstudy.core.fits import COLUMNS
from simstudy.fitting.result import Fit
from simstudy.fitting.sites import DENSITY, columns_of
from simstudy.reporting.fit.answer import POOR_FIT, p_words, with_interval
from simstudy.reporting.fit.estimates import (
    WILD,
    WILD_MARK,
    decimals,
    error_notes,
    interval_cells,
    is_wild,
)
from simstudy.reporting.fit.shown import leading_estimator, shown_estimators, shown_rows
from simstudy.reporting.formats.blocks import MISSING, Heading, Row, Table, labels, number
from simstudy.reporting.glossary import series

MOST_PASSES = 8  # that get a column each
ASSUMES = (
    "This assumes that no animal came or went, and that all were equally easy to catch. If they were not, "
    "N is usually too low, and a few passes seldom show it."
)
MIXED = (
    "The estimator goes by a site's efforts, and two can differ widely on the same catches. So to compare "
    "sites, name one with -e."
)
RIVALS = "Compare schnute, whose first pass may differ, and coverage-cv, whose animals may."
FIT_P = "Fit p tests whether the catches fall as under one steady catchability; ! marks under 0.05."


def answer(fit: Fit) -> list[str]:
    if (estimator := leading_estimator(fit)) is None or fit.sites["N"].isna().all():
        return fit._outcome.lead or [
            f"N could not be estimated: {listing([*fit.sites['status'].unique()], 3)}."
        ]
    first_look = not fit._request.estimators
    rows = fit.sites if first_look else fit.sites[fit.sites["estimator"] == estimator]
    rows = fit.sites[fit.sites["N"].notna()][:1] if len(rows) == 1 else rows
    used = list(rows["estimator"][rows["N"].notna()].unique())
    source = series(used) + (", as recommended for data like these" if first_look else "")
    said = _of_one(fit, rows.iloc[0], source) if len(fit._places) == 1 else _of_many(rows, source)
    advice = [ASSUMES] if first_look else []
    if len(used) > 1:
        advice.insert(0, MIXED)
    if _assumes_steady(fit, used):
        advice += _misfits(fit, rows)
    return [said, " ".join(advice)] if advice else [said]


def _assumes_steady(fit: Fit, estimators: Sequence[str]) -> bool:
    assert fit._model.advice.sites
    return not fit._model.advice.sites.unsteady.issuperset(estimators)


def area_column(fit: Fit) -> str:
    return next(own.column for own in fit._reading.columns if own.role == "area")


def _of_one(fit: Fit, row: Any, source: str) -> str:
    assert fit._sites
    digits = _size_digits(row["N"])
    catches = [f"{row[name]:,.10g}" for name in fit._sites.passes]
    which = (
        f"catches of {series(catches)}" if len(catches) <= MOST_PASSES else f"{len(catches)} passes"
    )
    size = with_interval(row["N"], row["N_lower"], row["N_upper"], digits)
    which += f" ({row['removed']:,.10g} in all)"
    said = f"Population size is estimated at {size} from {which}, by {source}."
    if pd.notna(row.get(DENSITY)):
        value, _, lower, upper = row[columns_of(DENSITY)]
        density = with_interval(value, lower, upper, decimals(DENSITY, value), first=False)
        said += f" That is {density} for each unit of {area_column(fit)}."
    return said if row["status"] == OK else f"{said} The estimate is flagged: {row['status']}."


def _of_many(rows: pd.DataFrame, source: str) -> str:
    sizes = rows["N"].dropna()
    least, most = (f"{own:,.{_size_digits(sizes.median())}f}" for own in (sizes.min(), sizes.max()))
    said = f"Population size is estimated at {least} to {most} in {len(sizes):,} depletions, by {source}."
    if len(sizes) == 1:
        said = f"Population size is estimated at {least} in one depletion, by {source}."
    if failed := len(rows) - len(sizes):
        said += f" {counted(failed, 'other has', 'others have')} no estimate."
    if flagged := int((rows["status"][sizes.index] != OK).sum()):
        said += f" {counted(flagged, 'estimate is', 'estimates are')} flagged."
    return said


def _size_digits(size: float) -> int:
    return 0 if size >= 1000 else 1


def _misfits(fit: Fit, rows: pd.DataFrame) -> Iterator[str]:
    poor, tested = rows["fit_p"] < POOR_FIT, rows["fit_p"].count()
    where = f"in {poor.sum():,} of {tested:,} tested, against 1 in 20 by chance"
    if len(fit._places) == 1:
        where = f"({p_words(rows['fit_p'].iloc[0])})"
    if poor.any():
        yield (
            f"The catches do not fall as under one steady catchability {where}. An estimate that assumes "
            "it is then less sure than its interval."
        )
        yield from () if fit._request.estimators else [RIVALS]
    elif tested and len(fit._places) == 1 and not fit._request.estimators:
        yield f"These catches do not show it {where}."


def rows_of_one(fit: Fit, estimators: list[str]) -> pd.DataFrame:
    """A lone site's estimates, with q wherever it is not simply p."""
    assert fit._sites
    own = fit.sites[fit.sites["estimator"].isin(estimators) & fit.sites["q"].notna()]
    own = own if fit._sites.with_effort else own[own["p"].isna()]
    added = own[["estimator", *columns_of("q"), "status"]].assign(parameter="q")
    added = added.rename(columns=dict(zip(columns_of("q"), COLUMNS, strict=True)))
    rows = shown_rows(fit, estimators)
    return pd.concat([rows, added], ignore_index=True) if len(added) else rows


def sites_table(fit: Fit) -> Table:
    assert fit._sites
    table, naming, passes, with_effort = fit._sites
    names = [*naming, *(["estimator"] if len(shown_estimators(fit)) > 1 else [])]
    counts = passes if len(passes) <= MOST_PASSES else ["removed"]
    headings = [
        *labels(*naming, *(name.capitalize() for name in names[len(naming) :])),
        *(Heading(name.removeprefix("pass"), "Catch by pass") for name in passes if name in counts),
        *([] if counts == passes else [Heading("Removed")]),
    ]
    first = len(headings)
    groups = {"N": (columns_of("N"), ["N", "SE", "Lower", "Upper"], "Population size")}
    if DENSITY in table:
        limits = [name for name in columns_of(DENSITY) if not name.endswith("_se")]
        groups[DENSITY] = (
            limits,
            ["Estimate", "Lower", "Upper"],
            f"Density, per {area_column(fit)}",
        )
    for name in ("p", "q"):
        if table[name].notna().any() and (name == "p" or with_effort or table["p"].isna().all()):
            groups[name] = [name], [name], ""
    headings += [Heading(text, over) for _, texts, over in groups.values() for text in texts]
    digits = {name: decimals(name, table[name].median()) for name in groups}
    digits |= {
        name: min(digits[name], most) for name, most in (("N", 1), ("p", 2)) if name in digits
    }
    flags = dict(zip(table["status"][table["status"] != OK].unique(), _letters(), strict=False))
    tested = table["fit_p"].notna().any() and _assumes_steady(fit, shown_estimators(fit))
    rows = []
    for row in table.to_dict("records"):
        cells = [row[name] for name in names]
        cells += [MISSING if pd.isna(row[name]) else f"{row[name]:.10g}" for name in counts]
        for name, (columns, _, _) in groups.items():
            cells += interval_cells(row, digits[name], columns)
        marks = {first: flags[row["status"]]} if row["status"] != OK else {}
        if is_wild(fit, row["estimator"], *(row[name] for name in columns_of("N"))):
            marks[first + 1] = WILD_MARK
        if tested:
            marks |= {len(cells): "!"} if row["fit_p"] < POOR_FIT else {}
            cells.append(number(row["fit_p"], 3) if not row["fit_p"] < 0.001 else "< 0.001")
        rows.append(Row(cells, marks=marks))
    notes = [f"{letter}: {status}." for status, letter in flags.items()]
    if any(WILD_MARK in row.marks.values() for row in rows):
        notes.append(WILD)
    estimating = table["estimator"][table["N"].notna()].unique()
    return Table(
        "Estimates by site",
        [*headings, *([Heading("Fit p")] if tested else [])],
        rows,
        [
            *notes,
            "Lower and Upper are the 95% limits.",
            *([FIT_P] if tested else []),
            *error_notes(fit, estimating),
        ],
    )


def _letters() -> Iterator[str]:
    while True:
        yield from ascii_lowercase


def distinct_estimators(fit: Fit) -> list[str]:
    """Without those that gave the numbers of an earlier one, as the links do with equal effort."""
    seen: dict[bytes, str] = {}
    for name, own in fit.estimates.groupby("estimator", sort=False):
        if own["estimate"].notna().any():
            seen.setdefault(own[list(COLUMNS)].to_numpy(float).tobytes(), name)
    return list(seen.values())
