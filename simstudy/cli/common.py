"""Arguments that several commands take, and printing."""

import inspect
import io
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from simstudy.core.errors import FailedEstimatesError

if TYPE_CHECKING:
    from simstudy.reporting.formats.blocks import Block

SHORT = {"estimator": ["-e"]}

Study = Annotated[str, Argument(help="A config file, or a shipped study such as lee2004/table3.")]
Model = Annotated[str, Argument(help="recovery, removal, recapture or joint.")]
Seed = Annotated[int | None, Option(help="Seed, in place of the config's.", metavar="S")]
Jobs = Annotated[int | None, Option(help="Workers.  [default: every core]", metavar="J")]
Strict = Annotated[bool, Option("--strict", help="Exit with 1 if any estimate fails.")]
Plugins = Annotated[
    list[str] | None, Option("--plugin", help="A file of your own functions.", metavar="FILE.py")
]


def show(blocks: "list[Block]") -> None:
    from simstudy.reporting.formats.terminal import to_terminal

    sys.stdout.write(to_terminal(blocks))
    sys.stdout.flush()


def emit(text: str) -> None:
    """Print the content of a file. If it is redirected it is UTF-8, whatever the console's code page."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.stdout.write(text)
    sys.stdout.flush()


def flag(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, show_default=False)


@contextmanager
def shown_if_failed(show_result: Callable[[Any], None]) -> Iterator[None]:
    """Under --strict, the results are still printed."""
    try:
        yield
    except FailedEstimatesError as error:
        show_result(error.result)
        raise


Flags = Mapping[str, tuple[Any, str, str]]
"""By name: each one's type, placeholder and help."""


def with_flags(groups: Mapping[str, Flags]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """For a command whose last parameter is **keywords. --help shows them under these titles."""

    def option(title: str, name: str, kind: Any, shown: str, text: str) -> inspect.Parameter:
        names = [f"--{name.replace('_', '-')}", *SHORT.get(name, ())]
        info = Option(
            *names, help=text, metavar=shown or None, show_default=False, rich_help_panel=title
        )
        annotation = Annotated[kind | None, info]
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )

    def extend(command: Callable[..., None]) -> Callable[..., None]:
        *own, _ = inspect.signature(command).parameters.values()
        added = [
            option(title, name, *rest)
            for title, flags in groups.items()
            for name, rest in flags.items()
        ]
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
        return command

    return extend


class Grouped(TyperCommand):
    """A command whose --help has its options under their titles."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                title = getattr(parameter, "rich_help_panel", None) or usual
                groups.setdefault(title, []).append(record)
        for title, records in groups.items():
            with formatter.section(title):
                formatter.write_dl(records)
