from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

import simstudy
from helpers import (
    INFERENCE_CASES,
    LEVEL,
    ROOT,
    Z,
    assert_mean,
    drawn,
    read,
    replicates,
    rng,
    run,
    saved,
    small_study,
)
from simstudy.core.groups import Group
from simstudy.models import find_model
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.estimators.frailty import FRAILTY, SPARSE
from simstudy.models.recovery.estimators.frailty_profile import moment_ratios, problem
from simstudy.models.recovery.estimators.unlike_birds import rivals
from simstudy.models.recovery.likelihood import Frame

fit = FRAILTY.fit


def recoveries(banded, counts):
    counts = np.rint(counts).astype(np.int64)
    return Recoveries(np.array(banded), counts, tuple(map(str, range(counts.shape[1]))))


def alive(effects, shares, time, cohorts):
    """The share of each cohort alive at the start of each year, straight from the groups."""
    table = np.zeros((cohorts, len(time) + 1))
    for i, j in product(range(cohorts), range(len(time) + 1)):
        if j >= i:
            table[i, j] = np.dot(shares, np.power(effects, j - i)) * np.prod(time[i:j])
    return table


@pytest.mark.parametrize("cv", [0, 0.4, 1, 1.3])
def test_the_law_has_the_stated_cv(cv):
    np.testing.assert_allclose(moment_ratios(cv, 2), [1, 1, 1 + cv**2])


@pytest.mark.parametrize("cohorts", [6, 4])
@pytest.mark.parametrize(
    ("effects", "shares", "cv"),
    [([0.3, 0.7], [0.5, 0.5], 0.4), ([0, 0.8], [0.6, 0.4], np.sqrt(1.5))],
)
def test_expected_counts_give_back_the_average_survival_and_cv(effects, shares, cv, cohorts):
    banded, recovery = np.arange(1, cohorts + 1) * 10**7, np.linspace(0.03, 0.08, 6)
    birds = banded[:, None] * alive(effects, shares, [0.8, 1, 0.6, 1.1, 0.9], cohorts)
    found = fit(recoveries(banded, birds * recovery))
    survival = [birds[: r + 1, r + 1].sum() / birds[: r + 1, r].sum() for r in range(cohorts - 1)]
    np.testing.assert_allclose(found.estimate, [*survival, *recovery[:cohorts], cv], rtol=1e-3)


def test_the_cv_its_interval_and_its_test_match_a_plain_optimiser():
    data = read("recovery", ROOT / "configs/lee2004/data/mallards.csv").datasets[None]
    seen, lost = data.recovered > 0, data.banded - data.recovered.sum(axis=1)

    def height(cv):
        def cost(x):
            cells = alive([1 - cv, 1 + cv], [0.5, 0.5], np.exp(x[:8]), 9) * np.exp(x[8:])
            never = np.maximum(1 - cells.sum(axis=1), 1e-9)
            return -(data.recovered[seen] @ np.log(cells[seen]) + lost @ np.log(never))

        start, bounds = [-0.7] * 8 + [-2.7] * 9, [(-1.1, -0.2)] * 8 + [(-3.1, -2.2)] * 9
        return -optimize.minimize(cost, start, bounds=bounds, tol=1e-12).fun

    found = fit(data)
    cv, top = found.estimate[-1], height(found.estimate[-1])
    assert top > max(height(cv - 0.01), height(cv + 0.01))
    assert found.tests[0].statistic == pytest.approx(2 * (top - height(0)), abs=0.01)
    assert found.tests[0].p == pytest.approx(stats.chi2.sf(found.tests[0].statistic, 1) / 2)
    assert 2 * (top - height(found.upper[-1])) == pytest.approx(3.84, abs=0.02)


@pytest.mark.slow
def test_the_test_holds_its_level_when_birds_are_alike():
    chances, generator = alive([0.6], [1], np.ones(5), 6) * 0.05, rng()
    cells = np.column_stack([chances, 1 - chances.sum(axis=1)])
    drawn = (generator.multinomial(2000, cells)[:, :-1] for _ in range(1000))
    p = np.array([fit(recoveries([2000] * 6, counts)).tests[0].p for counts in drawn])
    assert stats.binomtest(int((p < 0.1).sum()), 1000, 0.1).pvalue > LEVEL
    assert stats.binomtest(int((p == 1).sum()), 1000, 0.5).pvalue > LEVEL


def test_it_beats_both_classic_estimators_and_covers(tmp_path, no_figures):
    scenario = {"years": 6, "banded": 2000, "survival": 0.5, "recovery": 0.05}
    estimators = ["brownie", "lee-huang-ou", "frailty"]
    run(small_study(scenario=scenario, estimators=estimators, replicates=400), tmp_path)
    rows = replicates(tmp_path).query("parameter == 'S'")
    rows = rows.assign(
        squared=(rows.estimate - rows.truth) ** 2,
        covered=rows.truth.between(rows.lower, rows.upper),
    )
    for _, own in rows.groupby("trial"):
        pooled = own.pivot_table(["squared", "covered"], "replicate", "estimator")
        for name in estimators[:2]:
            gain = pooled["squared", name] - pooled["squared", "frailty"]
            assert gain.mean() > Z * gain.sem()
        covered = pooled["covered", "frailty"]
        assert abs(covered.mean() - 0.95) < Z * covered.sem()


@pytest.mark.parametrize(
    ("banded", "counts", "status"),
    [
        ([50] * 3, [[3, 1, 0], [0, 0, 0], [0, 0, 2]], SPARSE),
        ([4, 2, 1], [[2, 1, 1], [0, 1, 1], [0, 0, 1]], SPARSE),
        ([50] * 3, np.eye(3), "no recoveries after the year of banding"),
        ([50, 0, 50], [[3, 1, 1], [0, 0, 0], [0, 0, 2]], "no birds banded in a year it needs"),
        ([50] * 2, [[3, 1], [0, 2]], "needs at least 3 banding years"),
    ],
)
def test_poor_data_are_flagged_or_refused(banded, counts, status):
    found = fit(recoveries(banded, np.array(counts)))
    assert set(found.status) == {status}
    assert np.isfinite(found.estimate).all() == (status == SPARSE)


def test_fit_reports_the_test_and_keeps_the_intervals_under_a_bootstrap():
    plain, asked = (
        simstudy.fit("recovery", "lee2004/mallards", "frailty", bootstrap=b) for b in (0, 50)
    )
    assert plain.estimates.equals(asked.estimates)
    assert "heterogeneity" in plain.tests["name"].item()


def test_it_keeps_its_intervals_on_the_recoveries_of_joint_data(tmp_path):
    data = simstudy.simulate(saved(tmp_path, simstudy.new("joint"), "study.yaml"), "alike")
    plain, asked = (simstudy.fit("joint", data, "frailty", bootstrap=b) for b in (0, 5))
    assert plain.estimates["se"].notna().all()
    assert plain.estimates.equals(asked.estimates)
    assert "not peer-reviewed" in find_model("joint").estimator("frailty").caveat


ALIKE = {"years": 6, "banded": 2000, "survival": 0.6, "recovery": 0.05}


def test_a_cv_of_1_and_a_doubled_direct_rate_are_one_model():
    frame = Frame(4, 4, (Group(),), None)
    survival, recovery = np.log([0.3, 0.35, 0.25]), np.log([0.05, 0.06, 0.04, 0.07])
    unlike = problem(frame, 1.0).chances([np.append(survival, recovery)])
    alike = [*(survival + np.log(2)), *(recovery - np.log(2)), np.log(2)]
    np.testing.assert_allclose(problem(frame, 0.0, True).chances([np.array(alike)]), unlike)


def test_the_direct_ratio_is_recovered():
    found = rivals(drawn("recovery", ALIKE | {"direct_recovery": 0.075}, 400).block)
    assert_mean(np.log(found.ratio), np.log(1.5))


@pytest.mark.parametrize(
    ("banded", "spread", "ratio", "verdict"),
    [
        (2000, 0, 1, "call for neither"),
        (2000, 0, 1.5, "the data cannot tell them apart"),
        (50_000, 0, 1.5, "favour the direct recovery rate"),
        (50_000, 0.3, 1, "favour birds that differ"),
    ],
)
def test_the_first_look_sets_both_explanations_side_by_side(banded, spread, ratio, verdict):
    ages = np.arange(6) - np.arange(6)[:, None]
    alive = np.triu((0.6 - spread) ** ages + (0.6 + spread) ** ages) / 2
    expected = np.rint(banded * 0.05 * alive * np.where(ages == 0, ratio, 1)).astype(int)
    table = (np.full(6, banded), expected)
    remark = simstudy.fit("recovery", table, bootstrap=0).remarks[-1]
    assert all(words in remark for words in ("Birds that differ", "direct recovery rate", verdict))
    warned = any(
        "explains these data about as well" in note
        for note in simstudy.fit("recovery", table, "frailty").notes
    )
    assert warned == (ratio > 1)


@pytest.mark.usefixtures("no_figures")
def test_a_study_of_frailty_says_what_misleads_it(tmp_path):
    run(INFERENCE_CASES / "direct-recovery.yaml", tmp_path, replicates=5, bootstrap=0)
    assert (
        "mistakes a high recovery rate in the year of banding"
        in (tmp_path / "table.md").read_text()
    )
