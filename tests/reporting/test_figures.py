"""A study's figures: which it gets, against what, and that they say what the numbers do."""

from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from helpers import run, small_study
from simstudy.reporting.figures import intervals
from simstudy.reporting.figures.measures import points
from simstudy.reporting.study.factors import axis_and_panels
from simstudy.study.config import load_study
from simstudy.study.manifest import describe


def texts(folder, name):
    return set(ElementTree.parse(folder / f"figures/{name}.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("changes", "factor", "numbers", "panels"),
    [
        (
            {"grid": {"banded": [50, 500]}},
            "banded",
            [50, 500] * 2,
            {"alike (0.6)", "mixed (groups: 0.3, 0.8)"},
        ),
        ({"trials": {"few": {"banded": 9}, "many": {}}}, "banded", [9, 600], {""}),
        ({"trials": {}, "grid": {"year_sd": [0, 0.5]}}, "year_sd", [0, 0.5], {""}),
        (
            {"trials": {}, "grid": {"slopes": [{"recovery": {"T": t}} for t in (-0.1, 0)]}},
            "slopes recovery T",
            [-0.1, 0],
            {""},
        ),
        (
            {"trials": {}, "grid": {"together": [1, 2], "banded": {"a/b": 5, "c": 6, "d": 70}}},
            "banded",
            [5, 6, 70] * 2,
            {"together 1", "together 2"},
        ),
        ({"trials": {"a=1": {}, "b": {"banded": 5, "together": 2}}}, "trial", None, {""}),
    ],
)
def test_the_axis_is_the_factor_that_varies(changes, factor, numbers, panels):
    axis, titles = axis_and_panels(describe(load_study(small_study(**changes))).config)
    assert (axis.name, axis.numbers, set(titles)) == (factor, numbers, panels)


def test_bars_stay_within_what_is_possible():
    axes = Figure().subplots()
    points(axes, "coverage", np.array([1.0, 2.0]), np.array([[0.99, 0.01], [0.1, 0.1]]), 0)
    ends = axes.lines[0].get_ydata().reshape(2, 3)[:, :2]
    np.testing.assert_allclose(ends, [[0.794, 1], [0, 0.206]], atol=1e-4)


def test_a_zip_plot_puts_the_misses_on_top():
    estimates = np.array([3.0, 0.1, -1.5, -0.5, np.nan])
    ranked = intervals._ranked(np.array([estimates, estimates - 1, estimates + 1]))
    np.testing.assert_allclose(ranked.mean(axis=0), [0.1, -0.5, -1.5, 3])


def test_a_grid_is_drawn_against_its_setting(tmp_path):
    config = small_study(
        trials={}, bootstrap=0, estimators=["brownie", "m2"], derived=["S[1] > S[2]"]
    )
    results = run(config | {"grid": {"banded": [200, 2000]}}, tmp_path)
    drawn = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert drawn == {"performance", "intervals", "errors", "tests"}
    assert {"banded", "200", "2,000", "brownie", "m2"} <= texts(tmp_path, "performance")
    covered = results.comparison.query(
        "estimator == 'brownie' and parameter == 'S' and measure == 'coverage'"
    )
    assert f"brownie: {covered['value'][-3:].mean():.0%}" in texts(tmp_path, "intervals")


def test_a_few_named_trials_are_drawn_by_year_and_an_outgrown_figure_goes(tmp_path):
    run(small_study(bootstrap=0, replicates=5), tmp_path)
    assert {"Year", "alike", "mixed"} <= texts(tmp_path, "performance")
    (tmp_path / "figures/audit.svg").touch()
    run(small_study(bootstrap=0, replicates=5), tmp_path)
    assert not (tmp_path / "figures/audit.svg").exists()


def test_yearly_biases_of_opposite_sign_do_not_cancel(tmp_path, no_figures):
    scenario = {"years": 5, "survival": 0.8, "time_effect": [0.5, 1, 0.5, 1], "recovery": 0.1}
    config = small_study(scenario=scenario, trials={}, bootstrap=0, estimators=["m2", "m1"])
    results = run(config | {"grid": {"banded": [2000, 4000]}}, tmp_path)
    biases = results.comparison.query(
        "estimator == 'm2' and parameter == 'S' and measure == 'bias'"
    )
    sizes = biases["value"].abs().groupby(biases["trial"]).mean()
    (axes,) = (own for own in results.plot().axes if own.get_ylabel() == "|Bias|")
    drawn = [line.get_ydata() for line in axes.lines if len(line.get_ydata()) == 2]
    assert sizes.min() > 0.15
    assert any(np.allclose(own, sizes) for own in drawn)


def test_a_pdf_holds_truetype_fonts_and_leaves_the_users_font_settings_alone():
    from fontTools.subset import Options

    from simstudy.reporting.figures.style import canvas, rendered

    before = Options().drop_tables
    with canvas(1, 1) as figure:
        figure.text(0, 0, "Survival")
        pdf = rendered(figure, "pdf")
    assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)
    assert Options().drop_tables == before
