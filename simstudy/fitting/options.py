"""Which estimators an option could not serve, so that none is ignored in silence."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from simstudy.core.contracts import Composite
from simstudy.core.errors import listing, quoted
from simstudy.core.estimates import Combination, Parameter
from simstudy.core.fits import Fits
from simstudy.core.model import Model
from simstudy.fitting.blocks import Fitted
from simstudy.fitting.request import Request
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
    fits = {
        method.estimator.name: [own.fits[method.estimator.name] for own in fitted]
        for method in methods
    }
    fits = {
        name: own for name, own in fits.items() if not all(np.isnan(f.estimate).all() for f in own)
    }
    estimators = {method.estimator.name: method.estimator for method in methods}
    made = {name: own.composite for name, own in estimators.items() if own.composite}
    plain = [
        name
        for name in fits
        if all(
            fitted[0].parts[part.name].solutions is None
            for part in (made[name].parts if name in made else [estimators[name]])
        )
    ]
    resampled = [method.estimator.name for method in methods if method.bootstrapped]

    def said(option: str, names: Sequence[str], reason: str) -> Iterator[str]:
        if names:
            which = "any of these estimators" if len(names) == len(fits) > 2 else listing(names)
            yield f"{option} has no effect on {which}: {reason}."

    if request.profile:
        beyond = [name for name in plain if not estimators[name].profile and name not in made]
        beyond += [name for name in fits if name in made and not made[name].weighs]
        yield from said("--profile", beyond, "it needs an estimator that maximises a likelihood")
        already = [
            name for name in fits if estimators[name].profiled or all(map(all_profiled, fits[name]))
        ]
        already += [
            name
            for name, own in made.items()
            if name in fits and own.weighs and _profiled_anyway(own, fitted[0], fits[name][0])
        ]
        yield from said("--profile", already, "here profile intervals are the default")
    if request.c_hat:
        yield from said("--c-hat", plain, NO_LIKELIHOOD)
        replaced = [
            f"the SEs of {name}" for name in fits if name in resampled and name not in plain
        ]
        yield from said("--c-hat", replaced, "the bootstrap replaces them")
    if request.c_hat and request.replicates:
        yield "--c-hat has no effect on the check, which simulates independent animals."
    if request.bootstrap:
        kept = [name for name in fits if name not in resampled]
        yield from said(
            "--bootstrap", kept, "resampling would spoil its intervals, so it keeps its own"
        )
    beyond = [name for name in fits if name in resampled and not _resampled(model, name, fitted)]
    yield from said(
        "--bootstrap" if request.bootstrap else "The bootstrap",
        beyond,
        "these data cannot be resampled under it, so any SEs are analytic",
    )
    used = {name for own in fitted[0].parts.values() for name in _covariates(own)}
    used |= {p.name for own in fitted[0].fits.values() for p in own.parameters if _is_slope(p)}
    if (
        getattr(fitted[0].block[0], "covariates", ())
        and not used
        and not any(method.estimator.code for method in methods)
    ):
        yield "--covariates has no effect: no model names one. Put its name in a label."
    if request.surveyed:

        def without(name: str, among: Iterable[str]) -> list[str]:
            return [each for each in among if not _derives(fits[each][0], name)]

        lacking = without(RATE, fits)
        yield from said("--reporting", lacking, "it needs a direct recovery rate, f or (1 - S) r")
        if any(map(any, request.surveyed.coverage.harvest)):
            unmatched = without(ABUNDANCE, (name for name in fits if name not in lacking))
            yield from said("--harvest", unmatched, UNMATCHED)
        if len(lacking) < len(fits):
            yield ALL_SHOT
        if any(_over_one(own[0]) for own in fits.values()):
            yield "A harvest rate is over 1, so the reporting rate is too low for these recoveries."
    if request.means and not model.advice.means:
        yield f"--mean has no effect: the {model.name} model has no survival to average."
    for at, quantity in enumerate(request.quantities):
        option = "--mean" if request.means and at < len(model.advice.means) else "--contrast"
        lacking = [
            name
            for name, own in fits.items()
            if not any(
                parameter.name == quantity.text for each in own for parameter in each.parameters
            )
        ]
        yield from said(option, lacking, f"{quoted(quantity.text)} needs an estimate that it lacks")


def _resampled(model: Model, name: str, fitted: Sequence[Fitted]) -> bool:
    return any(
        model.resampling.multinomials(own.block, own.fits[name]).cells.any() for own in fitted
    )


def _covariates(fits: Fits) -> tuple[str, ...]:
    label = fits.solutions and fits.solutions.problem.label
    return label.covariates if label else ()


def _is_slope(parameter: Parameter) -> bool:
    return parameter.name.startswith(SLOPE) and parameter.name != SLOPE + TREND


def _profiled_anyway(made: Composite, fitted: Fitted, fits: Fits) -> bool:
    usual = made.combine(fitted.block, [fitted.parts[own.name] for own in made.parts], False)
    return bool(np.all(usual.uneven == fits.uneven))


def _derives(fits: Fits, name: str) -> bool:
    return any(own.name == name and isinstance(own.basis, Combination) for own in fits.parameters)


def _over_one(fits: Fits) -> bool:
    return bool((fits.estimate[[own.name == RATE for own in fits.parameters]] > 1).any())
