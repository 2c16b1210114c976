"""Which estimators an option could not serve, so that none is ignored in silence."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simstudy.core.contracts import Composite
from simstudy.core.errors import listing, quoted
from simstudy.core.estimates import Combination
from simstudy.core.fits import Fits
from simstudy.core.model import Model
from simstudy.core.surveys import Surveyed
from simstudy.fitting.blocks import Fitted
from simstudy.fitting.request import Request
from simstudy.inference.estimation import parts_of
from simstudy.inference.harvest import ABUNDANCE, RATE
from simstudy.inference.method import Method
from simstudy.inference.profiles import all_profiled
from simstudy.inference.random_years import SLOPE
from simstudy.likelihood.labels import TREND

NO_LIKELIHOOD = "it serves only the likelihood models that are ranked"
UNMATCHED = (
    "N needs a harvest for each class of birds that has its own harvest rate. Give that file a column "
    "group or age, or keep one class with --only"
)
ALL_SHOT = (
    "h takes every recovery to be of a bird shot by a hunter. If the file has others, leave them out "
    "with --where."
)


def unserved(
    model: Model, methods: Sequence[Method], request: Request, fitted: Sequence[Fitted]
) -> Iterator[str]:
    """An estimator that gave no estimate at all has its own status to say why."""
    estimating = {
        method.estimator.name: method
        for method in methods
        if not all(np.isnan(own.fits[method.estimator.name].estimate).all() for own in fitted)
    }
    account = _Account(model, estimating, request, fitted)
    if request.profile:
        yield from account.of_profile()
    if request.c_hat:
        yield from account.of_c_hat()
    yield from account.of_bootstrap()
    if getattr(fitted[0].block[0], "covariates", ()) and not _uses_covariates(fitted[0]):
        yield "--covariates has no effect: no model names one. Put its name in a label."
    if request.surveyed:
        yield from account.of_surveys(request.surveyed)
    yield from account.of_quantities()


@dataclass(frozen=True)
class _Account:
    model: Model
    methods: Mapping[str, Method]
    request: Request
    fitted: Sequence[Fitted]

    def of_profile(self) -> Iterator[str]:
        beyond, already = [], []
        for name, method in self.methods.items():
            estimator, fits = method.estimator, self._fits(name)
            if made := estimator.composite:
                if not made.weighs:
                    beyond.append(name)
                elif _profiled_anyway(made, self.fitted[0], fits[0]):
                    already.append(name)
            elif estimator.profiled or all(map(all_profiled, fits)):
                already.append(name)
            elif not (estimator.profile or self._has_likelihood(name)):
                beyond.append(name)
        yield from self._said(
            "--profile", beyond, "it needs an estimator that maximises a likelihood"
        )
        yield from self._said("--profile", already, "here profile intervals are the default")

    def of_c_hat(self) -> Iterator[str]:
        plain = [name for name in self.methods if not self._has_likelihood(name)]
        yield from self._said("--c-hat", plain, NO_LIKELIHOOD)
        replaced = [
            f"the SEs of {name}"
            for name, method in self.methods.items()
            if method.bootstrapped and name not in plain
        ]
        yield from self._said("--c-hat", replaced, "the bootstrap replaces them")
        if self.request.replicates:
            yield "--c-hat has no effect on the check, which simulates independent animals."

    def of_bootstrap(self) -> Iterator[str]:
        resampled = [name for name, method in self.methods.items() if method.bootstrapped]
        if self.request.bootstrap:
            kept = [name for name in self.methods if name not in resampled]
            reason = "resampling would spoil its intervals, so it keeps its own"
            yield from self._said("--bootstrap", kept, reason)
        yield from self._said(
            "--bootstrap" if self.request.bootstrap else "The bootstrap",
            [name for name in resampled if not _resampled(self.model, name, self.fitted)],
            "these data cannot be resampled under it, so any SEs are analytic",
        )

    def of_surveys(self, surveyed: Surveyed) -> Iterator[str]:
        fits = {name: self._fits(name)[0] for name in self.methods}
        served = {name: own for name, own in fits.items() if _derives(own, RATE)}
        lacking = [name for name in fits if name not in served]
        yield from self._said(
            "--reporting", lacking, "it needs a direct recovery rate, f or (1 - S) r"
        )
        if any(map(any, surveyed.coverage.harvest)):
            unmatched = [name for name, own in served.items() if not _derives(own, ABUNDANCE)]
            yield from self._said("--harvest", unmatched, UNMATCHED)
        if served:
            yield ALL_SHOT
        if any(map(_over_one, served.values())):
            yield "A harvest rate is over 1, so the reporting rate is too low for these recoveries."

    def of_quantities(self) -> Iterator[str]:
        means = self.model.advice.means if self.request.means else ()
        if self.request.means and not means:
            yield f"--mean has no effect: the {self.model.name} model has no survival to average."
        for at, quantity in enumerate(self.request.quantities):
            lacking = [
                name
                for name in self.methods
                if not any(
                    p.name == quantity.text for own in self._fits(name) for p in own.parameters
                )
            ]
            reason = f"{quoted(quantity.text)} needs an estimate that it lacks"
            yield from self._said("--mean" if at < len(means) else "--contrast", lacking, reason)

    def _fits(self, name: str) -> list[Fits]:
        return [own.fits[name] for own in self.fitted]

    def _has_likelihood(self, name: str) -> bool:
        parts = self.fitted[0].parts
        return any(parts[own].solutions is not None for own in parts_of([self.methods[name]]))

    def _said(self, option: str, names: Sequence[str], reason: str) -> Iterator[str]:
        if names:
            which = (
                "any of these estimators" if len(names) == len(self.methods) > 2 else listing(names)
            )
            yield f"{option} has no effect on {which}: {reason}."


def _resampled(model: Model, name: str, fitted: Sequence[Fitted]) -> bool:
    return any(
        model.resampling.multinomials(own.block, own.fits[name]).cells.any() for own in fitted
    )


def _uses_covariates(fitted: Fitted) -> bool:
    """A user's function may."""
    labels = (own.solutions.problem.label for own in fitted.parts.values() if own.solutions)
    names = {each.name for own in fitted.fits.values() for each in own.parameters}
    return (
        any(label and label.covariates for label in labels)
        or any(name.startswith(SLOPE) for name in names - {SLOPE + TREND})
        or any(method.estimator.code for method in fitted.methods)
    )


def _profiled_anyway(made: Composite, fitted: Fitted, fits: Fits) -> bool:
    usual = made.combine(fitted.block, [fitted.parts[own.name] for own in made.parts], False)
    return bool(np.all(usual.uneven == fits.uneven))


def _derives(fits: Fits, name: str) -> bool:
    return any(own.name == name and isinstance(own.basis, Combination) for own in fits.parameters)


def _over_one(fits: Fits) -> bool:
    return bool((fits.estimate[[own.name == RATE for own in fits.parameters]] > 1).any())
