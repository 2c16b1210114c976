"""A design's answer and its doubts, in plain sentences."""

import math
from collections.abc import Iterator

from simstudy.core.estimates import NORMAL_QUANTILE
from simstudy.planning.advice import Advice
from simstudy.planning.options import Choice
from simstudy.planning.variants import POOR_COVERAGE, Variant, rejects_too_often
from simstudy.reporting.design.phrases import (
    METRICS,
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
SLACK = 0.05  # the least difference in a metric that is remarked on


def headline(advice: Advice) -> str:
    if not advice.searched:
        return " ".join(_evaluated(advice))
    return " ".join(_reached(advice) if advice.reachable else _not_reached(advice))


def claim(advice: Advice) -> str:
    """What a check of the plan should find."""
    brief, outcome = advice.brief, advice.outcome
    found = f"The design found {metric_words(brief, shown(outcome.value, brief))} {subject_words(brief)}."
    return f"{found} {whose_words(brief, outcome)}".strip()


def remarks(advice: Advice) -> Iterator[str]:
    """What follows the answer."""
    brief, outcome = advice.brief, advice.outcome
    if brief.estimator.caveat:
        yield brief.estimator.caveat
    if outcome.rivals and brief.target.metric != "power":
        values = [f"{shown(own, brief, outcome.value)} for {name}" for name, own in outcome.rivals]
        yield (
            f"The same plan gives {metric_words(brief, series(values))}. To aim at one class, give "
            "--group, or the target a group."
        )
    yield from _of_size(advice)
    yield from _of_widths(advice)
    if advice.reachable and outcome.coverage < POOR_COVERAGE and not outcome.between_years:
        yield (
            f"Beware: the estimate has a bias of {outcome.bias:.3g}, and its 95% interval holds the truth "
            f"in only {outcome.coverage:.0%} of studies. A target for the RMSE would allow for that."
        )
    if brief.settings.get("year_sd") and brief.target.metric != "power":
        yield " ".join(_of_years(advice))
    if advice.chance is not None:
        more = (
            ""
            if brief.config.assurance or not advice.searched
            else " To raise it, give --assurance, or assurance in the file."
        )
        yield (
            "The pilot's rates are only estimates. Given their sampling error, the chance that this plan "
            f"meets the target is {advice.chance:.0%}.{more}"
        )
    if advice.analytic is not None:
        yield (
            "The variance formula, which takes all animals and years to be alike, asks for "
            f"{amount(advice.analytic)} {lever_words(brief, outcome.plan)}."
        )
    if advice.searched and brief.config.budget:
        yield " ".join(_of_budget(advice, brief.config.budget))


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
    yield from _of_ties(advice, advice.choice, "to within 2% of the cost or the simulation's noise")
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
    yield from _of_ties(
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


def _of_ties(advice: Advice, choice: Choice, how: str) -> Iterator[str]:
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


def _of_size(advice: Advice) -> Iterator[str]:
    if not (size := advice.size):
        return
    brief = advice.brief
    said = (
        f"When there is no change, the test wrongly finds one in {size.value:.1%} of studies (Monte Carlo "
        f"SE {size.mcse:.1%}); its nominal level is {brief.target.alpha:.1%}."
    )
    if abs(size.truth) > max(0.1 * abs(advice.outcome.truth), 1e-9):
        yield f"{said} Even then the true contrast is {size.truth:.3f}, so set no_change."
    elif rejects_too_often(brief, size):
        cause = (
            " It takes the years' random differences for a change."
            if brief.settings.get("year_sd")
            else ""
        )
        yield f"Beware: this power is not to be trusted. {said}{cause}"
    else:
        yield said


def _of_widths(advice: Advice) -> Iterator[str]:
    """If the SE that a real study would quote is larger than the estimate's true SD."""
    brief, outcome = advice.brief, advice.outcome
    if brief.target.metric != "cv" or not outcome.truth or not advice.reachable:
        return
    quoted = outcome.width / (2 * NORMAL_QUANTILE * abs(outcome.truth))
    if quoted > (1 + SLACK) * outcome.value + SPREAD * outcome.mcse:
        yield (
            f"In a study this small, the intervals of {brief.estimator.name} run wide. On average they "
            f"will suggest a CV of {shown(quoted, brief, outcome.value)}."
        )


def _of_years(advice: Advice) -> Iterator[str]:
    brief, outcome = advice.brief, advice.outcome
    metric = METRICS[brief.target.metric]
    if not brief.target.long_run:
        other = (
            " For the long-run rate, give scope: long-run." if metric != METRICS["ci_width"] else ""
        )
        yield f"Years differ at random here. The target is about these years' own rates.{other}"
        return
    yield (
        f"Years differ at random here, and the {metric} counts that: it is of an estimate of the long-run "
        "rate, which needs years as well as birds."
    )
    if outcome.between_years and not advice.blocked_by_years:
        yield (
            f"The years make up {1 - outcome.shrinking:.0%} of its square, so no number of birds takes it "
            f"under {shown(outcome.between_years, brief)}."
        )
    if outcome.coverage < POOR_COVERAGE:
        yield (
            f"The intervals of {brief.estimator.name} leave that out, and hold the long-run rate in "
            f"{outcome.coverage:.0%} of studies."
        )
    yield "For these years' own rates, give scope: these-years."


def _of_budget(advice: Advice, budget: float) -> Iterator[str]:
    if not advice.affordable:
        yield f"No plan fits a budget of {amount(budget)}."
        return
    brief, best = advice.brief, advice.affordable.best.need.outcome
    yield (
        f"The best plan within a budget of {amount(budget)} is {plan_words(brief, best.plan)}. It gives "
        f"{metric_words(brief, shown(best.value, brief))}, "
        f"{'which meets' if best.meets else 'short of'} the target."
    )
    yield from _of_ties(
        advice, advice.affordable, "to within 2% of the variance or the simulation's noise"
    )
