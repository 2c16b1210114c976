"""A design's config, checked in full and joined with its model."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.core.contracts import AlreadyRead, Reading
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.model import Model
from simstudy.core.planning import Effect, Lever, Pilot, Plan, Planning, Settings
from simstudy.core.schema import BadKey, at, validate
from simstudy.core.source import ReadOptions, Source
from simstudy.files.yaml import Document
from simstudy.inference.contrasts import Quantity, parse_quantity
from simstudy.likelihood.labels import SURVIVAL
from simstudy.models import find_model
from simstudy.planning.brief import Brief
from simstudy.planning.config import ONE_METRIC, DesignConfig, Ongoing, Target
from simstudy.plugins.loading import Plugin, Plugins, load_plugins
from simstudy.study import shipped

NONE = "none"


def load_brief(document: Document, plugins: Plugin | Sequence[Plugin] = ()) -> Brief:
    try:
        content = document.content
        continues = isinstance(content, Mapping) and content.get("ongoing") == "pilot"
        config = validate(DesignConfig, {**content, "ongoing": None} if continues else content)
        return _resolve(config, document.folder, continues, load_plugins(plugins)[0])
    except BadKey as fault:
        raise document.error(fault) from None


def _resolve(config: DesignConfig, folder: Path, continues: bool, own: Plugins) -> Brief:
    with at("model"):
        model = find_model(config.model)
    model = own.added_to(model)
    planning, settings, notes, pilot = model.planning, dict(config.scenario), list[str](), None
    if config.pilot:
        pilot, notes = _pilot(model, config.pilot, folder)
        fitted = pilot.settings(pilot.found.estimate.tolist())
        if (earlier := fitted.pop("ongoing", None)) and continues:
            config = config.model_copy(update={"ongoing": validate(Ongoing, earlier)})
        settings = fitted | settings
    if continues and not config.ongoing:
        raise BadKey(
            ("ongoing",), "can be pilot only with a pilot file of marked animals. Add one."
        )
    if config.assurance and pilot and all(key[0] in config.scenario for key in pilot.keys):
        raise BadKey(
            ("assurance",), "has no effect, as the scenario replaces all of the pilot's rates."
        )
    if isinstance(settings.get("year_sd"), str) and settings["year_sd"] == "pilot":
        if not (pilot and pilot.year_sd):
            raise BadKey(
                ("scenario", "year_sd"), "needs a pilot of at least 4 years. Give a number."
            )
        settings["year_sd"] = pilot.year_sd[0]
    given = _given(config, planning, settings)
    levers = _levers(config, planning) if given is None else {n: planning.levers[n] for n in given}
    _check_target(config, given is not None, planning)
    effect = config.target.effect
    with at("estimator"):
        estimator = model.estimator(
            config.estimator or default_estimator(planning, settings, effect)
        )
    with at("target", "of"):
        quantity = target_quantity(config.target, planning, estimator.name)
    brief = Brief(
        config,
        model,
        planning,
        settings,
        levers,
        estimator,
        quantity,
        notes=tuple(notes),
        doubts=tuple(_doubts(config, planning, levers if given is None else {})),
        given=given,
        pilot=pilot,
        effect=effect,
    )
    plan = given or _roomy_plan(brief)
    for name in config.cost.keys() - brief.quantities(plan).keys():
        raise BadKey(("cost", name), "unknown key. " + suggestion(name, brief.quantities(plan)))
    if (config.budget or (given is None and len(levers) > 1)) and not any(config.cost.values()):
        raise BadKey(
            ("cost",), "is missing. A budget, or a choice of two things, needs their costs."
        )
    if "capture" in list(levers)[1:] and not config.cost.get("effort"):
        raise BadKey(("cost",), "needs effort: what an occasion costs at the scenario's capture.")
    with at("target"):
        brief = brief.with_estimator(estimator, plan)
    if config.target.metric == "power":
        brief.unchanged().scenario(plan)
    return brief


def _given(config: DesignConfig, planning: Planning, settings: Settings) -> Plan | None:
    """The plan, if the design only evaluates it: with `vary: none`, or with nothing to aim at."""
    aimless = config.target.level is None and not config.budget
    if [name.lower() for name in config.vary] != [NONE] and (config.vary or not aimless):
        return None
    for key in ("range", "assurance"):
        if getattr(config, key):
            raise BadKey((key,), "has no effect on a plan that is given. Remove it, or give vary.")
    with at("scenario"):
        given = planning.given(settings)
    if not given:
        raise BadKey(("scenario",), "needs the plan to evaluate, such as years: 5 and banded: 500.")
    return given


def _check_target(config: DesignConfig, given: bool, planning: Planning) -> None:
    target = config.target
    if target.level is None and not (given or config.budget):
        raise BadKey(("target",), f"{ONE_METRIC} Or give a budget, or vary: none.")
    if target.effect and not planning.detection:
        raise BadKey(("target", target.effect.kind), "is of survival, which this model lacks.")
    if (effect := target.effect) and not target.of and target.parameter not in (None, *SURVIVAL):
        raise BadKey(
            ("target", effect.kind),
            f"is of survival, but the target is of {target.parameter}. For an effect on that, put it in "
            "the scenario, and give its contrast as the target's of.",
        )
    if not target.sized and target.metric != "power":
        raise BadKey(
            ("target",), f"has from_year or detect, which go with power, and not {target.metric}."
        )
    if not target.sized and not given:
        raise BadKey(
            ("target",),
            "needs the size of what is to be detected, such as change: -0.1. With vary: none, the "
            "smallest that the plan can detect is found.",
        )
    if config.assurance and not (config.pilot and target.level):
        raise BadKey(
            ("assurance",), "needs a pilot, whose error it allows for, and a target's level."
        )


def _doubts(config: DesignConfig, planning: Planning, varied: Mapping[str, Lever]) -> Iterator[str]:
    level, metric = config.target.level or 0, config.target.metric
    of_rate = (config.target.parameter or planning.parameter) != "N"
    if level >= 1 and (metric == "cv" or of_rate):
        yield (
            f"A {metric} of {level:g} is {level:.0%}, which asks for next to nothing. Did you mean "
            f"{level / 100:g}?"
        )
    amount = next(iter(planning.levers))
    if amount in varied and amount in config.scenario and not config.vary and varied[amount].start:
        yield (
            f"The scenario's {amount} is replaced, since that is what the search varies. To ask what it "
            "gives, set vary: none."
        )


def _roomy_plan(brief: Brief) -> Plan:
    """A plan in which every year that the target names exists, to check the config with."""
    plan = {
        name: min(max(lever.start or lever.highest, lever.lowest), lever.highest)
        for name, lever in brief.levers.items()
    }
    for _ in range(40):  # an effort of 1 may be too much in the user's units
        if brief.allows(plan) or brief.levers[brief.lever].whole:
            break
        plan[brief.lever] /= 2
    return plan


def _levers(config: DesignConfig, planning: Planning) -> dict[str, Lever]:
    names = list(dict.fromkeys(config.vary)) or [next(iter(planning.levers))]
    for key, given in (("vary", names), ("range", config.range)):
        for name in given:
            if name not in (valid := planning.levers if key == "vary" else names):
                raise BadKey(
                    (key,), f"{quoted(name)} is not varied here. " + suggestion(name, valid)
                )
    levers = {}
    order = list(planning.levers)
    for name in sorted(names, key=lambda n: (planning.levers[n].start is None, order.index(n))):
        lever = planning.levers[name]
        bounds = config.range.get(name, (lever.lowest, lever.highest))
        if (
            len(bounds) != 2
            or bounds[0] > bounds[1]
            or (lever.whole and any(end % 1 for end in bounds))
        ):
            raise BadKey(
                ("range", name), "needs the lowest and the highest value, such as [3, 10]."
            )
        if lever.splits and name in config.range and not lever.relative:
            lever = lever._replace(
                splits=tuple(np.linspace(*bounds, len(lever.splits)).round(3).tolist())
            )
        if name == "years" and name not in config.range and names[1:]:
            bounds = (lever.lowest, len(config.ongoing.banded if config.ongoing else ()) + 12)
        levers[name] = lever._replace(
            lowest=bounds[0], highest=min(bounds[1], 1e7 if lever.start else 200)
        )
    first, *others = levers.values()
    amounts = [own for own in others if own.start is not None]
    if others and (first.start is None or amounts[1:] or not all(own.splits for own in amounts)):
        raise BadKey(
            ("vary",),
            "can add to an amount one other, a duration, or both, as in [banded, young, years].",
        )
    return levers


def default_estimator(planning: Planning, settings: Settings, effect: Effect | None) -> str:
    if effect and planning.detection:
        return planning.detection.estimator(settings, effect)
    return planning.estimator(settings)


def target_quantity(target: Target, planning: Planning, estimator: str) -> Quantity | None:
    of, name, detection = target.of, target.parameter or planning.parameter, planning.detection
    if of is None and detection and (effect := target.effect):
        side = "=" if target.sides == 2 else ">" if effect.size > 0 else "<"
        of = f" {side} ".join(detection.contrast(effect, name, estimator))
    if of is None and ":" in name:  # a coefficient has no mean
        of = name
    if isinstance(of, tuple):
        of = " + ".join(
            f"{weight:f} * {name}[{year}]" for year, weight in enumerate(of, 1) if weight
        )
    if of in (None, "mean", "geomean"):
        of = f"{of or 'mean'}({name})"
    quantity = None if of == "each" or str(of).isdecimal() else parse_quantity(str(of))
    if target.metric == "power" and (quantity is None or quantity.lone_mean):
        raise InputError(
            "power needs a contrast, such as mean(S[1..3]) > mean(S[4..6]); "
            "or give a change, trend, slope or difference."
        )
    return quantity


def _pilot_reading(model: Model, pilot: Mapping[str, Any], folder: Path) -> Reading[Any]:
    file, options = (
        pilot.get("file", ""),
        {key: value for key, value in pilot.items() if key != "file"},
    )
    if "covariates" in options:
        raise BadKey(
            ("pilot", "covariates"), "a pilot gives constant rates. Move it to the scenario."
        )
    if isinstance(file, AlreadyRead):
        return file._for(model, list(options))
    own: Mapping[str, Any] = {}
    name, content = "pilot", file
    if isinstance(file, str | Path | int | float):
        name, (content, own) = str(file), shipped.find_data(str(file), model.name, folder)
    if isinstance(options.get("recoveries"), str | Path):
        options["recoveries"] = folder / options["recoveries"]
    try:
        return model.files.read(Source(content, name, validate(ReadOptions, {**own, **options})))
    except BadKey as fault:
        raise BadKey(("pilot", *fault.path), str(fault)) from None


def _pilot(model: Model, pilot: Mapping[str, Any], folder: Path) -> tuple[Pilot, list[str]]:
    with at("pilot"):
        reading = _pilot_reading(model, pilot, folder)
        data, *others = reading.datasets.values()
        if others:
            raise InputError("has several sites. Choose one, as in {file: ..., only: NAME}.")
        counts = model.advice.counts(data) if model.advice.counts else {}
        size = ", ".join(f"{own.sum():,.0f} {name.lower()}" for name, own in counts.items())
        return model.planning.pilot(data)._replace(size=size), [reading.summary, *reading.notes]
