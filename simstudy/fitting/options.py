"""Which estimators an option could not serve, so that none is ignored in silence."""

from collections.abc import Iterator, Sequence

import numpy as np

from simstudy.core.contracts import Composite
from simstudy.core.errors import listing, quoted
from simstudy.core.estimates import Parameter
from simstudy.core.fits import Fits
from simstudy.core.model import Model
from simstudy.fitting.blocks import Fitted
from simstudy.fitting.request import Request
from simstudy.inference.method import Method
from simstudy.inference.profiles import all_profiled
from simstudy.inference.random_years import SLOPE
from simstudy.likelihood.labels import TREND

NO_LIKELIHOOD = "it serves only the likelihood models that are ranked"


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
