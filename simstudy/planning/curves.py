"""The metric on either side of a plan, for the report's figure."""

import math
from dataclasses import replace

from simstudy.core.planning import Plan
from simstudy.planning.outcome import Outcome
from simstudy.planning.search import ROUGH, Search

FACTORS = (0.25, 0.5, 1, 2, 4)
DURATIONS = (0.7, 1, 1.6)


def along_lever(search: Search, chosen: Outcome) -> list[Outcome]:
    """The longest run at each value tried, with more values on both sides of the plan."""
    brief, value = search.brief, chosen.plan[search.brief.lever]
    stepped = search.lever.start is None
    for near in (value - 1, value + 1, value + 2) if stepped else (value * own for own in FACTORS):
        plan = search.plan(max(near, search.lever.lowest))
        if (
            plan != chosen.plan
            and brief.allows(plan)
            and (search.lever.whole or near < 1.6 * value)
        ):
            search.simulate(brief, plan, ROUGH)
    runs = [
        run
        for own, run in search.simulate.history
        if own is brief and run.plan == search.plan(run.plan.get(brief.lever, value))
    ]
    by_value = {
        run.plan[brief.lever]: run for run in [*sorted(runs, key=lambda r: r.replicates), chosen]
    }
    return [by_value[value] for value in sorted(by_value)]


def over_birds_and_years(search: Search, chosen: Outcome) -> dict[int, list[Outcome]]:
    """By the number of years, along the birds a year. It is empty if the plan has no such numbers."""
    brief = search.brief
    whole: Plan = {**brief.planning.given(brief.settings), **chosen.plan}
    if not whole.keys() >= {"banded", "years"}:
        return {}
    lever = brief.planning.levers["banded"]._replace(lowest=1, highest=10**7)
    along = replace(brief, levers={**brief.levers, "banded": lever})
    if brief.lever != "banded":
        search, along = replace(search, fixed=chosen.plan), replace(brief, levers={"banded": lever})
    lines = {}
    longest = (
        brief.levers["years"].highest if "years" in brief.levers and not brief.given else math.inf
    )
    for years in dict.fromkeys(int(min(round(whole["years"] * own), longest)) for own in DURATIONS):
        fixed = {name: own for name, own in search.fixed.items() if name != "banded"}
        line = Search(search.simulate, along, fixed | {"years": years})
        plans = [line.plan(whole["banded"] * factor) for factor in FACTORS]
        lines[years] = [search.simulate(along, own, ROUGH) for own in plans if along.allows(own)]
    return {years: own for years, own in lines.items() if own}
