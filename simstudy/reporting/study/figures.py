"""Which figures a study gets, and the plain values that each is drawn from."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simstudy.numerics.arrays import Floats
from simstudy.reporting.figures.orders import Order
from simstudy.reporting.figures.series import Series
from simstudy.reporting.study.cases import (
    Cases,
    averaged,
    estimators_of,
    in_common,
    last_index,
)
from simstudy.reporting.study.factors import axis_and_panels
from simstudy.reporting.study.sample import sample
from simstudy.simulation.measures import Measured
from simstudy.study.summary import Results

MEASURES = ("bias", "rmse", "coverage")
BY_OCCASION = 6  # trials, at most
AVERAGED = (
    "Each is a mean over the {}s that every estimator estimates; biases lose their signs first. "
)


def of_audit(results: Results) -> Iterator[Order]:
    layout = results.manifest.config.table
    if layout and results.audit is not None and len(results.audit):
        panels = {}
        for measure, cells in results.audit.groupby("measure", sort=False):
            headings = [c.heading for c in layout.columns.values() if c.measure == measure]
            plain = cells[["published", "value", "mcse", "published_mcse", "verdict"]]
            panels[", ".join(dict.fromkeys(headings))] = plain.to_dict("list")
        yield "audit", (panels,)


def of_estimates(results: Results, parameter: str, cases: Cases) -> Iterator[Order]:
    config, occasion = results.manifest.config, results.manifest.occasion
    trials, title = list(config.trials), f"How well {parameter} is estimated"
    axis, panels = axis_and_panels(config)
    if axis.numbers or not last_index(cases) or len(trials) > BY_OCCASION:
        names = {"bias": "absolute_bias"} if last_index(cases) else {}
        values = {names.get(own, own): _averages(cases, trials, own) for own in MEASURES}
        series = Series(*axis, panels, estimators_of(cases), values)
        note = AVERAGED.format(occasion) if last_index(cases) else ""
        yield "performance", ("performance", title, note, series)
    else:
        values = {measure: _by_occasion(cases, trials, measure) for measure in MEASURES}
        yield "occasions", (title, occasion, trials, estimators_of(cases), values)
    single = sample(results, parameter, cases)
    yield "intervals", (parameter, single)
    yield "errors", (parameter, single)


def of_tests(results: Results, rates: dict[tuple[str, str], Measured]) -> Iterator[Order]:
    config, tests = results.manifest.config, list(dict.fromkeys(test for _, test in rates))
    if tests and len(config.trials) > 1:
        axis, panels = axis_and_panels(config)
        values = _array(
            [[rates.get((t, test), Measured()) for test in tests] for t in config.trials]
        )
        series = Series(*axis, panels, tests, {"rejection": values}, config.alpha)
        yield "performance", ("tests", "How often each test rejects", "", series)


def _averages(cases: Cases, trials: list[str], measure: str) -> Floats:
    common, estimators = in_common(cases), estimators_of(cases)
    by_trial = (common.get(trial, {}) for trial in trials)
    size = measure == "bias" and last_index(cases) > 0
    return _array(
        [[averaged(own.get(name, {}), measure, size) for name in estimators] for own in by_trial]
    )


def _by_occasion(cases: Cases, trials: list[str], measure: str) -> Floats:
    estimators = estimators_of(cases)
    values = np.full((2, len(trials), len(estimators), last_index(cases)), np.nan)
    for (trial, estimator, index), case in cases.items():
        occasions = slice(index - 1, index) if index else slice(None)
        place = trials.index(trial), estimators.index(estimator), occasions
        values[0, *place], values[1, *place] = case.of(measure)[:2]
    return values


def _array(measured: list[Any]) -> Floats:
    """With the value and its Monte Carlo SE as the first axis."""
    return np.moveaxis(np.array(measured, float)[..., :2], -1, 0)
