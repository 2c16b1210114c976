"""What `design` returns."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simstudy.api.displays import plotted
from simstudy.reporting.figures.orders import Order
from simstudy.reporting.formats.blocks import Block, Page
from simstudy.reporting.formats.html import to_fragment
from simstudy.reporting.formats.terminal import to_terminal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Design:
    """A planned study. A notebook shows it as its report, and `print` gives the answer in words.

    answer        A dict, as in design.json: whether the target is `reachable`, the `value` of what was
                  varied, the whole `plan`, what it has `achieved`, the `methods` paragraph and more.
    curve         The plans that were tried, as a DataFrame like the next three.
    durations     What each duration needs.
    sensitivity   The worse cases.
    alternatives  Other estimators, if the target is out of reach.
    folder        Where its report is.

    `summary` gives the text with its tables, and `plot` a figure.
    """

    answer: dict[str, Any]
    folder: Path
    _blocks: list[Block]
    _page: Page
    _orders: list[Order]

    def __repr__(self) -> str:
        return "\n".join(block for block in self._blocks if isinstance(block, str))

    def _repr_html_(self) -> str:
        where = f"The report and its figures are in {self.folder}."
        return to_fragment(replace(self._page, blocks=[*self._page.blocks, where]))

    def summary(self) -> str:
        """The answer and the tables, as `simstudy design` prints them."""
        return to_terminal(self._blocks)

    def plot(self, name: str | None = None) -> "Figure":
        """One of the report's figures, as a Matplotlib figure to change or save: "curve" by default, or
        "cost" if durations were compared."""
        return plotted(self._orders, name)

    @property
    def curve(self) -> "pd.DataFrame":
        """Each plan tried along the curve."""
        return _table(self.answer["curve"])

    @property
    def sensitivity(self) -> "pd.DataFrame":
        """What the plan gives in each worse case."""
        return _table(self.answer["sensitivity"])

    @property
    def durations(self) -> "pd.DataFrame":
        """What each duration needs, or what the budget buys with it."""
        return _table(self.answer["durations"])

    @property
    def alternatives(self) -> "pd.DataFrame":
        """The other estimators, if the target is out of reach."""
        return _table(self.answer["alternatives"])


def _table(rows: list[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.json_normalize(rows)
