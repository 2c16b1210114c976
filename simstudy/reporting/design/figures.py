"""What a design's figures show."""

import math
from collections.abc import Iterator

from simstudy.core.charts import Chart, Plans, Series
from simstudy.planning.advice import Advice
from simstudy.planning.outcome import Outcome
from simstudy.reporting.design.phrases import METRICS
from simstudy.reporting.figures.orders import Order

LEFT_OUT = "Each point is from a short simulation. Plans whose fits fail too often are left out."


def orders(advice: Advice) -> Iterator[Order]:
    if plans := curves(advice):
        yield "plans", (plans,)
    if chart := _durations(advice):
        yield "charts", ("cost", {None: chart})


def curves(advice: Advice) -> Plans | None:
    """Over birds and years if the plan has both, and else along its lever."""
    brief, metric = advice.brief, METRICS[advice.brief.target.metric]
    lines = {f"{years} years": own for years, own in advice.lines.items()}
    words = "birds a year" if lines else brief.levers[brief.lever].words

    def point(run: Outcome) -> list[float]:
        size = sum(brief.classes(run.plan).values()) if advice.lines else run.plan[brief.lever]
        total = brief.cost(run.plan) or brief.quantities(run.plan).get("bird")
        return [run.value, size, *([total] if total else [])]

    points = {
        name: [point(run) for run in runs if run.reliable and math.isfinite(run.value)]
        for name, runs in (lines or {"Simulation": advice.curve}).items()
    }
    if not any(points.values()):
        return None
    chosen = point(advice.outcome)
    return Plans(
        f"{metric} by {words}{', and by years' if lines else ''}",
        LEFT_OUT,
        metric,
        [words.capitalize(), "Cost" if brief.config.cost else "Birds in all"][: len(chosen) - 1],
        {name: own for name, own in points.items() if own},
        chosen,
        brief.target.level,
        brief.config.budget,
        brief.target.metric == "power",
    )


def _durations(advice: Advice) -> Chart | None:
    brief = advice.brief
    plans = [own.need.outcome.plan for own in advice.choice.durations if own.need.value]
    if len(plans) < 2 or not advice.searched:
        return None
    name, duration = list(brief.levers.items())[-1]
    x, costs = [plan[name] for plan in plans], [brief.cost(plan) or 0 for plan in plans]
    lines = [Series("Cheapest plan that meets the target", x, costs, joined=False)]
    if budget := brief.config.budget:
        lines.append(Series("Budget", [x[0], x[-1]], [budget] * 2))
    caption = "A longer study needs less effort at a time, but runs up more fixed costs."
    return Chart("The cost trade-off", caption, duration.words.capitalize(), "Cost", lines)
