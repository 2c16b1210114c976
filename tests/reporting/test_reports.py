import base64
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from rich.cells import cell_len

import simstudy
from helpers import read_rows, small_study
from simstudy.reporting.formats.blocks import Heading, Row, Table, labels
from simstudy.reporting.formats.terminal import to_terminal
from simstudy.reporting.study.report import on_screen

NAMES = [
    "=SUM(A1)",
    "<script>x</script>",
    r"\input{x} $a_1$ 5%&#",
    "[a](http://b) |*c*",
    "../../up",
    "{{ 7*7 }}",
]


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names") / "a" / "b"
    config = small_study(trials={name: {} for name in NAMES}, title=NAMES[1], replicates=5)
    simstudy.run(config, folder, progress=False)
    return folder


def test_names_stay_text_in_a_self_contained_page(folder):
    page = Parsed((folder / "report.html").read_text())
    assert set(NAMES) <= set(page.texts)
    assert not {tag for tag, _ in page.tags} & {"script", "link", "a"}
    source, *_ = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    figure = ElementTree.fromstring(base64.b64decode(source.split("base64,")[1]))
    assert set(NAMES) <= set(figure.itertext())


def test_names_stay_text_in_markdown(folder):
    page = Parsed(MarkdownIt().enable("table").render((folder / "table.md").read_text()))
    assert set(NAMES) <= set(page.texts)
    assert not {tag for tag, _ in page.tags} & {"script", "a"}


def test_names_stay_text_in_a_spreadsheet(folder):
    rows = read_rows(folder / "summary.csv")
    assert {row["trial"] for row in rows} == {"'=SUM(A1)", *NAMES[1:]}
    assert any(row["value"].startswith("-") for row in rows)


def test_names_stay_out_of_paths(folder):
    files = [path for path in folder.parents[1].rglob("*") if path.is_file()]
    assert all(folder in path.parents and re.fullmatch(r"[\w.-]+", path.name) for path in files)


def test_names_stay_text_in_latex(folder, tmp_path):
    assert r"\textbackslash{}input\{x\} \$a\_1\$ 5\%\&\#" in (folder / "table.tex").read_text()
    if shutil.which("pdflatex"):
        shutil.copy(folder / "table.tex", tmp_path)
        (tmp_path / "main.tex").write_text(
            r"\documentclass{article}\usepackage{booktabs,longtable}"
            r"\begin{document}\input{table}\end{document}"
        )
        command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "main.tex"]
        assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_a_wide_table_fits_100_columns_and_loses_nothing():
    numbers = [f"{value}.5" for value in range(1000, 1030)]
    headings = labels("Name") + [Heading(f"Column {at}", "Group") for at in range(30)]
    rows = [Row(["x" * 200, *numbers]), Row(["鴨" * 70, *numbers])]
    text = to_terminal([Table("Wide", headings, rows)])
    assert max(map(cell_len, text.splitlines())) <= 100
    assert all(text.count(number) == 2 for number in numbers)


@pytest.mark.slow
def test_a_large_grid_gets_an_overview_and_a_figure_by_its_factors(tmp_path):
    results = simstudy.run("lee2004/table2", tmp_path, replicates=3, bootstrap=0, progress=False)
    lines = to_terminal(on_screen(results)).splitlines()
    assert len(lines) < 150
    assert max(map(len, lines)) <= 100
    drawn = set(ElementTree.parse(tmp_path / "figures/performance.svg").getroot().itertext())
    assert {"trial-13 (groups: 0.3, 0.9)", "recovery uneven, time_effect even"} <= drawn
    assert not any("=" in text for text in drawn)


def test_a_column_that_matches_nothing_is_named(tmp_path, no_figures):
    column = {"estimator": "brownie", "parameter": "S", "measure": "bias"}
    columns = {"a": column | {"heading": "First", "index": 1}, "b": column | {"heading": "Any"}}
    config = small_study(bootstrap=0, table={"rows": ["trial"], "columns": columns})
    simstudy.run(config, tmp_path, progress=False)
    assert "matches the columns Any. If" in (tmp_path / "table.md").read_text()
