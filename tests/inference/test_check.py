import json

import numpy as np
import pandas as pd
import pytest

import simstudy
from helpers import INFERENCE_CASES, Z, cli, run
from simstudy.reporting.fit.checks import verdicts


def checked(*arguments, **options):
    return simstudy.fit(*arguments, check=True, progress=False, **options)


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    ("model", "name", "scenario", "keys"),
    [
        (
            "recovery",
            "m3",
            {"years": 4, "banded": [40, 80, 20, 60], "survival": 0.6, "recovery": 0.1},
            ["survival", "recovery"],
        ),
        (
            "recapture",
            "Phi(.)p(.)",
            {"years": 4, "banded": 25, "survival": 0.6, "capture": 0.4},
            ["survival", "capture"],
        ),
    ],
)
def test_it_agrees_with_a_study_of_individual_fates_at_the_fitted_values(
    model, name, scenario, keys, tmp_path
):
    config = {"model": model, "estimators": [name], "scenario": scenario, "replicates": 4000}
    fit = checked(model, simstudy.simulate(config), name, replicates=4000)
    np.testing.assert_array_equal(fit.checks["truth"], fit.estimates["estimate"])
    fitted = scenario | dict(zip(keys, fit.estimates["estimate"], strict=True))
    summary = run(config | {"scenario": fitted}, tmp_path).summary
    for measure, error in (("bias", "bias_mcse"), ("coverage", "mcse")):
        study = summary[summary["measure"] == measure]
        gaps = abs(study["value"].to_numpy() - fit.checks[measure])
        np.testing.assert_array_less(
            gaps, Z * np.hypot(study["mcse"].to_numpy(), fit.checks[error])
        )


def test_it_names_what_is_biased_and_misses():
    fit = checked("removal", "chao1999/darters", ["delury", "mle"], bootstrap=50, replicates=400)
    biased, sound = verdicts(fit, ["delury", "mle"])
    assert "(too seldom for N), and bias was over half of the sampling error for N." in biased
    assert "904 animals, all alike" in sound
    assert sound.endswith("of the time, and bias was small beside the sampling error.")


def test_it_depends_on_the_seed_alone():
    options = {"bootstrap": 20, "replicates": 230}
    both = checked("recovery", "mallards", ["m3", "lee-huang-ou"], **options).checks
    alone, other = (
        checked("recovery", "mallards", "lee-huang-ou", jobs=1, seed=seed, **options).checks
        for seed in (1, 2)
    )
    pd.testing.assert_frame_equal(
        both[2:].reset_index(drop=True), alone, check_dtype=False, check_exact=True
    )
    assert not other["bias"].equals(alone["bias"])
    assert alone["truth"].iloc[-1] == pytest.approx(0.51, abs=0.01)  # its own CV


def test_sites_plugins_and_what_cannot_be_checked():
    def direct(data):
        return {"f": data.recovered.diagonal() / data.banded, "spare": 1}

    fit = checked("recovery", "mallards", direct, bootstrap=0, replicates=500)
    assert (abs(fit.checks["bias"]) < Z * fit.checks["bias_mcse"]).all()
    assert fit.checks["coverage"].isna().all()
    assert fit.notes[-1].startswith("--check leaves out spare of direct")
    sites = pd.DataFrame(
        {"site": list("abc"), "pass 1": [40, 9, 0], "pass 2": [15, 3, 0], "pass 3": [6, 2, 0]}
    )
    assert checked("removal", sites, "mle", bootstrap=0, replicates=20).checks[
        "group"
    ].tolist() == list("aabb")
    weights = checked("removal", pd.DataFrame({"catch": [9.5, 4.25, 2.1]}), "leslie")
    assert weights.checks.empty
    assert "--unit" in weights.notes[-1]
    with pytest.raises(simstudy.InputError, match="Add --check"):
        simstudy.fit("recovery", "mallards", replicates=100)


def test_the_command_gives_a_sentence_a_table_and_a_list(tmp_path):
    command = (
        "fit",
        "recovery",
        INFERENCE_CASES / "sparse-fit.csv",
        "-e",
        "m2",
        "--check",
        "--replicates",
        50,
    )
    shown = cli(*command, "--report", tmp_path / "page.html").stdout
    for text in (" ".join(shown.split()), (tmp_path / "page.html").read_text()):
        assert "Check of m2, on 50 data sets simulated from its own fit" in text
        assert "Coverage" in text
    checks = json.loads(cli(*command, "--format", "json").stdout)["checks"]
    assert len(checks) == 7
    assert list(checks[0])[:7] == [
        "group",
        "estimator",
        "parameter",
        "index",
        "bias",
        "coverage",
        "mcse",
    ]
