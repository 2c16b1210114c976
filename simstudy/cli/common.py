"""Arguments that several commands take, and printing."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from simstudy.reporting.formats.blocks import Block

Study = Annotated[str, Argument(help="A config file, or a shipped study such as lee2004/table3.")]
Model = Annotated[str, Argument(help="recovery, removal, recapture or joint.")]
Seed = Annotated[int | None, Option(help="Seed, in place of the config's.", metavar="S")]
Jobs = Annotated[int | None, Option(help="Workers.  [default: every core]", metavar="J")]
Plugins = Annotated[
    list[str] | None, Option("--plugin", help="A file of your own estimators.", metavar="FILE.py")
]


def show(blocks: "list[Block]") -> None:
    from simstudy.reporting.formats.terminal import to_terminal

    sys.stdout.write(to_terminal(blocks))
    sys.stdout.flush()


def flag(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, show_default=False)
