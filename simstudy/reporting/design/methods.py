"""A design's methods, in one paragraph to put in a proposal."""

from collections.abc import Iterator, Mapping
from typing import Any

from simstudy.core.errors import counted
from simstudy.core.schema import listed
from simstudy.core.wording import setting_words
from simstudy.planning.advice import Advice
from simstudy.planning.assurance import DRAWS, is_used
from simstudy.planning.brief import Brief
from simstudy.planning.variants import POOR_COVERAGE
from simstudy.reporting.design.phrases import (
    amount,
    goal_words,
    metric_words,
    plan_words,
    shown,
    shown_error,
    subject_words,
    whose_words,
)
from simstudy.reporting.glossary import estimator_words, parameter_words, series
from simstudy.version import __version__

SETTINGS = {
    "survival": "annual survival",
    "recovery": "a recovery rate",
    "direct_recovery": "a direct recovery rate",
    "reporting": "a reporting rate",
    "reporting_se": "an SE for that rate",
    "capture": "a capture probability",
    "population": "a population",
    "catchability": "a catchability",
    "time_effect": "yearly multipliers of survival",
    "recovery_years": "years of recoveries",
    "year_sd": "a random variation between years, with an SD on the logit scale",
    "band_loss": "a yearly band loss",
    "slopes": "slopes on the logit scale",
    "effort": "an effort a pass",
    "total": "a harvest",
    "total_se": "an SE for that harvest",
}
PRICES = {
    "bird": "a bird",
    "young": "a young bird",
    "year": "a year",
    "pass": "a pass",
    "effort": "a unit of effort",
}
DEFINITIONS = {
    "cv": "The coefficient of variation (CV) is the estimate's standard deviation over its true value.",
    "rmse": "The root mean squared error (RMSE) counts both bias and variance.",
}
TESTED = {
    "change": "mean survival before the change against that after it",
    "trend": "the slope of logit survival on time",
    "slope": "the slope of logit survival on the covariate",
    "difference": "one group's mean survival against the other's",
}
APART = ("young", "subadult", "groups", "harvest")
STATED_IN_THE_PLAN = ("years", "banded", "passes")


def methods_paragraph(advice: Advice) -> str:
    parts = _design(advice), _assumptions(advice), _analysis(advice), _simulation(advice)
    return " ".join(sentence for part in parts for sentence in part)


def _design(advice: Advice) -> Iterator[str]:
    brief, plan = advice.brief, advice.outcome.plan
    animals = brief.model.description[:1].lower() + brief.model.description[1:]
    opening = "The study" if advice.reachable or not advice.searched else "The largest study tried"
    yield f"{opening} is of {animals}, with {plan_words(brief, plan)}."
    if past := brief.config.ongoing:
        young = f" and {series(list(map(amount, past.young)))} young" if any(past.young) else ""
        banded = f"{series(list(map(amount, past.banded)))} {'adults' if young else 'birds'}{young}"
        yield f"In the {counted(len(past.banded), 'year')} so far, {banded} have been banded."
    if (cost := brief.cost(plan)) is not None:
        prices = [
            f"{amount(own)} {PRICES.get(name, name)}" for name, own in brief.config.cost.items()
        ]
        yield f"At {series(prices)}, {'the rest' if past else 'it'} costs {amount(round(cost))}."
        if "effort" in brief.config.cost and "capture" in brief.settings:
            usual = setting_words(brief.settings["capture"])
            yield f"A unit of effort gives one occasion a capture probability of {usual}."


def _assumptions(advice: Advice) -> Iterator[str]:
    brief, plan = advice.brief, advice.outcome.plan
    settings = {
        key: own
        for key, own in brief.arranged(plan).items()
        if isinstance(own, Mapping) or key not in (*STATED_IN_THE_PLAN, *plan)
    }
    if "effort" in settings and len(set(settings["effort"])) == 1:
        settings["effort"] = settings["effort"][0]
    apart = {key: settings.pop(key) for key in APART if settings.get(key)}
    yield f"We assumed {_listed(settings)}."
    for key, value in apart.items():
        yield from _of_others(key, value)
    if brief.effect and brief.effect.kind == "difference":
        yield f"That survival is the first group's, and the second's is {brief.effect.size:+.3g} from it."
    if pilot := brief.pilot:
        found = pilot.found
        rates = [
            f"{' '.join(filter(None, [own.group, parameter_words(own.name)])).lower()} {value:.3g}"
            + (f" (SE {se:.2g})" if se > 0 else "")
            for own, key, value, se in zip(
                found.parameters, pilot.keys, found.estimate, found.se, strict=True
            )
            if is_used(brief, key)
        ]
        if rates:
            size = f" ({pilot.size})" if pilot.size else ""
            yield f"A constant-rate fit to pilot data{size} gave {series(rates)}."
    yield f"Unless stated, we took {series(list(_usual(brief)))}."


def _usual(brief: Brief) -> Iterator[str]:
    yield "animals to be alike and independent"
    if brief.planning.detection:
        yield f"{'other ' if brief.settings.get('year_sd') else ''}rates to be the same each year"
        yield "marks to be neither lost nor harmful"
    else:
        yield "the population to be closed"


def _listed(settings: Mapping[str, Any]) -> str:
    return series([_setting(key, own) for key, own in settings.items() if setting_words(own)])


def _of_others(key: str, value: Any) -> Iterator[str]:
    """The settings that are of some of the birds, or of their hunters."""

    def rates(own: Mapping[str, Any]) -> str:
        return _listed({name: each for name, each in own.items() if name != "banded"})

    if key == "young":
        yield f"In their first year, young birds have {rates(value)}."
    elif key == "subadult":
        yield from (
            f"At age {age}, birds have {rates(own)}." for age, own in enumerate(listed(value), 1)
        )
    elif key == "groups":
        for name, own in value.items():
            yield from [f"The group {name} instead has {rates(own)}."] if own and rates(own) else []
    else:
        yield f"Other surveys give {rates(value if isinstance(value, Mapping) else {'reporting': value})}."


def _setting(key: str, value: Any) -> str:
    name = SETTINGS.get(key, key.replace("_", " "))
    words = setting_words(value)
    return (
        f"{name} of ({words})"
        if isinstance(value, Mapping | list | tuple)
        else f"{name} of {words}"
    )


def _analysis(advice: Advice) -> Iterator[str]:
    brief, target = advice.brief, advice.brief.target
    grouped = bool(
        brief.settings.get("groups") or (brief.effect and brief.effect.kind == "difference")
    )
    analysis = estimator_words(brief.model, brief.estimator, grouped)
    resampled = (
        f", with SEs from {brief.resamples:,} bootstrap resamples"
        if brief.method.bootstrapped
        else ""
    )
    yield f"The data will be analysed by {analysis}{resampled}."
    if target.metric == "power" and brief.quantity:
        sides = "one" if brief.quantity.side in ("<", ">") else "two"
        tested = (
            TESTED[brief.effect.kind] if brief.effect and not target.of else brief.quantity.text
        )
        yield f"The test is a {sides}-sided z test, at the {100 * target.alpha:g}% level, of {tested}."
        if brief.effect and brief.effect.kind == "slope" and "covariates" not in brief.settings:
            yield "The covariate has a mean of 0, an SD of 1 and no trend."
    if target.metric in DEFINITIONS:
        yield DEFINITIONS[target.metric]
    if brief.settings.get("year_sd") and target.metric in DEFINITIONS:
        years = "the long-run rate" if target.long_run else "the rate in the years of the study"
        yield f"The true value is {years}."


def _simulation(advice: Advice) -> Iterator[str]:
    brief, outcome = advice.brief, advice.outcome
    aim = "evaluated the plan"
    if advice.searched:
        least = "cheapest" if len(brief.levers) > 1 else "smallest"
        aim = f"searched for the {least} plan with {goal_words(brief)}"
    elif brief.given is None:
        aim = f"searched for the best plan within a budget of {amount(brief.config.budget or 0)}"
    yield f"We {aim}, by simulation (simstudy {__version__}, seed {brief.config.seed})."
    subject = "" if advice.searched else f" {subject_words(brief)}"
    size = (
        f", and the test rejected in {advice.size.value:.1%} when there was no effect"
        if advice.size
        else ""
    )
    yield (
        f"In {outcome.replicates:,} simulated studies the plan gave "
        f"{metric_words(brief, shown(outcome.value, brief))}{subject} (Monte Carlo SE "
        f"{shown_error(outcome, brief)}){size}."
    )
    yield from filter(None, [whose_words(brief, outcome)])
    if outcome.coverage < POOR_COVERAGE:
        yield f"The 95% interval held the true value in only {outcome.coverage:.0%} of them."
    if (
        advice.searched
        and (budget := brief.config.budget)
        and (brief.cost(outcome.plan) or 0) > budget
    ):
        yield f"That plan is over the budget of {amount(budget)}."
        if best := advice.affordable and advice.affordable.best.need.outcome:
            gives = metric_words(brief, shown(best.value, brief))
            yield f"The best within it, {plan_words(brief, best.plan)}, gave {gives}."
    if advice.chance is not None:
        yield (
            f"Over {DRAWS} draws from the sampling distribution of the pilot's rates, the chance that the "
            f"chosen plan meets the target is {advice.chance:.0%}."
        )
