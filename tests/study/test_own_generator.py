"""A user's function in place of a model's generator."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import simstudy
from helpers import ROOT, Z, assert_same_results, cli, numpy_stream, replicates, run, saved
from simstudy.numerics.streams import Purpose
from simstudy.simulation import workers

pytestmark = pytest.mark.usefixtures("no_figures")
EXAMPLE = ROOT / "experiments/own-generator"
CODE = """
SPREAD = [0.5]

def generate(scenario, rng):
    left, catch = scenario["size"], []
    while len(catch) < 3 or catch[-1] > 20:
        catch.append(rng.binomial(left, SPREAD[0]))
        left -= catch[-1]
    scenario.clear()
    return {"catch": catch}, {"N": left + sum(catch), "left": left}

def last(data):
    return {"left": data.catch[-1]}
"""
STUDY = """
model: removal
generator: generate
replicates: 24
bootstrap: 20
estimators: [mle, last]
grid: {size: [160, 330]}
"""


def files(folder, code=CODE):
    return saved(folder, STUDY, "study.yaml"), saved(folder, code, "own.py")


def recovery_study(generate, **changes):
    return {
        "model": "recovery",
        "generator": generate,
        "replicates": 4,
        "estimators": ["m2"],
    } | changes


def array(rng):
    counts = np.triu(rng.poisson(100 * 0.6 ** (np.arange(4) - np.arange(4)[:, np.newaxis])))
    return pd.DataFrame(counts, columns=range(1, 5)).assign(year=range(1, 5), banded=1000)


def test_it_draws_from_each_replicates_own_stream_and_is_scored_on_its_truths(tmp_path):
    study, plugin = files(tmp_path)
    results = run(study, tmp_path / "out", plugins=plugin)
    data = simstudy.simulate(study, "size=330", 7, plugins=plugin)
    assert data["catch"][0] == numpy_stream(1, "size=330", 7, Purpose.GENERATE).binomial(330, 0.5)
    assert data.equals(simstudy.simulate(tmp_path / "out", "size=330", 7, plugins=plugin))
    rows = (
        replicates(tmp_path / "out")
        .query("trial == 'size=330' and replicate == 7")
        .set_index("parameter")
    )
    assert rows["estimate"]["N"] == simstudy.fit("removal", data, "mle").estimates["estimate"][0]
    assert rows["truth"][["N", "left"]].tolist() == [330, 330 - data["catch"].sum()]
    assert set(results.comparison["parameter"]) == {"N", "left"}
    assert results.trials["size"].tolist() == [160, 330]


@pytest.mark.slow
def test_it_resumes_and_runs_in_processes_with_the_same_numbers(tmp_path, monkeypatch):
    study, plugin = files(tmp_path)
    run(study, tmp_path / "whole", plugins=plugin, jobs=1)
    run(study, tmp_path / "parts", plugins=plugin, jobs=1, replicates=5)
    monkeypatch.setattr(workers, "IN_PROCESS_SECONDS", 0)
    run(study, tmp_path / "parts", plugins=plugin, jobs=2)
    assert_same_results(tmp_path / "whole", tmp_path / "parts")
    assert simstudy.report(tmp_path / "parts").summary["used"].max() == 24


def test_an_edited_generator_is_refused_but_a_comment_is_not(tmp_path):
    study, plugin = files(tmp_path)
    run(study, tmp_path / "out", plugins=plugin, replicates=3)
    run(study, tmp_path / "out", plugins=files(tmp_path, f"# note\n{CODE}")[1], replicates=4)
    with pytest.raises(simstudy.InputError, match="the code of generate has changed"):
        run(
            study,
            tmp_path / "out",
            plugins=files(tmp_path, CODE.replace("[0.5]", "[0.5000001]"))[1],
        )


def test_only_the_plugin_flag_loads_it(tmp_path):
    study, _ = files(tmp_path)
    with pytest.raises(
        simstudy.InputError, match=r"line 3: generator: no function generate.*--plugin"
    ):
        run(study, tmp_path / "out")


def test_a_files_values_become_numbers_and_a_dicts_stay_as_given(tmp_path):
    seen = []

    def generate(scenario, rng):
        seen.append(scenario)
        return array(rng), {}

    text = "model: recovery\ngenerator: generate\n"
    text += "scenario: {a: [1, 2.5, 1e-3], b: {c: no, d: true}, e: 007, f: ~}"
    simstudy.simulate(saved(tmp_path, text, "study.yaml"), plugins=generate)
    simstudy.simulate(recovery_study(generate, scenario={"a": "1", "b": np.arange(2)}))
    assert repr(seen) == repr(
        [
            {"a": [1, 2.5, 0.001], "b": {"c": "no", "d": True}, "e": "007", "f": None},
            {"a": "1", "b": [0, 1]},
        ]
    )
    with pytest.raises(simstudy.InputError, match=r"scenario\.a: cannot be stored"):
        simstudy.simulate(recovery_study(generate, scenario={"a": print}))


def test_truths_are_matched_by_year_and_group(tmp_path):
    def generate(scenario, rng):
        table = pd.concat([array(rng).assign(group=name) for name in ("male", "female")])
        truth = {"S[male]": [0.7, 0.6, 0.5], "S[female]": 0.4, "f": {2: 0.1}}
        return simstudy.read("recovery", table), truth

    config = recovery_study(generate, estimators=["m2", "S(t)f(t)"], derived=["mean(S)"])
    results = run(config, tmp_path)
    truths = results.summary.query("measure == 'truth'").fillna({"index": 0})
    assert truths.set_index(["estimator", "parameter", "index"])[
        "value"
    ].to_dict() == pytest.approx(
        {
            ("m2", "S[male]", 0): 0.6,
            ("m2", "S[female]", 0): 0.4,
            ("m2", "f[male]", 2): 0.1,
            ("m2", "f[female]", 2): 0.1,
            ("m2", "mean(S)[male]", 0): 0.6,
            ("m2", "mean(S)[female]", 0): 0.4,
            **{("S(t)f(t)", "S", at + 1): (0.7 - at / 10 + 0.4) / 2 for at in range(3)},
            ("S(t)f(t)", "f", 2): 0.1,
            ("S(t)f(t)", "mean(S)", 0): 0.5,
        }
    )
    bias = results.comparison.query(
        "estimator == 'm2' and parameter == 'S[male]' and measure == 'bias'"
    )
    np.testing.assert_allclose(np.diff(bias["value"]), [0.1, 0.1])


def test_data_that_cannot_be_read_are_counted_as_failures(tmp_path):
    def generate(scenario, rng):
        broken = rng.random() < 0.6
        return array(rng).assign(banded=5 if broken else 1000), {"S": 0.6}

    config = recovery_study(
        generate, replicates=30, estimators=["m1", "m2"], tests=["m2 against m1"]
    )
    results = run(config, tmp_path)
    broken = sum(
        numpy_stream(1, "base", at, Purpose.GENERATE).random() < 0.6 for at in range(1, 31)
    )
    assert set(results.summary["failed"]) == {broken} != {0}
    assert (
        results.diagnostics.query("kind == 'failed'")["reason"]
        .str.contains("data of generate")
        .all()
    )


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (
            "return scenario['nothing']",
            r"replicate 1: generate raised KeyError: 'nothing'.*own.py, line 2",
        ),
        ("return [5, 3, 1]", "did not return two things"),
        ("return [5, 3, 1], {'N': 'many'}", "true values that are not numbers"),
        ("return [5, 3, 1], 9", "true values that are not numbers"),
        ("return {'catch': [5, -3]}, {}", "none of its first 20 data sets"),
        ("return {'site': ['a', 'b'], 'pass1': [9, 8], 'pass2': [3, 2]}, {}", "several data sets"),
    ],
)
def test_a_faulty_generator_is_explained_before_any_work(body, said, tmp_path):
    code = f"def generate(scenario, rng):\n    {body}\ndef last(data):\n    return {{}}"
    study, plugin = files(tmp_path, code)
    with pytest.raises(simstudy.InputError, match=said):
        run(study, tmp_path / "out", plugins=plugin)
    assert not (tmp_path / "out").exists()


def test_the_printed_command_replays_a_failure(tmp_path):
    files(tmp_path, CODE.replace("data.catch[-1]}", "1 / int(data.catch[0] % 2)}"))
    printed = cli("run", "study.yaml", "--plugin", "own.py", "--bootstrap", 0, cwd=tmp_path).stdout
    command = re.search(r"simstudy (simulate .*)", printed)[1]
    assert cli(*shlex.split(command), cwd=tmp_path).returncode == 0
    assert pd.read_csv(tmp_path / "failed.csv")["catch"][0] % 2 == 0


@pytest.mark.slow
def test_the_example_is_unbiased_only_where_all_birds_move(tmp_path):
    results = run(EXAMPLE / "study.yaml", tmp_path, plugins=EXAMPLE / "plugin.py", replicates=40)
    bias = results.summary.query("estimator == 'm2' and parameter == 'S' and measure == 'bias'")
    z = (bias["value"] / bias["mcse"]).tolist()
    assert z[0] < -Z < z[-1] < Z


def test_truths_that_match_nothing_and_an_unused_rng_are_warned_of(tmp_path, caplog):
    def generate(scenario, rng):
        own = np.random.default_rng(1) if scenario["careless"] else rng.spawn(1)[0]
        slips = {"survival": 0.6, "f": {2001: 0.1}} if scenario["careless"] else {}
        return array(own), {"S": [0.6] * 3, **slips}

    run(recovery_study(generate, scenario={"careless": False}), tmp_path / "careful")
    assert not caplog.messages
    run(recovery_study(generate, scenario={"careless": True}), tmp_path / "careless")
    assert "drew nothing from its rng" in caplog.text
    assert "Nothing estimates the true survival, f 2001. The estimates are of S, f 1" in caplog.text
