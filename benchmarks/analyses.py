"""Covariates, averages and variance components on 42 years of recoveries, beyond the command's start-up."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import simstudy
from benchmarks.harness import Finding, Yardsticks, command, in_turn

YEARS = 42
# The size and rates of the California mallards of Franklin et al. (2002), which are not ours to ship.
STAND_IN = {"years": YEARS, "banded": 1000, "survival": 0.63, "recovery": 0.07, "year_sd": 0.35}
ESTIMATORS = ("S(winter)f(t)", "average(m0, m1, m2, m3)", "random(m1, winter)")


def measure(yardsticks: Yardsticks) -> Iterator[Finding]:
    data, covariates = yardsticks.mallards, yardsticks.scratch / "winter.csv"
    if data is None:
        data = yardsticks.scratch / "mallards.csv"
        simstudy.simulate({"model": "recovery", "scenario": STAND_IN}, out=data)
    winters = np.random.default_rng(1).normal(size=YEARS)
    covariates.write_text(
        "occasion,winter\n" + "".join(f"{at},{x}\n" for at, x in enumerate(winters, 1))
    )

    def fit(*arguments: str) -> float:
        return command("fit", "recovery", *arguments).seconds

    start_up = partial(fit, "lee2004/mallards", "-e", "m3")
    for name in ESTIMATORS:
        whole = partial(fit, str(data.resolve()), "--covariates", str(covariates), "-e", name)
        took, least = in_turn(whole, start_up, rounds=4)
        detail = f"{took:.2f} s, less {least:.2f} s for m3 on 9 years"
        yield Finding(f"42 years: {name}", detail, max(took - least, 0), "s", at_most=1)
