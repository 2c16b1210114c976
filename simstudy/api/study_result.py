"""What `run` and `report` return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from simstudy.api.displays import abridged, plotted
from simstudy.reporting.figures.orders import Order
from simstudy.reporting.formats.blocks import Page
from simstudy.reporting.formats.html import to_fragment
from simstudy.reporting.formats.terminal import to_terminal
from simstudy.reporting.study.report import on_screen
from simstudy.study import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Results(summary.Results):
    """A study's results. A notebook shows them as their report, and `print` as the command does.

    Its tables are DataFrames, and the files of the same names in its `folder`:

    summary      Each measure, such as bias, rmse or coverage, with its Monte Carlo SE, by trial,
                 estimator and parameter.
    comparison   Every estimator against the same truths, and paired with the baseline.
    trials       Each trial's settings.
    statistics   Facts about the data sets themselves.
    diagnostics  Failed and flagged estimates, by reason.
    audit        For a published study, each printed value beside ours; otherwise None.

    `manifest` records how it was made, and `plot` gives a figure.
    """

    _page: Page
    _orders: list[Order]

    def __repr__(self) -> str:
        tables = ".summary, .comparison, .trials, .statistics, .diagnostics and .audit"
        return abridged(str(self), f"<Results in {self.folder}: see {tables}>")

    def __str__(self) -> str:
        return to_terminal(on_screen(self))

    def _repr_html_(self) -> str:
        return to_fragment(self._page)

    def plot(self, name: str | None = None) -> "Figure":
        """One of the report's figures, as a Matplotlib figure to change or save. By default it is the first
        that the study has of "audit", "performance", "intervals", "errors" and "tests"."""
        return plotted(self._orders, name)
