"""A plan's metric from the estimator's variance at the expected data, and how far it falls short."""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from simstudy.core.errors import InputError
from simstudy.core.estimates import NORMAL_QUANTILE
from simstudy.core.planning import Plan
from simstudy.core.schema import BadKey
from simstudy.planning.brief import Brief

NORMAL = NormalDist()


def by_formula(brief: Brief, plan: Plan) -> float:
    """NaN if there is none, as for an estimator that is made of others."""
    if brief.estimator.composite:
        return math.nan
    try:
        scenario = brief.scenario(plan)
        data, scale = brief.planning.ideal(scenario)
        surveyed = scenario.surveyed and scenario.surveyed.sharpened(math.sqrt(scale))
        found = replace(brief.method, surveyed=surveyed).fit_block(data.block())[0]
    except (BadKey, InputError):
        return math.nan
    rows = brief.positions(found)
    estimate, se = found.estimate[rows], found.se[rows] * math.sqrt(scale)
    if not rows or not (se > 1e-9 * np.abs(estimate)).all():
        return math.nan
    if brief.target.metric == "power":
        critical, signs = critical_z(brief)
        return min(sum(NORMAL.cdf(sign * z - critical) for sign in signs) for z in estimate / se)
    factors: dict[str, Any] = {
        "cv": np.abs(estimate),
        "rmse": 1,
        "ci_width": 1 / (2 * NORMAL_QUANTILE),
    }
    return float((se / np.maximum(factors[brief.target.metric], 1e-300)).max())


def formula_shortfall(brief: Brief, plan: Plan) -> float:
    return shortfall(brief, by_formula(brief, plan))


def shortfall(brief: Brief, value: float) -> float:
    """The log of how much too wide an estimate's errors are; 0 or less meets the target. Doubling the
    animals gains about 0.35."""
    if math.isnan(value):
        return math.inf
    if brief.target.metric == "power":
        return math.log(_signal(brief, brief.target.aim) / _signal(brief, value)) + brief.margin
    return math.log(value / brief.target.aim) + brief.margin if value > 0 else -math.inf


def widened(brief: Brief, value: float, change: float) -> float:
    """The metric, if its shortfall were so much greater."""
    if brief.target.metric != "power":
        return value * math.exp(change)
    return NORMAL.cdf(_signal(brief, value) * math.exp(-change) - critical_z(brief)[0])


def critical_z(brief: Brief) -> tuple[float, tuple[int, ...]]:
    """With the signs of z that reject."""
    side = brief.quantity.side if brief.quantity else None
    signs = {">": (1,), "<": (-1,)}.get(side or "", (1, -1))
    return NORMAL.inv_cdf(1 - brief.target.alpha / len(signs)), signs


def _signal(brief: Brief, power: float) -> float:
    """The contrast over its SE that gives this power."""
    return max(critical_z(brief)[0] + NORMAL.inv_cdf(min(max(power, 1e-4), 0.9999)), 0.05)
