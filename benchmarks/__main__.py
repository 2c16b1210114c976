"""Run the benchmarks: python -m benchmarks [NAME]... It exits with 1 if a target is missed."""

import argparse
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Yardsticks
from simstudy.reporting.formats.blocks import Heading, Row, Table, labels
from simstudy.reporting.formats.terminal import to_terminal

NAMES = (
    "table3",
    "sweep",
    "estimators",
    "removal",
    "reading",
    "fitting",
    "likelihood",
    "analyses",
    "design",
    "scale",
    "first_use",
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=NAMES, help=f"any of: {', '.join(NAMES)}")
parser.add_argument(
    "--baseline",
    type=Path,
    default=Path(__file__).with_name("numpy_table3.py"),
    help="another script that computes Table 3 and prints its seconds last",
)
parser.add_argument(
    "--sweep-baseline",
    type=Path,
    default=Path(__file__).with_name("numpy_sweep.py"),
    help="the same for the sweep",
)
parser.add_argument(
    "--mallards", type=Path, help="a file of 42 years of recoveries, in place of simulated ones"
)
arguments = parser.parse_args()

findings = []
with tempfile.TemporaryDirectory() as scratch:
    yardsticks = Yardsticks(
        arguments.baseline, arguments.sweep_baseline, Path(scratch), arguments.mallards
    )
    for name in arguments.names:
        print(f"Measuring {name}...", file=sys.stderr)
        findings += import_module(f"benchmarks.{name}").measure(yardsticks)

rows = [
    Row(
        [
            found.what,
            found.detail,
            f"{found.value:.3g}",
            found.unit,
            f">= {found.at_least:g}" if found.at_least else f"<= {found.at_most:g}",
            "" if found.met else "MISSED",
        ]
    )
    for found in findings
]
headings = [*labels("Benchmark", "Detail"), Heading("Result"), *labels("", "Target", "")]
print(to_terminal([Table("Benchmarks", headings, rows)]), end="")
sys.exit(not all(found.met for found in findings))
