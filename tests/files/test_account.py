"""A reading accounts for every row, column and flag, and stops at what could change the answer."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import simstudy
from helpers import saved
from simstudy import InputError

ARRAY = "year,banded,1963,1964,1965\n1963,231,10,13,6\n1964,649,,58,21\n1965,885,,,54\n"
BIRDS = [(2001, ""), (2001, 2001), (2001, 2002), (2001, ""), (2002, ""), (2002, 2002), (2002, "")]


@pytest.fixture
def read(tmp_path):
    return lambda model, text, **options: simstudy.read(model, saved(tmp_path, text), **options)


def birds(**columns):
    table = pd.DataFrame(BIRDS, columns=["banding year", "recovery year"])
    return table.assign(**{name.strip("_"): cells for name, cells in columns.items()}).to_csv(
        index=False
    )


def says(found, text):
    return any(text in note for note in found.notes)


def test_each_column_has_a_role_or_a_reason(read):
    text = "Teal\n\nyear,banded,1963,1964,total,remarks,spare\n1963,231,10,13,23,wet,\n1964,649,,58,58,,\n"
    found = read("recovery", text + "Total,880,10,71,81,,\nSource: our own files\n")
    assert found.columns == {
        "year": "year",
        "banded": "banded",
        "1963": "recoveries",
        "1964": "recoveries",
        "total": "left out: a total of other columns",
        "remarks": "left out: no part of the data",
        "spare": "left out: empty",
    }
    assert dict(zip(found.rows.use, found.rows.rows, strict=True)) == {
        "left out: titles above the header": 1,
        "header": 1,
        "used": 2,
        "left out: totals": 1,
        "left out: notes": 1,
    }


@pytest.mark.parametrize(
    ("model", "text", "column", "flag"),
    [
        ("recovery", birds(tally=[90, 4, 3, 2, 80, 6, 2]), "tally", "--column count=tally"),
        ("removal", "catch,go\n20,1\n18,1\n9,2\n7,2\n", "go", "--column pass=go"),
        (
            "removal",
            "gear,catch\nnet,38\nnet,12\nshock,45\nshock,8\n",
            "gear",
            "--column survey=gear",
        ),
        ("recapture", "id,year,y\nA,2001,1\nA,2002,0\nB,2001,0\nB,2002,1\n", "y", "--where y=1"),
        (
            "recovery",
            "ringed,shot,teal\n2001,,90\n2001,2001,6\n2002,,92\n2002,2002,8\n",
            "teal",
            "count=teal",
        ),
        (
            "recovery",
            birds(status=["", "trapped", "shot", "", "", "shot", ""]),
            "status",
            "--where status=",
        ),
        ("recovery", birds(mon=[8, 9, 8, 8, 9, 8, 8]), "mon", "--column month=mon"),
        ("recovery", birds(fate=["", 2, 7, "", "", 2, ""]), "fate", "--where fate=2,7"),
        ("recovery", birds(_=[90, 4, 3, 2, 80, 6, 2]), "#3", "has numbers but no heading"),
        (
            "recovery",
            "year,banded,1963,1964,late 1965\n1963,231,10,13,6\n1964,649,,58,21\n",
            "late 1965",
            "one more year",
        ),
        (
            "recapture",
            "ch,kept\n110,9\n101,4\n100,30\n011,7\n010,12\n",
            "kept",
            "--column count=kept",
        ),
        ("recapture", "y1,y2,y2b,y3\n1,0,1,1\n0,1,0,1\n", "y2b", "one more occasion"),
        (
            "removal",
            "site,pass1,pass2,last pass\nOak,38,26,12\nElm,9,4,1\n",
            "last pass",
            "--column passes=",
        ),
        (
            "removal",
            "pass,length,qty\n1,80,3\n1,90,1\n2,80,2\n2,95,1\n",
            "qty",
            "--column catch=qty",
        ),
        (
            "removal",
            "day,catch,recaptures\n1,30,0\n2,28,6\n3,25,11\n",
            "recaptures",
            "mark-recapture",
        ),
    ],
)
def test_a_leftover_that_could_matter_stops_the_reading_until_it_is_ignored(
    read, model, text, column, flag
):
    with pytest.raises(InputError, match="--ignore") as caught:
        read(model, text)
    assert flag in str(caught.value)
    assert read(model, text, ignore=[column]).columns[column] == "left out: --ignore"


def test_the_flag_that_a_refusal_names_settles_it(read):
    found = read("recovery", birds(tally=[90, 4, 3, 2, 80, 6, 2]), columns={"count": "tally"})
    assert (found.data.banded.tolist(), found.data.recovered.tolist()) == (
        [99, 88],
        [[4, 3], [0, 6]],
    )
    found = read("recovery", birds(fate=["", 2, 7, "", "", 2, ""]), where=["fate=2"])
    assert (found.data.banded.tolist(), found.data.recovered.tolist()) == ([4, 3], [[1, 0], [0, 1]])


def test_remarks_and_coordinates_pass(read):
    remarks = ["", "seen alive before", "dead", "", "", "shot", ""]
    found = read("recovery", birds(remarks=remarks, lat=[51, 52, 53, 51, 50, 50, 52], weight=900))
    assert found.data.recovered.sum() == 3


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"year_start": "08-01"}, "--year-start"),
        ({"date_order": "dmy"}, "--date-order"),
        ({"decimal": "comma"}, "--decimal"),
        ({"last_year": 1970}, "--last-year"),
        ({"unit": 2}, "--unit"),
        ({"groups": ["a", "b"]}, "--groups"),
        ({"occasions": 3}, "--occasions"),
    ],
)
def test_a_flag_with_no_effect_is_said_to_have_none(read, options, flag):
    assert read("recovery", ARRAY, **options).notes[1:] == (f"{flag} has no effect on this file.",)


def test_a_flag_that_serves_is_not_called_idle(read):
    found = read("recovery", birds(), last_year=2004, columns={"year": "banding year"})
    assert found.data.years[-1] == "2004" and not says(found, "no effect")


@pytest.mark.parametrize(
    ("where", "sites"),
    [
        (["month=9..12,1..2"], "ACD"),
        (["month!=9..12"], "BCE"),
        (["month=01, 9"], "AC"),
        (["Kind=RIFFLE", "month=..9"], "AC"),
        (["kind="], "E"),
        (["kind=deep, slow"], "D"),
        (["#2=8.."], "ABD"),
    ],
)
def test_where_chooses_rows(read, where, sites):
    rows = ["A,9,riffle", "B,8,pool", "C,1,Riffle", 'D,12,"deep, slow"', "E,3,"]
    text = "site,month,kind,pass1,pass2\n" + "".join(
        f"{row},{30 + at},4\n" for at, row in enumerate(rows)
    )
    found = read("removal", text, where=where)
    assert found.table.catch[::2].tolist() == [30 + "ABCDE".index(site) for site in sites]
    assert found.rows.rows.sum() == 6


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("year>1963", "is not a condition"),
        ("year>=1963", "is not a condition"),
        ("yaer=1963", "no column 'yaer'.*year"),
        ("year=1965..1963", "not a range from a low value"),
        ("year=__import__('os').getpid()", "no row is left"),
    ],
)
def test_bad_conditions(read, where, message):
    with pytest.raises(InputError, match=message):
        read("recovery", ARRAY, where=[where])


def test_a_condition_on_the_recovery_leaves_the_bird_banded(read):
    found = read("recovery", birds(how=["", "shot", "cat", "", "", "shot", ""]), where=["how=shot"])
    assert (found.data.banded.sum(), found.data.recovered.sum()) == (7, 2)


@pytest.mark.parametrize(
    ("model", "text", "message"),
    [
        (
            "recovery",
            "banding year,recovery year\n2001,2001\n2001,2002\n2002,2002\n",
            "every bird in it was recovered",
        ),
        (
            "recovery",
            "year,banded,1,2,never\n1,100,5,3,90\n2,100,,6,94\n",
            "not the number banded less",
        ),
        ("recovery", "year,1,2,NA,total\n1,5,3,90,120\n2,,6,94,100\n", "not the sum of its row"),
        (
            "recovery",
            birds(status=["", "dead", "xyz", "", "", "alive", ""]),
            "'xyz' does not say whether",
        ),
        ("recapture", "occ1,occ2,occ2 \n1,0,1\n0,1,1\n", "not one series of occasions"),
    ],
)
def test_senseless_results_are_refused(read, model, text, message):
    with pytest.raises(InputError, match=message):
        read(model, text)


@pytest.mark.parametrize(
    ("model", "text", "options", "message"),
    [
        (
            "removal",
            "reach,habitat,a,b\n1,pool,96,23\n1,run,85,24\n2,pool,7,3\n",
            {},
            "no header.*'habitat'",
        ),
        (
            "recovery",
            "4,2,80\n9,3,70\n0,5,60\n0,7,90\n",
            {"layout": "m-array"},
            "4 rows and 3 columns",
        ),
        ("recapture", "a,b,c\n1,0,1\n", {"columns": {"history": "a,b,c"}}, "takes one column"),
    ],
)
def test_a_refusal_names_the_true_cause(read, model, text, options, message):
    with pytest.raises(InputError, match=message):
        read(model, text, **options)


def test_a_last_column_that_is_a_total_is_no_year_or_pass(read):
    found = read(
        "recovery", "year,banded,1,2,3,4\n1,231,10,13,6,29\n2,649,,58,21,79\n3,885,,,54,54\n"
    )
    assert found.data.recovered.shape == (3, 3) and says(found, "the total of the others")
    found = read("removal", "site,1,2,3,4\nOak,38,26,12,76\nElm,9,4,1,14\n")
    assert found.data["Oak"].catch.tolist() == [38, 26, 12]


def test_names_that_differ_by_case_or_accent_form_are_one(read):
    found = read(
        "removal", "site,pass,catch\nRhône,1,38\nrho\u0302ne,2,26\nRHÔNE ,3,12\nElm,1,9\nElm,2,4\n"
    )
    assert found.data["Rhône"].catch.tolist() == [38, 26, 12]


@pytest.mark.parametrize(
    ("header", "labels", "intervals"),
    [
        ("2003,2002,2001", ("2001", "2002", "2003"), None),
        ("2001,2002,2005", ("2001", "2002", "2005"), (1, 3, 1)),
        ("2001-06-03,2002-05-28,2004-06-10", ("2001-06-03", "2002-05-28", "2004-06-10"), (1, 2, 1)),
        ("2001-06-03,2001-06-10,2001-06-24", ("2001-06-03", "2001-06-10", "2001-06-24"), (1, 2, 1)),
        ("month 11,month 12,month 1", ("11", "12", "1"), None),
    ],
)
def test_occasions_follow_their_labels(read, header, labels, intervals):
    data = read("recapture", f"{header}\n1,1,0\n1,1,0\n1,0,1\n").data
    assert (data.years, data.intervals) == (labels, intervals)
    commonest = data.live[data.counts.argmax()].tolist()
    assert commonest == ([False, True, True] if header.startswith("2003") else [True, True, False])


@pytest.mark.parametrize("stem", ["", "day "])
def test_passes_that_were_sorted_as_text_are_put_in_order(read, stem):
    rows = sorted(f"{stem}{day},{100 - day}\n" for day in range(1, 12))
    assert read("removal", "day,catch\n" + "".join(rows)).data.catch.tolist() == list(
        range(99, 88, -1)
    )


def test_a_repeated_header_and_a_total_are_known_wherever_they_stand(read):
    text = "1963,1964,banded,year\n10,13,231,1963\n1963,1964, Banded ,YEAR\n,58,649,1964\n10,71,880,Total\n"
    assert read("recovery", text).data.banded.tolist() == [231, 649]
    text = "ch,males,females\n110,9,3\n101,4,2\nTotal,13,5\n"
    assert read("recapture", text).data.counts.sum() == 18
    with pytest.raises(InputError, match="line 3, column 'males': 'about 4' is not a number"):
        read("recapture", text.replace(",4,", ",about 4,"))


def test_a_notice_that_many_sites_share_is_said_once(read):
    found = read(
        "removal",
        "site,p1,p2,p3\n" + "".join(f"S{at},9,4,\n" for at in range(30)) + "Oak,38,26,12\n",
    )
    (notice,) = found.notes[1:]
    assert notice.startswith("S0, S1, ") and "24 more" in notice


def archive(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as zipped:
        for name, text in parts.items():
            zipped.writestr(name, text)
    return content.getvalue()


def xlsx(cell, column=2):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [("banding year", "recovery year", "remarks"), *BIRDS]:
        book.active.append([own or None for own in row])
    book.active.cell(5, column, cell)
    book.save(content)
    return content.getvalue()


def xls(cell):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Birds", cell_overwrite_ok=True)
    for at, row in enumerate([("banding year", "recovery year"), *BIRDS]):
        for column, own in enumerate(row):
            sheet.write(at, column, own)
    sheet.row(4).set_cell_error(1, cell)
    book.save(content)
    return content.getvalue()


def ods(cell):
    def plain(value):
        kind = f'"float" office:value="{value}"' if isinstance(value, int) else '"string"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = ["".join(map(plain, row)) for row in [("banding year", "recovery year"), *BIRDS]]
    rows[4] = plain(2001) + cell
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Birds">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


@pytest.mark.parametrize(
    ("workbook", "cell", "message"),
    [
        (xlsx, "#DIV/0!", "is the error #DIV/0!"),
        (xlsx, "#N/A", "is the error #N/A\\."),
        (xls, "#REF!", "is the error #REF!"),
        (xlsx, "=A5+1", "is a formula with no value"),
        (
            ods,
            '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="">'
            "<text:p>#DIV/0!</text:p></table:table-cell>",
            "is the error #DIV/0!",
        ),
        (ods, '<table:table-cell table:formula="of:=[.A5]+1"/>', "is a formula with no value"),
    ],
)
def test_a_broken_cell_is_no_blank(read, workbook, cell, message):
    with pytest.raises(InputError, match=f"cell B5, column 'recovery year': {message}"):
        read("recovery", workbook(cell))


def test_a_broken_cell_among_remarks_does_no_harm(read):
    assert read("recovery", xlsx("#REF!", column=3)).data.recovered.sum() == 3
