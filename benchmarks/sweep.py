"""A million small data sets with no bootstrap, against vectorised NumPy."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Finding, Yardsticks, command, in_turn, script_seconds

RUN = ("run", str(Path(__file__).with_name("sweep.yaml")), "--jobs", "2")


def measure(yardsticks: Yardsticks) -> Iterator[Finding]:
    command(*RUN, "--replicates", "100")
    ours, numpy = in_turn(lambda: command(*RUN).seconds, lambda: script_seconds(yardsticks.sweep))
    detail = f"{ours:.1f} s; NumPy {numpy:.1f} s"
    yield Finding("Sweep command, two cores", detail, ours / numpy, "of NumPy's time", at_most=2.5)
    peak = command(*RUN, watch_memory=True).megabytes
    yield Finding("Sweep peak memory", "a million replicates", peak, "MB", at_most=500)
