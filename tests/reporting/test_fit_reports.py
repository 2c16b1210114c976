"""What a fit's report says and draws."""

import re

import numpy as np
import pytest

import simstudy
from helpers import INFERENCE_CASES, cli, outside

MALLARDS = ("recovery", "lee2004/mallards")
BOTH_AGES = {"years": 5, "banded": 900, "survival": 0.6, "recovery": 0.08}
BOTH_AGES |= {"young": {"banded": 900, "survival": 0.4, "recovery": 0.12}}
LIVE = {"years": 5, "banded": 150, "survival": 0.6, "capture": 0.5}


def simulated(model, scenario):
    return model, simstudy.simulate({"model": model, "scenario": scenario})


def opening(fit):
    return " ".join(fit.summary().split("\n\n")[0].split())


def quoted(row):
    return f"{row.estimate:.3f} (95% interval {row.lower:.3f} to {row.upper:.3f})"


def test_it_opens_with_constant_survival():
    fit = simstudy.fit(*MALLARDS, "m2")
    assert opening(fit) == f"Survival is estimated at {quoted(fit.estimates.iloc[0])}, by m2."


@pytest.mark.parametrize("name", ["m1", "brownie", "average(m1, m2)"])
def test_or_with_the_mean_that_the_flag_would_give(name):
    means = simstudy.fit(*MALLARDS, name, means=True).estimates.query("parameter == 'mean(S)'")
    expected = f"Mean survival over 1963 to 1970 is estimated at {quoted(means.iloc[0])}"
    assert opening(simstudy.fit(*MALLARDS, name)).startswith(expected)


def test_it_quotes_the_best_model_with_each_class_and_any_harvest_rate():
    fit = simstudy.fit(*simulated("recovery", BOTH_AGES), ["h1", "h01"], reporting=0.5)
    assert fit.models["estimator"][0] == "h01"
    assert re.fullmatch(
        r"Survival .* for adult and .* for young, by h01, the best of 2 models\. Harvest rate is .*young\.",
        opening(fit),
    )


def test_many_groups_get_a_range():
    groups = {f"g{at}": {} for at in range(8)}
    scenario = {"years": 3, "banded": 500, "survival": 0.6, "recovery": 0.1, "groups": groups}
    fit = simstudy.fit(*simulated("recovery", scenario), "m3")
    least, most = fit.estimates.query("parameter == 'S'")["estimate"].agg(["min", "max"])
    assert (
        opening(fit) == f"The 8 estimates of survival range from {least:.3f} to {most:.3f}, by m3."
    )
    assert len(fit.plot().axes) == 2


def test_a_poor_fit_is_said_at_once_and_a_tiny_p_is_not_0():
    scenario = {"years": 5, "banded": 3000, "survival": 0.6, "recovery": [0.03, 0.15] * 2 + [0.03]}
    said = simstudy.fit(*simulated("recovery", scenario), "m3").summary()
    assert "does not fit these data well (p < 0.0001)" in said.split("\n\n")[1]
    assert re.search(r"fit of m3 .* < 0\.0001", said)


def test_every_parameter_and_model_is_defined():
    terms = " ".join(
        simstudy.fit(*MALLARDS, ["m0", "S(T)r(.)"]).summary().split("Terms")[1].split()
    )
    for words in (
        "S Survival: the chance",
        "r Reporting rate: the chance",
        "year 1 is the year that starts at marking",
        "m0 Survival by year, and recovery rate by",
        "S(T)r(.) Survival logit-linear in time, and reporting rate constant",
    ):
        assert words in terms


def test_a_confounded_value_is_kept_for_programs_but_shown_nowhere(tmp_path):
    fit = simstudy.fit(*simulated("recapture", LIVE), "Phi(t)p(t)", out=tmp_path / "a.md")
    values = fit.estimates.query("status.str.startswith('confounded')")["estimate"]
    assert values.count() == 2
    for text in (fit.summary(), fit._repr_html_(), (tmp_path / "a.md").read_text()):
        assert not any(f"{value:.4f}" in text for value in values)
    drawn = np.hstack([line.get_ydata() for axes in fit.plot().axes for line in axes.lines])
    assert not np.isin(values, drawn).any()


def test_a_constant_rate_is_a_band_in_panels_that_line_up():
    fit = simstudy.fit(*simulated("recovery", BOTH_AGES), "h02")
    survival, recovery = fit.plot().axes
    assert (survival.get_ylabel(), recovery.get_ylabel()) == ("Survival (S)", "Recovery rate (f)")
    assert (survival.get_xlim(), recovery.get_xlabel()) == (recovery.get_xlim(), "Year")
    bands = [band.get_paths()[0].get_extents().intervaly for band in survival.collections]
    np.testing.assert_allclose(bands, fit.estimates.query("parameter == 'S'")[["lower", "upper"]])


def test_each_yearly_rate_stands_at_its_own_year():
    fit = simstudy.fit(*simulated("recapture", LIVE), "cjs", bootstrap=0)
    for axes, (_, own) in zip(
        fit.plot().axes, fit.estimates.groupby("parameter", sort=False), strict=True
    ):
        (points,) = (line for line in axes.lines if line.get_marker() == "o")
        np.testing.assert_allclose(points.get_xydata(), own[["index", "estimate"]].to_numpy(float))
        assert axes.get_xlim() == (0.5, 5.5)


def test_survival_by_age_is_not_drawn_against_the_years():
    by_age, by_year = simstudy.fit("recovery", "illinois", "burnham-rexstad").plot().axes
    assert (by_age.get_xlabel(), by_year.get_xlabel()) == ("Years since marking", "Year")


def test_a_boundary_estimate_looks_like_one():
    fit = simstudy.fit("recovery", INFERENCE_CASES / "sparse-fit.csv", "m1")
    edges = fit.estimates.query("parameter == 'S' and status == 'on the boundary'")
    survival = fit.plot().axes[0]
    (crosses,) = (line for line in survival.lines if line.get_marker() == "x")
    assert crosses.get_xdata().tolist() == edges["index"].tolist() != []
    assert "On the boundary" in [text.get_text() for text in survival.get_legend().get_texts()]
    assert re.search(r"[01]\.0000b .* on the boundary", fit.summary())


@pytest.mark.parametrize(
    ("model", "scenario"),
    [
        ("recovery", BOTH_AGES),
        ("recapture", LIVE),
        ("joint", LIVE | {"recovery": 0.1}),
        ("removal", {"population": 200, "catchability": 0.4, "passes": 3}),
    ],
)
def test_every_model_has_a_plot_of_its_fit_and_of_its_data(model, scenario, tmp_path):
    simstudy.simulate({"model": model, "scenario": scenario}, out=(data := tmp_path / "data.csv"))
    name = {"recovery": "h01", "recapture": "Phi(.)p(.)", "joint": "S(.)p(.)r(.)", "removal": "mle"}
    assert cli("fit", model, data, "-e", name[model], "--plot", tmp_path / "a.pdf").returncode == 0
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    read = simstudy.read(model, data)
    first = sum(line.get_ydata().sum() for line in read.plot().axes[0].lines[-1:])
    assert first == (read.data.removed if model == "removal" else 5 * scenario["banded"])


def test_a_plug_ins_own_outputs_are_drawn():
    def share(data):
        return {"found": data.recovered.sum() / data.banded.sum()}

    fit = simstudy.fit(*MALLARDS, share, bootstrap=20)
    assert fit.plot().axes[0].get_xlabel() == "found"
    assert opening(fit).startswith("found is estimated at")


def test_h02_of_the_san_luis_mallards():
    fit = simstudy.fit("recovery", outside("recovery/san_luis_mallards.csv"), "h02")
    assert re.match(r"Survival is estimated at 0\.652 .* for Adult and 0\.538 ", opening(fit))


def test_an_unknown_figure_is_refused_with_the_names():
    with pytest.raises(simstudy.InputError, match="Choose from: estimates, residuals"):
        simstudy.fit(*MALLARDS, "m3").plot("depletion")


def test_a_wald_interval_that_is_stretched_near_one_is_pointed_out():
    data = [400] * 3, [[30, 28, 27], [0, 30, 28], [0, 0, 30]]
    wald, profile = (simstudy.fit("recovery", data, "m3", profile=own) for own in (False, True))
    assert wald.headline["lower"][0] < profile.headline["lower"][0] - 0.2
    assert ["stretched" in own.summary() for own in (wald, profile)] == [True, False]


def test_a_group_keeps_its_colour_where_its_survival_is_split_by_time_since_marking():
    groups = {"groups": {"female": {}, "male": {}}}
    scenario = {"years": 5, "banded": 200, "survival": 0.6, "capture": 0.5} | groups
    data = simstudy.simulate({"model": "recapture", "scenario": scenario})
    survival, capture = simstudy.fit("recapture", data, "Phi(g*a2)p(g)").plot().axes
    assert [line.get_color() for line in capture.lines] == [
        line.get_color() for line in survival.lines[::2]
    ]


def test_an_average_with_constant_models_warns_beside_its_answer():
    names = ["average(m1, m2)", "m1"]
    opening = [
        simstudy.fit("recovery", "mallards", own).summary().split("Estimates of")[0]
        for own in names
    ]
    assert ["far too narrow" in own for own in opening] == [True, False]
