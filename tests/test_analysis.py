"""An analysis as a file."""

import html
import json
import re

import pandas as pd
import pytest

import simstudy
from helpers import cli, saved
from simstudy.api.analysis import Analysis, argument_name
from simstudy.cli.fit import GROUPS, RUNNING
from simstudy.cli.reading import READING

BIRDS = (
    "Jahr,Beringt,2001,2002,2003,2004\n2001,900,60,35,22,14\n2002,900,,70,41,20\n2003,900,,,58,37\n"
)
START = "model: recovery\ndata: birds.csv\ncolumn: [year=Jahr, banded=Beringt]\n"
COLUMNS = {"year": "Jahr", "banded": "Beringt"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "work").mkdir()
    saved(tmp_path / "work", BIRDS, "birds.csv")
    saved(tmp_path / "work", "year,rain\n2001,3\n2002,1\n2003,4\n2004,2\n", "rain.csv")
    return tmp_path / "work"


def test_every_flag_is_a_key_except_the_one_that_loads_code():
    flags = {name for group in [*GROUPS.values(), *READING.values(), RUNNING] for name in group}
    assert set(map(argument_name, flags)) - Analysis.model_fields.keys() == {"plugins"}


def test_it_gives_what_the_arguments_do_with_files_beside_it(folder):
    keys = "estimator: [m1, S(rain)f(.)]\ncovariates: rain.csv\nmean: yes\nc-hat: 1.5\n"
    keys += "reporting: 0.5,0.05\ncontrast: S[2001] > S[2002]\nout: [a.xlsx, a.md]\nformat: json\n"
    done = cli("fit", saved(folder, START + keys, "a.yaml"), cwd=folder.parent)
    expected = simstudy.fit(
        "recovery",
        folder / "birds.csv",
        ["m1", "S(rain)f(.)"],
        columns=COLUMNS,
        covariates=folder / "rain.csv",
        means=True,
        c_hat=1.5,
        reporting=(0.5, 0.05),
        contrasts="S[2001] > S[2002]",
    ).estimates
    pd.testing.assert_frame_equal(simstudy.fit(folder / "a.yaml").estimates, expected)
    assert pd.DataFrame(json.loads(done.stdout)["estimates"])["se"].equals(expected["se"])
    assert {"a.xlsx", "a.md"} <= {path.name for path in folder.iterdir()}


def test_what_is_given_beside_it_wins_even_if_it_is_the_default(folder):
    path = saved(folder, START + "estimators: brownie\nbootstrap: 50\nseed: 7\n", "a.yaml")
    assert "with seed 7" in cli("fit", path).stdout
    assert "with seed 1" in cli("fit", path, "--seed", 1).stdout
    assert set(simstudy.fit(path, estimator="m3").estimates["estimator"]) == {"m3"}


def test_the_record_in_a_report_makes_it_again(folder):
    flags = [
        "-e",
        "brownie",
        "--bootstrap",
        30,
        "--seed",
        4,
        "--where",
        "Jahr=2001..2003",
        "--mean",
    ]
    flags += ["--column", "year=Jahr", "--column", "banded=Beringt", "--reporting", "0.5,0.1"]
    first = cli("fit", "recovery", "birds.csv", *flags, "--report", "a.html", cwd=folder)
    listing = re.search("<pre>(.*)</pre>", (folder / "a.html").read_text(), re.S)[1]
    saved(folder, html.unescape(listing), "analysis.yaml")
    assert cli("fit", "analysis.yaml", cwd=folder).stdout == first.stdout != ""


def test_a_shipped_data_set_keeps_its_own_options(tmp_path):
    path = saved(tmp_path, "model: removal\ndata: lobsters\nestimators: mle\nbootstrap: 0", "a.yml")
    assert simstudy.fit(path).estimates["se"].notna().all()


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("bootstrp: 5", "line 4: bootstrp: unknown key. Did you mean 'bootstrap'?"),
        ("bootstrap: many", "line 4: bootstrap: 'many' is not a number"),
        ("c-hat: 0.2", "line 4: c-hat: 0.2 is out of range"),
        ("mean: perhaps", "line 4: mean: must be true or false"),
        ("out: a.doc", "line 4: out: .* is of no known kind"),
        ("estimator: m1\nestimators: m2", "line 5: estimators: repeats estimators"),
        ("plugin: evil.py", "line 4: plugin: a file never loads code"),
        ("scenario: {years: 5}", "line 4: scenario: belongs to a study"),
        ("estimators: [average(m1, m2)]", "put the whole of it in quotes"),
        ("covariates: snow.csv", "snow.csv: there is no such file"),
        ("out: birds.csv", "is the file that is being read"),
    ],
)
def test_a_fault_is_placed(keys, said, folder):
    with pytest.raises(simstudy.InputError, match=said):
        simstudy.fit(saved(folder, START + keys, "a.yaml"))


def test_a_model_alone_asks_for_its_data():
    done = cli("fit", "recovery")
    assert (done.returncode, "needs a data file" in done.stderr) == (2, True)


def test_a_repeated_plot_gives_each_file_and_all_are_named(tmp_path):
    saved(
        tmp_path, "model: removal\ndata: darters\nestimator: mle\nplot: [a.png, a.pdf]\n", "a.yaml"
    )
    assert "Wrote a.png, a.pdf." in cli("fit", "a.yaml", cwd=tmp_path).stderr
    cli("fit", "a.yaml", "--plot", "b.svg", "--plot", "b.png", cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "a.yaml",
        "a.png",
        "a.pdf",
        "b.svg",
        "b.png",
    }
