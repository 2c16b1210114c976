"""A design's answer, in plain sentences."""

import math
from collections.abc import Iterator

from simstudy.planning.advice import Advice
from simstudy.planning.options import Choice
from simstudy.planning.variants import Variant
from simstudy.reporting.design.phrases import (
    SPREAD,
    amount,
    effect_words,
    goal_words,
    lever_words,
    metric_words,
    plan_words,
    rough,
    shown,
    shown_error,
    subject_words,
    whose_words,
)
from simstudy.reporting.glossary import parameter_words, series

MOST_TIES = 4
SLACK = 0.05  # by which a plan beats the target, if something else set its size


def headline(advice: Advice) -> str:
    if not advice.searched:
        return " ".join(_evaluated(advice))
    return " ".join(_reached(advice) if advice.reachable else _not_reached(advice))


def claim(advice: Advice) -> str:
    """What a check of the plan should find."""
    brief, outcome = advice.brief, advice.outcome
    found = f"The design found {metric_words(brief, shown(outcome.value, brief))} {subject_words(brief)}."
    return f"{found} {whose_words(brief, outcome)}".strip()


def _reached(advice: Advice) -> Iterator[str]:
    brief, outcome, need = advice.brief, advice.outcome, advice.choice.best.need
    lever = brief.levers[brief.lever]
    cheapest = "The cheapest plan is" if len(brief.levers) > 1 else "You need"
    sure = f"to be {brief.config.assurance:.0%} sure of" if brief.config.assurance else "for"
    yield f"{cheapest} {plan_words(brief, outcome.plan)}, {sure} {goal_words(brief)}."
    yield from filter(None, [whose_words(brief, outcome)])
    if outcome.failed > outcome.tolerated / 2 and outcome.shortfall < -SLACK:
        yield f"Less would meet that, but over {outcome.tolerated:.0%} of its fits would fail."
    yield from _of_cost(advice)
    yield from of_ties(advice, advice.choice, "to within 2% of the cost or the simulation's noise")
    if lever.start:
        yield (
            f"The simulation's own noise leaves the {amount(need.value or 0)} uncertain by "
            f"{rough(SPREAD * need.error, lever.whole)} either way."
        )
    elif -outcome.shortfall < SPREAD * outcome.shortfall_error:
        yield "It only just meets the target, within the simulation's noise."
    yield _gave(advice)


def _evaluated(advice: Advice) -> Iterator[str]:
    brief, outcome = advice.brief, advice.outcome
    plan, value = plan_words(brief, outcome.plan), metric_words(brief, shown(outcome.value, brief))
    if not math.isfinite(outcome.value):
        yield f"With {plan}, no estimate can be made."
    elif brief.given is None:
        budget = amount(brief.config.budget or 0)
        yield f"The best that {budget} buys is {plan}, which gives {value} {subject_words(brief)}."
    else:
        yield f"With {plan}, you get {value} {subject_words(brief)}."
    yield from filter(None, [whose_words(brief, outcome)])
    if brief.target.level and brief.target.sized:
        verdict = "meets" if advice.reachable else "falls short of"
        yield f"That {verdict} the target of {shown(brief.target.level, brief)}."
    if brief.target.metric == "power" and brief.given is not None:
        yield _detectable(advice)
    yield from _of_cost(advice)
    yield from of_ties(
        advice, advice.choice, "to within 2% of the variance or the simulation's noise"
    )
    if not outcome.reliable:
        yield "Too many fits fail for this plan to be relied on."
    yield _gave(advice)


def _of_cost(advice: Advice) -> Iterator[str]:
    """And whether a better duration may lie beyond those tried."""
    brief, durations = advice.brief, advice.choice.durations
    if (cost := brief.cost(advice.outcome.plan)) is not None:
        budget = brief.config.budget or math.inf
        over = f", which is over the budget of {amount(budget)}" if cost > budget else ""
        yield f"That costs {amount(round(cost))}{over}."
    if len(durations) > 1 and advice.choice.best is durations[-1]:
        name, lever = list(brief.levers.items())[-1]
        if advice.outcome.plan[name] == lever.highest:
            yield "It is the longest study tried, and a longer one may do better: see range."


def _detectable(advice: Advice) -> str:
    brief, power = advice.brief, f"a power of {advice.brief.target.aim:.0%}"
    if advice.detectable is None:
        return f"No possible effect reaches {power}." if brief.effect else ""
    if not brief.target.sized:
        return f"That is the smallest that it detects with {power}."
    if brief.effect:
        smallest = effect_words(
            brief.effect._replace(size=advice.detectable), parameter_words(brief.parameter)
        )
        return f"The smallest that it detects with {power} is {smallest}."
    return f"The smallest contrast that it detects with {power} is about {advice.detectable:.2g}."


def _gave(advice: Advice) -> str:
    brief, outcome = advice.brief, advice.outcome
    return (
        f"In {outcome.replicates:,} simulated studies, {brief.estimator.name} gave "
        f"{metric_words(brief, shown(outcome.value, brief))} (Monte Carlo SE "
        f"{shown_error(outcome, brief)}), and {outcome.failed:.1%} of fits failed."
    )


def of_ties(advice: Advice, choice: Choice, how: str) -> Iterator[str]:
    ties = sorted(choice.ties, key=lambda own: own.loss)
    if plans := [plan_words(advice.brief, own.need.outcome.plan) for own in ties[:MOST_TIES]]:
        more = f"; and with {len(ties) - MOST_TIES} more" if len(ties) > MOST_TIES else ""
        yield f"It is a tie, {how}, with {'; and with '.join(plans)}{more}."


def _not_reached(advice: Advice) -> Iterator[str]:
    brief, outcome = advice.brief, advice.outcome
    yield f"No plan reaches {goal_words(brief)} using {brief.estimator.name}."
    yield from filter(None, [whose_words(brief, outcome)])
    if advice.blocked_by_years:
        yield (
            f"The years are the limit: their own differences leave "
            f"{metric_words(brief, shown(outcome.between_years, brief))}, however many birds there are."
        )
        if years := {**brief.planning.given(brief.settings), **outcome.plan}.get("years"):
            least = math.ceil((years - 1) * (outcome.between_years / brief.target.aim) ** 2) + 1
            yield f"It would take at least {max(least, int(years) + 1)} years."
        return
    if advice.blocked_by_bias:
        floor = shown(abs(outcome.bias), brief)
        yield f"Its bias puts a floor of about {floor} under the RMSE, however large the study."
    elif brief.target.metric == "power" and not outcome.value and not outcome.failed:
        yield "That estimator holds the contrast fixed, so it cannot test it."
    elif not outcome.reliable:
        yield f"Even with {plan_words(brief, outcome.plan)}, {outcome.failed:.0%} of fits fail."
    else:
        best = shown(outcome.value, brief)
        yield f"The best within the range searched is {best}, with {plan_words(brief, outcome.plan)}."
        yield from _of_limit(advice)
    able = [_alternative(other) for other in advice.others if other.need and other.need.value]
    words = lever_words(brief, outcome.plan)
    yield (
        f"These estimators can reach it, with this many {words}: {series(able)}."
        if able
        else "No other estimator here reaches it."
    )


def _of_limit(advice: Advice) -> Iterator[str]:
    brief = advice.brief
    if brief.parameter in ("h", "N") and brief.settings.get("harvest"):
        yield "No number of birds removes the error of the reporting rate, or of the harvest."
    elif brief.settings.get("year_sd") and brief.target.metric == "power":
        yield "Years differ at random, which more birds cannot make up for: only more years can."


def _alternative(other: Variant) -> str:
    assert other.outcome and other.need
    doubt = (
        f", but biased: its intervals cover {other.outcome.coverage:.0%}" if other.misleads else ""
    )
    return f"{other.name} (about {amount(other.need.value or 0)}{doubt})"
