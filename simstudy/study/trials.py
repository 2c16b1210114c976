"""A study's trials: the shared scenario, overridden by each trial and crossed with the grid."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simstudy.core import limits
from simstudy.core.contracts import Draws
from simstudy.core.errors import InputError, quoted
from simstudy.core.model import Model
from simstudy.core.schema import BadKey, KeyPath, Scenario, to_name, unboxed, validate
from simstudy.core.source import ReadOptions, Source
from simstudy.core.truth import Truth
from simstudy.numerics.arrays import Integers
from simstudy.numerics.streams import Streams
from simstudy.simulation.loop import Work
from simstudy.study import shipped

ONLY_TRIAL = "base"
EXAMPLES = 20


@dataclass(frozen=True)
class Trial:
    name: str
    settings: Mapping[str, Any]
    """All that decides its data sets, as JSON values."""
    generate: Callable[[Streams], Draws[Any]]
    scenario: Scenario | None = None
    digests: tuple[str, ...] = ()
    """Of a data file's content, wherever it is kept. Version 0.1.0 stored the second on Windows."""
    users_code: bool = False

    def draw(self, seed: int, replicate: int) -> Draws[Any]:
        """This replicate's data set, as a block of one."""
        alone = range(replicate, replicate + 1)
        return Work(self.name, self.generate, seed, alone).draw(alone)

    def example(self, seed: int) -> Draws[Any]:
        """The first data set that can be read."""
        for replicate in range(1, EXAMPLES + 1):
            if not (draws := self.draw(seed, replicate)).refusal:
                return draws
        raise BadKey(
            ("generator",),
            f"none of its first {EXAMPLES} data sets in trial {quoted(self.name)} can be read: "
            + draws.refusal,
        )


class _Setting(NamedTuple):
    value: Any
    origin: KeyPath


Settings = Mapping[str, _Setting]


def simulated_trials(
    make: Callable[[str, Settings], Trial],
    shared: Mapping[str, Any],
    overrides: Mapping[str, Mapping[str, Any] | None],
    grid: Mapping[str, Any],
) -> tuple[Trial, ...]:
    axes = [_axis(key, values) for key, values in grid.items()]
    count = max(len(overrides), 1) * math.prod(len(axis) for axis in axes)
    if count > limits.TRIALS:
        raise BadKey(
            ("grid" if grid else "trials",),
            f"makes {count:,} trials, over the limit of {limits.TRIALS:,}. Split the study.",
        )
    trials = []
    for name, own in (overrides or {"": None}).items():
        settings = {key: _Setting(value, ("scenario", key)) for key, value in shared.items()}
        for key, value in (own or {}).items():
            if key in grid:
                raise BadKey(("trials", name, key), "is set by the grid too. Set it in one place.")
            settings[key] = _Setting(value, ("trials", name, key))
        for point in product(*axes):
            title = "/".join(filter(None, [name, *(label for label, _ in point)])) or ONLY_TRIAL
            varied = {key: setting for key, (_, setting) in zip(grid, point, strict=True)}
            trials.append(make(title, settings | varied))
    title, uses = Counter(trial.name for trial in trials).most_common(1)[0]
    if uses > 1:
        raise BadKey(("grid",), f"makes the trial {quoted(title)} twice. Remove the repeat.")
    return tuple(trials)


def observed_trials(model: Model, files: Mapping[str, str], folder: Path) -> tuple[Trial, ...]:
    """Trials that give a real data set every time, so that replicates repeat only the bootstrap."""
    trials = []
    for name, file in files.items():
        try:
            path, options = shipped.find_data(file, model.name, folder)
            data, *others = model.files.read(
                Source(path, file, ReadOptions(**options))
            ).datasets.values()
        except InputError as error:
            raise BadKey(("data", name), str(error)) from None
        if others:
            raise BadKey(("data", name), "holds several data sets. Give a file with one.")
        digest, on_windows = (
            hashlib.sha256(
                model.files.tabulate(data).to_csv(lineterminator=end).encode()
            ).hexdigest()[:12]
            for end in ("\n", "\r\n")
        )
        settings, generate = {"data": file, "digest": digest}, partial(_repeated, data.block())
        trials.append(Trial(name, settings, generate, digests=(digest, on_windows)))
    return tuple(trials)


def formula_trials(trials: tuple[Trial, ...]) -> tuple[Trial, ...]:
    """The same trials, each giving its scenario in place of a data set."""
    return tuple(
        replace(trial, generate=partial(_repeated, _Scenarios((trial.scenario,))), scenario=None)
        for trial in trials
    )


class _Scenarios(tuple[Any, ...]):
    """A block whose data sets are scenarios."""

    footprint = 1

    def take(self, datasets: Integers) -> "_Scenarios":
        return _Scenarios(self[at] for at in datasets)


def _repeated(block: Any, streams: Streams) -> Draws[Any]:
    return Draws(block.take(np.zeros(len(streams), np.int64)), Truth(len(streams), {}), {})


def _axis(key: str, values: Any) -> list[tuple[str, _Setting]]:
    """A grid key's values with their labels: their names if they have any, or else themselves."""
    values = unboxed(values)
    if not isinstance(values, Mapping | list | tuple) or not values:
        raise BadKey(("grid", key), "needs a list of values, such as [500, 2000], or named values.")
    named = isinstance(values, Mapping)
    axis = []
    for place, value in values.items() if isinstance(values, Mapping) else enumerate(values):
        label = str(place) if named else compact(value)
        try:
            label = to_name(label if named or len(label) <= 40 else f"#{place + 1}")
        except ValueError as error:
            raise BadKey(("grid", key, place), str(error)) from None
        axis.append((f"{key}={label}", _Setting(value, ("grid", key, place))))
    return axis


def compact(value: Any) -> str:
    """A config value in few characters, the same whether it came as text or as a number."""
    if isinstance(value, Mapping):
        return ";".join(f"{key}:{compact(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(compact, value))
    try:
        return f"{float(value):.12g}"
    except (TypeError, ValueError, OverflowError):
        return str(value)


def built_in_trial(model: Model, several: bool, name: str, settings: Settings) -> Trial:
    scenario = _scenario(model, settings, name if several else None)
    dumped = scenario.model_dump(mode="json", exclude_defaults=True)
    return Trial(name, dumped, partial(model.simulating.generate, scenario), scenario)


def _scenario(model: Model, settings: Settings, trial: str | None) -> Scenario:
    """The scenario, or a fault placed where the faulty key was set."""
    try:
        return validate(
            model.simulating.scenario, {key: setting.value for key, setting in settings.items()}
        )
    except BadKey as fault:
        key = str(fault.path[0]) if fault.path else ""
        origin = settings[key].origin if key in settings else ("scenario", *fault.path[:1])
        seen_in = f" (Found in trial {quoted(trial)}.)" if trial and origin[0] != "trials" else ""
        raise BadKey((*origin, *fault.path[1:]), f"{fault}{seen_in}") from None
