from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd
import pytest

import simstudy
from helpers import Z, assert_frequencies, assert_mean, generate, read, saved
from simstudy.files.output import csv_text
from simstudy.likelihood import solution
from simstudy.likelihood.labels import parse_label
from simstudy.models import find_model
from simstudy.models.encounter import likelihood
from simstudy.models.encounter.assumptions import assumption_tests
from simstudy.models.encounter.estimators.labelled import JOINT_FORMS

JOINT, RECAPTURE = find_model("joint"), find_model("recapture")
S, F, P, RECOVERY = (
    [0.7, 0.6, 0.8, 0.65, 0.5, 0.7],
    [0.9, 0.7, 0.8],
    [0.3, 0.5, 0.4],
    [0.1, 0.15, 0.05, 0.2, 0.1, 0.12],
)


def simulated(replicate=1, model=JOINT, **changes):
    settings = {"years": 5, "banded": 2000, "survival": 0.7, "fidelity": 0.85, "capture": 0.4}
    settings |= {"recovery": 0.1} if model is JOINT else {}
    return generate(model.simulating.scenario(**settings | changes), replicate)


def papers_cells(i, recovery_years, kind):
    """Equations (2) and (7) to (11) for a release at i, with occasions 0 to 3, in m-array order."""
    fidelity = [1] * 3 if kind == "random" else F
    p = [0, *(np.multiply(P, F) if kind == "random" else P)]
    phi = [s * f for s, f in zip(S, fidelity, strict=False)]

    def gamma(i, j):
        return 1 if i >= j else 1 - fidelity[i] * (1 - (1 - p[i + 1]) * gamma(i + 1, j))

    cells = []
    for j in range(max(recovery_years, 3)):
        unseen = prod(phi[k] * (1 - p[k + 1]) for k in range(i, min(j, 3))) * (j >= i)
        dead = prod(S[i:j]) * gamma(i, min(j, 3)) * RECOVERY[j] * (j >= i)
        cells += [
            unseen * phi[j] * RECOVERY[j] if kind == "local" else dead,
            unseen * phi[j] * p[j + 1] if j < 3 else 0,
        ]
    return [*cells, 1 - sum(cells)]


@pytest.mark.parametrize(
    ("kind", "recovery_years"),
    [
        ("permanent", 3),
        ("permanent", 4),
        ("permanent", 6),
        ("random", 4),
        ("random", 6),
        ("local", 3),
    ],
)
def test_simulated_and_fitted_cells_match_the_papers_equations(kind, recovery_years):
    draw = simulated(
        years=4,
        banded=100_000,
        survival=1,
        time_effect=S[:recovery_years],
        fidelity=F,
        capture=P,
        recovery=RECOVERY[:recovery_years],
        recovery_years=recovery_years,
        loss=0.1,
        emigration="random" if kind == "random" else "permanent",
        recovered="study-area" if kind == "local" else "anywhere",
    )
    array = draw.data.block().m_array(recovery_years, 1)[0, 0, :, 0]
    for release in range(min(4, recovery_years)):
        assert_frequencies(array[release], papers_cells(release, recovery_years, kind))
    label = {"permanent": "S(t)p(t)f(t)F(t)", "random": "S(t)p(t)f(t)", "local": "Phi(t)p(t)f(t)"}[
        kind
    ]
    found = JOINT.estimator(label).fit(draw.data)
    sound = np.array(found.status) == "ok"
    errors = found.estimate - [draw.truth[parameter] for parameter in found.parameters]
    assert sound.sum() >= 6
    assert (np.abs(errors[sound]) < Z * found.se[sound]).all()


@pytest.mark.parametrize("t", [5, 7])
@pytest.mark.parametrize(
    ("label", "past", "count"),
    [
        ("S(t)p(t)f(t)F(t)", 0, lambda t: 4 * t - 6),
        ("S(t)p(t)f(t)F(t)", 1, lambda t: 4 * t - 4),
        ("S(t)p(t)f(t)", 0, lambda t: 3 * t - 4),
        ("S(t)p(t)f(t)", 1, lambda t: 3 * t - 2),
        ("Phi(t)p(t)f(t)", 0, lambda t: 3 * t - 4),
        ("S(t)p(t)f(t)F(t)", 3, lambda t: 4 * t - 2),
        ("Phi(t)p(t)", 0, lambda t: 2 * t - 3),
    ],
)
def test_identifiable_parameters(label, past, count, t):
    data = simulated(years=t, recovery_years=t - 1 + past).data
    assert JOINT.estimator(label).fit(data).solution.structure.rank == count(t)


def test_section_3_2_example_of_cells_that_sum_to_1_0729():
    data = simulated(years=3, recovery_years=2).data

    def chance_seen(label):
        (problem,) = JOINT.estimator(label).fit(data).solution.problem.pieces
        local = problem.at(np.full(problem.starts.shape[1], np.log(9)))  # every rate is 0.9
        return 1 - local[problem.cells[0, -1], 0]

    dead_alone = 0.9 * (1 - 0.9 * 0.9)  # with r = 0.9 in place of the paper's 1
    assert chance_seen("S(.)r(.)") == pytest.approx(dead_alone)
    assert chance_seen("S(.)r(.)") / 0.9 + chance_seen("Phi(.)p(.)") == pytest.approx(1.0729)
    dead_jointly = (chance_seen("S(.)p(.)r(.)") - chance_seen("Phi(.)p(.)")) / 0.9
    assert dead_jointly + chance_seen("Phi(.)p(.)") == pytest.approx(1 - 0.9 * 0.1 * 0.9 * 0.1)


def history_problem(label, data):
    """The likelihood as a product over histories (section 4), with its counts."""
    frame = likelihood.frame_of(label, data)
    chances, rows, counts = likelihood._chances(label, frame), [], []
    for at in np.flatnonzero(data.released & (data.first < frame.releases)).tolist():
        captures = np.flatnonzero(data.live[at]).tolist()
        death = int(data.death[at]) if data.death[at] < frame.recovery_years else -1
        here = 1.0
        away = 0.0
        unseen = 0.0  # dead and not reported, since the last capture
        for period in range(captures[0], captures[-1] if data.lost[at] else frame.periods):
            key = int(data.group[at]), period - captures[0], period
            reported = (here + away) * chances.recovery(*key)
            if period == death:
                here, away, unseen = reported, 0.0, 0.0
                break
            caught, missed, gone = chances.step(here, away, *key)
            if period + 1 in captures:
                here, away, unseen = caught, 0.0, 0.0
            else:
                unseen = unseen + (here + away - reported - caught - missed - gone)
                here, away = missed, gone
        rows.append([here + away + unseen])
        counts.append([data.counts[at], 0])
    problem = chances.rate.problem(rows, ([], []))
    return problem, np.array(counts, float)


@pytest.mark.parametrize(
    "text", ["S(y*t)p(t)r(g)F(y)", "S(a3)p(a2)f(T)", "Phi(t)p(.)f(.)", "Phi(g+t)p(a3)"]
)
@pytest.mark.parametrize("recovery_years", [4, 7])
def test_history_and_m_array_likelihoods_are_equal(text, recovery_years):
    young = {"banded": 500, "survival": 0.4, "fidelity": 0.6}
    data = simulated(
        loss=0.1,
        young=young,
        recovery_years=recovery_years,
        intervals=[1, 2, 0.5, 1, 1, 1][: max(recovery_years, 5) - 1],
    ).data
    by_release = JOINT.estimator(text).fit(data)
    problem, counts = history_problem(parse_label(text, JOINT_FORMS), data)
    by_history = solution.solve(problem, counts[np.newaxis])[0]
    assert by_history.log_likelihood == pytest.approx(by_release.solution.log_likelihood, abs=1e-6)


@pytest.mark.parametrize(("absent", "alone"), [("capture", "S(t)f(t)"), ("recovery", "Phi(t)p(t)")])
def test_the_joint_model_reduces_to_each_separate_one(absent, alone):
    data = simulated(**{absent: 0}).data
    joint, separate = (JOINT.estimator(label).fit(data) for label in ("S(t)p(t)f(t)F(t)", alone))
    assert joint.solution.log_likelihood == pytest.approx(
        separate.solution.log_likelihood, abs=1e-5
    )
    values = {p[:2]: value for p, value in zip(joint.parameters, joint.estimate, strict=True)}
    first = values["S", 1] * (values["F", 1] if absent == "recovery" else 1)
    assert first == pytest.approx(separate.estimate[0], abs=1e-4)


def test_closed_form_is_the_maximum_likelihood_estimate():
    data = simulated(model=RECAPTURE, loss=0.05, intervals=[1, 2, 1, 1]).data
    closed, numeric = (RECAPTURE.estimator(name).fit(data) for name in ("cjs", "Phi(t)p(t)"))
    sound = np.array(numeric.status) == "ok"
    np.testing.assert_allclose(closed.estimate[:6], numeric.estimate[sound], rtol=1e-6)
    np.testing.assert_allclose(closed.se[:6], numeric.se[sound], rtol=1e-4)
    assert closed.estimate[-1] == pytest.approx(numeric.estimate[~sound].prod())


def test_abundance_and_its_se_in_an_open_population():
    errors, variances = [], []
    for replicate in range(400):
        draw = simulated(replicate, RECAPTURE, banded=None, population=10_000, recruits=4000)
        found = RECAPTURE.estimator("cjs").fit(draw.data)
        errors.append(found.estimate[6:9] - [draw.truth[p] for p in found.parameters[6:9]])
        variances.append(found.se[6:9] ** 2)
    assert_mean(errors, 0)
    assert_mean(np.square(errors) - variances, 0)


def test_tests_2_and_3_have_their_null_means_and_see_transients():
    runs = [list(assumption_tests(simulated(at, RECAPTURE, years=6).data)) for at in range(200)]
    assert_mean([[test.statistic - test.df for test in run] for run in runs], 0)
    transients = simulated(model=RECAPTURE, survival={"groups": [0, 0.8]}).data
    assert {test.name: test.p for test in assumption_tests(transients)}["Test 3.SR"] < 1e-6


def test_deviance_is_against_a_model_with_a_parameter_for_each_history():
    table = pd.DataFrame(
        {"ch": ["100", "110", "101", "111", "010", "011"], "freq": [50, 20, 10, 20, 60, 40]}
    )
    (model,) = simstudy.fit("recapture", table, "Phi(.)p(.)").models.to_dict("records")
    saturated = table["freq"] @ np.log(table["freq"] / 100)
    assert model["deviance"] == pytest.approx(model["minus2loglik"] + 2 * saturated)


def test_one_study_compares_all_three_kinds_of_estimator(tmp_path, no_figures):
    scenario = {
        "years": 5,
        "banded": 500,
        "survival": 0.7,
        "fidelity": 0.8,
        "capture": 0.4,
        "reporting": 0.3,
    }
    names = ["S(.)p(.)r(.)F(.)", "S(.)r(.)", "brownie", "Phi(.)p(.)", "cjs"]
    config = {
        "model": "joint",
        "replicates": 20,
        "bootstrap": 5,
        "estimators": names,
        "scenario": scenario,
    }
    truths = simstudy.run(config, tmp_path, progress=False).summary.query("measure == 'truth'")
    assert set(truths["estimator"]) == set(names)
    expected = {"S": 0.7, "F": 0.8, "p": 0.4, "r": 0.3, "f": 0.09, "Phi": 0.56, "Phi*p": 0.224}
    np.testing.assert_allclose(truths["value"], truths["parameter"].map(expected))


@pytest.mark.parametrize("form", ["csv", "inp"])
@pytest.mark.parametrize(
    ("model", "changes"),
    [(RECAPTURE, {}), *((JOINT, {"recovery_years": years}) for years in (4, 5, 7))],
)
def test_what_is_written_reads_back_unchanged(model, changes, form, tmp_path):
    groups = {"a": {}, "b": {"capture": 0.2}}
    data = simulated(
        model=model, loss=0.1, groups=groups, young={"banded": 99, "survival": 0.4}, **changes
    ).data
    text = model.files.to_inp(data) if form == "inp" else csv_text(model.files.tabulate(data))
    again = read(model.name, saved(tmp_path, text), first_year=2001).datasets[None]
    assert (again.groups, again.recovery_years) == (data.groups, data.recovery_years)
    assert again.years == tuple(str(2000 + int(year)) for year in data.years)
    pd.testing.assert_frame_equal(
        model.files.tabulate(replace(again, years=data.years)), model.files.tabulate(data)
    )


def test_a_column_for_each_occasion_gives_its_labels(tmp_path):
    data = read(
        "recapture", saved(tmp_path, "ring,X1998,X1999,X2001\na,1,0,1\nb,1,,1\nc,0,1,0\n")
    ).datasets[None]
    assert (data.years, data.texts(), data.counts.tolist()) == (
        ("1998", "1999", "2001"),
        ["101", "010"],
        [2, 1],
    )
