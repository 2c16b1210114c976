"""An estimator with all that is added to it: what `fit`, a study and a design apply alike."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simstudy.core.contracts import Block, Draws, Estimator
from simstudy.core.estimates import CONFOUNDED, OK, WHOLE_FIT, Combination, Parameter, series
from simstudy.core.fits import NOT_ESTIMATED, Fits, Refits
from simstudy.core.model import Model
from simstudy.core.surveys import Surveyed
from simstudy.core.texts import Texts
from simstudy.inference import derived
from simstudy.inference.averaging import FEW_IDENTIFY
from simstudy.inference.contrasts import Quantity
from simstudy.inference.harvest import harvested, with_surveys
from simstudy.inference.quantities import possible
from simstudy.inference.references import Entry, Known
from simstudy.likelihood.coefficients import Design
from simstudy.numerics.arrays import Flags

BLOCK_NUMBERS = 2**20  # the footprint of a whole block


def block_length(block: Block) -> int:
    """How many data sets like these to work on at once."""
    return max(BLOCK_NUMBERS // block.footprint, 1)


@dataclass(frozen=True)
class Method:
    model: Model
    estimator: Estimator[Any]
    bootstrapped: bool = False
    quantities: tuple[Quantity, ...] = ()
    """Means, contrasts and ratios. Those that the estimator's parameters cannot make are left out."""
    profile: bool = False
    """Whether every interval that can be is to be a profile likelihood's."""
    only: str | None = None
    """The one parameter whose intervals will be used, which spares profiling the rest."""
    every_coefficient: bool = False
    """Whether to add those of trends and added effects too. A label with a covariate always has its."""
    surveyed: Surveyed | None = None
    """The outside estimates that go with the block in hand, from which to add h and N."""

    def given(self, draws: Draws[Any]) -> "Method":
        """For these simulated data sets."""
        return replace(self, surveyed=draws.surveyed) if draws.surveyed else self

    def with_surveys(self, fits: Fits) -> Fits:
        return with_surveys(fits, self.surveyed) if self.surveyed else fits

    def fit_block(self, block: Block) -> Fits:
        """The estimates and quantities, with the estimator's own SEs."""
        return self.extended(block, self.estimator.fit_block(block))

    def extended(self, block: Block, fits: Fits) -> Fits:
        label = fits.solutions and fits.solutions.problem.label
        listed = bool(label and (self.every_coefficient or label.covariates))
        if not (self.quantities or listed or self.surveyed):
            return fits
        data, texts = block[0], {quantity.text for quantity in self.quantities}

        def wanted(at: int) -> tuple[Parameter, ...]:
            own = (
                [each for each in coefficients(fits, at) if each.name not in texts]
                if listed
                else []
            )
            asked = possible(self.quantities, self.known(data, fits, at)) if texts else ()
            if self.surveyed:
                own += self._harvested(data, self._usable(data, fits, at), texts)
            return (*own, *asked)

        kinds = [_unusable(fits.status)]
        if listed or self._names_coefficients:
            kinds += [fits.status[own.positions].equals(OK) for own in designs(fits)]
        return derived.extended(self.with_surveys(fits), np.vstack(kinds), wanted)

    @property
    def _names_coefficients(self) -> bool:
        return any(":" in name for quantity in self.quantities for name in quantity.names)

    def known(self, data: Any, fits: Fits, at: int = 0) -> Known:
        """What quantities can be made of, in one of the fits, whose data set has the layout of `data`."""
        usable = self._usable(data, fits, at)
        slopes = coefficients(fits, at) if self._names_coefficients else []
        return usable + self._entries(data, [*slopes, *self._harvested(data, usable)])

    def _usable(self, data: Any, fits: Fits, at: int) -> Known:
        rows = fits.rows(at)
        usable = (fits.parameters[row] for row in rows[~_unusable(fits.status[rows, at])])
        return self._entries(data, (p for p in usable if not isinstance(p.basis, Combination)))

    def _entries(self, data: Any, parameters: Iterable[Parameter]) -> Known:
        period = self.model.estimating.period
        return tuple(
            Entry(own, self.model.label(data, own), period(data, own)) for own in parameters
        )

    def _harvested(self, data: Any, usable: Known, taken: Container[str] = ()) -> list[Parameter]:
        """Without those whose names are taken, by a quantity or by the estimator's own parameters."""
        if not self.surveyed:
            return []
        coverage, own = self.surveyed.coverage, {entry.parameter.name for entry in usable}
        years = series("", len(coverage.reporting[0]))
        lengths = tuple(self.model.estimating.period(data, year) for year in years)
        found = harvested(coverage, lengths, usable)
        return [each for each in found if each.name not in own and each.name not in taken]

    def with_doubts(self, block: Block, fits: Fits) -> Fits:
        """With the estimator's warnings among the notes of the data sets that it gave estimates for."""
        if not self.estimator.doubts:
            return fits
        failed = np.isnan(fits.estimate).all(axis=0)
        doubts = self.estimator.doubts(block, fits, self.bootstrapped)
        return replace(fits, notes=(*fits.notes, *(each.replaced(failed, "") for each in doubts)))

    def refit(self, block: Block, parameters: tuple[Parameter, ...]) -> Refits:
        """Resamples' estimates of the parameters that their original data sets have."""
        if self.surveyed:
            first = parameters.index(self.surveyed.parameters[0])
            plain = replace(self, surveyed=None, quantities=()).refit(block, parameters[:first])
            causes = Texts.concatenated(
                [plain.causes, Texts.full(self.surveyed.estimate.shape, OK)]
            )
            values = np.vstack([plain.values, self.surveyed.estimate])
            return derived.completed(Refits(values, causes), parameters)
        if self.estimator.refit:
            return derived.completed(self.estimator.refit(block), parameters)
        step = block_length(block)
        parts = [
            _aligned(self.fit_block(block.take(some)), parameters)
            for some in np.split(np.arange(len(block)), range(step, len(block), step))
        ]
        causes = Texts.concatenated(
            [Texts(part.causes.codes.T, part.causes.words) for part in parts]
        )
        return Refits(
            np.hstack([part.values for part in parts]), Texts(causes.codes.T, causes.words)
        )


def _unusable(status: Texts) -> Flags:
    """The estimates that a mean leaves out."""
    return status.equals(CONFOUNDED) | status.equals(FEW_IDENTIFY)


def designs(fits: Fits) -> tuple[Design, ...]:
    return () if fits.solutions is None else fits.solutions.problem.designs


def coefficients(fits: Fits, at: int) -> list[Parameter]:
    """Those that one data set's rates determine."""
    status = fits.status[:, at]
    identified, sound = ~status.equals(CONFOUNDED), status.equals(OK)
    return [each for design in designs(fits) for each in design.estimable(identified, sound)]


def _aligned(fits: Fits, parameters: tuple[Parameter, ...]) -> Refits:
    """A resample may have other parameters than its original, or may fail before it names any."""
    places = fits.matching(parameters), np.arange(len(fits))
    values = np.vstack([fits.estimate, np.full(len(fits), np.nan)])[places]
    status = Texts.concatenated([fits.status, Texts.full((1, len(fits)), NOT_ESTIMATED)])
    codes = status.codes[places]
    if WHOLE_FIT in fits.parameters:
        whole = fits.parameters.index(WHOLE_FIT)
        codes = np.where(fits.present[whole], status.codes[whole], codes)
    return Refits(values, Texts(codes, status.words))
