"""A design's tables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from simstudy.core.planning import Pilot, Plan
from simstudy.core.wording import setting_words
from simstudy.planning.advice import Advice
from simstudy.planning.assurance import is_used
from simstudy.planning.brief import Brief
from simstudy.planning.options import Choice, Option
from simstudy.planning.outcome import Outcome
from simstudy.planning.variants import Variant, rejects_too_often
from simstudy.reporting.design.phrases import METRICS, SPREAD, amount, lever_words, rough, shown
from simstudy.reporting.formats.blocks import (
    MISSING,
    Heading,
    Row,
    Table,
    digits_for,
    labels,
    number,
)
from simstudy.reporting.glossary import parameter_words

MISLEADS = (
    "!: the intervals miss, or the test finds what is not there. More animals make that worse."
)
MOST_CLASSES = 4  # that get a column each


def tables(advice: Advice) -> Iterator[Table]:
    brief, choice = advice.brief, advice.choice
    yield _plans(advice)
    verb = "needs" if advice.searched else "buys"
    if len(choice.durations) > 1:
        yield _options(advice, f"What each duration {verb}", choice, choice.durations)
    if choice.splits:
        yield _options(advice, f"What each split {verb}", choice, choice.splits)
    if brief.pilot:
        yield _pilot(brief, brief.pilot)
    if advice.worse:
        yield _variants(advice, "If things are worse than assumed", "Scenario", advice.worse)
    if advice.others:
        yield _variants(advice, "Other estimators", "Estimator", advice.others)


def assumed(brief: Brief) -> Table:
    rows = [
        Row([key, setting_words(value) or "default"])
        for key, value in brief.settings.items()
        if key not in brief.levers or brief.given or isinstance(value, Mapping)
    ]
    if brief.config.ongoing:
        rows.append(
            Row(["ongoing", setting_words(brief.config.ongoing.model_dump(exclude_defaults=True))])
        )
    rows.append(Row(["estimator", brief.estimator.name]))
    return Table("What was assumed", labels("Setting", "Value"), rows, list(brief.notes))


def _plan_cells(brief: Brief, plan: Plan) -> dict[Heading, str]:
    classes, numbers = brief.classes(plan), dict[Heading, float]()
    if 1 < len(classes) <= MOST_CLASSES:
        numbers = {Heading(name, "Birds a year"): own for name, own in classes.items()}
        numbers[Heading("all", "Birds a year")] = sum(classes.values())
    elif classes:
        numbers[Heading("Birds a year")] = sum(classes.values())
    whole = {**brief.planning.given(brief.settings), **plan}
    for name, lever in brief.planning.levers.items():
        if name in whole and not (lever.start and lever.whole):
            numbers[Heading(lever.words.capitalize())] = whole[name]
    if (cost := brief.cost(plan)) is not None:
        numbers[Heading("Cost")] = round(cost)
    return {heading: amount(value) for heading, value in numbers.items()}


def _measures(advice: Advice, run: Outcome | None) -> dict[Heading, str]:
    brief, like = advice.brief, advice.outcome.value
    headings = map(Heading, (METRICS[brief.target.metric], "MC SE", "Bias", "Coverage", "Failed"))
    if run is None:
        return dict.fromkeys(headings, MISSING)
    digits = max(3 - math.floor(math.log10(abs(run.truth))), 0) if abs(run.truth) >= 1 else 4
    cells = shown(run.value, brief, like), shown(run.mcse, brief, like), number(run.bias, digits)
    shares = (number(share, 1, percent=True) for share in (run.coverage, run.failed))
    return dict(zip(headings, (*cells, *shares), strict=True))


def _plans(advice: Advice) -> Table:
    first = "As given" if advice.brief.given else "Best within budget"
    if advice.searched:
        first = "Meets the target" if advice.reachable else "Best tried"
    runs = {first: advice.outcome, "With no change": advice.size}
    if advice.searched and advice.affordable:
        runs["Best within budget"] = advice.affordable.best.need.outcome
    cells = {
        name: _plan_cells(advice.brief, run.plan) | _measures(advice, run)
        for name, run in runs.items()
        if run
    }
    return Table(
        "Plans",
        [*labels(""), *cells[first]],
        [Row([name, *own.values()]) for name, own in cells.items()],
        ["Coverage is that of the 95% interval."],
    )


def _options(advice: Advice, title: str, choice: Choice, options: list[Option]) -> Table:
    brief, tied = advice.brief, [own.search.fixed for own in choice.ties]
    rows, lever = [], brief.levers[brief.lever]
    for own in options:
        cells = _plan_cells(brief, own.need.outcome.plan)
        if advice.searched:
            cells[Heading("Give or take")] = rough(SPREAD * own.need.error, lever.whole)
        else:
            cells |= dict(list(_measures(advice, own.need.outcome).items())[:2])
        verdict = "tie" if own.search.fixed in tied else ""
        if math.isinf(own.loss):
            verdict = "out of reach" if advice.searched else "too many fits fail"
        elif own.search.fixed == choice.best.search.fixed:
            verdict = "cheapest" if advice.searched else "best"
        rows.append(Row([*cells.values(), verdict], muted=math.isinf(own.loss)))
    notes = (
        [f"Give or take is {SPREAD} Monte Carlo SEs of the first column."]
        if advice.searched
        else []
    )
    return Table(title, [*cells, *labels("")], rows, notes)


def _pilot(brief: Brief, pilot: Pilot) -> Table:
    found, rows = pilot.found, []
    for at, (own, key) in enumerate(zip(found.parameters, pilot.keys, strict=True)):
        name = " ".join(filter(None, [own.group, parameter_words(own.name)]))
        cells = [number(each[at], digits_for(found.estimate[at])) for each in found[1:5]]
        rows.append(Row([name.capitalize(), *cells, "yes" if is_used(brief, key) else "no"]))
    notes = []
    if pilot.year_sd:
        sd, lower, upper = (number(own, 4) for own in pilot.year_sd)
        used = brief.config.scenario.get("year_sd") == "pilot"
        name = "SD of logit survival between years"
        rows.append(Row([name, sd, MISSING, lower, upper, "yes" if used else "no"]))
        notes += (
            []
            if used
            else ["To use that SD, give --year-sd pilot, or the scenario year_sd: pilot."]
        )
    headings = [
        Heading("Estimate"),
        Heading("SE"),
        Heading("Lower", "95% CI"),
        Heading("Upper", "95% CI"),
    ]
    return Table("The pilot's rates", [*labels("Rate"), *headings, *labels("Used")], rows, notes)


def _variants(advice: Advice, title: str, heading: str, variants: list[Variant]) -> Table:
    brief, rows = advice.brief, []
    sized = any(own.size for own in variants)
    for own in variants:
        cells = _measures(advice, own.outcome)
        del cells[Heading("MC SE")]
        if sized:
            cells[Heading("Size")] = number(own.size.value if own.size else None, 1, percent=True)
        needs = [_needs(advice, own)] if advice.searched else []
        marks = {1 + list(cells).index(Heading(_at_fault(brief, own))): "!"} if own.misleads else {}
        rows.append(Row([own.name, *cells.values(), *needs], marks=marks))
    headings = [
        *labels(heading),
        *(replace(own, over="With the plan above") for own in cells),
    ]
    notes = [
        f"{own.name}: cannot be simulated, as {own.obstacle}." for own in variants if own.obstacle
    ]
    notes += ["Size is how often the test finds a change where there is none."] if sized else []
    if inflated := [own.name.partition(":")[0] for own in variants if _is_inflated(advice, own)]:
        notes.append(
            f"{'; '.join(inflated)}: the extra power is no gain, since false detections rise with it."
        )
    if variants is advice.worse and brief.target.metric == "cv":
        notes.append("The CV here also counts any bias that the scenario adds.")
    notes += [MISLEADS] if any(own.misleads for own in variants) else []
    if advice.searched:
        headings.append(Heading(lever_words(brief, advice.outcome.plan).capitalize(), "Needs"))
    return Table(title, headings, rows, notes)


def _is_inflated(advice: Advice, own: Variant) -> bool:
    if not (own.outcome and own.size and advice.size) or own.outcome.value <= advice.outcome.value:
        return False
    return own.size.value - advice.size.value > SPREAD * math.hypot(own.size.mcse, advice.size.mcse)


def _at_fault(brief: Brief, own: Variant) -> str:
    """The column that shows why it misleads."""
    if rejects_too_often(brief, own.size):
        return "Size"
    return "Bias" if own.outcome and own.outcome.between_years else "Coverage"


def _needs(advice: Advice, own: Variant) -> str:
    lever = advice.brief.levers[advice.brief.lever]
    if own.outcome is None:
        return MISSING
    value = advice.outcome.plan[advice.brief.lever]
    if not advice.reachable:
        return f"about {amount(own.need.value)}" if own.need and own.need.value else "out of reach"
    if own.need is None:
        return "no number will do"
    if own.need.value is None:
        return f"over {amount(max(own.need.outcome.plan[advice.brief.lever], value))}"
    if own.need.value <= value:
        return "no more"
    error = f" \u00b1 {rough(SPREAD * own.need.error, lever.whole)}" if own.need.error else ""
    return amount(own.need.value) + error
