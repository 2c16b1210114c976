"""A design's config, checked in full and joined with its model."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from simstudy.core.contracts import Reading
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.model import Model
from simstudy.core.planning import Lever, Plan, Planning, Settings
from simstudy.core.schema import BadKey, at, listed, to_number, validate
from simstudy.core.source import ReadOptions, Source
from simstudy.files.yaml import Document
from simstudy.fitting.reading import Read
from simstudy.inference.contrasts import Quantity, parse_quantity
from simstudy.models import find_model
from simstudy.planning.brief import Brief
from simstudy.planning.config import DesignConfig, Ongoing, Target
from simstudy.plugins.loading import Plugin, Plugins, load_plugins
from simstudy.study import shipped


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
    planning, settings, notes = model.planning, dict(config.scenario), []
    if config.pilot:
        fitted, said = _pilot(model, config.pilot, folder)
        earlier = fitted.pop("ongoing", None)
        settings, notes = fitted | settings, said
        if continues and earlier:
            config = config.model_copy(update={"ongoing": validate(Ongoing, earlier)})
    if continues and not config.ongoing:
        raise BadKey(
            ("ongoing",), "can be pilot only with a pilot file of marked animals. Add one."
        )
    levers = _levers(config, planning)
    settings = _with_change(settings, config.target, levers, planning)
    with at("estimator"):
        estimator = model.estimator(config.estimator or planning.estimator(settings))
    with at("target", "of"):
        quantity = _quantity(config.target, config.target.parameter or planning.parameter)
    brief = Brief(
        config, model, planning, settings, levers, estimator, quantity, notes=tuple(notes)
    )
    plan = _roomy_plan(brief)
    for name in config.cost.keys() - brief.quantities(plan).keys():
        raise BadKey(("cost", name), "unknown key. " + suggestion(name, brief.quantities(plan)))
    if (config.budget or len(levers) > 1) and not any(config.cost.values()):
        raise BadKey(
            ("cost",), "is missing. A budget, or a choice of two things, needs their costs."
        )
    with at("target"):
        brief = brief.with_estimator(estimator, plan)
    if config.target.metric == "power":
        brief.unchanged().scenario(plan)
    return brief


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
    for name in sorted(names, key=lambda name: planning.levers[name].start is None):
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
        if name == "years" and name not in config.range and names[1:]:
            bounds = (lever.lowest, len(config.ongoing.banded if config.ongoing else ()) + 12)
        levers[name] = lever._replace(
            lowest=bounds[0], highest=min(bounds[1], 1e7 if lever.start else 200)
        )
    if names[1:] and [lever.start is None for lever in levers.values()] != [False, True]:
        raise BadKey(("vary",), "can pair an amount with a duration only, such as [banded, years].")
    return levers


def _with_change(
    settings: Settings, target: Target, levers: Mapping[str, Lever], planning: Planning
) -> Settings:
    """Survival changed by the target's amount, from its year on."""
    if target.change is None or target.from_year is None:
        return settings
    try:
        mean = planning.mean_survival(settings) if planning.mean_survival else 0.0
        (effect,) = map(to_number, listed(settings.get("time_effect", 1)))
        years = int(
            to_number(settings.get("years", target.from_year + 1 if "years" in levers else None))
        )
        span = min(int(to_number(settings.get("recovery_years", years))), 1000)
        after = effect + target.change / mean
    except (ValueError, ZeroDivisionError):
        raise BadKey(
            ("target", "change"),
            "needs a scenario with years and survival, and no time_effect by year.",
        ) from None
    by_year = [effect if year < target.from_year else after for year in range(1, span + 1)]
    return settings | {"years": years, "time_effect": by_year}


def _quantity(target: Target, name: str) -> Quantity | None:
    of = target.of
    if of is None and target.change and target.from_year:
        later, earlier = (
            f"mean({name}[{target.from_year}..])",
            f"mean({name}[1..{target.from_year - 1}])",
        )
        of = f"{later} {'>' if target.change > 0 else '<'} {earlier}"
    if isinstance(of, tuple):
        of = " + ".join(
            f"{weight:f} * {name}[{year}]" for year, weight in enumerate(of, 1) if weight
        )
    if of in (None, "mean", "geomean"):
        of = f"{of or 'mean'}({name})"
    quantity = None if of == "each" or str(of).isdecimal() else parse_quantity(str(of))
    if target.metric == "power" and (quantity is None or quantity.lone_mean):
        raise InputError(
            "power needs a contrast, such as mean(S[1..3]) > mean(S[4..6]); or give change and from_year."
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
    if isinstance(file, Read):
        return file._for(model, list(options))
    path, own = shipped.find_data(str(file), model.name, folder)
    if isinstance(options.get("recoveries"), str | Path):
        options["recoveries"] = folder / options["recoveries"]
    try:
        return model.files.read(Source(path, str(file), validate(ReadOptions, {**own, **options})))
    except BadKey as fault:
        raise BadKey(("pilot", *fault.path), str(fault)) from None


def _pilot(model: Model, pilot: Mapping[str, Any], folder: Path) -> tuple[Settings, list[str]]:
    with at("pilot"):
        reading = _pilot_reading(model, pilot, folder)
        data, *others = reading.datasets.values()
        if others:
            raise InputError("has several sites. Choose one, as in {file: ..., only: NAME}.")
        return model.planning.pilot(data), [reading.summary, *reading.notes]
