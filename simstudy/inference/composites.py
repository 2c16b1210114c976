"""Estimators that are made of others: average(m1, m2), best(m1, m2) and random(m1, T)."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from simstudy.core.contracts import Block, Composite, Estimator, NoWorldError, World
from simstudy.core.covariates import FACTOR
from simstudy.core.errors import InputError, quoted
from simstudy.core.estimates import Estimates
from simstudy.core.fits import Fits, Refits
from simstudy.inference import averaging, random_years
from simstudy.likelihood.labels import COVARIATE, PART, SURVIVAL, TREND

CALL = re.compile(r"\s*(average|best|random)\s*\((.*)", re.IGNORECASE | re.DOTALL)
ARGUMENT = re.compile(r"(?:[^,(){}]|\([^()]*\)|\{[^{}]*\})+")
MOST_MODELS = 100
VERSION = 1  # added to their parts' versions

Finder = Callable[[str], Estimator[Any]]


def composed(text: str, find: Finder) -> Estimator[Any] | None:
    """None if the text is of no such form."""
    if not (call := CALL.fullmatch(text)):
        return None
    kind, inner = call[1].lower(), call[2].strip()
    if text.count("(") != text.count(")") or not inner.endswith(")"):
        raise InputError(
            f"{quoted(text)} lacks a closing bracket. In a YAML list or a shell, put the whole of it in "
            f"quotes, as in '{kind}(m1, ...)'."
        )
    names = [own.strip() for own in ARGUMENT.findall(inner[:-1]) if own.strip()]
    if not 0 < len(names) <= MOST_MODELS or CALL.search(inner):
        raise InputError(
            f"{quoted(text)}: needs 1 to {MOST_MODELS} models in its brackets, of which none is itself "
            "an average, a best or a random."
        )
    if kind == "random":
        return _random(text, find(names[0]), [*"+".join(names[1:]).split("+")] if names[1:] else [])
    return weighing(kind, [*{own.name: own for own in map(find, names)}.values()])


def weighing(kind: str, parts: Sequence[Estimator[Any]]) -> Estimator[Any]:
    """`kind` is average or best."""
    names = [own.name for own in parts]
    name = f"{kind}({', '.join(names)})"
    for own in parts:
        if not own.label:
            raise InputError(
                f"{quoted(name)}: {own.name} has no AICc. Give model labels, or named models such as m1."
            )
        if _encounters(own) != _encounters(parts[0]):
            raise InputError(
                f"{quoted(name)}: {parts[0].name} and {own.name} are of different encounters or rates, "
                "so AICc cannot compare them. Give labels of one kind."
            )

    def combine(block: Block, fits: Sequence[Fits], profile: bool) -> Fits:
        if kind == "best":
            return averaging.best(names, fits, profile)
        return averaging.averaged(fits, profile)

    def refit(block: Block) -> Refits:
        return averaging.refits([own.fit_block(block) for own in parts], kind == "best")

    composite = Composite(tuple(parts), combine, weighs=True)
    return _made(name, composite, refit=refit, world=partial(_best_world, parts))


def _random(text: str, part: Estimator[Any], terms: Sequence[str]) -> Estimator[Any]:
    slopes = tuple(dict.fromkeys(term.strip() for term in terms if term.strip() != "."))
    for slope in slopes:
        if slope != TREND and (FACTOR.fullmatch(slope) or not COVARIATE.fullmatch(slope)):
            raise InputError(
                f"{quoted(text)}: {quoted(slope)} is not T or a covariate. Write random(m1), "
                "random(m1, T) or random(m1, T + winter)."
            )
    survival = [inner for rate, inner in PART.findall(part.label) if rate in SURVIVAL]
    if part.code or not all("t" in re.split(r"\W", inner) for inner in survival):
        raise InputError(
            f"{quoted(text)}: needs a built-in estimator with survival by year, as m1 and labels with "
            "S(t) or Phi(t) have."
        )
    name = f"random({', '.join([part.name, ' + '.join(slopes)] if slopes else [part.name])})"

    def combine(block: Block, fits: Sequence[Fits], profile: bool) -> Fits:
        return random_years.random_years(name, slopes, block, fits[0])

    def world(data: Any, found: Estimates) -> World:
        assert part.world
        return _named(part.world(data, part.fit(data)), part)

    def check(block: Block) -> None:
        random_years.require_covariates(name, slopes, block[0])
        _check([part], block)

    composite = Composite((part,), combine, weighs=False)
    own_world = world if part.world and part.label else None
    return _made(
        name, composite, resampled=False, doubts=random_years.doubts, world=own_world, check=check
    )


def _made(name: str, composite: Composite, **more: Any) -> Estimator[Any]:
    def fit_block(block: Block) -> Fits:
        return composite.combine(block, [own.fit_block(block) for own in composite.parts], False)

    more.setdefault("check", partial(_check, composite.parts))
    version = VERSION + sum(own.version for own in composite.parts)
    return Estimator(
        name, "", fit_block, analytic=True, composite=composite, version=version, **more
    )


def _check(parts: Sequence[Estimator[Any]], block: Block) -> None:
    for own in parts:
        if own.check:
            own.check(block)


def _encounters(estimator: Estimator[Any]) -> tuple[bool, ...]:
    """Whether its label is of recaptures, of recoveries, and of apparent survival."""
    rates = {rate.lower() if len(rate) > 1 else rate for rate, _ in PART.findall(estimator.label)}
    return "p" in rates, bool(rates & {"f", "r"}), "phi" in rates


def _best_world(parts: Sequence[Estimator[Any]], data: Any, _: Estimates) -> World:
    fitted = [(own, own.fit_block(data.block())) for own in parts]
    fitted = [(own, fits) for own, fits in fitted if fits.solutions is not None]
    if not fitted:
        raise NoWorldError("none of its models can be fitted")
    part, fits = fitted[averaging.weights_of([fits for _, fits in fitted], best=True).argmax()]
    assert part.world
    return _named(part.world(data, fits[0]), part)


def _named(world: World, part: Estimator[Any]) -> World:
    return world._replace(description=f"the fit of {part.name}")
