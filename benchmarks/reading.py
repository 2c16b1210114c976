"""Reading a million birds: from one file, and from bandings and encounters in two."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Finding, Usage, Yardsticks, command


def birds(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    banded = np.datetime64("1990-08-01") + rng.integers(0, 30 * 365, count)
    found = pd.Series(banded + rng.geometric(1 / 600, count)).where(rng.random(count) < 0.12)
    sex = rng.choice(["male", "female"], count)
    return pd.DataFrame(
        {"band": range(count), "sex": sex, "banding date": banded, "recovery date": found}
    )


def one_file(folder: Path, count: int) -> list[str]:
    birds(count).to_csv(folder / "birds.csv", index=False)
    return [str(folder / "birds.csv")]


def two_files(folder: Path, count: int) -> list[str]:
    """As many encounters as bandings, most of them live."""
    rng, marked = np.random.default_rng(2), birds(count).drop(columns="recovery date")
    marked["band"] = [f"{1000 + at // 100_000}-{at % 100_000:05d}" for at in range(count)]
    met = marked.iloc[rng.integers(0, count, count)]
    dates = met["banding date"] + pd.to_timedelta(rng.geometric(1 / 600, count), "D")
    condition = np.where(rng.random(count) < 0.1, "dead", "alive")
    encounters = pd.DataFrame({"band": met["band"], "date": dates, "condition": condition})
    marked.to_csv(folder / "bandings.csv", index=False)
    encounters.to_csv(folder / "encounters.csv", index=False)
    return [str(folder / "bandings.csv"), "--recoveries", str(folder / "encounters.csv")]


def measure(yardsticks: Yardsticks) -> Iterator[Finding]:
    options = ("-e", "brownie", "--bootstrap", "0", "--year-start", "08-01")
    for name, save in {
        "a million birds": one_file,
        "two files of a million rows": two_files,
    }.items():
        usage: list[Usage] = []
        with tempfile.TemporaryDirectory() as folder:
            for count in (1000, 250_000, 1_000_000):
                files = save(Path(folder), count)
                usage.append(command("fit", "recovery", *files, *options, watch_memory=True))
        _, quarter, whole = usage
        yield Finding(
            f"Reading {name}", f"{whole.megabytes:.0f} MB", whole.seconds, "s", at_most=20
        )
        for what in ("seconds", "megabytes"):
            growth = getattr(whole, what) / getattr(quarter, what)
            yield Finding(
                "The same, against a quarter of the rows", what, growth, "times", at_most=4
            )
