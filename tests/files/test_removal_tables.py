import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simstudy
from helpers import outside, read, saved
from simstudy import InputError
from simstudy.files.output import csv_text
from simstudy.models.removal.data import Removals, tabulate
from simstudy.models.removal.reader.mark import to_inp


def sites(content, **options):
    found = read("removal", content, **options).datasets
    return {name: (site.catch.tolist(), site.effort.tolist()) for name, site in found.items()}


COUNTS = {None: ([1380, 260, 12], [1, 1, 1])}
WEIGHTS = {None: ([6.995, 5.851, 3.221], [8.475, 7.775, 3.435])}
TWO = {"Upper Oak": ([38, 26, 12], [1, 1, 1]), "Elm": ([9, 4], [1, 1])}
TEXTS = [
    ("catch\n1380\n260\n12\n", COUNTS),
    ("Catch data\n\nNumber removed\n1,380\n\n260\n12\n\nCounted at dusk\n", COUNTS),
    ("1380\n260\n12\n", COUNTS),
    ("1380 260 12\n", COUNTS),
    ("Pass;Removed\n3;12\n1;1.380\n2;260\nTotal;1.652\n", COUNTS),
    ("pass,catch\nfirst,1380\nsecond,260\nthird,12\n,1652\n", COUNTS),
    ("date,catch\n2020-07-03,12\n2020-07-02,260\n2020-07-01,1380\n", COUNTS),
    ("pass,catch,effort\n1,1380,1\n2,,0\n3,260,1\n4,12,1\n", COUNTS),
    ("catch;effort\n6,995;8,475\n5,851;7,775\n3,221;3,435\n", WEIGHTS),
    ("Catch (kg)\tEffort [h]\n6.995\t8.475\n5.851\t7.775\n3.221\t3.435\n", WEIGHTS),
    ("c1,e1,c2,e2,c3,e3\n6.995,8.475,5.851,7.775,3.221,3.435\n", WEIGHTS),
    ("site,Pass 1,Pass 2,Pass 3,width\nUpper Oak,38,26,12,4.5\nElm,9,4,,2\nTotal,47,30,12,\n", TWO),
    ("name,1,2,3\nUpper Oak,38,26,12\nElm,9,4,NA\nSource: our survey, 1983\n", TWO),
    (
        "Site        Pass 1  Pass 2  Pass 3\nUpper Oak       38      26      12\n"
        "Elm              9       4\n",
        TWO,
    ),
    ("station,run,caught\nUpper Oak,1,38\n,2,26\n,3,12\nElm,1,9\n,2,4\n", TWO),
]


@pytest.mark.parametrize(("text", "expected"), TEXTS)
def test_text_as_saved(text, expected, tmp_path):
    assert sites(saved(tmp_path, text)) == expected


def test_python_objects():
    for content in ([1380, 260, 12], np.array([1380, 260, 12]), pd.Series([1380, 260, 12])):
        assert sites(content) == COUNTS
    assert sites(WEIGHTS[None]) == WEIGHTS
    assert list(sites(np.array([[38, 26, 12], [9, 4, np.nan]])).values()) == list(TWO.values())


def test_named_columns(tmp_path):
    path = saved(tmp_path, "Bach,b,a,c\nUpper Oak,26,38,12\nElm,4,9,\n")
    assert sites(path, columns={"site": "bach", "passes": "a,b,#4"}) == TWO
    with pytest.raises(InputError, match=r"no column 'Bch'.*Did you mean 'Bach'"):
        sites(path, columns={"site": "Bch"})


@pytest.mark.parametrize(
    "text", ["pass,catch\n1,30\n3,5\n", 'catch\n30\n""\n5\n', "p1,p2,p3\n30,NA,5\n"]
)
def test_a_missing_pass_is_not_closed_up(text, tmp_path):
    np.testing.assert_array_equal(sites(saved(tmp_path, text))[None][0], [30, np.nan, 5])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("catch\n30\n-2\n", "line 3, column 'catch': '-2' is negative"),
        ("catch\n30\ntwelve\n", "'twelve' is not a number"),
        ("catch,effort\n30,1\n12,0\n", "line 3, column 'effort': has a catch but no effort"),
        ("catch\teffort\n6,995\t8\n5,851\t7\n", "could have decimals or thousands"),
        ("catch,effort\n6,995,8,470\n", "has 4 cells, but the header has 2"),
        ("pass,catch\n1,30\n2,9\n1,20\n", "line 4, column 'pass': repeats the pass of line 2"),
        ("site,pass1,pass3\na,5,1\n", "skip or repeat a pass"),
        ("catch,catch\n5,1\n", "two columns called 'catch'"),
        ("30,1\n12,2\n", "has no header"),
    ],
)
def test_impossible_or_ambiguous_data_is_refused(text, said, tmp_path):
    with pytest.raises(InputError) as caught:
        sites(saved(tmp_path, text))
    assert said in str(caught.value)


def test_one_failed_site_does_not_stop_the_others(tmp_path):
    path = saved(tmp_path, "site,p1,p2,p3\nempty,0,0,0\nunfished,,,\ngood,38,26,12\ngap,9,,2\n")
    found = simstudy.fit("removal", path, "carle-strub").estimates.query("parameter == 'N'")
    assert found["group"].tolist() == ["empty", "unfished", "good", "gap"]
    assert (found["status"] == "ok").tolist() == [False, False, True, False]
    assert found["estimate"].iloc[2] == 91


def test_schnute1983_sites_beside_unrelated_columns():
    found = sites(outside("removal/brook_trout_schnute1983.csv"))
    assert len(found) == 16
    assert found["UNM 2 Jul-74"][0] == [45, 11, 18, 8]


@given(
    st.lists(st.tuples(st.integers(0, 10**6), st.floats(1e-3, 1e4)), min_size=2, max_size=8),
    st.booleans(),
)
def test_what_is_written_reads_back_unchanged(tmp_path, passes, as_mark):
    data = Removals(*np.array(passes, float).T)
    text = to_inp(data) if as_mark else csv_text(tabulate(data))
    assert sites(saved(tmp_path, text)) == {None: (data.catch.tolist(), data.effort.tolist())}


@given(st.data())
def test_a_mangled_table_only_ever_raises_our_own_error(tmp_path, data):
    text = data.draw(st.sampled_from([text for text, _ in TEXTS]))
    for _ in range(3):
        at = data.draw(st.integers(0, len(text)))
        junk = data.draw(st.text('019,;.\t\n" -ex²', max_size=4))
        text = text[:at] + junk + text[at + data.draw(st.integers(0, 6)) :]
    try:
        found = sites(saved(tmp_path, text))
    except InputError:
        return
    assert all(
        len(catch) == len(effort) and min(effort, default=1) > 0 for catch, effort in found.values()
    )


@pytest.mark.parametrize("sites", [("A", "B", "C"), ("riffle", "run", "pool")])
def test_a_site_that_is_named_like_a_heading_does_not_turn_the_table(sites, tmp_path):
    rows = "".join(f"{site},{40 + at},15,6\n" for at, site in enumerate(sites))
    found = read("removal", saved(tmp_path, f"site,pass 1,pass 2,pass 3\n{rows}")).datasets
    assert {site: data.catch[0] for site, data in found.items()} == dict(
        zip(sites, (40, 41, 42), strict=True)
    )
    turned = "pass,pass 1,pass 2,pass 3\ncatch,40,15,6\neffort,2,1,1\n"
    assert read("removal", saved(tmp_path, turned)).datasets[None].effort.tolist() == [2, 1, 1]
