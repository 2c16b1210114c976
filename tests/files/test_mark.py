"""Program MARK's and RMark's files."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simstudy
from helpers import outside, read, saved, small_study
from simstudy import InputError
from simstudy.core.source import ReadOptions
from simstudy.files.inp import parse_inp
from simstudy.files.ledger import Ledger

HISTORIES = """/* Teal;
   group 1 = males, group 2 = females */
1000 90 70;  1100 6 4 ;
/* a; comment */ 1001 4 0;
0010 50 45; 0011 3 5;
"""
MATRIX = (
    "recovery matrix group=1;\n6 4;\n 3;\n100 53;\nrecovery matrix group=2;\n4 0;\n0 5;\n74 50;\n"
)
TABLE = "ch\tfreq\tsex\n1000\t90\tM\n1100\t6\tM\n1001\t4\tM\n0010\t50\tM\n0011\t3\tM\n"
TABLE += "1000\t70\tF\n1100\t4\tF\n0010\t45\tF\n0011\t5\tF\n"


def recoveries(folder, text, name="data.inp", **options):
    return read("recovery", saved(folder, text, name), **options).datasets[None]


@pytest.mark.parametrize("text", [HISTORIES, HISTORIES.replace("\n", "\r\n"), MATRIX, TABLE])
def test_every_form_gives_the_same_arrays(text, tmp_path):
    data = recoveries(tmp_path, text, "data.txt")
    assert data.banded.tolist() == [100, 53, 74, 50]
    assert data.recovered.tolist() == [[6, 4], [0, 3], [4, 0], [0, 5]]


def test_group_names_come_from_comments_or_the_user(tmp_path):
    assert [group.name for group in recoveries(tmp_path, HISTORIES).groups] == ["males", "females"]
    groups = recoveries(tmp_path, MATRIX, groups=["old", "new"], young=["new"]).groups
    assert [tuple(group) for group in groups] == [("old", "", False), ("new", "", True)]


@pytest.mark.parametrize(
    ("text", "groups", "covariates"),
    [
        ("10 1 0; 11 1 1;", 1, True),
        ("10 1 0 12 3.5; 11 0 1 9 2.1;", 2, True),
        ("10 5 0 2; 11 1 3 0;", 3, False),
        ("/* groups=1 */ 10 5 31; 11 2 28;", 1, True),
        ("proc title x; glabel(1)=A; glabel(2)=B; 10 5 31; 11 2 28;", 2, False),
    ],
)
def test_covariates_are_told_from_groups(text, groups, covariates):
    file = parse_inp(text, "x.inp", Ledger(ReadOptions()))
    assert len(file.groups) == groups
    assert any("covariates went unused" in note for note in file.notes) == covariates


def test_negative_frequencies_and_dots(tmp_path):
    reading = read("recovery", saved(tmp_path, "10.000 9; 10.000 -2; 10.001 1; 00.010 4;", "a.inp"))
    assert reading.datasets[None].banded.tolist() == [10, 0, 4]
    assert any("2 birds had a negative frequency" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1000 5;\n100 2;\n1100 1;", "line 2: '100' has 3 characters, but most have 4"),
        (
            "1000 5;\n1110 2;\n1101 1;",
            "line 2: '1110' has an event after the bird's death. The file has 3",
        ),
        ("1000 5;\n0110 2;", "line 2: '0110' has a recovery before"),
        ("1000 5;\n0000 2;", "line 2: '0000' has no encounter"),
        ("1000 5;\n1200 2;", "line 2: '1200' is not a history"),
        ("1000 5;\n1100 -2;", "negative frequency"),
        ("1000 5;\n1100 2.5;", "line 2: '2.5' is not a whole number"),
        ("1000 5;\n1100 2\n0010 3;", "line 2: has 3 numbers after its history"),
        ("1000 5;\n1100 2", "line 2: '1100 2' does not end in a semicolon"),
        ("1000 5;\n/* open\n1100 2;", "line 2: a comment is never closed"),
        ("1000 5 3 1.5;\n1100 2 1 2.5;", "--groups"),
        (MATRIX.replace("100 53", "100 2"), "line 3: has 3 recoveries, but only 2 banded"),
        (MATRIX.replace("6 4", "6 -4"), "line 2: has a negative count"),
        (MATRIX.replace(" 3;", "1 3;", 1), "line 3: has 2 counts, but row 2 needs 1"),
    ],
)
def test_impossible_files_are_refused_with_their_line(text, said, tmp_path):
    with pytest.raises(InputError) as caught:
        recoveries(tmp_path, text)
    assert said in str(caught.value)


@pytest.mark.parametrize(
    "damaged", [["1000", "1100", "10", "11"], ["1E+17", "1.1E+17"], [10**17, 11 * 10**16]]
)
def test_histories_that_became_numbers_are_explained(damaged):
    with pytest.raises(InputError, match="spreadsheet turned the histories into numbers"):
        read("recovery", pd.DataFrame({"ch": damaged, "freq": 1}))


def test_the_arkansas_geese_have_1959_events_after_death():
    with pytest.raises(
        InputError, match=r"line 6: .* after the bird's death. The file has 1,959 birds"
    ):
        read("recovery", outside("joint/arkansas_geese_15occ.inp"))


def test_real_files():
    assert (
        read("recovery", outside("recovery/california-male-mallard.inp"))
        .datasets[None]
        .banded.sum()
        == 42_015
    )
    assert any("known-fate" in note for note in read("recovery", outside("inp/blckduck.inp")).notes)
    groups = {
        "aa": 2,
        "chase": 2,
        "multi_group": 4,
        "missing_occasion_dot": 1,
        "sage-grouse-subadult": 1,
    }
    for name, count in groups.items():
        assert (
            len(
                parse_inp(
                    outside(f"inp/{name}.inp").read_text("latin-1"), name, Ledger(ReadOptions())
                ).groups
            )
            == count
        )


def test_simulate_writes_what_fit_reads(tmp_path):
    table = simstudy.simulate(small_study(), "mixed", out=tmp_path / "a.inp")
    fits = [
        simstudy.fit("recovery", data, "brownie").estimates for data in (table, tmp_path / "a.inp")
    ]
    pd.testing.assert_frame_equal(*fits)


PIECES = [
    *"01.;- \n/*",
    "/*",
    "*/",
    "10",
    "1100",
    "9" * 30,
    "1e9",
    "\u00b2",
    "recovery matrix group=1;",
    "groups=0",
    "groups=3",
    "glabel(2)=a;",
    "/* years = a b */",
    "/* effort = x */",
]


@settings(max_examples=1500)
@given(
    st.sampled_from(["", HISTORIES, MATRIX]),
    st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=12),
    st.integers(0, 120),
    st.integers(0, 10),
    st.sampled_from(["recovery", "removal"]),
)
@pytest.mark.slow
def test_malformed_input_only_ever_raises_our_own_error(tmp_path, text, pieces, at, cut, model):
    try:
        reading = read(
            model, saved(tmp_path, text[:at] + "".join(pieces) + text[at + cut :], "a.inp")
        )
    except InputError as error:
        assert "a.inp" in str(error)
    else:
        assert reading.datasets
