"""One small array, saved in many ways."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from helpers import cli_apart, outside, read, saved
from simstudy import InputError
from simstudy.core import limits
from simstudy.core.groups import Group
from simstudy.files.output import csv_text
from simstudy.models.recovery.data import Recoveries, tabulate
from simstudy.models.recovery.reader.mark import to_inp

BANDED, RECOVERED = [1200, 90, 300], [[11, 7, 3], [0, 9, 4], [0, 0, 25]]
CLEAN = "year,banded,2001,2002,2003\n2001,1200,11,7,3\n2002,90,0,9,4\n2003,300,0,0,25\n"
ROWS = [[int(cell) for cell in line.split(",")] for line in CLEAN.splitlines()[1:]]
HEADER = ["Year ringed", "Number ringed", 2001, 2002, 2003]


def recoveries(content, **options):
    return read("recovery", content, **options).datasets[None]


def assert_clean(data, years=("2001", "2002", "2003")):
    assert (data.banded.tolist(), data.recovered.tolist(), data.years) == (BANDED, RECOVERED, years)


TEXTS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace("1200", "1.200").replace(";11", ";11,0"),
    "semicolons and thousands alone": CLEAN.replace(",", ";").replace("1200", "1.200"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"'),
    "spaced thousands": CLEAN.replace("1200", "1\u202f200"),
    "blanks": CLEAN.replace(",0", ","),
    "dashes": CLEAN.replace(",0", ",\u2014"),
    "NA": CLEAN.replace(",0", ",NA"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "synonyms": CLEAN.replace(
        "year,banded,2001,2002,2003", " YEAR_TAGGED , No. Released,X2001,X2002,X2003"
    ),
    "seasons": CLEAN.replace(",2001,2002,2003", ",2001-02,2002-03,2003/2004"),
    "titles, totals and notes": "Teal, 2001 to 2003\n\n"
    + CLEAN
    + "\nTotal,1590,11,16,32\nSource: our files, 2004\n",
    "unlabelled total": CLEAN + ",1590,11,16,32\n",
    "two header rows": CLEAN.replace(
        "year,banded,", "Year banded,Number banded,Year of recovery,,\n,,"
    ),
    "extra columns": "".join(
        f"{extra},{line},{more}\n"
        for extra, line, more in zip(
            ["obs", "a", "b", "c"], CLEAN.splitlines(), ["Total", "21", "13", "25"], strict=True
        )
    ),
    "rows out of order": "\n".join(CLEAN.splitlines()[at] for at in (0, 3, 1, 2)),
    "no header": CLEAN.partition("\n")[2],
    "R row names": '"year" "banded" "X2001" "X2002" "X2003"\n'
    + "".join(f'"{at}" ' + " ".join(map(str, row)) + "\n" for at, row in enumerate(ROWS, 1)),
    "aligned": """Teal recoveries
Year  Number banded  2001  2002  2003  Total
2001           1200    11     7     3     21
2002             90           9     4     13
2003            300                25     25
""",
    "ragged": "year banded 2001 2002 2003\n2001 1200 11 7 3\n2002 90 9 4\n2003 300 25\n",
    "since banding": "year,banded,1,2,3\n2001,1200,11,7,3\n2002,90,9,4,\n2003,300,25,,\n",
    "since banding from 0": "year,banded,0,1,2\n2001,1200,11,7,3\n2002,90,9,4,0\n2003,300,25,0,0\n",
    "study years": CLEAN.replace(",2001,2002,2003", ",1,2,3"),
    "counts": "banding year,recovery year,n\n"
    + "".join(f"{2001 + i},{2001 + j},{n}\n" for (i, j), n in np.ndenumerate(RECOVERED) if j >= i)
    + "2001,,1179\n2002,NA,77\n2003,,275\n",
    "counts with cohort sizes": "year,banded,recovery_year,count\n"
    + "".join(
        f"{2001 + i},{BANDED[i]},{2001 + j},{n}\n" for (i, j), n in np.ndenumerate(RECOVERED) if n
    ),
}


@pytest.mark.parametrize("form", TEXTS)
def test_text_as_saved(form, tmp_path):
    assert_clean(recoveries(saved(tmp_path, TEXTS[form])))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1251"]
)
def test_encodings(encoding, tmp_path):
    title = "Кольцевание уток" if encoding == "cp1251" else "Sarcelles baguées"
    reading = read("recovery", saved(tmp_path, f"{title}\r\n{CLEAN}".encode(encoding)))
    assert_clean(reading.datasets[None])
    assert any("code page" in note for note in reading.notes) == encoding.startswith("cp")


def workbook(path, sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, cell)
        book.save(path)
        return path
    with pd.ExcelWriter(path) as writer:
        for title, rows in sheets.items():
            pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
                writer, sheet_name=title, header=False, index=False
            )
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_workbooks(suffix, tmp_path):
    table, path = [["Teal"], HEADER, *ROWS], tmp_path / f"book{suffix}"
    assert_clean(recoveries(workbook(path, {"About": [["Read me"]], "Teal": table})))
    workbook(path, {"Wigeon": [HEADER, [2001, 5, -1, 0, 0]], "Teal": table})
    assert_clean(recoveries(path, sheet="teal"))
    with pytest.raises(InputError, match="several sheets: 'Wigeon', 'Teal'"):
        recoveries(path)
    with pytest.raises(InputError, match=r"sheet 'Wigeon', cell C2.*negative"):
        recoveries(path, sheet="1")
    with pytest.raises(InputError, match="is damaged"):
        recoveries(saved(tmp_path, path.read_bytes()[:900]))


def test_workbooks_beyond_the_limits_are_refused_before_they_are_read(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="row 1,048,576 and column 16,384"):
        recoveries(tmp_path / "far.xlsx")
    row = '<table:table-row table:number-rows-repeated="1000000">'
    cell = '<table:table-cell office:value="1" table:number-columns-repeated="9999"/>'
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as archive:
        archive.writestr("content.xml", f"<table:table>{row}{cell}")
    with pytest.raises(InputError, match="row 1,000,000 and column 9,999"):
        recoveries(tmp_path / "far.ods")
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to over"):
        recoveries(tmp_path / "far.xlsx")


def test_python_objects():
    frame = pd.read_csv(io.StringIO(TEXTS["blanks"]))
    assert_clean(recoveries(frame))
    assert_clean(recoveries(frame.set_index("year")))
    assert_clean(recoveries((BANDED, np.array(RECOVERED))), years=("1", "2", "3"))
    assert_clean(recoveries({"banded": BANDED, "recovered": RECOVERED}, first_year=2001))


def test_standard_input_with_named_columns_and_what_fit_says():
    arguments = "fit recovery - -e seber --format json --column year=Jahr --column banded=Beringt"
    done = cli_apart(*arguments.split(), stdin=CLEAN.replace("year,banded", "Jahr,Beringt"))
    assert json.loads(done.stdout)["estimates"][0]["estimate"] == pytest.approx(10 * 90 / 1200 / 13)
    for said in (
        "by calendar year",
        "2001 to 2003",
        "one group",
        "1,590 birds banded, 59 recovered",
    ):
        assert said in done.stderr


def test_groups_ages_and_years_with_no_banding(tmp_path):
    text = """sex,age,year,banded,2001,2002,2003
male,AHY,2001,50,3,2,1
,,2003,60,,,4
male,HY,2001,70,5,1,0
Female,AHY,2002,80,,6,2
"""
    data = recoveries(saved(tmp_path, text))
    assert [tuple(group) for group in data.groups] == [
        ("male AHY", "male", False),
        ("male HY", "male", True),
        ("Female AHY", "Female", False),
    ]
    assert data.banded.tolist() == [50, 0, 60, 70, 0, 0, 0, 80, 0]
    assert data.recovered[[2, 7]].tolist() == [[0, 0, 4], [0, 6, 2]]


BIRDS = [
    ("2001-08-15", ""),
    ("2001-09-03", "2002-07-31"),
    ("2002-07-20", "2002-08-01"),
    ("2002-08-04", ""),
]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%d-%b-%Y",
        "%B %d, %Y",
        "%Y%m%d",
        "%Y-%m-%d %H:%M",
    ],
)
def test_a_bird_a_row_with_dates(form, tmp_path):
    table = pd.DataFrame(BIRDS, columns=["Date ringed", "Recovery date"]).apply(pd.to_datetime)
    path = saved(tmp_path, table.to_csv(index=False, date_format=form))
    for source in (path, table):
        data = recoveries(source, year_start="1 August")
        assert (data.banded.tolist(), data.recovered.tolist()) == ([3, 1], [[1, 1], [0, 0]])
    with pytest.raises(InputError, match="--year-start"):
        recoveries(path)


def test_a_bird_a_row_with_months(tmp_path):
    text = "BANDING_YEAR,BANDING_MONTH,ENCOUNTER_YEAR,ENCOUNTER_MONTH\n2001,8,2002,1\n2002,9,,\n"
    data = recoveries(saved(tmp_path, text), year_start="08-01", last_year=2003)
    assert data.recovered.tolist() == [[1, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (CLEAN.replace(",7,", ",-7,"), "line 2, column '2002': '-7' is negative"),
        (CLEAN.replace(",7,", ",7.5,"), "line 2, column '2002': '7.5' is not a whole number"),
        (CLEAN.replace(",7,", ",7.125,"), "'7.125' is not a whole number"),
        (CLEAN.replace(",25", ",2S"), "line 4, column '2003': '2S' is not a number"),
        (CLEAN.replace(",90,", ",9,"), "line 3, column 'banded': has 13 recoveries, but only 9"),
        (CLEAN.replace("300,0,0", "300,0,1"), "line 4, column '2002': has recoveries before"),
        (
            TEXTS["study years"].replace("300,0,0", "300,1,0"),
            "line 4, column '1': has recoveries before",
        ),
        (CLEAN.replace("1200", "1,200"), "line 2: has 6 cells, but the header has 5"),
        (
            CLEAN.replace("2003,300", "2002,300"),
            "line 4, column 'year': repeats the year of line 3",
        ),
        (CLEAN.replace("2003,300", "2OO3,300"), "line 4, column 'year': '2OO3' is not a year"),
        (CLEAN.replace("2002,2003\n", "2002,2004\n"), "skipping a year"),
        (CLEAN.replace(",90,", ',"90,'), "line 3: a quotation mark is never closed"),
        (CLEAN.replace("banded", "bagués"), "give --column ROLE=NAME"),
        ("year,banded,1,2,3\n2001,9,1,1,1\n2002,9,0,2,0\n", "--layout calendar or"),
        (
            "year banded,year recovered\n2001,2000\n2001,\n",
            "line 2, column 'year recovered': has a recovery",
        ),
        ("year banded,year recovered\n2001,2002\n2002,2002\n", "every bird in it was recovered"),
        (
            "year banded,year recovered\n2001,\n201,\n2002,\n",
            "line 3: makes the study run from 201",
        ),
        ("date banded,date recovered\n01/02/2001,\n", "--date-order"),
        (
            "date banded,date recovered\n2001-09-02,2001-09-01\n2001-09-02,\n",
            "before the bird was banded",
        ),
        ("", "is empty"),
    ],
)
def test_impossible_or_ambiguous_data_is_refused_with_its_place(text, said, tmp_path):
    with pytest.raises(InputError) as caught:
        recoveries(saved(tmp_path, text), year_start="08-01")
    assert said in str(caught.value)


def test_the_three_san_luis_files_give_one_adult_array():
    names = ("brownadt.inp", "brownie_rmark_ldld.tsv", "san_luis_mallards.csv")
    matrix, *others = (recoveries(outside(f"recovery/{name}")) for name in names)
    for data in others:
        assert [group.young for group in data.groups] == [False, True]
        np.testing.assert_array_equal(data.only([0]).recovered, matrix.recovered)
        np.testing.assert_array_equal(data.only([0]).banded, matrix.banded)


@st.composite
def arrays(draw):
    cohorts, first = draw(st.integers(2, 5)), draw(st.sampled_from([1, 1963]))
    span = cohorts + draw(st.integers(0, 2))
    groups = draw(st.sampled_from([(Group(),), (Group("adult"), Group("young", "", True))]))
    cells = st.lists(st.integers(0, 2) | st.integers(0, 3000), min_size=span, max_size=span)
    counts = np.vstack([np.triu([draw(cells) for _ in range(cohorts)]) for _ in groups])
    banded = counts.sum(axis=1) + [draw(st.integers(0, 10**6)) for _ in counts]
    return Recoveries(banded, counts, tuple(str(first + at) for at in range(span)), groups)


@given(
    arrays(), st.sampled_from([",", ";", "\t", " ", "inp"]), st.sampled_from(["utf-8", "utf-16"])
)
def test_what_is_written_reads_back_unchanged(tmp_path, data, form, encoding):
    text = to_inp(data) if form == "inp" else csv_text(tabulate(data)).replace(",", form)
    again = recoveries(saved(tmp_path, text.encode(encoding)))
    assert (again.years, again.groups) == (data.years, data.groups)
    np.testing.assert_array_equal(again.banded, data.banded)
    np.testing.assert_array_equal(again.recovered, data.recovered)


@given(st.data())
def test_a_mangled_table_only_ever_raises_our_own_error(tmp_path, data):
    text = data.draw(st.sampled_from(list(TEXTS.values())))
    for _ in range(3):
        at = data.draw(st.integers(0, len(text)))
        junk = data.draw(st.text('019,;.\t\n" -ex²', max_size=4))
        text = text[:at] + junk + text[at + data.draw(st.integers(0, 6)) :]
    try:
        found = recoveries(saved(tmp_path, text))
    except InputError:
        return
    assert (found.recovered.sum(axis=1) <= found.banded).all()
    assert not np.tril(found.recovered[: found.cohorts], -1).any()
