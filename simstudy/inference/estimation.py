"""From a block of data sets to each method's finished estimates."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from simstudy.core.contracts import Block, Estimator
from simstudy.core.fits import Fits
from simstudy.inference.bootstrap import bootstrap
from simstudy.inference.mean_limits import with_mean_limits
from simstudy.inference.method import Method
from simstudy.inference.profiles import profiled
from simstudy.inference.ratio_limits import with_ratio_limits
from simstudy.numerics.streams import Streams


def parts_of(methods: Sequence[Method]) -> dict[str, Estimator[Any]]:
    """The estimators that the methods are, or are made of."""
    estimators = (method.estimator for method in methods)
    every = (
        part for own in estimators for part in (own.composite.parts if own.composite else [own])
    )
    return {own.name: own for own in every}


def fit_parts(methods: Sequence[Method], block: Block) -> dict[str, Fits]:
    return {name: own.fit_block(block) for name, own in parts_of(methods).items()}


def combined(methods: Sequence[Method], block: Block, parts: Mapping[str, Fits]) -> list[Fits]:
    """Each method's own fits."""
    return [
        made.combine(block, [parts[own.name] for own in made.parts], method.profile)
        if (made := method.estimator.composite)
        else parts[method.estimator.name]
        for method in methods
    ]


def estimate(
    methods: Sequence[Method],
    block: Block,
    resamples: int,
    streams: Callable[[], Streams],
    plain: Sequence[Fits] | None = None,
) -> list[Fits]:
    """Fit, add derived quantities, bootstrap or profile, and let the model finish.

    `streams` gives the bootstrap's stream for each data set. `plain` has the estimators' own fits,
    if those are at hand.
    """
    if plain is None:
        plain = combined(methods, block, fit_parts(methods, block))
    results = [method.extended(block, fits) for method, fits in zip(methods, plain, strict=True)]
    if any(method.bootstrapped for method in methods):
        results = bootstrap(methods, block, results, resamples, streams())
    for at, method in enumerate(methods):
        means = {quantity.text for quantity in method.quantities if quantity.lone_mean}
        likelihood = results[at].solutions is not None or method.estimator.composite
        if means and likelihood and not method.bootstrapped:
            results[at] = with_mean_limits(results[at], means)
        if results[at].solutions is not None and not method.bootstrapped:
            results[at] = profiled(method, results[at])
        if not method.bootstrapped:
            results[at] = with_ratio_limits(results[at], method.with_surveys(plain[at]))
        if finish := method.model.estimating.finish:
            results[at] = finish(block, results[at], method.bootstrapped)
        if method.estimator.profile and (method.profile or method.estimator.profiled):
            results[at] = method.estimator.profile(block, results[at])
    return results
