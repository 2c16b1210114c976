from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simstudy
from helpers import ROOT, Z, applied, assert_mean, generate, read_rows
from simstudy.core.contracts import Estimator
from simstudy.core.singly import one_by_one
from simstudy.inference import bootstrap
from simstudy.inference.method import Method
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.model import RECOVERY
from simstudy.models.recovery.scenario import RecoveryScenario

NAMES = ["seber", "brownie", "lee-huang-ou"]
TABLE8 = read_rows(ROOT / "tests/second_entry/lee2004/table8.csv")


def array(banded, recovered):
    recovered = np.array(recovered, np.int64)
    return Recoveries(np.array(banded), recovered, tuple(map(str, range(recovered.shape[1]))))


def simulated(replicate=1, **changes):
    settings = {"years": 5, "banded": [900, 400, 1500, 800, 700], "survival": 0.6, "recovery": 0.1}
    return generate(RecoveryScenario(**settings | changes), replicate).data


def fit(name, data):
    return RECOVERY.estimator(name).fit(data)


def plain_lee_huang_ou(N, R):
    """Section 3.2, with its sums and products written out."""
    k = len(N)
    f = [R[r, r] / N[r] for r in range(k)]
    Se = [R[r, r + 1] / (N[r] * f[r + 1]) for r in range(k - 1)]
    above = sum(R[i + 1, i + 1] * R[i, i + 2] for i in range(k - 2))
    gamma2 = max(above / sum(R[i, i + 1] * R[i + 1, i + 2] for i in range(k - 2)) - 1, 0)
    alive = []
    for r in range(k):
        before = sum((r - i) * N[i] * prod(Se[i:r]) for i in range(r))
        after = sum((j - r) * f[j] * prod(Se[r:j]) for j in range(r + 1, k))
        alive.append((N[r] * R[:r, r:].sum() - gamma2 * N[r] * before * after) / R[r].sum())
    survival = [alive[r + 1] / (alive[r] + N[r]) for r in range(k - 1)]
    return [*survival, *(R[:, r].sum() / (alive[r] + N[r]) for r in range(k)), gamma2**0.5]


def test_lee2004_table8():
    found = simstudy.fit("recovery", "lee2004/mallards", NAMES[1:], bootstrap=0).estimates
    adjusted, proposed = (found.query("estimator == @n and parameter == 'S'") for n in NAMES[1:])
    assert adjusted["label"].tolist() == [row["year"] for row in TABLE8]
    assert [f"{x:.4f}" for x in adjusted["estimate"]] == [row["adjusted"] for row in TABLE8]
    assert [f"{x:.4f}" for x in adjusted["se"]] == [row["adjusted_se"] for row in TABLE8]
    assert [f"{x:.4f}" for x in proposed["estimate"]][1:] == [row["proposed"] for row in TABLE8[1:]]
    assert f"{found['estimate'].iloc[-1]:.4f}" == "0.5140"


@pytest.mark.parametrize("replicate", range(1, 9))
def test_lee_huang_ou_equals_the_papers_sums(replicate):
    data = simulated(replicate, survival={"groups": [0.4, 0.8]})
    expected = plain_lee_huang_ou(data.banded, data.recovered)
    np.testing.assert_allclose(fit("lee-huang-ou", data).estimate, expected, rtol=1e-11)


def test_seber_returns_the_truth_from_expected_counts_with_extra_recovery_years():
    survival, recovery, banded = [0.5, 0.8, 0.6, 0.4], [0.1, 0.05, 0.2, 0.1, 0.05], [10**6] * 3
    counts = [
        [round(10**6 * prod(survival[i:j]) * recovery[j]) * (j >= i) for j in range(5)]
        for i in range(3)
    ]
    np.testing.assert_allclose(
        fit("seber", array(banded, counts)).estimate, survival[:2] + recovery[:3]
    )


def test_only_lee_huang_ou_ignores_extra_recovery_years_and_says_so():
    long = simulated(recovery_years=8)
    short = array(long.banded, long.recovered[:, :5])
    assert not np.allclose(fit("brownie", long).estimate, fit("brownie", short).estimate)
    found = fit("lee-huang-ou", long)
    np.testing.assert_array_equal(found.estimate, fit("lee-huang-ou", short).estimate)
    assert "left out the last 3 years" in found.notes[0]


@pytest.mark.slow
def test_brownie_is_unbiased_and_its_variance_is_right():
    fits = [fit("brownie", simulated(at, recovery_years=7)) for at in range(4000)]
    estimates, truth = np.array([f.estimate for f in fits]), np.array([0.6] * 4 + [0.1] * 5)
    assert_mean(estimates, truth)
    assert_mean((estimates - truth) ** 2 - np.array([f.se for f in fits]) ** 2, 0)


def test_bootstrap_se_is_the_analytic_one_in_a_large_study():
    data, resamples = simulated(banded=200_000), 5000
    estimator = RECOVERY.estimator("seber")
    found = applied(Method(RECOVERY, estimator, True), data, resamples)
    np.testing.assert_allclose(found.se, estimator.fit(data).se, rtol=Z / np.sqrt(2 * resamples))


@pytest.mark.parametrize("block", [bootstrap.DRAWN_COUNTS, 2000])
@pytest.mark.parametrize("name", NAMES)
def test_compiled_bootstrap_equals_fitting_each_resample(name, block, monkeypatch):
    monkeypatch.setattr(bootstrap, "DRAWN_COUNTS", block)
    data, estimator = simulated(banded=25), RECOVERY.estimator(name)
    fast, plain = (
        applied(Method(RECOVERY, each, True), data, 300)
        for each in (estimator, Estimator(name, "", one_by_one(estimator.fit)))
    )
    np.testing.assert_array_equal(fast[1:5], plain[1:5])
    assert fast.failed_resamples == plain.failed_resamples != {}


def test_an_estimate_over_one_is_kept_and_flagged():
    found = fit("seber", array([100, 100], [[5, 20], [0, 10]]))
    assert (found.estimate[0], found.status[0]) == (2.0, "outside [0, 1]")


@st.composite
def sparse_arrays(draw):
    cohorts = draw(st.integers(2, 5))
    years = cohorts + draw(st.integers(0, 2))
    cells = st.lists(st.sampled_from([0, 0, 0, 1, 2]), min_size=years, max_size=years)
    counts = np.triu([draw(cells) for _ in range(cohorts)])
    return array(counts.sum(axis=1) + [draw(st.integers(0, 9)) for _ in counts], counts)


@given(sparse_arrays(), st.sampled_from(NAMES), st.booleans())
def test_sparse_data_gives_a_sound_estimate_or_a_reason(data, name, bootstrapped):
    method = Method(RECOVERY, RECOVERY.estimator(name), bootstrapped)
    found = applied(method, data, 20)
    assert not np.isinf(found[1:5]).any()
    for parameter, value, status in zip(
        found.parameters, found.estimate, found.status, strict=True
    ):
        assert status != "ok" or 0 < value <= 1 or (parameter.name == "cv" and value >= 0)


def test_users_are_told_that_the_mallard_bootstrap_is_heavy_tailed():
    notes = simstudy.fit("recovery", "mallards", "lee-huang-ou", bootstrap=20_000).notes
    assert any("heavy-tailed" in note and "S 1966" in note for note in notes)
