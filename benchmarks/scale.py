"""How time and memory grow with replicates, and shrink with workers. All are whole commands."""

from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Finding, Usage, Yardsticks, command, in_turn, saved_study

STUDY = {
    "model": "recovery",
    "estimators": ["brownie", "lee-huang-ou"],
    "scenario": {"years": 6, "banded": 2000, "survival": {"groups": [0.3, 0.7]}, "recovery": 0.05},
}


def measure(_: Yardsticks) -> Iterator[Finding]:
    with saved_study(**STUDY) as path:

        def run(replicates: int, jobs: int, watch: bool = False, resamples: int = 0) -> Usage:
            options = (
                "--replicates",
                str(replicates),
                "--jobs",
                str(jobs),
                "--bootstrap",
                str(resamples),
            )
            return command("run", path, *options, watch_memory=watch)

        def seconds(replicates: int, jobs: int, resamples: int) -> float:
            return run(replicates, jobs, resamples=resamples).seconds

        run(100, 1, resamples=100)
        tenth, million = run(100_000, 2, watch=True), run(1_000_000, 2, watch=True)
        pairs = {  # unwatched, since watching takes some of a core
            what: in_turn(*(partial(seconds, size, jobs, resamples) for jobs in (1, 2)), rounds=2)
            for what, size, resamples in (
                ("bootstrap", 150_000, 1000),
                ("no bootstrap", 1_000_000, 0),
            )
        }
    for what, small, large, unit, most in (
        ("time", tenth.seconds, million.seconds, "s", 11),
        ("memory", tenth.megabytes, million.megabytes, "MB", 1.5),
    ):
        detail = f"{large:.0f} {unit}; {small:.0f} {unit}"
        yield Finding(
            f"Ten times the replicates, {what}", detail, large / small, "times", at_most=most
        )
    yield Finding("A million replicates", "two workers", million.megabytes, "MB", at_most=500)
    for what, (one, two) in pairs.items():
        detail = f"{two:.0f} s; one {one:.0f} s"
        yield Finding(f"Two workers, {what}", detail, one / two, "times faster", at_least=1.8)
