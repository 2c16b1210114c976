"""The common design, against the warm Table 3 command."""

from collections.abc import Iterator

from benchmarks.harness import Finding, Yardsticks, best, command

FLAGS = ("--years", "5", "--survival", "0.6", "--recovery", "0.07", "--cv", "0.05")


def measure(yardsticks: Yardsticks) -> Iterator[Finding]:
    took, table3 = best(lambda: command("design", *FLAGS).seconds), yardsticks.warm_table3
    detail = f"{took:.1f} s; Table 3 {table3:.1f} s"
    yield Finding("Design command", detail, took / table3, "times Table 3", at_most=1)
