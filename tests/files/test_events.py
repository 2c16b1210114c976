"""Bandings and encounters, in two files or an event a row; and m-arrays of recaptures."""

import numpy as np
import pytest

import simstudy
from helpers import saved
from simstudy import InputError

BANDINGS = "band,year,sex\n001-A,2001,M\n002-A,2001,F\n003-A,2001,\n004-A,2002,M\n005-A,2002,F\n"
TOTALS = (
    "Age,B Month,B Year,Count of Birds,Sex,Status\n"
    "1,8,2001,50,4,3\n2,8,2001,30,4,3\n4,7,2001,10,4,3\n1,8,2002,60,4,3\n2,8,2002,20,4,3\n0,8,2002,7,4,3\n"
)
AGAIN = "Band,B Month,B Year,R Month,R Year,How Obt,Pres. Cond.,Age,Sex\n"


@pytest.fixture
def read(tmp_path):
    def both(model, first, second, **options):
        path = saved(tmp_path, second, "second.csv")
        return simstudy.read(model, saved(tmp_path, first), recoveries=path, **options)

    return both


def left_out(found):
    rows = found.rows[found.rows.use.str.startswith("left out: ")]
    return dict(zip(rows.use.str.removeprefix("left out: "), rows.rows, strict=True))


def says(found, text):
    return any(text in note for note in found.notes)


def test_what_cannot_be_joined_by_band_is_counted(read):
    again = (
        "1a,2002,dead\n002 "
        "A,2002,alive\n999,2002,dead\n003-A,,dead\n004-A,2001,dead\n005-A,2002,unknown\n"
    )
    found = read("recovery", BANDINGS, "band,year,condition\n" + again)
    assert (found.data.banded.sum(), found.data.recovered.sum()) == (5, 1)
    assert left_out(found) == {
        "encounters with no banding": 1,
        "encounters with no date": 1,
        "encounters before the animal was marked": 1,
        "encounters in which the animal may have been alive or dead": 1,
    }
    assert says(found, "1 live encounter") and says(found, "'sex' is unknown for 1 animal")


def test_an_encounter_follows_its_banding_out(read):
    found = read("recovery", BANDINGS, "band,year\n001-A,2002\n002-A,2002\n", where=["sex=M"])
    assert (found.data.banded.sum(), found.data.recovered.sum()) == (2, 1)
    assert left_out(found)["encounters of animals whose banding was left out"] == 1


def test_deaths_among_the_bandings_and_sightings_in_another_file(read):
    first, second = (
        "ring,year,death year\nA,2001,2003\nB,2001,\nC,2002,2002\n",
        "bird,year\nA,2002\nB,2003\n",
    )
    with pytest.raises(InputError, match='--column "recovered=death year"'):
        read("joint", first, second)
    data = read("joint", first, second, columns={"recovered": "death year"}).data
    found = set(zip(map(tuple, data.live.astype(int)), data.death, strict=True))
    assert found == {((1, 1, 0), 2), ((1, 0, 1), -1), ((0, 1, 0), 1)}


def test_each_file_may_have_its_own_name_for_a_column(read):
    first, second = BANDINGS.replace("band", "metal"), "code,year\n001-A,2002\n"
    found = read("recovery", first, second, columns={"band": "metal,code"})
    assert found.data.recovered.sum() == 1 and says(
        found, "all its encounters were taken as deaths"
    )


def test_the_place_of_each_capture_makes_no_groups(tmp_path):
    path = saved(tmp_path, "id,year,site\nA,2001,T1\nB,2001,T2\nA,2002,T3\n")
    assert len(simstudy.read("recapture", path).data.groups) == 1
    assert len(simstudy.read("recapture", path, columns={"group": "site"}).data.groups) == 2


def test_the_laboratory_codes(read):
    rows = [
        "1,8,2001,11,2001,1,5,1,4",
        "2,8,2001,01,2003,1,4,2,4",  # young, and of the season before
        "3,7,2001,10,2001,1,5,4,4",  # a local bird is young too
        "4,8,2001,08,2002,66,7,1,4",  # alive
        "5,8,2002,93,2002,1,5,1,4",  # an inexact month
        "6,8,1999,11,2001,1,5,1,4",  # of no cohort here
    ]
    found = read("recovery", TOTALS, AGAIN + "\n".join(rows), year_start="07-01")
    data = found.data
    assert [(group.name, group.young) for group in data.groups] == [
        ("adult", False),
        ("young", True),
        ("unknown", False),
    ]
    assert data.banded.tolist() == [50, 60, 40, 20, 0, 7]
    assert data.recovered[:4].tolist() == [[1, 0], [0, 0], [1, 1], [0, 0]]
    assert left_out(found) == {
        "encounters with no banding": 1,
        "encounters whose date is too inexact to give their year": 1,
    }
    assert says(found, "'Age' is unknown for 7 animals") and says(found, "1 live encounter")
    joint = read("joint", TOTALS, AGAIN + "\n".join(rows), year_start="07-01").data
    assert (joint.counts.sum(), joint.counts @ (joint.live.sum(axis=1) - 1)) == (177, 1)


@pytest.mark.parametrize(
    ("first", "second", "options", "message"),
    [
        (BANDINGS, "band,year\nX1,2002\nX2,2002\n", {}, "none of its bands is in"),
        (
            TOTALS,
            AGAIN + "1,8,2002,93,2002,1,5,1,4\n",
            {"year_start": "07-01"},
            "no encounter left.*inexact",
        ),
        (TOTALS, "band,year\n1,2002\n", {}, "cannot be joined"),
        (TOTALS, AGAIN + "1,8,2001,11,2001,1,5,1,4\n", {}, "--year-start"),
        (
            TOTALS.replace("7,4,3", "7,4,2"),
            AGAIN + "1,8,2001,11,2001,1,5,1,4\n",
            {"year_start": "07-01", "where": ["Status=3"]},
            "their encounters would stay in",
        ),
        (
            "year,banded\n2001,1\n2002,5\n",
            "banding year,recovery year\n2001,2001\n2001,2002\n",
            {},
            "than were banded",
        ),
    ],
)
def test_files_that_do_not_go_together(read, first, second, options, message):
    with pytest.raises(InputError, match=message):
        read("recovery", first, second, **options)


@pytest.mark.parametrize(
    ("model", "text", "message"),
    [
        ("recovery", TOTALS, "--recoveries"),
        ("recapture", BANDINGS, "--recoveries"),
        ("recovery", BANDINGS + "001-A,2002,M\n", "captures or sightings of live animals"),
        ("recapture", "year,banded,1963,1964\n1963,231,10,13\n1964,649,,58\n", "dead recoveries"),
    ],
)
def test_a_file_that_lacks_what_the_model_needs(tmp_path, model, text, message):
    with pytest.raises(InputError, match=message):
        simstudy.read(model, saved(tmp_path, text))


def test_a_bird_that_is_often_encountered_is_not_dead(read):
    again = "".join(f"00{bird}-A,{year}\n" for bird in (1, 2, 3) for year in (2002, 2003, 2004))
    with pytest.raises(InputError, match="not all deaths"):
        read("recovery", BANDINGS, "band,year\n" + again)


# The dippers of Lebreton et al. (1992), with both sexes pooled.
DIPPERS = np.array(
    [
        [11, 2, 0, 0, 0, 0, 9],
        [0, 24, 1, 0, 0, 0, 35],
        [0, 0, 34, 2, 0, 0, 42],
        [0, 0, 0, 45, 1, 2, 32],
        [0, 0, 0, 0, 51, 0, 37],
        [0, 0, 0, 0, 0, 52, 46],
    ]
)
BARE = "\n".join(" ".join(map(str, row)) for row in DIPPERS)
HEADED = "year,released,1982,1983,1984,1985,1986,1987\n" + "".join(
    f"{1981 + at},{row.sum()},{','.join(map(str, row[:-1]))}\n" for at, row in enumerate(DIPPERS)
)
FROM_R = '"","V1","V2","V3","V4","V5","V6","V7"\n' + "".join(
    f'"{at}",{",".join(map(str, row))}\n' for at, row in enumerate(DIPPERS, 1)
)


@pytest.mark.parametrize(
    ("text", "options"),
    [(BARE, {"layout": "m-array"}), (HEADED, {}), (FROM_R, {"layout": "m-array"})],
)
def test_an_m_array_of_recaptures_gives_the_published_fit(tmp_path, text, options):
    fit = simstudy.fit("recapture", saved(tmp_path, text), "Phi(.)p(.)", **options)
    assert fit.estimates.estimate.tolist() == pytest.approx([0.5602, 0.9026], abs=5e-5)
    assert fit.models.minus2loglik[0] == pytest.approx(666.838, abs=5e-4)
    assert not fit.tests.name.str.contains("Test [23]").any() and says(fit, "no Tests 2 and 3")


@pytest.mark.parametrize("name", ["clean.csv", "clean.inp"])
def test_an_m_array_reads_back_as_one(tmp_path, name):
    simstudy.read("recapture", saved(tmp_path, HEADED), out=tmp_path / name)
    table = simstudy.read("recapture", tmp_path / name).table
    assert (table.drop(columns="year").to_numpy() == DIPPERS).all()


def test_an_m_array_takes_a_first_look_and_refuses_ages(tmp_path):
    path = saved(tmp_path, HEADED)
    assert set(simstudy.fit("recapture", path).estimates.status) >= {"ok"}
    assert (
        "m-array"
        in simstudy.fit("recapture", path, ["Phi(.)p(.)", "Phi(a2)p(.)"]).estimates.status.iloc[-1]
    )
