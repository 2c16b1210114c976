"""What `fit` returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from simstudy.api.arguments import require_suffix
from simstudy.api.displays import abridged, plotted
from simstudy.core.errors import InputError
from simstudy.files.inputs import Mark, guarding_inputs, note_inputs
from simstudy.files.output import require_writable, save
from simstudy.fitting import result
from simstudy.reporting.figures.painter import paint
from simstudy.reporting.fit import exports, figures, report
from simstudy.reporting.fit.headline import headline
from simstudy.reporting.fit.origin import Origin
from simstudy.reporting.formats.blocks import Page
from simstudy.reporting.formats.html import to_fragment, to_html
from simstudy.reporting.formats.terminal import to_terminal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

PAGES, PICTURES = (".html", ".htm"), (".svg", ".png", ".pdf")


@dataclass(frozen=True, repr=False)
class Fit(result.Fit):
    """Estimates from your data. A notebook shows it as its report, and `print` as the command does.

    Its tables are DataFrames:

    headline      The numbers that the report opens with: survival or its mean for each group, or N for
                  each site, by the estimator to quote.
    estimates     A row for each group, estimator, parameter and occasion, with `estimate`, `se`, the
                  95% limits `lower` and `upper`, and a `status`, which is "ok" or a reason for doubt.
                  A value whose status says that it is confounded, or not determined, is arbitrary.
    sites         For removals, a row for each site, with its catches, N, p, q and density.
    models        The likelihood models by AICc, best first.
    tests         Tests of fit, between models, and of contrasts.
    coefficients  Slopes and added effects, on the logit scale.
    checks        With `check=True`, each estimate's bias and coverage.
    correlations  Sampling correlations; see also `covariance`.

    `notes` says how the data was understood and what to beware of, and `remarks` what a first look
    implies. `plot` gives a figure, `summary` the text, and `save` writes a report or a workbook.
    """

    _origin: Origin
    _inputs: frozenset[Mark]
    _correlating: bool
    """Whether its reports show the correlations."""
    _format: str | None
    """How an analysis file asks the command to print it."""

    def __repr__(self) -> str:
        return abridged(
            self.summary(), "<Fit: see .estimates, .models, .tests, .notes and .plot()>"
        )

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return to_fragment(self._page())

    @property
    def headline(self) -> "pd.DataFrame":
        """The numbers that the report opens with. It is empty where that gives only their range."""
        return headline(self)

    def summary(self) -> str:
        """The answer and the tables, as `simstudy fit` prints them."""
        return to_terminal(report.on_screen(self, self._correlating))

    def plot(self, name: str | None = None) -> "Figure":
        """One of the report's figures, as a Matplotlib figure to change or save. By default it is the first
        that the fit has of "depletion", "covariates", "estimates" and "residuals"."""
        return plotted(figures.orders(self), name)

    @guarding_inputs()
    def save(self, path: str | Path) -> None:
        """Write the report (.html), the result (.xlsx, .csv, .md or .tex) or the main figure (.svg, .png
        or .pdf), by the name's ending."""
        require_suffix("save", path, (*PAGES, *exports.SUFFIXES, *PICTURES))
        path, suffix = Path(path), Path(path).suffix.lower()
        note_inputs(self._inputs)
        require_writable(path)
        if suffix in PAGES:
            save(path, to_html(self._page()))
        elif suffix in PICTURES:
            save(path, self._picture(suffix[1:]))
        else:
            save(path, exports.exported(self, self._origin, path.stem, suffix, self._correlating))

    def _page(self) -> Page:
        drawn = paint(list(figures.orders(self)), ["svg"])
        return report.page(self, self._origin, drawn, self._correlating)

    def _picture(self, form: str) -> bytes:
        if (order := next(figures.orders(self), None)) is None:
            raise InputError("--plot: there is no estimate to draw. Name another estimator.")
        return paint([order], [form])[0].files[form]
