"""What a design's figures show."""

import math
import re
from collections.abc import Iterator
from textwrap import fill

from simstudy.core.charts import Chart, Plans, Series
from simstudy.planning.advice import Advice
from simstudy.planning.outcome import Outcome
from simstudy.reporting.design.phrases import METRICS, subject_words
from simstudy.reporting.figures.orders import Order

AXIS_LETTERS = 45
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
        _axis(advice),
        [words.capitalize(), "Cost" if brief.config.cost else "Birds in all"][: len(chosen) - 1],
        {name: own for name, own in points.items() if own},
        chosen,
        brief.target.level,
        brief.config.budget,
        brief.target.metric == "power",
    )


def _axis(advice: Advice) -> str:
    brief = advice.brief
    subject = re.sub(r"^on ", "of ", subject_words(brief))
    return fill(f"{METRICS[brief.target.metric]} {subject}", AXIS_LETTERS, max_lines=2)


def _durations(advice: Advice) -> Chart | None:
    brief = advice.brief
    runs = [own.need.outcome for own in advice.choice.durations if math.isfinite(own.loss)]
    if len(runs) < 2:
        return None
    name, duration = list(brief.levers.items())[-1]
    x = [run.plan[name] for run in runs]
    if not advice.searched:
        best = Series("Best plan", x, [run.value for run in runs], joined=False)
        caption = "A longer study has less to spend in each year."
        axes = duration.words.capitalize(), METRICS[brief.target.metric]
        return Chart("What each duration buys", caption, *axes, [best])
    costs = [brief.cost(run.plan) or 0 for run in runs]
    lines = [Series("Cheapest plan", x, costs, joined=False)]
    if budget := brief.config.budget:
        lines.append(Series("Budget", [x[0], x[-1]], [budget] * 2))
    caption = "A longer study needs less effort at a time, but runs up more fixed costs."
    return Chart("The cost trade-off", caption, duration.words.capitalize(), "Cost", lines)
