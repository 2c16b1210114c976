"""Commands with an empty compile cache, against the first release."""

from collections.abc import Iterator

from benchmarks.estimators import STUDIES
from benchmarks.harness import Finding, Yardsticks, saved_study

COMMANDS = {
    "run Table 3": ("run", "lee2004/table3"),
    "fit recovery": ("fit", "recovery", "mallards"),
    "fit removal": ("fit", "removal", "darters"),
    "design": ("design", "--years", "5", "--survival", "0.6", "--recovery", "0.07", "--cv", "0.05"),
}


def measure(yardsticks: Yardsticks) -> Iterator[Finding]:
    def finding(name: str, *arguments: str) -> Finding:
        ours, theirs = yardsticks.against_release(*arguments, rounds=2, cold=True)
        detail = f"{ours:.1f} s; was {theirs:.1f} s"
        return Finding(f"First use, {name}", detail, ours / theirs, "of 0.1.0's time", at_most=1.5)

    for name, arguments in COMMANDS.items():
        yield finding(name, *arguments)
    for name, (model, _, scenario) in STUDIES.items():
        with saved_study(model=model, estimators=[name], scenario=scenario, replicates=100) as path:
            yield finding(f"run {name}", "run", path)
