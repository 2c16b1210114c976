"""Coverage, size and power, from the ordinary study runner."""

import re
from collections.abc import Iterator, Mapping
from itertools import cycle, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

import simstudy
from simstudy.core.estimates import CONFOUNDED, OK
from simstudy.inference.averaging import POOLED_YEARS
from simstudy.inference.deviance import Analyst
from simstudy.inference.random_years import TOO_ROUGH
from simstudy.models.removal.intervals import UNDER_HALF
from simstudy.simulation.loop import Work
from simstudy.study.config import load_study

HERE = Path(__file__).parent
STUDIES = [
    *("recovery", "recovery-ages", "recovery-unlike", "recovery-older", "recapture", "joint"),
    *("removal", "removal-effort", "removal-logistic", "removal-unlike", "removal-first-pass"),
    *("recovery-covariates", "recapture-covariates", "joint-covariates", "recovery-harvest"),
    *("recovery-years", "recapture-years", "joint-years", "recovery-anodev", "recapture-anodev"),
]
# Their years vary at random, as the tests allow and the models' intervals do not.
TESTS_ALONE = ("recovery-anodev", "recapture-anodev")
LEAST_COVERAGE = {"removal": 0.90}
USUAL_COVERAGE, LARGEST_SIZE = 0.92, 0.08
HOLDS, WARNS, FAILS = "holds", "warns", "fails"
# What makes the tests' hypotheses false, for their power. A list repeats over the years, and each
# value multiplies the design's own.
DEPARTURES = {
    "recovery": {"time_effect": [1, 0.6], "recovery": [1, 1, 0.6], "direct_recovery": [1.3]},
    "recapture": {"time_effect": [1, 0.6], "capture": [1, 1, 0.6]},
    "joint": {"time_effect": [1, 0.6]},
}
WARNINGS = (UNDER_HALF, POOLED_YEARS, TOO_ROUGH)  # among the notes that a study stores
TRAP_RESPONSE = 1
SLOPES = {"survival": {"winter": -0.2, "T": 0.05}}  # in place of those, where there is a covariate


class Sizes(NamedTuple):
    """Replicates."""

    coverage: int = 2000
    size: int = 1000
    power: int = 100


def config_of(name: str) -> dict[str, Any]:
    return yaml.safe_load((HERE / f"{name}.yaml").read_text())


def coverages(config: Mapping[str, Any], out: Path, replicates: int) -> Iterator[dict[str, Any]]:
    """Of the intervals that `fit` gives by default, and of the analytic ones that a study does."""
    config = {**config, "tests": [], "replicates": replicates}
    yield from _coverages(config, out / "default")
    methods = load_study(config).methods
    if resampled := [
        each.estimator.name for each in methods if each.bootstrapped and not each.estimator.profiled
    ]:
        analytic = {"estimators": resampled, "bootstrap": 0, "no_bootstrap": []}
        yield from _coverages(config | analytic, out / "analytic")


def _coverages(config: Mapping[str, Any], out: Path) -> Iterator[dict[str, Any]]:
    study, least = load_study(config), LEAST_COVERAGE.get(config["model"], USUAL_COVERAGE)
    rows = pd.read_parquet(simstudy.run(config, out).folder / "replicates")
    rows = rows[rows["replicate"] <= config["replicates"]]
    by_case = rows.groupby(["trial", "estimator"], observed=True)
    for trial in study.trials:
        replicates = range(1, config["replicates"] + 1)
        block = (
            Work(trial.name, trial.generate, study.config.seed, replicates).draw(replicates).block
        )
        for method in study.methods:
            own = by_case.get_group((trial.name, method.estimator.name))
            notes = own.groupby("replicate")["notes"].agg("".join)
            noted = notes.str.contains("|".join(map(re.escape, WARNINGS))).to_numpy()
            own = own[(own["status"] != CONFOUNDED) & own["truth"].notna()]
            plain, derived = (
                doubted[own["replicate"] - 1] for doubted in _doubted(method, block) | noted
            )
            doubted = np.where(
                own["parameter"].str.startswith(study.config.derived), derived, plain
            )
            own = own.assign(warned=doubted | (own["status"] != OK))
            for parameter, chosen in own.groupby("parameter", sort=False):
                if (chosen["upper"] - chosen["lower"] > 1e-9).any():  # or it has none, or is fixed
                    keys = {
                        "design": trial.name,
                        "estimator": method.estimator.name,
                        "parameter": parameter,
                    }
                    kind = (
                        "bootstrap"
                        if method.bootstrapped and not method.estimator.profiled
                        else "analytic"
                    )
                    yield keys | {"interval": kind} | _scored(chosen, least)


def _doubted(method: Any, block: Any) -> Any:
    """Whether `fit` would warn of each data set: without the derived quantities, and with them."""
    doubted = np.zeros((2, len(block)), bool)
    if doubts := method.estimator.doubts:
        plain = method.estimator.fit_block(block)
        for row, fits in zip(doubted, (plain, method.extended(block, plain)), strict=True):
            for each in doubts(block, fits, method.bootstrapped):
                row |= ~each.equals("")
    return doubted


def _scored(rows: pd.DataFrame, least: float) -> dict[str, Any]:
    """Pooled over occasions. A missing interval is a miss, and a failed estimate is counted apart."""
    failed, rows = rows["estimate"].isna().mean(), rows.dropna(subset="estimate")
    covered = rows["truth"].between(rows["lower"] - 1e-9, rows["upper"] + 1e-9)
    by_replicate = covered.groupby(rows["replicate"]).agg(["sum", "count"])
    deviations = by_replicate["sum"] - covered.mean() * by_replicate["count"]
    unwarned = (~covered & ~rows["warned"]).mean()
    verdict = HOLDS if covered.mean() >= least else WARNS if unwarned <= 1 - least else FAILS
    return {
        "coverage": covered.mean(),
        "mcse": np.sqrt((deviations**2).sum()) / len(rows),
        "worst_occasion": covered.groupby(rows["index"].fillna(0)).mean().min(),
        "median_width": (rows["upper"] - rows["lower"]).median(),
        "warned": rows["warned"].mean(),
        "unwarned_misses": unwarned,
        "failed": failed,
        "verdict": verdict,
    }


def rejections(config: Mapping[str, Any], out: Path, replicates: int) -> pd.DataFrame:
    """By design and test. Only the estimators that a test names are run."""
    tests = [each for each in load_study(config).hypotheses if each.name in config["tests"]]
    named = {name for each in tests for name in each.estimators}
    kept = {
        key: [name for name in config.get(key, []) if name in named]
        for key in ("estimators", "no_bootstrap")
    }
    summary = simstudy.run({**config, **kept}, out, replicates=replicates).summary
    found = summary[summary["parameter"].isin(config["tests"])].rename(
        columns={"trial": "design", "parameter": "test"}
    )
    return found.set_index(["design", "test"])


def sizes_and_powers(config: Mapping[str, Any], out: Path, sizes: Sizes) -> pd.DataFrame:
    null = rejections(config, out / "size", sizes.size)
    other = rejections(departed(config), out / "power", sizes.power)
    table = pd.DataFrame(
        {
            "size": null["value"],
            "mcse": null["mcse"],
            "untested": null["failed"] / sizes.size,
            "power": other["value"],
            "power_mcse": other["mcse"],
        }
    )
    table = table.loc[null.index].dropna(subset="size")
    warned = table.index.get_level_values("test").isin(_cautioned(config))
    verdict = np.where(table["size"] <= LARGEST_SIZE, HOLDS, np.where(warned, WARNS, FAILS))
    return table.assign(verdict=verdict).reset_index()


def _cautioned(config: Mapping[str, Any]) -> list[str]:
    """The tests that `fit` warns of whenever they reject."""
    study = load_study(config)
    block = study.trials[0].example(study.config.seed).block
    analyst = Analyst(study.model, block)
    return [
        analysis.name
        for own in (method.estimator for method in study.methods)
        for analysis in analyst.analyses(own.name, own.fit_block(block))
        if analysis.slow
    ]


def departed(config: Mapping[str, Any]) -> dict[str, Any]:
    if "covariates" in config.get("scenario", ()):
        return {**config, "scenario": config["scenario"] | {"slopes": SLOPES}}
    trials = {}
    if config["model"] == "removal":
        for name, own in config["trials"].items():
            unlike = [own["catchability"] / 2, own["catchability"] * 3 / 2]
            trials[name] = own | {"catchability": {"groups": unlike}}
        return {**config, "trials": trials}
    for name, own in config["trials"].items():
        settings = {"time_effect": 1} | config["scenario"] | own
        settings["direct_recovery"] = settings.get("recovery")
        trials[name] = own | {
            key: [settings[key] * factor for factor in islice(cycle(factors), settings["years"])]
            for key, factors in DEPARTURES[config["model"]].items()
        }
        if config["model"] != "recovery":  # which makes newly marked birds differ from the rest
            spread = min(settings["survival"], 0.9 - settings["survival"])
            trials[name]["survival"] = {
                "groups": [settings["survival"] - spread, settings["survival"] + spread]
            }
        if config["model"] == "recapture":
            trials[name]["trap_response"] = TRAP_RESPONSE
    return {**config, "trials": trials}
