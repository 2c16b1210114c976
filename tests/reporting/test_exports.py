"""`fit --out`, and LaTeX that fits a page."""

import hashlib
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import simstudy
from helpers import cli, run, saved, small_study
from simstudy.reporting.formats.blocks import Heading, Page, Row, Table, labels
from simstudy.reporting.formats.latex import to_latex

NAMES = [
    "=1+1",
    "<r><t>x</t></r>",
    r"\input{x} $a_1$ 5%&#",
    "[a](http://b) |*c*",
    "007",
    "@a ``` --",
]
SITES = pd.DataFrame({"site": NAMES, "pass1": 40, "pass2": [20, 19, 18, 17, 9, 45], "pass3": 9})


def sheets(path):
    return pd.read_excel(path, sheet_name=None, engine="openpyxl")


def test_a_workbook_has_all_that_the_fit_has(tmp_path):
    read = simstudy.read("recovery", "lee2004/mallards")
    fit = simstudy.fit("recovery", read, ["m1", "S(t)r(t)", "S(T)f(t)"], out=tmp_path / "a.xlsx")
    book = sheets(tmp_path / "a.xlsx")
    assert " ".join(book) == "Summary Answer Estimates Models Tests Coefficients Data Terms Notes"
    arbitrary = fit.estimates["status"].str.startswith("confounded")
    assert arbitrary.sum() == 2
    np.testing.assert_allclose(
        book["Estimates"]["estimate"], fit.estimates["estimate"].mask(arbitrary)
    )
    np.testing.assert_allclose(book["Models"]["aicc"], fit.models["aicc"])
    np.testing.assert_allclose(book["Tests"]["p"], fit.tests["p"])
    np.testing.assert_array_equal(*(own.astype(float) for own in (book["Data"], read.table)))
    assert tuple(book["Notes"]["note"]) == fit.notes
    assert "survival" in book["Summary"].iloc[0, 0]


def test_names_stay_text_in_a_workbook(tmp_path):
    simstudy.fit("removal", SITES, "schnute", bootstrap=0, out=tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [cell.value for cell in book["Sites"]["A"]] == ["site", *NAMES]
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}
    assert "no limit" in [cell.value for cell in book["Estimates"]["I"]]


def test_names_stay_text_in_markdown(tmp_path):
    simstudy.fit("removal", SITES, bootstrap=0, only=NAMES, out=tmp_path / "a.md")
    tokens = MarkdownIt().enable("table").parse((tmp_path / "a.md").read_text())
    inline = [token.children for token in tokens if token.type == "inline"]
    assert set(NAMES) <= {"".join(child.content for child in children) for children in inline}
    assert {child.type for children in inline for child in children} <= {
        "text",
        "strong_open",
        "strong_close",
    }
    assert tokens[-1].type == "fence"


def test_csv_is_what_the_command_prints(tmp_path):
    done = cli(
        "fit",
        "removal",
        "darters",
        "--bootstrap",
        0,
        "--format",
        "csv",
        "--out",
        tmp_path / "a.csv",
    )
    assert (tmp_path / "a.csv").read_text() == done.stdout != ""


def test_an_output_is_never_the_data_even_later(tmp_path):
    data = saved(tmp_path, "catch\n60\n25\n")
    fit = simstudy.fit("removal", data, "mle")
    for write in (lambda: simstudy.fit("removal", data, out=data), lambda: fit.save(data)):
        with pytest.raises(simstudy.InputError, match="is being read"):
            write()
    assert data.read_text() == "catch\n60\n25\n"


def test_an_unknown_kind_is_refused_before_any_work(tmp_path):
    done = cli(
        "fit", "removal", "darters", "--out", tmp_path / "a.md", "--out", tmp_path / "a.docx"
    )
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert ".xlsx or .csv or .md or .tex" in done.stderr


def test_a_report_records_what_made_it(tmp_path):
    data = saved(tmp_path, "catch\n60\n25\n9\n")
    simstudy.fit(
        "removal", simstudy.read("removal", data, unit=0.5), "mle", report=tmp_path / "a.html"
    )
    page = (tmp_path / "a.html").read_text()
    checksum = hashlib.sha256(data.read_bytes()).hexdigest()
    assert all(text in page for text in (checksum, simstudy.__version__, "unit: 0.5", "seed: 1"))


def test_a_long_note_gets_a_row_that_shows_it(tmp_path):
    simstudy.fit("removal", SITES, bootstrap=0, out=tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["Notes"]
    width = sheet.column_dimensions["A"].width
    long = [cell for cell in sheet["A"] if len(cell.value) > width]
    assert long
    for cell in long:
        assert sheet.row_dimensions[cell.row].height >= 15 * len(cell.value) / width


GRID = {"grid": {"banded": [60, 500], "recovery": [0.02, 0.1]}, "bootstrap": 0}


def test_a_grids_latex_has_a_column_for_each_factor_and_states_its_size(tmp_path, no_figures):
    run(small_study(**GRID), tmp_path)
    text = (tmp_path / "table.tex").read_text()
    assert "Trial & banded & recovery &" in text
    assert "mixed & 500 & 0.02 &" in text
    assert "8 trials of 30 replicates; seed" in text
    assert ("replay" in text, "replay" in (tmp_path / "table.md").read_text()) == (False, True)


def compiled(folder, *names):
    """The log of these files in a default article, with a reference to each label."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    found = [re.findall(r"\\label\{(.*?)\}", (folder / name).read_text()) for name in names]
    assert all(found)
    body = [rf"\input{{{name}}}" for name in names]
    body += [rf"\ref{{{label}}}" + "\n" for own in found for label in own]
    start = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    saved(folder, "\n".join([start, *body, r"\end{document}"]), "main.tex")
    for _ in range(2):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "main.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout
    return done.stdout


def assert_fits(log):
    assert not re.findall(r"Overfull \\hbox.*|.*(?:undefined|multiply).*", log)


@pytest.mark.pages
@pytest.mark.parametrize(
    "study", ["lee2004/table3", "lee2004/table2", "lee2004/table8", "chao1999/table5"]
)
def test_a_studys_latex_fits_an_article(study, tmp_path, no_figures):
    run(study, tmp_path, replicates=3, bootstrap=10)
    assert_fits(compiled(tmp_path, "table.tex"))


@pytest.mark.pages
def test_a_grids_latex_fits_an_article(tmp_path, no_figures):
    run(small_study(**GRID), tmp_path)
    assert_fits(compiled(tmp_path, "table.tex"))


@pytest.mark.pages
def test_two_fits_latex_fit_one_article(tmp_path):
    simstudy.fit("removal", SITES.assign(size=0.3), area="size", out=tmp_path / "sites.tex")
    names = ["average(m0, m1, m2, m3)", "S(T)r(t)"]
    simstudy.fit(
        "recovery", "mallards", names, means=True, check=True, replicates=10, out=tmp_path / "b.tex"
    )
    assert_fits(compiled(tmp_path, "sites.tex", "b.tex"))


@pytest.mark.pages
def test_a_wide_table_of_wide_letters_fits_and_loses_nothing(tmp_path):
    numbers = [f"-{value}.5%" for value in range(1000, 1020)]
    headings = labels("WWWW" * 9, "Name") + [
        Heading(f"Column {at}", "A wide group") for at in range(20)
    ]
    rows = [
        Row(["M" * 90, "a/b " * 40, *numbers], muted=muted, marks={21: "*"})
        for muted in (False, True)
    ]
    text = to_latex(Page("", [Table("Wide", headings, rows, ["m" * 300])] * 2), "wide")
    assert all(text.count(number[1:-1]) == 4 for number in numbers)
    saved(tmp_path, text, "wide.tex")
    assert_fits(compiled(tmp_path, "wide.tex"))
