"""What several test files need."""

import csv
import hashlib
import io
import json
import logging
import os
import signal
import subprocess
import sys
import time
from contextlib import (
    chdir,
    contextmanager,
    nullcontext,
    redirect_stderr,
    redirect_stdout,
    suppress,
)
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from simstudy.api.arguments import source
from simstudy.cli import main as program
from simstudy.inference.estimation import estimate
from simstudy.inference.method import Method
from simstudy.models import LOCATIONS, find_model
from simstudy.numerics.streams import LANES, Purpose, states_from, streams
from simstudy.reporting.figures import painter

ROOT = Path(__file__).parents[1]
OUTSIDE_DATA = ROOT.parent / "shared" / "data"
INFERENCE_CASES = ROOT / "tests/inference/cases"

# Each statistical check may fail by chance once in a million seeds.
LEVEL = 1e-6
Z = stats.norm.isf(LEVEL / 2)


def numpy_stream(seed, trial, replicate, purpose):
    """A stream as NumPy itself seeds it."""
    name = np.frombuffer(hashlib.sha256(trial.encode()).digest()[:16], "<u4")
    words = np.array([seed & 0xFFFFFFFF, seed >> 32, *name, replicate, purpose], np.uint32)
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(words)))


def rng(replicate=1):
    return numpy_stream(1, "test", replicate, Purpose.GENERATE)


def stream(replicate=1, count=1):
    """The same as `rng`, in the form that a generator takes."""
    return streams(1, "test", range(replicate, replicate + count), Purpose.GENERATE)


def state(replicate=1):
    return states_from(stream(replicate))[0]


class Draw(NamedTuple):
    data: object
    truth: object
    statistics: dict


@dataclass
class FirstTruth:
    truth: object

    def __getitem__(self, parameter):
        return self.truth[parameter][0]


def generate(scenario, replicate=1):
    """One data set, from the model whose scenario this is."""
    (model,) = (m for m in map(find_model, LOCATIONS) if m.simulating.scenario is type(scenario))
    draws = model.simulating.generate(scenario, stream(replicate))
    statistics = {name: values[0] for name, values in draws.statistics.items()}
    return Draw(draws.block[0], FirstTruth(draws.truth), statistics)


def drawn(model, scenario, count=1, first=1):
    """A block of data sets, with their truths."""
    simulating = find_model(model).simulating
    return simulating.generate(simulating.scenario(**scenario), stream(first, count))


def plain_uniforms(generator, count):
    """The uniforms that a kernel would draw from this stream, made by NumPy's own SFC64."""
    lanes = []
    for words in generator.bit_generator.random_raw(4 * LANES).reshape(4, LANES).T:
        lane = np.random.SFC64()
        lane.state = lane.state | {"state": {"state": words}}
        lanes.append(np.random.Generator(lane).random(count // LANES + 1))
    return np.transpose(lanes).ravel()[:count]


def outside(name):
    """A public data file that is not ours to ship. The test is skipped without it."""
    if not (OUTSIDE_DATA / name).exists():
        pytest.skip(f"{name} is not at hand")
    return OUTSIDE_DATA / name


def assert_mean(samples, expected):
    """Samples along the first axis have this mean, within Monte Carlo error."""
    samples = np.asarray(samples, float)
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    np.testing.assert_array_less(np.abs(samples.mean(axis=0) - expected), Z * error + 1e-9)


def assert_frequencies(observed, chances):
    """A chi-square test of counts against their chances, with rare cells pooled."""
    observed, expected = np.ravel(observed), np.ravel(chances) * np.sum(observed)
    assert observed[expected == 0].sum() == 0
    common = expected >= 10
    rare, rare_chance = observed[~common].sum(), expected[~common].sum() / observed.sum()
    assert stats.binomtest(int(rare), int(observed.sum()), rare_chance).pvalue > LEVEL
    scaled = expected[common] * observed[common].sum() / expected[common].sum()
    assert common.sum() < 2 or stats.chisquare(observed[common], scaled).pvalue > LEVEL


def read(model, content, **options):
    return find_model(model).files.read(source(content, model, options))


def saved(folder, content, name="data.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def read_rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def cli(*arguments, cwd="."):
    """The command, in this process, which spares the second that a new one takes to start."""
    out, errors, log = io.StringIO(), io.StringIO(), logging.getLogger("simstudy")
    words, status = [str(word) for word in arguments], 0
    with (
        chdir(cwd),
        redirect_stdout(out),
        redirect_stderr(errors),
        mock.patch.object(sys, "argv", ["simstudy", *words]),
        mock.patch.object(log, "handlers", []),
        mock.patch.dict(os.environ),
        mock.patch.object(program, "gc"),
        mock.patch.object(painter, "early_painter", nullcontext),
    ):
        try:
            program.main()
        except SystemExit as ending:
            status = ending.code
        finally:
            log.setLevel(logging.NOTSET)
    return subprocess.CompletedProcess(words, status, out.getvalue(), errors.getvalue())


def cli_apart(*arguments, cwd=None, env=None, stdin=None):
    """The command, in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "simstudy", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env=os.environ | (env or {}),
        input=stdin,
        timeout=300,
    )


def small_study(**changes):
    return {
        "model": "recovery",
        "replicates": 30,
        "bootstrap": 50,
        "estimators": ["brownie", "lee-huang-ou"],
        "scenario": {"years": 4, "banded": 600, "survival": 0.6, "recovery": 0.1},
        "trials": {"alike": {}, "mixed": {"survival": {"groups": [0.3, 0.8]}}},
    } | changes


def run(config, folder, **options):
    return simstudy.run(config, folder, progress=False, **options)


def replicates(folder):
    table = pd.read_parquet(folder / "replicates")
    return table.sort_values(["trial", "estimator", "replicate"], kind="stable", ignore_index=True)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same_results(one, other):
    assert (one / "summary.csv").read_bytes() == (other / "summary.csv").read_bytes()
    pd.testing.assert_frame_equal(replicates(one), replicates(other), check_exact=True)


@contextmanager
def started(*arguments, **options):
    """A Python process in a group of its own, all of which is killed at the end."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True} | options
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, start_new_session=True, **options) as running:
        try:
            yield running
        finally:
            with suppress(ProcessLookupError):
                os.killpg(running.pid, signal.SIGKILL)


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


GATED = """
import os, pathlib, time

def slow(data):
    '''Slow enough to be given to workers. Past some calls, it waits while a gate is shut.'''
    gate = pathlib.Path(os.environ.get("GATE", "none"))
    if gate.exists():
        time.sleep(0.05)
        if len(list(gate.parent.glob("out/replicates/*.parquet"))) >= 4:
            (gate.parent / f"waiting-{os.getpid()}").touch()
            while gate.exists():
                time.sleep(0.05)
    return {"f": data.recovered.diagonal() / data.banded}
"""


def gated_study(folder):
    """The arguments of a run that stalls part-way while folder/gate exists, and its true results."""
    config = small_study(replicates=100, bootstrap=20, no_bootstrap=["slow"])
    study = saved(folder, json.dumps(config), "study.yaml")
    plugin = saved(folder, GATED, "gated.py")
    run(study, folder / "whole", plugins=plugin, jobs=1)
    (folder / "gate").touch()
    return ["run", study, "--plugin", plugin, "--out", folder / "out", "--jobs", 2]


def applied(method, data, resamples=0):
    return estimate([method], data.block(), resamples, stream)[0][0]


def profiled(model, name, data):
    return applied(Method(model, model.estimator(name), profile=True), data)


def plain_log_likelihood(data, survival, recovery):
    total = 0
    for cohort, (banded, row) in enumerate(zip(data.banded, data.recovered, strict=True)):
        chances = np.cumprod([1, *survival[cohort:]]) * recovery[cohort:]
        total += row[cohort:] @ np.log(chances) + (banded - row.sum()) * np.log(1 - chances.sum())
    return total


def released_measures(table):
    """A table without the rows that the first release did not write."""
    added = table.get("measure", pd.Series("", table.index)).isin(
        ["bias_eliminated_coverage", "relative_se_error", "rejection"]
    )
    return table[~added].reset_index(drop=True)
