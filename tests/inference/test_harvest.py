"""Harvest rates and Lincoln's estimate, against closed forms and by simulation."""

import io

import numpy as np
import pandas as pd
import pytest

import simstudy
from helpers import Z, assert_mean, cli, outside, replicates, run, saved

MALLARDS = ("recovery", "lee2004/mallards")
YEARS = range(1963, 1972)
RATES = pd.DataFrame({"year": YEARS, "rate": np.linspace(0.3, 0.5, 9), "se": 0.03})
HARVESTS = pd.DataFrame({"year": YEARS, "harvest": np.linspace(9e3, 2e4, 9), "se": 800})
WORLD = {"years": 5, "banded": 1500, "survival": 0.6, "recovery": 0.08}
HUNTED = WORLD | {
    "harvest": {"reporting": 0.4, "reporting_se": 0.03, "total": 5e4, "total_se": 3e3}
}
AGES = WORLD | {"young": {"banded": 1000, "survival": 0.4, "recovery": 0.14}}


def rows(found, parameter):
    return found.estimates[found.estimates["parameter"] == parameter].reset_index(drop=True)


def simulated(scenario, model="recovery"):
    return simstudy.simulate({"model": model, "scenario": scenario})


@pytest.mark.parametrize("estimator", ["m1", "brownie", "average(m1, m2)"])
def test_h_and_n_have_the_errors_of_ratios_of_independent_estimates(estimator):
    found = simstudy.fit(*MALLARDS, estimator, reporting=RATES, harvest=HARVESTS, bootstrap=0)
    f, h, size = (rows(found, name) for name in "fhN")
    squares = (f["se"] / f["estimate"]) ** 2 + (RATES["se"] / RATES["rate"]) ** 2
    np.testing.assert_allclose(h["estimate"], f["estimate"] / RATES["rate"])
    np.testing.assert_allclose(h["se"], h["estimate"] * np.sqrt(squares))
    np.testing.assert_allclose(size["estimate"], HARVESTS["harvest"] / h["estimate"])
    squares += (HARVESTS["se"] / HARVESTS["harvest"]) ** 2
    np.testing.assert_allclose(size["se"], size["estimate"] * np.sqrt(squares))
    assert list(h["label"]) == list(map(str, YEARS))
    assert set(found.estimates["parameter"]) == {"S", "f", "h", "N"}


def test_a_known_rate_scales_the_interval_and_leaves_the_other_estimates_alone():
    plain, found = (simstudy.fit(*MALLARDS, "m0", reporting=own) for own in (None, 0.32))
    columns = ["estimate", "se", "lower", "upper"]
    direct = rows(found, "f").query("group == 'year 1'")
    np.testing.assert_allclose(rows(found, "h")[columns], direct[columns] / 0.32)
    pd.testing.assert_frame_equal(found.estimates[: len(plain.estimates)], plain.estimates)
    assert any("taken as known" in note for note in found.notes)


def test_one_reporting_rates_error_does_not_average_out_over_the_years():
    found = simstudy.fit(*MALLARDS, "m2", reporting="0.4,0.04", contrasts=["mean(h)", "mean(f)"])
    f, h = (rows(found, f"mean({name})").iloc[0] for name in "fh")
    assert h["se"] / h["estimate"] == pytest.approx(np.hypot(f["se"] / f["estimate"], 0.1))


@pytest.mark.parametrize("intervals", [None, [1, 2, 1, 0.5]])
def test_sebers_form_gives_the_same_harvest_rate(intervals):
    data = simulated(WORLD | {"intervals": intervals or 1})
    own, seber = (
        rows(simstudy.fit("recovery", data, label, reporting=0.4, intervals=intervals), "h")
        for label in ("S(t)f(t)", "S(t)r(t)")
    )
    np.testing.assert_allclose(seber[["estimate", "se"]], own[["estimate", "se"]][:4], 1e-4)


@pytest.mark.parametrize(
    ("model", "label", "more"),
    [("recovery", "m2", {}), ("joint", "S(.)p(.)f(t)", {"capture": 0.3})],
)
def test_the_bootstrap_includes_the_surveys_errors(model, label, more):
    data, harvest = simulated(WORLD | more, model), HARVESTS.assign(year=range(1, 10))
    analytic, resampled = (
        simstudy.fit(model, data, label, reporting=(0.4, 0.04), harvest=harvest, bootstrap=b)
        for b in (0, 1000)
    )
    for name in "hN":
        ratios = rows(resampled, name)["se"] / rows(analytic, name)["se"]
        assert (ratios != 1).all()
        np.testing.assert_allclose(ratios, 1, atol=Z / np.sqrt(2 * 1000))


def test_each_age_has_its_own_h_and_needs_its_own_harvest():
    data, years = simulated(AGES), range(1, 6)
    pooled = pd.DataFrame({"year": years, "harvest": 1e4, "se": 500})
    found = simstudy.fit("recovery", data, "h01", reporting=0.4, harvest=pooled)
    assert list(rows(found, "h")["group"]) == ["adult", "young"]
    assert rows(found, "N").empty
    assert any(note.startswith("--harvest has no effect") for note in found.notes)
    assert any(
        note.endswith("just the birds that are fitted: adult, young.") for note in found.notes
    )
    assert "There is no estimate of population size" in " ".join(found.summary().split())
    found = simstudy.fit("recovery", data, "h01", reporting=0.4, harvest=pooled.assign(age="HY"))
    size, young = rows(found, "N"), rows(found, "h")["estimate"][1]
    assert set(size["group"]) == {"young"}
    np.testing.assert_allclose(size["estimate"], [1e4 / young] * 5)


def test_what_is_filed_is_enough_to_work_out_n(tmp_path):
    files = [tmp_path / "a.xlsx", tmp_path / "a.md"]
    found = simstudy.fit(*MALLARDS, "m1", reporting=RATES, harvest=HARVESTS.assign(x=1), out=files)
    book = pd.read_excel(files[0], sheet_name=None, engine="openpyxl")
    size = rows(found, "N")["estimate"]
    given = book["Surveys"]
    np.testing.assert_allclose(given[["reporting", "reporting_se"]], RATES[["rate", "se"]])
    recovery = book["Estimates"].query("parameter == 'f'")["estimate"].to_numpy()
    np.testing.assert_allclose(given["harvest"] * given["reporting"] / recovery, size)
    assert list(book["Answer"]["parameter"]) == ["mean(S)", "mean(h)"]
    text = files[1].read_text()
    assert f"year by year, is from {size.min():,.0f} to {size.max():,.0f}." in text
    assert "| 1963 | 0.3000 | 0.0300 |" in text
    assert "Columns not used in harvest: 'x'." in found.notes


def test_a_year_that_a_file_lacks_is_named_and_left_out():
    found = simstudy.fit(*MALLARDS, "m1", reporting=RATES.drop(index=3))
    assert "1966" not in list(rows(found, "h")["label"])
    assert any("no rate for 1966" in note for note in found.notes)


@pytest.mark.parametrize(
    ("model", "options", "said"),
    [
        ("recovery", {"reporting": 45}, "over 0 and up to 1"),
        ("recovery", {"reporting": "45%"}, "over 0 and up to 1"),
        ("recovery", {"reporting": [0.4, 0.5, 0.6]}, "give a file"),
        ("recovery", {"reporting": RATES.assign(rate=45)}, "row 1, column 'rate': is impossible"),
        ("recovery", {"reporting": RATES.assign(se=[None] + [0.1] * 8)}, "row 1, column 'se'"),
        ("recovery", {"reporting": HARVESTS}, "needs the columns year, rate and se"),
        ("recovery", {"harvest": HARVESTS}, "Add --reporting"),
        ("recapture", {"reporting": 0.4}, "no recoveries"),
    ],
)
def test_a_fault_is_refused(model, options, said):
    data = MALLARDS[1] if model == "recovery" else {"ch": ["110", "101"], "freq": [4, 5]}
    with pytest.raises(simstudy.InputError, match=said):
        simstudy.fit(model, data, **options)


def test_the_command_reads_both_files_and_checks_h_and_n(tmp_path):
    rates = saved(
        tmp_path, RATES.rename(columns={"se": "var"}).assign(var=9e-4).to_csv(index=False)
    )
    harvests = saved(tmp_path, HARVESTS.to_csv(index=False, header=False), "harvest.csv")
    flags = ["--reporting", rates, "--harvest", harvests, "--format", "csv"]
    printed = pd.read_csv(io.StringIO(cli("fit", *MALLARDS, "-e", "m2", *flags).stdout))
    found = simstudy.fit(*MALLARDS, "m2", reporting=RATES, harvest=HARVESTS, check=True)
    np.testing.assert_allclose(printed[["estimate", "se"]], found.estimates[["estimate", "se"]])
    checks = found.checks.query("parameter in ('h', 'N')")
    assert len(checks) == 18
    np.testing.assert_allclose(checks["coverage"], 0.95, atol=Z * np.sqrt(0.95 * 0.05 / 1000))


def test_the_brant_go_from_the_exports_to_lincolns_estimate():
    found = simstudy.fit(
        "recovery",
        outside("exports/brant_bandings.csv"),
        "S(.)f(.)",
        recoveries=outside("exports/brant_recoveries.csv"),
        where=["Age=1", "B Month=7..8", "How Obt=1", "R Month=9..12,1..2"],
        year_start="07-01",
        reporting=outside("exports/reporting_rates.csv"),
        harvest=outside("exports/brant_harvest.csv"),
    )
    rate = pd.read_csv(outside("exports/reporting_rates.csv"), index_col=0).loc[2000, "rho"]
    assert rows(found, "N")["estimate"][0] == pytest.approx(11459 * rate / 0.041373, rel=1e-4)


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    ("model", "estimator", "more"),
    [("recovery", "m1", {}), ("joint", "S(.)p(.)r(.)", {"capture": 0.3})],
)
def test_a_study_scores_them_and_keeps_its_data_sets(tmp_path, model, estimator, more):
    config = {"model": model, "replicates": 1000, "bootstrap": 0, "estimators": [estimator]}
    run(config | {"scenario": HUNTED | more, "derived": ["mean(h)"]}, tmp_path)
    table = replicates(tmp_path)
    for name, truth in (("h", 0.2), ("mean(h)", 0.2), ("N", 250_000)):
        own = table[table["parameter"] == name].groupby("replicate").head(1)
        np.testing.assert_allclose(own["truth"], [truth] * 1000)
        assert_mean(own["truth"].between(own["lower"], own["upper"]), 0.95)
    assert simulated(HUNTED | more, model).equals(simulated(WORLD | more, model))


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_a_design_for_h_counts_the_reporting_rates_error(tmp_path):
    """A CV of 0.075 on the rate leaves 0.066 for f, whose CV in m3 falls as the root of the birds."""
    scenario = {key: own for key, own in HUNTED.items() if key != "banded"}
    config = {"model": "recovery", "scenario": scenario, "estimator": "m3", "replicates": 2000}
    h, f = (
        simstudy.design(config | {"target": target}, tmp_path / target["parameter"]).answer
        for target in ({"parameter": "h", "cv": 0.1}, {"parameter": "f", "cv": 0.004375**0.5})
    )
    assert h["analytic"] == pytest.approx(f["analytic"], abs=1)
    assert h["reachable"]


@pytest.mark.parametrize("profile", [False, True])
def test_sebers_form_gives_about_the_same_interval_although_s_and_r_err_together(profile):
    own, seber = (
        rows(simstudy.fit(*MALLARDS, label, reporting=0.5, profile=profile), "h")[1:8]
        for label in ("m1", "S(t)r(t)")
    )
    for limit in ("lower", "upper"):
        np.testing.assert_array_less(abs(seber[limit] - own[limit]), 0.25 * own["se"])


@pytest.mark.parametrize("column", [{"age": "young"}, {"group": "young"}])
def test_another_classs_harvest_is_refused(column):
    harvest = HARVESTS.assign(year=range(1, 10), **column)
    with pytest.raises(simstudy.InputError, match="names none of the data's groups"):
        simstudy.fit(
            "recovery", simulated(AGES), "m3", only="adult", reporting=0.5, harvest=harvest
        )


def test_reporting_rates_may_be_by_group_alone():
    rates = {"age": ["young", "adult"], "rate": [0.5, 0.25], "se": [0.01, 0.02]}
    found = simstudy.fit("recovery", simulated(AGES), "h01", reporting=rates)
    np.testing.assert_allclose(
        rows(found, "h")["estimate"], rows(found, "f")["estimate"] / [0.25, 0.5]
    )
