"""A fit's table of sampling correlations."""

from collections.abc import Iterator, Sequence

from simstudy.core.errors import listing
from simstudy.fitting.result import Fit
from simstudy.reporting.fit.records import records
from simstudy.reporting.formats.blocks import (
    Heading,
    Table,
    grouped,
    labels,
    number,
)

STRONG_CORRELATION = 0.1


def correlations_table(fit: Fit, shown: Sequence[str]) -> Table:
    table = fit._correlations(shown, STRONG_CORRELATION)
    rows = [
        [row["estimator"], row["first"], row["second"], number(row["correlation"], 3)]
        for row in records(table)
    ]
    note = (
        f"Those under {STRONG_CORRELATION} are left out. They show how estimates from the same data err "
        "together, and say nothing of how the true rates are related (Brownie et al. 1985, section 8.4)."
    )
    return Table(
        "Sampling correlations",
        [*labels("Estimator", "Of", "With"), Heading("Correlation")],
        grouped(rows, 2),
        [note, *_without_covariance(fit, shown)],
    )


def _without_covariance(fit: Fit, shown: Sequence[str]) -> Iterator[str]:
    fitted, _ = next(iter(fit._places.values()))
    if lacking := [name for name in shown if not fitted.fits[name].covariance]:
        yield f"There are none for {listing(lacking)}, for want of an analytic covariance."
