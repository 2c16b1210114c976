"""Table 3 against vectorised NumPy."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Finding, Yardsticks, command, in_turn, seconds
from simstudy.simulation.workers import Workers
from simstudy.study.config import load_study
from simstudy.study.folder import claimed
from simstudy.study.manifest import describe
from simstudy.study.runner import run_study
from simstudy.study.summary import summarise


def computation() -> None:
    """Everything but start-up and the report: generate, estimate, bootstrap, store, summarise."""
    study = load_study("lee2004/table3")
    with tempfile.TemporaryDirectory() as name:
        with claimed(Path(name), study, describe(study)) as store:
            tallies = run_study(study, store, Workers(1), lambda done, total: None)
        summarise(Path(name), 1, tallies)


def released_computation(tree: Path) -> float:
    """The same, as the first release's own benchmark measures it."""
    code = "from benchmarks.table3 import *; computation(); print(seconds(computation))"
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=tree, text=True))


def measure(yardsticks: Yardsticks) -> Iterator[Finding]:
    computation()
    baseline, release, run = (
        yardsticks.numpy_table3,
        yardsticks.release,
        ("run", "lee2004/table3", "--jobs", "2"),
    )
    computed = in_turn(lambda: seconds(computation), lambda: released_computation(release))
    for what, (ours, theirs), target in (
        ("Table 3 computation, one core", computed, 8.8),
        ("Table 3 command, two cores", yardsticks.against_release(*run, rounds=5), 4.4),
    ):
        yield Finding(
            what,
            f"{ours:.2f} s; NumPy {baseline:.1f} s",
            baseline / ours,
            "times faster",
            at_least=target,
        )
        yield Finding("", f"was {theirs:.2f} s", theirs / ours, "times 0.1.0", at_least=1)
    for replicates in (1000, 10_000):
        peak = command(*run, "--replicates", str(replicates), watch_memory=True).megabytes
        yield Finding("Table 3 peak memory", f"{replicates:,} replicates", peak, "MB", at_most=500)
