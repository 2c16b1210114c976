"""A design's plans, target and numbers, as parts of sentences."""

import math

from simstudy.core.planning import Effect, Plan
from simstudy.inference.contrasts import Reference
from simstudy.planning.brief import Brief
from simstudy.planning.outcome import Outcome
from simstudy.reporting.formats.blocks import number
from simstudy.reporting.glossary import parameter_words, series

METRICS = {"cv": "CV", "rmse": "RMSE", "ci_width": "Interval width", "power": "Power"}
PHRASES = {
    "cv": "a CV of",
    "rmse": "an RMSE of",
    "ci_width": "a 95% interval width of",
    "power": "a power of",
}
SPREAD = 2  # Monte Carlo SEs, in a "give or take"


def amount(value: float) -> str:
    return f"{value:,.10g}"


def rough(value: float, whole: bool = True) -> str:
    """Of an error: up to a whole number, and to two digits."""
    return amount(float(f"{math.ceil(value) if whole else value:.2g}"))


def shown(value: float, brief: Brief, like: float | None = None) -> str:
    """A value of the target's metric, with digits to suit the target or else this value."""
    if brief.target.metric == "power":
        return number(value, 1, percent=True)
    typical = brief.target.level or like or value
    return number(
        value, max(2 - math.floor(math.log10(typical)), 0) if 0 < typical < math.inf else 4
    )


def shown_error(outcome: Outcome, brief: Brief) -> str:
    """A Monte Carlo SE, with a further digit if it would show as 0."""
    text = shown(outcome.mcse, brief, outcome.value)
    if brief.target.metric == "power" or not outcome.mcse > 0 or float(text):
        return text
    return number(outcome.mcse, -math.floor(math.log10(outcome.mcse)))


def metric_words(brief: Brief, value: str) -> str:
    return f"{PHRASES[brief.target.metric]} {value}"


def plan_words(brief: Brief, plan: Plan) -> str:
    """Each class of birds, any other amount, and the duration."""
    whole, levers = {**brief.planning.given(brief.settings), **plan}, brief.planning.levers
    classes = brief.classes(plan)
    aged = brief.settings.keys() & {"young", "subadult"}
    if len(classes) > 1 and len(sizes := set(classes.values())) == 1 and not aged:
        total = amount(sum(classes.values()))
        words = (
            f"{amount(sizes.pop())} birds a year in each of {len(classes)} groups ({total} in all)"
        )
    elif len(classes) > 1:
        each = series([f"{amount(birds)} {name}" for name, birds in classes.items()])
        words = f"{each} birds a year ({amount(sum(classes.values()))} in all)"
    else:
        words = "".join(f"{amount(birds)} birds a year" for birds in classes.values())
    amounts = [
        f"a {lever.words} of {amount(plan[name])}"
        if lever.highest < 1
        else f"{amount(plan[name])} {lever.words}"
        for name, lever in levers.items()
        if name in plan and lever.start and not lever.whole
    ]
    if classes and "banded" not in whole:
        words = f"an average of {words}"
    ((duration, unit),) = (
        (whole[name], own.words) for name, own in levers.items() if not own.start
    )
    time = f"{amount(duration)} {unit}"
    if past := len(brief.config.ongoing.banded) if brief.config.ongoing else 0:
        time = f"{amount(duration - past)} more {unit} ({amount(duration)} in all)"
    words = ", at ".join(filter(None, [words, *amounts]))
    return f"{words}{',' if amounts and classes else ''} for {time}" if words else time


def lever_words(brief: Brief, plan: Plan) -> str:
    """What the value of the lever that was searched counts."""
    if brief.lever != "banded" or len(brief.classes(plan)) < 2:
        return brief.levers[brief.lever].words
    who = "adults" if brief.settings.keys() & {"young", "subadult"} else "birds"
    return (
        f"{who} a year in each group"
        if brief.settings.get("groups") or who == "birds"
        else f"{who} a year"
    )


def goal_words(brief: Brief) -> str:
    level = brief.target.aim
    value = f"{level:.0%}" if brief.target.metric == "power" else f"{level:g}"
    return f"{metric_words(brief, value)} {subject_words(brief)}"


def subject_words(brief: Brief) -> str:
    """What the metric is of, and whose."""
    target, name = brief.target, parameter_words(brief.parameter)
    if target.metric == "power":
        assert brief.quantity
        effect = brief.effect if not target.of else None
        return f"to detect {effect_words(effect, name) if effect else brief.quantity.text}"
    if brief.quantity:
        mean = brief.quantity.lone_mean
        what = parameter_words(brief.quantity.text)
        if (
            mean
            and isinstance(of_what := mean.of.lone, Reference)
            and of_what.name == brief.parameter
        ):
            what = f"{'geometric mean' if mean.geometric else 'mean'} {name}"
            if of_what.selectors:
                what += f" ({', '.join(of_what.selectors).replace('..', ' to ')})"
    else:
        of = f"every year's {name}" if target.of == "each" else f"{name} in year {target.of}"
        what = of if target.of else name
    return f"on {what} of {target.group} birds" if target.group else f"on {what}"


def effect_words(effect: Effect, name: str) -> str:
    size = f"{float(f'{effect.size:.3g}'):+g}"
    return {
        "change": f"a change of {size} in {name} from year {effect.from_year}",
        "trend": f"a trend of {size} a year in {name}",
        "slope": f"a covariate's effect on {name}, of {size} logits for each unit",
        "difference": f"a difference of {size} in {name} between two groups",
    }[effect.kind]


def whose_words(brief: Brief, outcome: Outcome) -> str:
    """Which class the answer is about, if there are several and the target names none."""
    if (
        brief.target.group
        or len(brief.classes(outcome.plan)) < 2
        or (brief.effect and not outcome.key[2])
    ):
        return ""
    if (group := outcome.key[2]) and outcome.rivals:
        return f"The figures are for the class of birds that is worst served, {group}."
    if group:
        return (
            "" if group in subject_words(brief) else f"The figures are for the class {group} alone."
        )
    return "The figures are for all classes of birds together."
