"""The tables of a fit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simstudy.core.contracts import Reading
from simstudy.core.estimates import CONFOUNDED, Estimates, Test
from simstudy.core.failures import Outcome
from simstudy.core.model import Model
from simstudy.fitting.blocks import Fitted
from simstudy.fitting.check import Checks
from simstudy.fitting.request import Request
from simstudy.fitting.sites import SiteTable, site_table
from simstudy.likelihood.estimates import UNDETERMINED

ARBITRARY = (CONFOUNDED, UNDETERMINED)
"""The statuses of values that a search happened to stop at, which are not shown as estimates."""
NOTHING = "these data leave nothing to estimate"
CORRELATION_COLUMNS = ["group", "estimator", "first", "second", "correlation"]


@dataclass(frozen=True, repr=False)
class Fit:
    estimates: pd.DataFrame
    models: pd.DataFrame
    tests: pd.DataFrame
    notes: tuple[str, ...]
    """How the data was understood, and warnings that the tables cannot carry."""
    remarks: tuple[str, ...]
    """What the estimates imply, from a first look."""
    _resamples: Mapping[str, int]
    """For each estimator; 0 where its SEs are analytic."""
    _request: Request
    _model: Model
    _reading: Reading[Any]
    _places: Mapping[str | None, tuple[Fitted, int]]
    """Each data set's block, and its place there."""
    _tests: Mapping[str, Test]
    _profiled: frozenset[str]
    """The estimators that have some profile intervals."""
    _checks: Checks
    coefficients: pd.DataFrame
    """Slopes, differences and intercepts on the logit scale: for one unit of a covariate as given, and
    one occasion of a trend."""
    _warnings: tuple[str, ...]
    """The notes on the fit itself, less those on estimators that a first look does not show."""

    @cached_property
    def sites(self) -> pd.DataFrame:
        """For removals, a row for each site and estimator; at a first look, for the recommended one. It
        has the file's own naming columns, the catches, N, p, q and any density, each with its SE and
        limits, the `status` of N, and `fit_p`, from a test of steady catchability."""
        return self._sites.table if self._sites else pd.DataFrame()

    @cached_property
    def _sites(self) -> SiteTable | None:
        sites = self._model.advice.sites
        return sites and site_table(sites, self._reading.datasets, self._blocks)

    @property
    def _blocks(self) -> list[Fitted]:
        return list({id(fitted): fitted for fitted, _ in self._places.values()}.values())

    @property
    def checks(self) -> pd.DataFrame:
        """With `check`, each estimate's bias and coverage in data simulated from its fit. `mcse` is
        the coverage's Monte Carlo SE."""
        return self._checks.table.copy()

    @cached_property
    def _outcome(self) -> Outcome:
        failed = self.estimates["estimate"].isna()
        causes = self.estimates["status"][failed].value_counts().to_dict()
        return Outcome(causes or ({} if len(failed) else {NOTHING: 1}), bool(failed.all()))

    def covariance(self, estimator: str, group: str | None = None) -> pd.DataFrame:
        """An estimator's analytic sampling covariances; NaN where it has none. `group` names a site."""
        name = estimator if estimator in self._resamples else self._model.estimator(estimator).name
        found = self._found(group, name)
        names = self._titles(group, found)
        return pd.DataFrame(found.covariance() if found.covariance else np.nan, names, names)

    @property
    def correlations(self) -> pd.DataFrame:
        """The analytic sampling correlation of each pair of an estimator's estimates."""
        return self._correlations(list(self._resamples))

    def _correlations(self, estimators: Sequence[str], least: float | None = None) -> pd.DataFrame:
        """Of these estimators and, if `least` is given, of at least that size."""
        rows = [
            (dataset, name, *pair)
            for dataset, (fitted, _) in self._places.items()
            for name in estimators
            if fitted.fits[name].covariance
            for pair in self._pairs(dataset, self._found(dataset, name), least)
        ]
        return pd.DataFrame(rows, columns=CORRELATION_COLUMNS)

    def _pairs(
        self, dataset: str | None, found: Estimates, least: float | None
    ) -> Iterator[tuple[str, str, float]]:
        if not found.covariance:
            return
        names, covariance = self._titles(dataset, found), found.covariance()
        se = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.nan))
        for first, row in enumerate(covariance):
            values = row / (se[first] * se)
            shown = range(len(se)) if least is None else np.flatnonzero(abs(values) >= least)
            yield from (
                (names[first], names[other], values[other]) for other in shown if other > first
            )

    def _found(self, dataset: str | None, estimator: str) -> Estimates:
        fitted, at = self._places[dataset]
        return fitted.fits[estimator][at]

    def _titles(self, dataset: str | None, found: Estimates) -> list[str]:
        data = self._reading.datasets[dataset]
        return [f"{p.title} {self._model.label(data, p) or ''}".strip() for p in found.parameters]
