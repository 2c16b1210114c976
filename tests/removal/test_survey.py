"""A fisheries survey: the recommended estimate, a site a row, density and catchability."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from helpers import LEVEL, cli, drawn, outside, saved
from simstudy.inference.estimation import estimate
from simstudy.inference.method import Method
from simstudy.models.removal.model import REMOVAL
from simstudy.models.removal.sites import fit_test

WIDE = (
    "stream,section,date,area,pass1,pass2,pass3\nAsh,1,Jul-74,250,38,26,12\nElm,1,Jul-74,,60,9,14\n"
)
LONG = "stream,section,pass,catch,effort,m2\n" + "".join(
    f"{site},{number},{catch},{effort},{area if number == 1 else ''}\n"
    for site, area, catches, efforts in [
        ("Ash,1", 250, [38, 26, 12], [2, 2, 2]),
        ("Ash,2", 80, [50, 31, 6], [2, 3, 1]),
    ]
    for number, (catch, effort) in enumerate(zip(catches, efforts, strict=True), 1)
)


def fitted(content, folder, *names, **options):
    return simstudy.fit("removal", saved(folder, content), names, bootstrap=0, **options)


def test_a_site_a_row_with_its_own_columns_and_one_estimate(tmp_path):
    fit = fitted(WIDE, tmp_path, area="area")
    assert list(fit.sites)[:8] == [
        "stream",
        "section",
        "date",
        "estimator",
        "pass1",
        "pass2",
        "pass3",
        "removed",
    ]
    assert fit.sites.iloc[0, :8].tolist() == ["Ash", "1", "Jul-74", "carle-strub", 38, 26, 12, 76]
    own = fit.estimates.query("estimator == 'carle-strub' and parameter == 'N'")
    np.testing.assert_array_equal(fit.sites[["N", "N_se", "N_lower", "N_upper"]], own.iloc[:, 5:9])
    assert re.search(r"Ash +1 +Jul-74 +38 +26 +12 +91\.0 ", fit.summary())
    assert "delury" not in fit.summary()


def test_each_site_gets_the_estimator_that_suits_it(tmp_path):
    assert fitted(LONG, tmp_path).sites["estimator"].tolist() == ["carle-strub", "mle"]
    weights = simstudy.fit("removal", [9.5, 5.1, 3.2, 1.4]).sites.iloc[0]
    assert (weights["estimator"], weights["N_upper"] > weights["N"]) == ("leslie", True)


def test_the_other_estimators_notes_come_with_their_numbers(tmp_path):
    path = saved(tmp_path, WIDE)
    table, everything = (
        cli("fit", "removal", path, "--format", form) for form in ("table", "json")
    )
    assert ("DeLury" in table.stderr, "DeLury" in everything.stderr) == (False, True)
    content = json.loads(everything.stdout)
    assert (len(content["estimates"]), len(content["sites"])) == (2 * 26, 2)


def test_a_report_leaves_out_estimators_that_repeat_another(tmp_path):
    even, uneven = (fitted(content, tmp_path)._repr_html_() for content in (WIDE, LONG))
    assert ("mqle-poisson" in even, "mqle-poisson" in uneven) == (False, True)


@pytest.mark.parametrize(
    ("content", "column", "areas"), [(WIDE, "area", [250, np.nan]), (LONG, "m2", [250, 80])]
)
def test_density_is_n_over_the_area(content, column, areas, tmp_path):
    fit = fitted(content, tmp_path, "mle", area=column)
    sizes, densities = (
        fit.estimates.query("parameter == @name").iloc[:, 5:9] for name in ("N", "density")
    )
    np.testing.assert_allclose(densities, sizes.div(areas, axis=0))
    np.testing.assert_allclose(fit.sites.filter(like="density"), densities)
    assert ("no area is given" in set(fit.estimates["status"])) == (column == "area")
    simstudy.read("removal", tmp_path / "data.csv", area=column, out=tmp_path / "clean.csv")
    again = simstudy.fit("removal", tmp_path / "clean.csv", "mle", bootstrap=0, area="area")
    np.testing.assert_array_equal(again.sites["density"], fit.sites["density"])


@pytest.mark.parametrize(
    ("content", "column", "said"),
    [
        (WIDE, "aera", "no column 'aera'. Did you mean 'area'?"),
        (WIDE.replace("250", "0"), "area", "line 2, column 'area': has an area of 0"),
        (WIDE.replace("250", "big"), "area", "line 2, column 'area'"),
        (WIDE, "pass3", "holds the passes"),
        (LONG.replace("26,2,", "26,2,240"), "m2", "line 3, column 'm2': differs"),
        ("ch,freq,m2\n100,5,9\n010,3,9\n", "m2", "not histories"),
    ],
)
def test_a_bad_area_is_placed(content, column, said, tmp_path):
    with pytest.raises(simstudy.InputError, match=said):
        fitted(content, tmp_path, area=column)


def test_a_users_heading_is_not_lost_to_one_of_ours(tmp_path):
    content = WIDE.replace("section", "status").replace("Elm,1", "Ash,2")
    sites = fitted(content, tmp_path, columns={"site": "stream,status"}).sites
    assert (sites["status_"].tolist(), sites["status"][0]) == (["1", "2"], "ok")


def test_q_is_the_slope_of_a_plain_regression_or_follows_from_p():
    catch, effort = np.array([90, 70, 25, 31]), np.array([2, 3, 1.4, 2.4])
    names = ["leslie", "delury", "ricker", "mle", "mle-poisson", "mle-logistic"]
    sites = simstudy.fit("removal", (catch, effort), names, bootstrap=0).sites.set_index(
        "estimator"
    )
    on_catch = stats.linregress(np.cumsum(catch) - catch, catch / effort)
    on_effort = stats.linregress(np.cumsum(effort) - effort, np.log(catch / effort))
    p = sites["p"]
    expected = [-on_catch.slope, -on_effort.slope, 1 - np.exp(on_effort.slope)]
    expected += [p["mle"] / 2, -np.log(1 - p["mle-poisson"]) / 2, np.nan]
    np.testing.assert_allclose(sites["q"], expected)
    np.testing.assert_allclose(sites["q_se"][:2], [on_catch.stderr, on_effort.stderr])
    assert sites["q_upper"]["leslie"] == pytest.approx(
        stats.t.isf(0.025, 2) * on_catch.stderr - on_catch.slope
    )


@pytest.mark.parametrize(("population", "passes"), [(60, 3), (2000, 6)])
@pytest.mark.parametrize(
    "name", ["leslie", "delury", "ricker", "mle", "mle-poisson", "carle-strub"]
)
def test_the_interval_of_q_covers(name, population, passes):
    """By the calibration's bound for removals."""
    block = drawn(
        "removal", {"population": population, "passes": passes, "catchability": 0.35}, 2000
    ).block
    estimator = REMOVAL.estimator(name)
    q = estimator.extras(block, estimate([Method(REMOVAL, estimator)], block, 0, None)[0])
    truth = -np.log(0.65) if name in ("delury", "mle-poisson") else 0.35
    held = ((q.lower <= truth) & (truth <= q.upper))[~np.isnan(q.estimate)]
    assert held.sum() > stats.binom.ppf(LEVEL, len(held), 0.9)


@pytest.mark.parametrize(
    "scenario",
    [
        {"population": 25, "passes": 3, "catchability": 0.5},
        {"population": 80, "passes": 4, "catchability": 0.7},
        {"population": 100, "effort": [1, 2, 0.3, 1], "catchability": 0.25},
        {"population": 3000, "passes": 8, "catchability": 0.2},
    ],
)
def test_the_fit_test_holds_its_size(scenario):
    """By the calibration's bound of 8%."""
    p = fit_test(drawn("removal", scenario, 4000).block)
    tested = np.count_nonzero(~np.isnan(p))
    assert tested > 1000
    assert (
        stats.binom.ppf(LEVEL, tested, 0.02)
        < (p < 0.05).sum()
        < stats.binom.isf(LEVEL, tested, 0.08)
    )


def test_the_fit_test_is_pearsons_and_its_advice_is_given():
    catches = np.array([300, 90, 70, 60])
    fit = simstudy.fit("removal", catches, bootstrap=0)
    size, p = fit.estimates.query("estimator == 'mle'")["estimate"]
    expected = stats.chisquare(catches, size * p * (1 - p) ** np.arange(4), ddof=1).pvalue
    assert fit.sites["fit_p"].item() == pytest.approx(expected)
    assert "(p < 0.0001)" in " ".join(fit.summary().split())
    assert "Compare schnute" in " ".join(fit.summary().split())


@pytest.mark.parametrize("name", ["leslie", "delury", "mle", "schnute", "jackknife"])
def test_the_depletion_plot_ends_at_the_estimate_that_was_asked_for(name):
    fit = simstudy.fit("removal", "darters", name, bootstrap=0)
    figure, size = fit.plot(), fit.sites.iloc[0]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["Passes", name]
    _, line, interval, _ = figure.axes[0].lines
    assert line.get_xydata()[-1].tolist() == [size["N"], 0]
    assert interval.get_xdata()[0] == size["N_lower"]
    assert len(line.get_xdata()) == {"schnute": 3, "jackknife": 1}.get(name, 2)


def test_the_brook_trout():
    path = outside("removal/brook_trout_schnute1983.csv")
    sites, file = simstudy.fit("removal", path, bootstrap=0).sites, pd.read_csv(path, dtype=str)
    assert sites.iloc[:, :4].to_numpy().tolist() == file.iloc[:, :4].to_numpy().tolist()
    np.testing.assert_array_equal(sites.filter(like="pass"), file.iloc[:, 4:8].astype(int))


DATED = "site,date,species,pass,catch,EF_time\n" + "".join(
    f"A,2024-06-01,{species},{number},{catch},{seconds}\n"
    for species, catches in [("brown", [38, 26, 12]), ("brook", [20, 8, 3])]
    for number, (catch, seconds) in enumerate(zip(catches, [900, 700, 500], strict=True), 1)
)


@pytest.mark.parametrize(("row", "day"), [("brown,3", "2024-06-02"), ("brown,1", "2024-05-31")])
def test_a_stray_date_does_not_make_up_a_catch_of_0(row, day, tmp_path):
    content = DATED.replace(f"2024-06-01,{row}", f"{day},{row}")
    with pytest.raises(simstudy.InputError, match=r"line [24], column 'date': parts this pass"):
        fitted(content, tmp_path, ignore="EF_time")
    assert fitted(content, tmp_path, ignore=["EF_time", "date"]).sites["N"].tolist() == [91, 32]


def test_passes_on_following_days_and_a_second_survey_are_still_read(tmp_path):
    later = re.sub(r"06-01(,\w+,3)", r"06-02\1", DATED)
    assert fitted(later, tmp_path, ignore="EF_time").sites["N"].tolist() == [91, 32]
    twice = DATED + DATED.partition("\n")[2].replace("06-01", "06-02")
    assert fitted(twice, tmp_path, ignore="EF_time").sites["N"].tolist() == [91, 32, 91, 32]


def test_a_pass_a_row_keeps_its_date(tmp_path):
    sites = fitted(DATED, tmp_path, ignore="EF_time").sites
    assert sites.iloc[0, :3].tolist() == ["A", "2024-06-01", "brown"]


@pytest.mark.parametrize(
    "heading", ["EF_time", "Time_s", "ShockTime", "Time (min)", "pass duration"]
)
def test_what_may_be_effort_is_not_taken_as_equal(heading, tmp_path):
    content = DATED.replace("EF_time", heading)
    with pytest.raises(simstudy.InputError, match="could be each pass's effort"):
        fitted(content, tmp_path)
    assert set(fitted(content, tmp_path, columns={"effort": heading}).sites["estimator"]) == {"mle"}
    equal = re.sub(r",[57]00\n", ",900\n", content)
    assert fitted(equal, tmp_path).sites["N"].tolist() == [91, 32]


def test_nor_where_each_pass_has_a_column(tmp_path):
    content = "site,pass1,pass2,EF_time1,EF_time2\nA,38,16,900,600\nB,20,8,900,800\n"
    with pytest.raises(simstudy.InputError, match="'EF_time1' could be a pass's effort"):
        fitted(content, tmp_path)


def test_a_change_of_estimator_between_sites_is_pointed_out(tmp_path):
    content = "site,pass1,pass2,pass3,e1,e2,e3\nA,10,7,6,900,900,900\nB,10,7,6,900,901,900\n"
    fit = fitted(content, tmp_path)
    assert "to compare sites, name one with -e" in " ".join(fit.summary().split())
    assert any(note.startswith("B: The efforts differ by under 5%") for note in fit.notes)


def test_an_se_that_a_few_resamples_make_is_marked():
    fit = simstudy.fit("removal", np.array([[22, 9, 4], [380, 160, 70]]), "schnute")
    wild, sound = (
        line for line in fit.summary().splitlines() if re.match(r"row \d +\d+ +\d", line)
    )
    assert fit.sites["N_se"][0] > fit.sites["N_upper"][0]
    assert "*" in wild
    assert "*" not in sound


def test_schnute_is_not_blamed_for_a_test_of_what_it_does_not_assume():
    catches = np.array([[300, 40, 30, 22], [250, 45, 30, 21]])
    assert "steady" in simstudy.fit("removal", catches, "mle", bootstrap=0).summary()
    assert "steady" not in simstudy.fit("removal", catches, "schnute", bootstrap=0).summary()
