"""Tests find what they are meant to, and as often as the MARK book says."""

import pytest
import yaml
from scipy import stats

from helpers import LEVEL, ROOT, run

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_figures")]
DETECTION = yaml.safe_load((ROOT / "experiments/departures/detection.yaml").read_text())


def rejected(folder, trial, tests, replicates):
    """Whether each test rejects more often than its level allows."""
    config = DETECTION | {"trials": {trial: DETECTION["trials"][trial]}, "tests": tests}
    rates = run(config, folder, replicates=replicates).summary.query("measure == 'rejection'")
    return (rates["value"] * replicates > stats.binom.isf(LEVEL, replicates, 0.05)).tolist()


@pytest.mark.parametrize(
    ("trial", "found"),
    [
        ("Nothing wrong", [False, False]),
        ("Trap-happy, +1", [True, False]),
        ("Trap-shy, -1", [True, False]),
        ("30% transients", [False, True]),
    ],
)
def test_tests_2_and_3_tell_trap_response_from_transients(trial, found, tmp_path):
    assert rejected(tmp_path, trial, ["Test 2.CT", "Test 3.SR"], 150) == found


def test_c_hat_finds_shared_fates(tmp_path):
    assert rejected(tmp_path, "Pairs share a fate", ["c-hat of Phi(t)p(t)"], 7) == [True]


def test_the_mark_books_power_study_agrees(tmp_path):
    audit = run("markbook/power", tmp_path, replicates=200).audit
    assert audit["published"].tolist() == [0.17, 0.35, 0.69, 0.93]
    assert set(audit["verdict"]) == {"agrees"}
