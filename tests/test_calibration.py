"""A small part of `make calibration`: the designs on which intervals and tests once failed."""

import runpy

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from helpers import LEVEL, ROOT, Z

pytestmark = pytest.mark.usefixtures("no_figures")
FOLDER = ROOT / "experiments/calibration"
scores = runpy.run_path(FOLDER / "scores.py")


def part(study, trial, **changes):
    config = scores["config_of"](study)
    return config | {"trials": {trial: config["trials"][trial]}, "no_bootstrap": []} | changes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "trial", "estimators", "replicates"),
    [
        ("recovery", "60 a year", ["m1", "S(t)r(t)", "S(T)r(T)"], 400),
        ("recapture", "25 a year, seldom caught", ["Phi(t)p(t)"], 400),
        ("joint", "8 a year", ["S(t)p(t)r(t)F(t)"], 100),
        ("removal", "30 at 0.7", ["mle", "carle-strub", "leslie"], 2000),
    ],
)
def test_intervals_cover(study, trial, estimators, replicates, tmp_path):
    config = part(study, trial, estimators=estimators, bootstrap=0)
    found = pd.DataFrame(scores["coverages"](config, tmp_path, replicates))
    assert set(found["estimator"]) == set(estimators)
    least = scores["LEAST_COVERAGE"].get(config["model"], scores["USUAL_COVERAGE"])
    np.testing.assert_array_less(least - Z * found["mcse"], found["coverage"])


def test_an_interval_that_misses_is_warned_of(tmp_path):
    config = part("recovery", "60 a year", estimators=["brownie"], bootstrap=0)
    survival = next(scores["coverages"](config, tmp_path, 1000))
    assert survival["coverage"] < 0.9
    assert (survival["verdict"], survival["warned"]) == ("warns", 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "trial", "tests", "replicates"),
    [
        ("recovery", "60 a year", ["fit of m1", "m1 against m0"], 150),
        ("recapture", "40 a year", ["fit of Phi(t)p(t)", "Tests 2 and 3"], 100),
        ("joint", "30 a year", ["fit of S(t)p(t)r(t)F(t)"], 30),
    ],
)
def test_tests_hold_their_size(study, trial, tests, replicates, tmp_path):
    config = part(study, trial, tests=tests, bootstrap=0)
    found = scores["rejections"](config, tmp_path, replicates)
    assert found["used"].tolist() == [replicates] * len(tests)
    assert (found["value"] * replicates <= stats.binom.isf(LEVEL, replicates, 0.05)).all()


@pytest.mark.slow
def test_the_fit_test_has_power_in_a_small_study(tmp_path):
    config = part("recapture", "40 a year", tests=["fit of Phi(.)p(.)"])
    found = scores["rejections"](scores["departed"](config), tmp_path, 50)
    assert found["value"].item() * 50 > stats.binom.isf(LEVEL, 50, 0.05)


def test_the_scoreboard_has_every_study_and_no_failure():
    intervals, tests = (pd.read_csv(FOLDER / f"{name}.csv") for name in ("intervals", "tests"))
    configs = {path.stem: scores["config_of"](path.stem) for path in FOLDER.glob("*.yaml")}
    scored = [own for name, own in configs.items() if name not in scores["TESTS_ALONE"]]
    assert set(intervals["estimator"]) == {name for own in scored for name in own["estimators"]}
    assert set(tests["test"]) == {name for own in configs.values() for name in own.get("tests", ())}
    assert "fails" not in {*intervals["verdict"], *tests["verdict"]}


def test_a_mean_by_lee_huang_ou_is_warned_of_but_not_its_yearly_estimates():
    plain, averaged = (
        " ".join(
            simstudy.fit(
                "recovery", "lee2004/mallards", "lee-huang-ou", bootstrap=0, means=means
            ).notes
        )
        for means in (False, True)
    )
    assert ("interval of a mean" in plain, "interval of a mean" in averaged) == (False, True)
