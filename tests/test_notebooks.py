"""What a notebook needs: displays, plots, progress, and cells that are run again."""

import inspect
import json
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient

import simstudy
from helpers import ROOT, assert_same_results, contents, run, saved, small_study

DESIGN = {"model": "recovery", "vary": "none", "replicates": 100}
DESIGN |= {"scenario": {"years": 4, "banded": 500, "survival": 0.6, "recovery": 0.1}}


def test_the_example_runs_quietly_and_shows_each_report_and_figure(tmp_path):
    notebook = nbformat.read(ROOT / "docs/example.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell("simstudy.fit('recovery', 'nowhere.csv')"))
    NotebookClient(
        notebook, allow_errors=True, resources={"metadata": {"path": tmp_path}}
    ).execute()
    *outputs, refusal = (own for cell in notebook.cells for own in cell.get("outputs", ()))
    assert len(refusal["traceback"]) == 1
    assert not [
        own for own in outputs if own["output_type"] == "error" or "Warning" in own.get("text", "")
    ]
    shown = [own.get("data", {}) for own in outputs]
    pages = [own["text/html"] for own in shown if "text/html" in own]
    assert sum('class="simstudy' in page for page in pages) == 5
    assert sum('<progress value="600" max="600">' in page for page in pages) == 2
    assert sum("image/png" in own for own in shown) == 3


def test_each_result_has_an_exported_type_a_docstring_a_display_and_a_plot(tmp_path):
    results = {
        simstudy.Read: simstudy.read("recovery", "mallards"),
        simstudy.Fit: simstudy.fit("recovery", "mallards", "m3"),
        simstudy.Results: simstudy.run(small_study(bootstrap=0), tmp_path / "a", progress=False),
        simstudy.Design: simstudy.design(DESIGN, tmp_path / "b"),
    }
    for kind, result in results.items():
        assert type(result) is kind
        assert all(name in inspect.getdoc(kind) for name in ("plot", "notebook"))
        page, figure = result._repr_html_(), result.plot()
        assert ("<table>" in page, "body {" in page, isinstance(figure, Figure)) == (
            True,
            False,
            True,
        )
        figure.savefig(tmp_path / "figure.png")
    assert results[simstudy.Results].plot("errors").axes[0].get_ylabel() == "Share of estimates"
    assert {path.suffix for path in (tmp_path / "b/figures").iterdir()} == {".svg", ".png", ".pdf"}


def test_names_stay_text_in_a_display_and_in_a_plot_saved_later(tmp_path):
    sites = {"site": ["<b>$\\frac$", "x"], "pass1": [40, 30], "pass2": [9, 8]}
    fit = simstudy.fit("removal", sites, "mle", bootstrap=0)
    assert "<b>" not in fit._repr_html_()
    fit.plot("estimates").savefig(tmp_path / "sites.svg")
    assert "frac" in (tmp_path / "sites.svg").read_text()


def test_an_edited_study_gets_a_folder_of_its_own_and_loses_nothing(
    tmp_path, monkeypatch, no_figures
):
    monkeypatch.chdir(tmp_path)

    def folder(**changes):
        return simstudy.run(small_study(bootstrap=0, **changes), progress=False).folder.name

    assert folder() == "study"
    before = contents(tmp_path / "results/study")
    assert [folder(seed=2), folder(seed=3), folder(seed=2, replicates=40)] == [
        "study-2",
        "study-3",
        "study-2",
    ]
    assert contents(tmp_path / "results/study") == before
    with pytest.raises(simstudy.InputError, match="holds a different study"):
        simstudy.run(small_study(seed=2), "results/study")


def test_an_edited_design_keeps_the_earlier_one(tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    for seed in (1, 2, 2):
        simstudy.design(saved(tmp_path, json.dumps(DESIGN | {"seed": seed}), "plan.yaml"))
    stored = sorted((tmp_path / "results/plan").rglob("design.json"))
    assert [json.loads(path.read_text())["config"].get("seed", 1) for path in stored] == [2, 1]


@pytest.mark.parametrize("boxed", [np.array, pd.Series])
def test_arrays_and_series_stand_for_lists(boxed, tmp_path, no_figures):
    def study(box):
        scenario = {"years": 3, "banded": box([300, 400, 500]), "survival": 0.6}
        grid = {"recovery": box([0.05, 0.1])}
        return small_study(scenario=scenario, grid=grid, trials={}, bootstrap=0)

    run(study(list), tmp_path / "lists")
    run(study(boxed), tmp_path / "boxed")
    assert_same_results(tmp_path / "lists", tmp_path / "boxed")


def test_a_reading_may_stand_for_the_model_and_the_data():
    read = simstudy.read("recovery", "mallards")
    expected = simstudy.fit("recovery", read, "m3").estimates
    for fit in (simstudy.fit(read, "m3"), simstudy.fit(read, estimators="m3")):
        pd.testing.assert_frame_equal(fit.estimates, expected)
    with pytest.raises(simstudy.InputError, match="needs the model first"):
        simstudy.fit(read.table, "m3")


def test_a_dataframe_may_be_a_pilot(tmp_path, no_figures):
    table = simstudy.read("recovery", "mallards").table
    plan = {"years": 4, "banded": 500, "replicates": 100}
    answers = [
        simstudy.design(out=tmp_path / name, pilot=pilot, **plan).answer
        for name, pilot in [("frame", table), ("file", "lee2004/mallards")]
    ]
    assert answers[0] == answers[1]


def test_an_error_names_a_dataframes_row_by_its_index():
    sites = pd.DataFrame({"pass1": [40, 30, 20], "pass2": [9, -8, 7]}, index=[11, 25, 37])
    with pytest.raises(simstudy.InputError, match=r"That row has the index 25\.$"):
        simstudy.fit("removal", sites)


def test_a_condition_may_quote_its_value():
    sites = {"site": ["Oak", "Elm"], "pass1": [40, 30], "pass2": [9, 8]}
    for quote in "'\"":
        read = simstudy.read("removal", sites, where=f"site == {quote}Elm{quote}")
        assert read.table["catch"].tolist() == [30, 8]


def test_a_configs_text_is_not_taken_for_a_file_name():
    with pytest.raises(simstudy.InputError, match="a config's text"):
        simstudy.run(simstudy.new("recovery"))


def test_the_headline_is_what_the_report_opens_with():
    fit = simstudy.fit("recovery", "mallards", "m1", means=True)
    (row,) = fit.headline.query("parameter == 'mean(S)'").itertuples()
    assert row.estimate == pytest.approx(fit.estimates.query("parameter == 'S'")["estimate"].mean())
    opening = fit.summary().split("\n\n")[0]
    assert all(f"{value:.3f}" in opening for value in (row.estimate, row.lower, row.upper))
    for catches in ([38, 26, 12], np.array([[38, 26, 12], [20, 8, 3]])):
        rows = simstudy.fit("removal", catches, bootstrap=0).headline
        assert rows["estimate"].tolist() == [91, 32][: np.ndim(catches)]
        assert set(rows["estimator"]) == {"carle-strub"}


def test_a_resized_plot_keeps_its_labels():
    figure = simstudy.fit("recovery", "mallards", "m1").plot()
    figure.set_size_inches(3.5, 4)
    figure.draw_without_rendering()
    for axes in figure.axes:
        assert axes.yaxis.label.get_window_extent().x0 >= 0
        assert axes.get_window_extent().x1 <= figure.bbox.x1


def test_fewer_replicates_and_another_folder_are_pointed_out(
    tmp_path, monkeypatch, caplog, no_figures
):
    monkeypatch.chdir(tmp_path)
    for changes in ({}, {"replicates": 10}, {"seed": 2}):
        simstudy.run(small_study(bootstrap=0, **changes), progress=False)
    assert "first 10 replicates. The rest stay stored" in caplog.text
    assert re.search(r"holds other results \(.*seed.*\), which are kept", caplog.text)
