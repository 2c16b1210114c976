"""The shipped studies against the paper, and against a second entry of its tables."""

import pytest

import simstudy
from helpers import ROOT, Z, read_rows

pytestmark = pytest.mark.usefixtures("no_figures")
FIRST, SECOND = ROOT / "configs/chao1999/printed", ROOT / "tests/second_entry/chao1999"


def test_two_independent_entries_of_table5_agree():
    first, second = read_rows(FIRST / "table5.csv"), read_rows(SECOND / "table5.csv")
    assert [list(row.values())[3:] for row in first] == [list(row.values())[3:] for row in second]
    assert [row["removed"] for row in first[::5]] == [row["removed"] for row in second[::5]]


@pytest.mark.parametrize("data", ["darters", "lobsters"])
def test_two_independent_entries_of_table3_agree(data):
    first = [
        row for row in read_rows(FIRST / "table3.csv") if row["estimator"] != "unconditional-mle"
    ]
    second = [row for row in read_rows(SECOND / "table3.csv") if row["data"] == data]
    assert [(r[data], r[f"{data}_se"]) for r in first] == [(r["estimate"], r["se"]) for r in second]


def test_table3(tmp_path):
    audit = simstudy.run("chao1999/table3", tmp_path, replicates=30, progress=False).audit
    exceptions = audit[(audit["z"].abs() > Z)]
    assert len(audit) == 40
    assert exceptions["printed"].tolist() == ["858", "119.1", "6.72", "123.3"]


def test_table5_average_estimates_and_numbers_removed(tmp_path):
    audit = simstudy.run("chao1999/table5", tmp_path, bootstrap=0, progress=False).audit
    means = audit[audit["measure"] == "mean"]
    assert len(means) == 80 + 16
    assert (means["z"].abs() < Z).all()
