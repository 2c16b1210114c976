"""The chosen plan under worse scenarios, and with other estimators."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from simstudy.core.errors import InputError
from simstudy.core.planning import Plan
from simstudy.core.schema import BadKey
from simstudy.inference.method import Method
from simstudy.planning.brief import Brief
from simstudy.planning.outcome import Outcome
from simstudy.planning.search import ROUGH, Need, Precision, Search

POOR_COVERAGE = 0.9
FARTHEST = 10  # times the plan, which a worse scenario's search goes to
INFLATED = 1.6  # times a test's level


class Variant(NamedTuple):
    name: str
    outcome: Outcome | None
    """Of the chosen plan."""
    size: Outcome | None = None
    """The same with nothing to detect."""
    need: Need | None = None
    """If it was searched for."""
    misleads: bool = False
    """Whether bias, or a test that rejects too often, makes the plan mislead."""
    obstacle: str = ""
    """Why it could not be simulated."""


def worse_variants(search: Search, chosen: Outcome, sizing: bool) -> Iterator[Variant]:
    """If `sizing`, each that falls short has what it would need. That is never less than the plan."""
    usual = chosen.bias / abs(chosen.truth) if chosen.truth else 0.0
    levers = search.brief.levers
    rates = {name: own for name, own in search.fixed.items() if not levers[name].whole}
    plan = {name: own for name, own in chosen.plan.items() if name not in rates}
    base = replace(search.brief, settings=search.brief.settings | rates, usual_bias=usual)
    search = replace(search, fixed={n: own for n, own in search.fixed.items() if n not in rates})
    for name, settings, obstacle in base.planning.worse(base.settings, base.pilot):
        brief = replace(base, settings=settings or base.settings)
        if obstacle := obstacle or _obstacle(base, brief, plan):
            yield Variant(name, None, obstacle=obstacle)
        else:
            yield _simulated(name, replace(search, brief=brief), plan, sizing)


def _obstacle(base: Brief, brief: Brief, plan: Plan) -> str:
    try:
        same = brief.scenario(plan).model_dump() == base.scenario(plan).model_dump()
    except BadKey as fault:
        return f"its {fault.path[-1]} would be impossible ({str(fault).split('. ')[0].rstrip('.')})"
    return "the plan itself sets that" if same else ""


def _simulated(name: str, search: Search, plan: Plan, sizing: bool) -> Variant:
    least = plan[search.brief.lever]
    search = replace(search, brief=(brief := _limited(search.brief, least)))
    precision = Precision.of(brief).coarse
    size = without_effect(search, brief, plan, 2 * precision.fewest)
    outcome = search.simulate(brief, plan, 2 * precision.fewest)
    misleads = _misleads(brief, outcome, size)
    if not sizing or (misleads and brief.target.metric != "cv"):
        return Variant(name, outcome, size, misleads=misleads)
    need = Need(outcome, least) if outcome.meets else search.needed(precision, outcome)
    return Variant(
        name, outcome, size, need._replace(value=need.value and max(need.value, least)), misleads
    )


def _limited(brief: Brief, value: float) -> Brief:
    lever = brief.levers[brief.lever]
    highest = min(lever.highest, FARTHEST * value)
    return replace(brief, levers={**brief.levers, brief.lever: lever._replace(highest=highest)})


def without_effect(search: Search, brief: Brief, plan: Plan, replicates: int) -> Outcome | None:
    if brief.target.metric != "power":
        return None
    return search.simulate(brief.unchanged(), plan, replicates)


def rejects_too_often(brief: Brief, size: Outcome | None) -> bool:
    return size is not None and size.value - 2 * size.mcse > INFLATED * brief.target.alpha


def _misleads(brief: Brief, outcome: Outcome, size: Outcome | None) -> bool:
    """An RMSE counts bias itself. So does a CV count the years' variation, which intervals miss."""
    if brief.target.metric == "rmse" or outcome.between_years:
        return False
    return outcome.coverage < POOR_COVERAGE or rejects_too_often(brief, size)


def other_estimators(search: Search, plan: Plan) -> Iterator[Variant]:
    """The model's other estimators of the same quantity."""
    brief = search.brief
    draws = brief.probe(plan)
    for estimator in brief.model.estimating.estimators:
        found = Method(brief.model, estimator).given(draws).fit_block(draws.block)[0]
        own = [at for at, p in enumerate(found.parameters) if p.name == brief.parameter]
        by_occasion = all(found.parameters[at].label is None for at in own)
        if estimator.name == brief.estimator.name or not (
            by_occasion and any(found.estimate[own] >= 0)
        ):
            continue
        try:
            other = brief.with_estimator(estimator, plan)
        except (InputError, BadKey):
            continue
        outcome, need = search.simulate(other, plan, ROUGH), None
        if outcome.reliable and outcome.shortfall < 2 * outcome.shortfall_error:
            need = replace(search, brief=other).needed(Precision(0.1, ROUGH, ROUGH), outcome)
        yield Variant(estimator.name, outcome, need=need, misleads=_biased(outcome))


def _biased(outcome: Outcome) -> bool:
    """Where intervals miss the long-run rate anyway, by how far the estimate is from it."""
    if outcome.between_years:
        return abs(outcome.bias) > outcome.between_years * abs(outcome.truth) / 2
    return outcome.coverage < POOR_COVERAGE
