"""Files of many groups, and of many sites."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import simstudy
from benchmarks.harness import Finding, Yardsticks, command

BANDING = {"years": 30, "banded": 500, "survival": 0.6, "recovery": 0.07}


def groups(count: int) -> pd.DataFrame:
    study = {"model": "recovery", "scenario": BANDING}
    arrays = (
        simstudy.simulate(study, replicate=at + 1).assign(group=f"area {at}") for at in range(count)
    )
    return pd.concat(arrays)


def sites(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    left, chance = rng.integers(30, 400, count), rng.uniform(0.3, 0.7, count)
    table = pd.DataFrame({"site": [f"site {at}" for at in range(count)]})
    for number in (1, 2, 3):
        table[f"pass {number}"] = caught = rng.binomial(left, chance)
        left = left - caught
    return table


def measure(yardsticks: Yardsticks) -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        few, many, survey = (
            str(Path(folder) / f"{name}.csv") for name in ("few", "many", "survey")
        )
        for path, table in ((few, groups(25)), (many, groups(100)), (survey, sites(10_000))):
            table.to_csv(path, index=False)
        command("fit", "recovery", "mallards")
        for what, options in (("brownie", ("-e", "brownie")), ("first look", ())):
            quarter, whole = (
                command("fit", "recovery", path, *options, watch_memory=True)
                for path in (few, many)
            )
            yield Finding(
                f"100 groups of 30 years, {what}",
                "peak memory",
                whole.megabytes,
                "MB",
                at_most=1000,
            )
            detail = f"{whole.seconds:.1f} s; {quarter.seconds:.1f} s"
            yield Finding(
                f"4 times the groups, {what}",
                detail,
                whole.seconds / quarter.seconds,
                "times as long",
                at_most=4.5,
            )
        for tree in (None, yardsticks.release):
            command("fit", "removal", survey, "--only", "site 1", tree=tree)
        ours, theirs = yardsticks.against_release("fit", "removal", survey, rounds=1)
    detail = f"{ours:.0f} s; was {theirs:.0f} s"
    yield Finding("Removals at 10,000 sites", detail, theirs / ours, "times 0.1.0", at_least=5)
