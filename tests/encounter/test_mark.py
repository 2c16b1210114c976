"""Against Program MARK's results for the dippers, and for the MARK book's live-dead example."""

import numpy as np
import pytest

import simstudy
from helpers import outside, read, read_rows
from simstudy.models.encounter.assumptions import assumption_tests

DIPPERS = {
    "Phi(.)p(.)": (2, 666.83766, 670.86603),
    "Phi(t)p(.)": (7, 659.73009, 673.99803),
    "Phi(.)p(t)": (7, 664.48017, 678.74811),
    "Phi(t)p(t)": (11, 656.95021, 679.58789),
}


def test_lebreton1992_dippers():
    fit = simstudy.fit("recapture", outside("recapture/dipper.inp"), list(DIPPERS), first_year=1981)
    assert fit.models["estimator"].tolist() == list(DIPPERS)
    np.testing.assert_allclose(
        fit.models[["parameters", "minus2loglik", "aicc"]], list(DIPPERS.values()), atol=1e-4
    )
    np.testing.assert_allclose(
        fit.estimates[["estimate", "se"]][:2],
        [[0.5602430, 0.0251330], [0.9025835, 0.0285857]],
        atol=1e-6,
    )
    timed = fit.estimates.query("estimator == 'Phi(t)p(t)'")
    assert timed["label"].tolist() == [
        str(year) for year in (*range(1981, 1987), *range(1982, 1988))
    ]
    assert timed.query("status != 'ok'")[["parameter", "label"]].values.tolist() == [
        ["Phi", "1986"],
        ["p", "1987"],
    ]


@pytest.mark.parametrize(
    ("sex", "name", "statistic", "df"),
    [
        ("Males", "Test 3.SR", 6.778, 5),
        ("Females", "Test 2.CT", 3.250, 4),
        ("Females", "Test 3.Sm", 2.041, 3),
    ],
)
def test_r2ucare_dippers(sex, name, statistic, df):
    data = read("recapture", outside("recapture/dipper.inp"), only=[sex]).datasets[None]
    (test,) = [test for test in assumption_tests(data) if test.name == name]
    assert (test.statistic, test.df) == (
        pytest.approx(statistic, abs=0.002),
        df,
    )  # it sums rounded parts


@pytest.mark.parametrize(
    ("model", "label", "tolerance"),
    [
        ("Burnham S(age)p(.)r(.)F(age)", "S(y)p(.)r(.)F(y)", 1e-4),
        ("Burnham young only S(age)p(.)r(.)F(.)", "S(y)p(.)r(.)F(.)", 1e-4),
        ("Seber dead only S(age)r(.)", "S(y)r(.)", 1e-4),
        ("Seber dead only young only S(age)r(.)", "S(y)r(.)", 1e-4),
        ("CJS live only Phi(age)p(.)", "Phi(y)p(.)", 1e-3),  # MARK's differ by 5e-4; see docs
    ],
)
def test_cooch_and_white_chapter_9(model, label, tolerance):
    only = ["young"] * ("young only" in model)
    fit = simstudy.fit(
        "joint", outside("joint/ld1.inp"), label, groups=["young", "adult"], only=only
    )
    ours = {
        f"{r['parameter']}_{r['group']}".removesuffix("_nan").removesuffix("_None"): r
        for r in fit.estimates.to_dict("records")
    }
    rows = [
        row for row in read_rows(outside("joint/ld1_mark_estimates.csv")) if row["model"] == model
    ]
    assert len(rows) == len(ours)
    for row in rows:
        found = [ours[row["parameter"]][name] for name in ("estimate", "se", "lower", "upper")]
        np.testing.assert_allclose(
            found, [float(row[name]) for name in ("estimate", "se", "lcl", "ucl")], atol=tolerance
        )


def test_a_missing_occasion_fixes_p_at_0():
    fit = simstudy.fit("recapture", outside("inp/missing_occasion_dot.inp"), "Phi(t)p(t)")
    assert "4" not in fit.estimates.query("parameter == 'p'")["label"].tolist()
    assert fit.estimates.query("parameter == 'Phi' and status != 'ok'")["index"].tolist() == [
        3,
        4,
        5,
    ]


def test_live_dead_data_is_not_taken_for_recaptures():
    with pytest.raises(simstudy.InputError, match="looks like LDLD"):
        read("recapture", outside("joint/ld1.inp"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("recapture", f"inp/{name}.inp")
        for name in ("aa", "chase", "multi_group", "age-transients-full")
    ]
    + [("joint", "joint/arkansas_geese_7occ.inp"), ("joint", "inp/recovery-LDLD.inp")],
)
def test_a_first_look_at_real_files_fits_every_model(model, name):
    fit = simstudy.fit(model, outside(name))
    fitted = {name for name in fit.estimates["estimator"] if not name.startswith("average")}
    assert set(fit.models["estimator"]) == fitted - {"cjs"}
    assert (fit.models["deviance"] >= 0).all()
