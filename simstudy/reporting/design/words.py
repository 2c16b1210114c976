"""A design in plain sentences, to put in a proposal."""

import math
from collections.abc import Iterator

from simstudy.core.planning import Plan
from simstudy.inference.contrasts import Reference
from simstudy.planning.advice import Advice, Variant
from simstudy.planning.brief import Brief
from simstudy.reporting.formats.blocks import number

METRICS = {"cv": "CV", "rmse": "RMSE", "ci_width": "Interval width", "power": "Power"}
NAMES = {
    "S": "survival",
    "Phi": "apparent survival",
    "f": "recovery rate",
    "r": "reporting rate",
    "p": "capture rate",
    "F": "fidelity",
    "N": "population size",
}
POOR_COVERAGE = 0.9


def amount(value: float) -> str:
    return f"{value:,.10g}"


def shown(value: float, brief: Brief) -> str:
    """A value of the target's metric, with digits to suit the target."""
    if brief.target.metric == "power":
        return number(value, 1, percent=True)
    return number(value, max(2 - math.floor(math.log10(brief.target.level)), 0))


def sentences(advice: Advice) -> Iterator[str]:
    yield " ".join(_reached(advice) if advice.reachable else _not_reached(advice))
    brief, outcome = advice.brief, advice.outcome
    if brief.estimator.caveat:
        yield brief.estimator.caveat
    if brief.settings.get("year_sd") and brief.target.metric == "cv":
        yield (
            "Years differ at random here, and the CV counts that: it is of an estimate of the long-run "
            "rate, which needs years as well as birds. A target for the RMSE is about these years' own."
        )
    if advice.analytic is not None:
        words = brief.levers[brief.lever].words
        yield (
            "The variance formula, which takes all animals to be alike, asks for "
            f"{amount(advice.analytic)} {words}."
        )
    if advice.size:
        still = f" Even then the true contrast is {advice.size.truth:.3f}, so set no_change." * (
            abs(advice.size.truth) > 0.1 * abs(outcome.truth)
        )
        yield (
            f"When there is no change, the test wrongly finds one in {advice.size.value:.1%} of studies "
            f"(Monte Carlo SE {advice.size.mcse:.1%}); "
            f"its nominal level is {brief.target.alpha:.1%}.{still}"
        )
    if advice.reachable and outcome.coverage < POOR_COVERAGE:
        yield (
            f"Beware: the estimate has a bias of {outcome.bias:.3g}, and its 95% interval holds the truth "
            f"in only {outcome.coverage:.0%} of studies. A target for the RMSE would allow for that."
        )
    if budget := brief.config.budget:
        best = advice.within_budget
        yield (
            f"The best plan within a budget of {amount(budget)} is {_plan(brief, best.plan)}. It gives "
            f"{_metric(brief, shown(best.value, brief))}, "
            f"{'which meets' if best.meets else 'short of'} the target."
            if best
            else f"No plan fits a budget of {amount(budget)}."
        )


def _reached(advice: Advice) -> Iterator[str]:
    brief, outcome = advice.brief, advice.outcome
    cheapest = "The cheapest plan is" if len(brief.levers) > 1 else "You need"
    yield f"{cheapest} {_plan(brief, outcome.plan)} for {_goal(brief)}, using {brief.estimator.name}."
    if (cost := brief.cost(outcome.plan)) is not None:
        yield f"That costs {amount(round(cost))}."
    yield (
        f"In {outcome.replicates:,} fresh simulated studies it gave "
        f"{_metric(brief, shown(outcome.value, brief))} "
        f"(Monte Carlo SE {shown(outcome.mcse, brief)}), and {outcome.failed:.1%} of fits failed."
    )


def _not_reached(advice: Advice) -> Iterator[str]:
    brief, outcome = advice.brief, advice.outcome
    yield f"No plan reaches {_goal(brief)} using {brief.estimator.name}."
    if advice.blocked_by_bias:
        floor = shown(abs(outcome.bias), brief)
        yield f"Its bias puts a floor of about {floor} under the RMSE, however large the study."
    elif not outcome.reliable:
        yield f"Even with {_plan(brief, outcome.plan)}, {outcome.failed:.0%} of fits fail."
    else:
        best = shown(outcome.value, brief)
        yield f"The best within the range searched is {best}, with {_plan(brief, outcome.plan)}."
    able = [_alternative(other) for other in advice.others if other.needed]
    words = brief.levers[brief.lever].words
    yield (
        f"These estimators can reach it, with this many {words}: {', '.join(able)}."
        if able
        else "No other estimator here reaches it."
    )


def _alternative(other: Variant) -> str:
    coverage = other.outcome.coverage
    doubt = f", but biased: its intervals cover {coverage:.0%}" if coverage < POOR_COVERAGE else ""
    return f"{other.name} (about {amount(other.needed or 0)}{doubt})"


def _plan(brief: Brief, plan: Plan) -> str:
    words = " for ".join(
        f"{amount(plan[name])} {lever.words}" for name, lever in brief.levers.items()
    )
    young = brief.settings.get("young") or {}
    if "banded" in plan and young and young.get("banded") is None:
        words = words.replace(
            "birds",
            f"adults and {amount(round(plan['banded'] * brief.config.young_per_adult))} young",
        )
    groups = " in each group" * ("banded" in plan and bool(brief.settings.get("groups")))
    past = len(brief.config.ongoing.banded) if brief.config.ongoing else 0
    return (
        words
        + groups
        + f", after the {past} years already banded{' (which are counted)' * ('years' in plan)},"
        * bool(past)
    )


def _metric(brief: Brief, value: str) -> str:
    phrases = {
        "cv": "a CV of",
        "rmse": "an RMSE of",
        "ci_width": "a 95% interval width of",
        "power": "a power of",
    }
    return f"{phrases[brief.target.metric]} {value}"


def _goal(brief: Brief) -> str:
    target, name = brief.target, NAMES.get(brief.parameter, brief.parameter)
    if target.metric == "power":
        assert brief.quantity
        change = (
            f"a change of {target.change:+g} in {name} from year {target.from_year}"
            if target.change
            else brief.quantity.text
        )
        return f"{_metric(brief, f'{target.level:.0%}')} to detect {change}"
    if brief.quantity:
        mean = brief.quantity.lone_mean
        what = (
            f"{'geometric ' * mean.geometric}mean {name}"
            if mean and mean.of.lone == Reference(brief.parameter)
            else brief.quantity.text
        )
    else:
        of = f"every year's {name}" if target.of == "each" else f"{name} in year {target.of}"
        what = of if target.of else name
    whose = f" of {target.group} birds" if target.group else ""
    return f"{_metric(brief, f'{target.level:g}')} on {what}{whose}"
