"""From the functions and files that a caller names to a model that knows them.

Only a caller's own arguments arrive here. Nothing in a config file does.
"""

import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from simstudy.core.contracts import Estimator, name_key
from simstudy.core.errors import InputError, quoted
from simstudy.core.model import Model
from simstudy.core.schema import listed
from simstudy.files.inputs import note_content, note_input
from simstudy.plugins.adapter import as_estimator
from simstudy.plugins.generator import OwnGenerator

Plugin = str | Path | Callable[..., Any]


@dataclass(frozen=True)
class Plugins:
    sources: tuple[tuple[Estimator[Any], ...], ...] = ()
    """The estimators that each file or function offers."""
    generator: OwnGenerator | None = None

    def added_to(self, model: Model) -> Model:
        estimators = list(model.estimating.estimators)
        for estimator in (each for source in self.sources for each in source):
            estimators = [
                each
                for each in estimators
                if not (each.yielding and name_key(each.name) == name_key(estimator.name))
            ]
            if name_key(estimator.name) in (name_key(each.name) for each in estimators):
                raise InputError(
                    f"--plugin: there is already an estimator named {quoted(estimator.name)}. "
                    "Rename your function."
                )
            estimators.append(estimator)
        return replace(model, estimating=replace(model.estimating, estimators=tuple(estimators)))

    def chosen(self, names: Iterable[str]) -> tuple[str, ...]:
        """These names, and all that a source offers if they include none of its own."""
        names = tuple(names)
        offered = [[each.name for each in source] for source in self.sources]
        asked = set(map(name_key, names))
        unasked = [own for own in offered if asked.isdisjoint(map(name_key, own))]
        return (*names, *(name for own in unasked for name in own))


def load_plugins(
    plugins: Plugin | Sequence[Plugin],
    estimators: Any = (),
    traced: bool = False,
    generator: Any = None,
) -> tuple[Plugins, list[Any]]:
    """The plug-ins, with any functions among the estimators; and the estimators, all by name.

    `generator` is a function, or the name of one among the plug-ins.
    """
    sources, own = [], None
    if callable(generator):
        own = OwnGenerator.of(_name(generator), generator, None)
    for each in (*listed(plugins), *filter(callable, listed(estimators))):
        file = None if callable(each) else str(each)
        functions = {_name(each): each} if callable(each) else _public(Path(each))
        others = {}
        for name, function in functions.items():
            named = isinstance(generator, str) and name_key(name) == name_key(generator)
            if named and _takes(function, 2):
                own = OwnGenerator.of(name, function, file)
            elif function is not generator and (file is None or _takes(function, 1)):
                others[name.lower()] = function
        if file and not others and not (own and own.file == file):
            raise InputError(
                f"{file}: has no function of one argument. Add one: def mine(data): ... A study's "
                "own generator has two, and is named by `generator` in its config."
            )
        sources.append(
            tuple(as_estimator(name, found, bool(file), traced) for name, found in others.items())
        )
    names = [_name(each) if callable(each) else each for each in listed(estimators)]
    return Plugins(tuple(sources), own), names


def _name(function: Any) -> str:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return re.sub(r"[^\w-]", "", getattr(function, "__name__", name)).lower()


def _public(path: Path) -> dict[str, Any]:
    """What the file itself defines without a leading underscore, or what its `__all__` names."""
    module = _executed(path)
    public = getattr(module, "__all__", None) or [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and getattr(value, "__module__", None) == module.__name__
    ]
    return {name: getattr(module, name, None) for name in public}


def _executed(path: Path) -> ModuleType:
    """As for a script, the modules beside the file can be imported."""
    note_input(path)
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its name.") from None
    note_content(str(path), source)
    module = ModuleType("plugin_" + re.sub(r"\W", "_", path.stem))
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        message = error.msg if isinstance(error, SyntaxError) else error
        raise InputError(
            f"{path}, line {line}: {type(error).__name__}: {message}. Mend the plug-in."
        ) from None
    return module


def _takes(function: Any, arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * arguments)
    except (TypeError, ValueError):
        return False
    return not isinstance(function, type)
