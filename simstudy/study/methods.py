"""The estimators that a config names, checked against an example of its data."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from simstudy.core.contracts import Draws, Estimator
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.estimates import Parameter, point_estimates
from simstudy.core.model import Model
from simstudy.core.schema import (
    BadKey,
    KeyPath,
    Names,
    at,
)
from simstudy.core.singly import one_by_one
from simstudy.inference.contrasts import parse_quantity
from simstudy.inference.method import Method
from simstudy.inference.quantities import lacking, pooling_notes, require_possible
from simstudy.study.keys import Config
from simstudy.study.published.layout import pair_name
from simstudy.study.trials import (
    Trial,
)

log = logging.getLogger("simstudy")


def chosen_methods(model: Model, config: Config, trials: tuple[Trial, ...]) -> tuple[Method, ...]:
    if not config.estimators:
        raise BadKey(
            ("estimators",),
            f"is missing. Add some, such as [{model.estimating.estimators[0].name}].",
        )
    chosen = _estimators(model, config.estimators, ("estimators",))
    analytic = _estimators(model, config.no_bootstrap, ("no_bootstrap",))
    for name in analytic.keys() - chosen.keys():
        raise BadKey(("no_bootstrap",), f"{quoted(name)} is not in estimators. Add it there.")
    _check_sizes(
        {at: own.check for at, own in enumerate(chosen.values()) if own.check}, trials, config.seed
    )
    with at("derived"):
        quantities = tuple(map(parse_quantity, config.derived))
        methods = tuple(
            Method(
                model,
                own,
                config.bootstrap > 0 and own.resampled and name not in analytic,
                quantities,
            )
            for name, own in chosen.items()
        )
        if quantities or config.correlations:  # only a fit shows which parameters there are
            draws = trials[0].example(config.seed)
            given = [method.given(draws) for method in methods]
            fits = [method.fit_block(draws.block) for method in given]
            usable = [
                each.known(draws.block[0], own) for each, own in zip(given, fits, strict=True)
            ]
            require_possible(quantities, usable)
            for note in pooling_notes(quantities, usable):
                log.warning("%s", note)
            for name, own in zip(chosen, usable, strict=True):
                for fault in lacking(quantities, own):
                    log.warning("%s is left without %s", name, fault)
            _check_pairs(config.correlations, [found.parameters for found in fits])
    return methods


def _check_sizes(
    checks: Mapping[int, Callable[[Any], None]], trials: Sequence[Trial], seed: int
) -> None:
    """`checks` are by their estimators' places in the config."""
    for trial in trials if checks else ():
        block = trial.example(seed).block
        for position, check in checks.items():
            with at("estimators", position):
                check(block)


def _check_pairs(pairs: tuple[Names, ...], parameters: list[tuple[Parameter, ...]]) -> None:
    names = dict.fromkeys(pair_name(p.title, p.index) for own in parameters for p in own)
    for position, pair in enumerate(pairs):
        if len(pair) != 2:
            raise BadKey(("correlations", position), "needs two estimates, such as [S 1, f 1].")
        for name in set(pair) - set(names):
            raise BadKey(
                ("correlations", position),
                f"{quoted(name)} is not estimated. " + suggestion(name, names),
            )


def _estimators(model: Model, names: Names, path: KeyPath) -> dict[str, Estimator[Any]]:
    found: dict[str, Estimator[Any]] = {}
    for position, name in enumerate(names):
        with at(*path, position):
            estimator = model.estimator(name)
        if estimator.name in found:
            raise BadKey((*path, position), f"{quoted(name)} is repeated. Keep one.")
        found[estimator.name] = estimator
    return found


def chosen_formulas(model: Model, config: Config) -> tuple[Method, ...]:
    """Formulas run as estimators whose data set is the scenario itself."""

    def method(name: str) -> Method:
        if name not in model.simulating.formulas:
            raise BadKey(
                ("formulas",),
                f"{quoted(name)} is unknown. " + suggestion(name, model.simulating.formulas),
            )
        formula = model.simulating.formulas[name]
        return Method(model, Estimator(name, "", one_by_one(lambda s: point_estimates(formula(s)))))

    return tuple(method(name) for name in dict.fromkeys(config.formulas))


def chosen_baseline(name: str | None, model: Model, methods: Sequence[Method]) -> str | None:
    if name is None:
        return None
    names = [method.estimator.name for method in methods]
    with suppress(InputError):
        name = model.estimator(name).name
    if name not in names:
        raise BadKey(
            ("baseline",), f"{quoted(name)} is not in estimators. " + suggestion(name, names)
        )
    return name


def any_pooling(methods: Sequence[Method], draws: Draws[Any]) -> bool:
    """Whether any estimator may pool years or groups. A user's function is not called to find out."""
    questions = set(draws.truth.questions())
    rates = {question.name for question in questions if question.index}
    return bool(rates) and any(
        estimator.code
        or any(
            each.name in rates and Parameter(each.name, each.index, each.group) not in questions
            for each in estimator.fit_block(draws.block).parameters
        )
        for estimator in (method.estimator for method in methods)
    )
