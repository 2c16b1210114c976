"""What a notebook needs: displays, plots, progress, and cells that are run again."""

import inspect
import json

import nbformat
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient

import simstudy
from helpers import ROOT, contents, saved, small_study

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
