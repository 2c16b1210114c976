import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import simstudy
from helpers import ROOT, assert_same_results, cli, replicates, run, saved, small_study
from simstudy.simulation import loop

pytestmark = pytest.mark.usefixtures("no_figures")
EXAMPLE = ROOT / "experiments/own-estimator"


def my_seber(data):
    rows, columns = data.recovered.sum(axis=1), data.recovered.sum(axis=0)
    totals = rows.cumsum() - columns.cumsum() + columns
    rates = rows / data.banded
    data.recovered[:] = 0  # which must harm no other estimator
    return {"S": (rates * (1 - columns / totals))[:-1] / rates[1:]}


def test_a_function_gets_the_data_bootstrap_and_measures_of_a_built_in(tmp_path):
    summary = run(small_study(estimators=[my_seber, "seber"]), tmp_path).summary
    mine, theirs = (
        summary.query(f"estimator == '{name}' and parameter == 'S'")[["value", "mcse"]]
        for name in ("my_seber", "seber")
    )
    assert len(mine) == 2 * 3 * 11
    np.testing.assert_allclose(mine, theirs, atol=1e-12)
    fitted = simstudy.fit("recovery", "lee2004/mallards", [my_seber, "seber"], bootstrap=50)
    mine, theirs = (
        own["se"] for _, own in fitted.estimates.query("parameter == 'S'").groupby("estimator")
    )
    np.testing.assert_allclose(mine, theirs)


def test_estimates_by_index_with_an_se_get_wald_intervals():
    def mine(data):
        return {"S": {2: 0.5, 4: float("inf")}, "S_se": 0.1}

    second, fourth = simstudy.fit(
        "recovery", "lee2004/mallards", mine, bootstrap=0
    ).estimates.itertuples()
    assert (second.label, second.lower) == ("1964", pytest.approx(0.304, abs=1e-4))
    assert (fourth.label, fourth.status) == ("1966", "not a finite number")


@pytest.mark.slow
def test_processes_give_the_same_numbers_and_get_the_helpers(tmp_path, monkeypatch):
    saved(
        tmp_path, "def share(data):\n    return data.recovered.sum() / data.banded.sum()", "aid.py"
    )
    plugin = saved(
        tmp_path, "import aid\ndef mine(data):\n    return {'x': aid.share(data)}", "p.py"
    )
    run(small_study(), tmp_path / "a", plugins=plugin, jobs=1)
    (tmp_path / "aid.py").unlink()
    monkeypatch.setattr(loop, "_pace", lambda works, *_: ([7] * len(works), 1000))
    run(small_study(), tmp_path / "b", plugins=plugin, jobs=2)
    assert_same_results(tmp_path / "a", tmp_path / "b")


def test_exceptions_are_failed_fits_with_a_command_that_replays_one(tmp_path):
    plugin = EXAMPLE / "plugin.py"
    done = cli("run", EXAMPLE / "study.yaml", "--plugin", plugin, "--replicates", 200, cwd=tmp_path)
    assert "ValueError: a cohort has no recoveries" in done.stdout
    folder = tmp_path / "results/study"
    failures = replicates(folder)["status"].str.startswith("ValueError").sum()
    means = pd.read_csv(folder / "summary.csv").query("estimator == 'ratio' and measure == 'mean'")
    assert failures > 0
    assert means["failed"].tolist() == [failures] * 4 + [0] * 4
    command = shlex.split(re.search(r"of ratio:\n(.*)", done.stdout)[1])
    assert cli(*command[1:], cwd=tmp_path).returncode == 0
    again = simstudy.fit("recovery", tmp_path / "failed.csv", plugins=plugin)
    assert again.estimates["status"].tolist() == ["ValueError: a cohort has no recoveries"]
    assert re.search(r"plugin\.py, line \d+: raise ValueError", again.notes[-1])


@pytest.mark.parametrize("model", ["recovery", "removal", "recapture", "joint"])
def test_a_function_that_always_fails_is_counted(model, tmp_path):
    def hopeless(data):
        raise RuntimeError("=1+1 <b>")

    study = saved(tmp_path, simstudy.new(model), "study.yaml")
    results = run(study, tmp_path / "out", plugins=hopeless, replicates=5, bootstrap=3)
    own = results.summary.query("estimator == 'hopeless'")
    assert set(own["failed"]) == {5}
    assert "(all)" not in (tmp_path / "out/table.md").read_text()
    assert "1 <b>" not in (tmp_path / "out/report.html").read_text()
    trial = own["trial"].iloc[-1]
    assert simstudy.simulate(tmp_path / "out", trial, 3).equals(simstudy.simulate(study, trial, 3))


def test_failed_resamples_carry_the_message(tmp_path):
    def fussy(data):
        if data.recovered.sum() % 2 == 0:
            raise ValueError("even")
        return {"f": data.recovered[0, 0] / data.banded[0]}

    diagnostics = run(small_study(estimators=[fussy]), tmp_path).diagnostics
    assert diagnostics.query("kind == 'failed resamples'")["reason"].str.contains("even").all()
    assert {"failed", "failed resamples"} <= set(diagnostics["kind"])


def test_edited_code_is_refused_but_comments_and_new_functions_are_not(tmp_path):
    code = "LIMIT = [1e9]\ndef _cap(x):\n    return min(x, LIMIT[0])\n"
    code += "def one(data):\n    return {'x': _cap(data.recovered.sum())}\n"

    def with_code(text):
        return run(small_study(), tmp_path / "out", plugins=saved(tmp_path, text, "p.py"))

    with_code(code)
    for edit in (("1e9", "1e8"), ("min(x,", "min(x + 0,")):  # neither changes a stored number
        with pytest.raises(simstudy.InputError, match="the code of one has changed"):
            with_code(code.replace(*edit))
    results = with_code(f"# note\n{code}def two(data):\n    return {{'x': 2}}")
    assert {"one", "two"} <= set(results.summary["estimator"])


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("x = 1\ndef broken(:", "line 2: SyntaxError"),
        ("\n\nimport not_a_module", "line 3: ModuleNotFoundError"),
        ("def two(a, b): pass", "no function of one argument"),
        ("def brownie(data): pass", "already an estimator"),
        ("def lee_huang_ou(data): pass", "already an estimator"),
        ("def mine(data): return [0.5]", "Return a dict"),
        ("def mine(data): return {'S': [1, 2], 'S_se': [1, 2, 3]}", "must match"),
        ("def mine(data): return {'S': {0: 0.5, 1: 0.6}}", "Number the occasions from 1"),
    ],
)
def test_a_bad_plugin_is_explained(code, said, tmp_path):
    with pytest.raises(simstudy.InputError, match=said):
        run(small_study(), tmp_path / "out", plugins=saved(tmp_path, code, "p.py"))
    mended = saved(tmp_path, "def mine(data): return {'x': 1}", "p.py")
    results = run(small_study(bootstrap=0), tmp_path / "out", plugins=mended)
    assert "mine" in set(results.summary["estimator"])


@pytest.mark.parametrize(
    "change", [{"plugins": ["p.py"]}, {"estimators": ["p.py"]}, {"estimators": ["p:f"]}]
)
def test_a_config_alone_never_runs_code(change, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "open('ran', 'w').close()\ndef f(data): pass", "p.py")
    with pytest.raises(simstudy.InputError):
        run(saved(tmp_path, json.dumps(small_study(**change)), "study.yaml"), tmp_path / "out")
    assert not (tmp_path / "ran").exists()


def test_an_index_past_the_last_year_is_its_own_label():
    def far(data):
        return {"S": {1: 0.5, 40: 0.7}}

    found = simstudy.fit("recovery", "mallards", far, bootstrap=0, means=True, intervals=[2] * 8)
    assert found.estimates["label"].tolist()[:2] == ["1963", "40"]
    assert found.estimates["estimate"].iloc[2] == pytest.approx(0.6)


def test_resamples_that_each_fail_in_their_own_words_are_all_counted(tmp_path):
    def wordy(data):
        if (total := data.recovered.sum()) % 2:
            raise ValueError(f"{total} in {data.recovered[0]}")
        return {"x": total}

    results = run(small_study(estimators=[wordy], replicates=20), tmp_path)
    stored = replicates(tmp_path).query("parameter == 'x'")
    by_reason = stored["resample_failures"].map(json.loads)
    assert by_reason.map(len).min() > 5
    assert (
        by_reason.map(lambda own: sum(own.values())).tolist() == stored["failed_resamples"].tolist()
    )
    counted = results.diagnostics.query("kind == 'failed resamples'")["count"].sum()
    assert counted == stored["failed_resamples"].sum()


def test_a_function_that_uses_a_scipy_distribution_can_resume(tmp_path):
    code = "from scipy.stats import norm\ndef mine(data):\n    return {'p_value': norm.sf(1.0)}"
    plugin, config = saved(tmp_path, code, "p.py"), small_study(bootstrap=0)
    run(config, tmp_path / "out", plugins=plugin, replicates=2)
    np.random.random()  # noqa: NPY002 - the global state, which norm holds, is another in each process
    assert run(config, tmp_path / "out", plugins=plugin, replicates=4).summary["used"].max() == 4


def test_a_report_says_why_an_output_has_no_truth(tmp_path):
    def lower_case(data):
        return {"s": 0.6}

    run(small_study(bootstrap=0), tmp_path, plugins=lower_case)
    assert "Did you mean S?" in (tmp_path / "report.html").read_text()
