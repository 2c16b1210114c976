"""Replicates a second of the iterative estimators, against the first release. Whole commands."""

from collections.abc import Iterator

from benchmarks.harness import Finding, Yardsticks, command, saved_study

BANDING = {"years": 6, "banded": 2000, "survival": {"groups": [0.3, 0.7]}, "recovery": 0.05}
STUDIES = {
    "m2": ("recovery", 150_000, BANDING),
    "Phi(.)p(.)": (
        "recapture",
        100_000,
        {"years": 7, "banded": 100, "survival": 0.7, "capture": 0.4},
    ),
    "mle": ("removal", 150_000, {"population": 400, "passes": 5, "catchability": 0.3}),
    "frailty": ("recovery", 15_000, BANDING),
}


def measure(yardsticks: Yardsticks) -> Iterator[Finding]:
    for name, (model, replicates, scenario) in STUDIES.items():
        with saved_study(model=model, estimators=[name], scenario=scenario) as path:
            run = ("run", path, "--jobs", "2", "--replicates")
            for tree in (None, yardsticks.release):
                command(*run, "100", tree=tree)
            ours, theirs = yardsticks.against_release(*run, str(replicates), rounds=2)
        detail = f"{replicates / ours:,.0f}; was {replicates / theirs:,.0f}"
        yield Finding(
            f"Replicates a second, {name}", detail, theirs / ours, "times 0.1.0", at_least=2.5
        )
