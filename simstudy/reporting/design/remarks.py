"""The doubts and asides that follow a design's answer."""

from collections.abc import Iterator

from simstudy.core.estimates import NORMAL_QUANTILE
from simstudy.planning.advice import Advice
from simstudy.planning.variants import POOR_COVERAGE, rejects_too_often
from simstudy.reporting.design.phrases import (
    METRICS,
    SPREAD,
    amount,
    lever_words,
    metric_words,
    plan_words,
    shown,
)
from simstudy.reporting.design.words import of_ties
from simstudy.reporting.glossary import series

WIDER = 0.05  # than the true SD, from which intervals are said to run wide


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
    if quoted > (1 + WIDER) * outcome.value + SPREAD * outcome.mcse:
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
    yield from of_ties(
        advice, advice.affordable, "to within 2% of the variance or the simulation's noise"
    )
