"""A study's config, checked in full before any work starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from simstudy.core.errors import InputError
from simstudy.core.model import Model
from simstudy.core.schema import BadKey, at, validate
from simstudy.files.yaml import Document, read_yaml
from simstudy.inference.hypotheses import Hypothesis
from simstudy.inference.method import Method
from simstudy.models import find_model
from simstudy.plugins.generator import OwnGenerator
from simstudy.plugins.loading import Plugin, Plugins, load_plugins
from simstudy.study import shipped
from simstudy.study.keys import Config
from simstudy.study.methods import any_pooling, chosen_baseline, chosen_formulas, chosen_methods
from simstudy.study.named_tests import named_tests, with_inequalities
from simstudy.study.own_trials import own_trial
from simstudy.study.published.printed import check_printed, read_printed
from simstudy.study.trials import (
    Trial,
    built_in_trial,
    formula_trials,
    observed_trials,
    simulated_trials,
)


@dataclass(frozen=True)
class Study:
    name: str
    config: Config
    model: Model
    trials: tuple[Trial, ...]
    methods: tuple[Method, ...]
    hypotheses: tuple[Hypothesis, ...] = ()
    truths: bool = False
    """Whether yearly truths are to be stored, since the estimators' own do not cover them."""
    generator: OwnGenerator | None = None
    source: str | None = None

    def with_config(self, **changes: Any) -> "Study":
        return replace(self, config=self.config.model_copy(update=changes))


def load_study(
    study: str | Path | Mapping[str, Any],
    plugins: Plugin | Sequence[Plugin] = (),
    estimating: bool = True,
    **overrides: Any,
) -> Study:
    """The study at a path, of a shipped name, or in a mapping; overrides that are None are unset.

    If it is not for estimating, its estimators are left out, and need no plug-in.
    """
    if isinstance(study, Mapping):
        generator = study.get("generator")
        own, names = load_plugins(plugins, study.get("estimators") or (), generator=generator)
        named = {
            "estimators": names,
            "generator": own.generator.name if own.generator else generator,
        }
        name, source, document = "study", None, Document({**study, **named}, "config")
    elif "\n" in str(study):
        raise InputError(
            "That is a config's text. Save it as a .yaml file and give its name, or pass "
            "yaml.safe_load(text)."
        )
    else:
        (name, document), source = shipped.find_study(study), str(study)
        content = document.content if isinstance(document.content, Mapping) else {}
        own, _ = load_plugins(plugins, generator=content.get("generator"))
    overrides = {key: value for key, value in overrides.items() if value is not None}
    try:
        validate(Config, {"model": "any", **overrides})
    except BadKey as fault:
        raise InputError(f"--{fault.path[0]}: {fault}") from None
    try:
        config = validate(Config, _with_files(document)).model_copy(
            update={key: int(value) for key, value in overrides.items()}
        )
        return replace(_resolve(name, config, document, own, estimating), source=source)
    except BadKey as fault:
        raise document.error(fault) from None


def _with_files(document: Document) -> Any:
    """The content, with the layout and the printed values in place of their files' names."""
    if not isinstance(document.content, Mapping):
        return document.content
    content = dict(document.content)
    if isinstance(content.get("table"), str):
        with at("table"):
            content["table"] = read_yaml(document.folder / content["table"]).content
    published = content.get("published")
    if isinstance(published, Mapping) and isinstance(published.get("values"), str):
        with at("published", "values"):
            values = read_printed(document.folder / published["values"])
        paper = shipped.citations().get(str(published.get("paper")), published.get("paper"))
        content["published"] = {**published, "values": values, "paper": paper}
    return content


def _resolve(
    name: str, config: Config, document: Document, own: Plugins, estimating: bool
) -> Study:
    with at("model"):
        model = find_model(config.model)
    model = own.added_to(model)
    config = config.model_copy(update={"estimators": own.chosen(config.estimators)})
    trials = _trials(model, config, document, own.generator)
    if not estimating:
        return Study(name, config, model, trials, (), generator=own.generator)
    if config.formulas:
        _refuse_beside("formulas", config, "estimators", "tests")
        trials, methods = formula_trials(trials), chosen_formulas(model, config)
        config = config.model_copy(update={"replicates": 1, "bootstrap": 0})
    else:
        methods = chosen_methods(model, config, trials)
    check_printed(
        config.table,
        config.published,
        [trial.name for trial in trials],
        [method.estimator.name for method in methods],
    )
    hypotheses = named_tests(config.tests, trials, methods, config.seed)
    if not config.data:  # whose replicates all have the same data
        hypotheses = with_inequalities(hypotheses, trials[0], methods, config.seed)
    config = config.model_copy(
        update={"baseline": chosen_baseline(config.baseline, model, methods)}
    )
    truths = any_pooling(methods, trials[0].example(config.seed))
    return Study(name, config, model, trials, methods, hypotheses, truths, own.generator)


def _trials(
    model: Model, config: Config, document: Document, generator: OwnGenerator | None
) -> tuple[Trial, ...]:
    if config.data:
        _refuse_beside("data", config, "scenario", "trials", "grid", "formulas", "generator")
        return observed_trials(model, config.data, document.folder)
    make = partial(built_in_trial, model, bool(config.grid) or len(config.trials) > 1)
    if config.generator:
        _refuse_beside("generator", config, "formulas")
        if generator is None:
            raise BadKey(
                ("generator",),
                f"no function {config.generator}(scenario, rng) is loaded. Give its file with --plugin.",
            )
        make = partial(own_trial, model, generator, bool(document.lines))
    return simulated_trials(make, config.scenario, config.trials, config.grid)


def _refuse_beside(key: str, config: Config, *others: str) -> None:
    for other in others:
        if getattr(config, other):
            raise BadKey((other,), f"cannot go with {key}. Remove one of the two.")
