"""Small files that are easy to misread, each with its right value."""

from pathlib import Path

import pytest

import simstudy
from simstudy import InputError

CASES = Path(__file__).with_name("cases")
ESTIMATORS = {"recovery": "m3", "removal": "mle", "recapture": "Phi(.)p(.)"}
AUGUST = {"year_start": "08-01"}


def read(model, name, **options):
    return simstudy.read(model, CASES / name, **options)


def estimates(model, name, by="parameter", **options):
    fit = simstudy.fit(model, read(model, name, **options), ESTIMATORS[model], bootstrap=0)
    table = fit.estimates
    if model == "removal":
        table = table[table.parameter == "N"]
    return dict(zip(table[by], table.estimate, strict=True))


def totals(found):
    return found.data.banded.sum(), found.data.recovered.sum()


def says(found, text):
    return any(text in note for note in found.notes)


def group_names(found):
    return [group.name for group in found.data.groups]


@pytest.mark.parametrize(
    ("name", "options", "note"),
    [
        ("months-ignored.csv", {"year_start": "07-01"}, "one group"),
        ("never-column.csv", {}, "'5' is the birds never recovered"),
        ("live-as-dead.csv", {}, "Left out 150 live encounters"),
        ("m-array.txt", {}, "There is no header"),
        ("m-array.txt", {"layout": "m-array"}, "with those never recovered"),
        ("minus-one.csv", {}, "one group"),
    ],
)
def test_one_set_of_recoveries_in_many_forms(name, options, note):
    found = read("recovery", name, **options)
    assert totals(found) == (1550, 208) and says(found, note)
    expected = {"S": 0.5968, "f": 0.0800}
    assert estimates("recovery", name, **options) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "banded", "recovered", "expected"),
    [
        ("pivot.csv", 1550, 176, {"S": 0.6817, "f": 0.0619}),
        ("table-named.inp", 1170, 141, {"S": 0.5894, "f": 0.0805}),
    ],
)
def test_other_recoveries(name, banded, recovered, expected):
    assert totals(read("recovery", name)) == (banded, recovered)
    assert estimates("recovery", name) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "banded"), [("recovery-01-matrix.csv", 54), ("band-and-count.csv", 200)]
)
def test_birds_are_counted(name, banded):
    assert totals(read("recovery", name)) == (banded, 18)


@pytest.mark.parametrize(
    "name", ["stacked.csv", "transposed.csv", "seasons.csv", "last-year-plus.csv"]
)
def test_the_array_that_a_table_plainly_holds(name):
    data = read("recovery", name).data
    assert data.banded[:3].tolist() == [231, 649, 885]
    assert data.recovered[:3].tolist() == [[10, 13, 6], [0, 58, 21], [0, 0, 54]]


def test_stacked_arrays_are_groups():
    data = read("recovery", "stacked.csv").data
    assert [(group.name, group.young) for group in data.groups] == [
        ("Adults", False),
        ("Young", True),
    ]
    assert data.recovered[3:].tolist() == [[83, 35, 18], [0, 103, 21], [0, 0, 82]]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("last-year-plus.csv", "'1966+' is of no one year, and was left out: its 105 birds"),
        ("only-young.csv", "models for adults mislead"),
        ("band-repeated.csv", "such as 'A1', stands on more than one row"),
    ],
)
def test_doubts_are_stated(name, note):
    assert says(read("recovery", name), note)


def test_spellings_of_a_sex_are_one_group():
    assert group_names(read("recovery", "sex-spellings.csv", **AUGUST)) == ["M", "F"]


def test_where_birds_were_found_makes_no_groups():
    found = read("recovery", "recovery-location.csv", **AUGUST)
    assert len(found.data.groups) == 1 and says(found, "--column group=site")
    by_site = read("recovery", "recovery-location.csv", columns={"group": "site"}, **AUGUST)
    assert group_names(by_site) == ["Oak Marsh", "Elm Lake"]


@pytest.mark.parametrize(
    ("model", "name", "options", "message"),
    [
        (
            "recovery",
            "error-cells.xlsx",
            AUGUST,
            "cell C2, column 'recovery date': is the error #VALUE!",
        ),
        (
            "recovery",
            "ring-number.csv",
            {},
            "'Ring_No' is the band, but the banding date is missing",
        ),
        ("recovery", "months-ignored.csv", {}, "gives months.*--year-start"),
        ("removal", "not-a-removal.csv", {}, "no removal study"),
    ],
)
def test_refusals_name_their_cause(model, name, options, message):
    with pytest.raises(InputError, match=message):
        read(model, name, **options)


@pytest.mark.parametrize(
    ("name", "options", "animals", "groups"),
    [
        ("first-row-lost.txt", {"columns": {"history": "#1", "group": "#2"}}, 8, 2),
        ("first-row-lost.txt", {}, 8, 2),
        ("group-counts.csv", {}, 644, 2),
        ("proc-statement.inp", {}, 9, 1),
        ("occasions-date1.csv", {}, 49, 1),
        ("capture-a-row.csv", {}, 49, 1),
    ],
)
def test_animals_are_counted(name, options, animals, groups):
    data = read("recapture", name, **options).data
    assert (data.counts.sum(), len(data.groups)) == (animals, groups)


@pytest.mark.parametrize(
    ("name", "expected", "rounding"),
    [
        ("occasions-alphabetical.csv", {"Phi": 0.709, "p": 0.568}, 5e-4),
        ("occasions-gap.csv", {"Phi": 0.789}, 5e-4),
        ("occasions-date1.csv", {"Phi": 0.7264, "p": 0.5174}, 5e-5),
        ("capture-a-row.csv", {"Phi": 0.7264, "p": 0.5174}, 5e-5),
    ],
)
def test_order_and_spacing_come_from_the_labels(name, expected, rounding):
    found = estimates("recapture", name)
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=rounding)


def test_a_flag_wins_over_the_labels():
    found = estimates("recapture", "occasions-gap.csv", intervals=[1] * 10)
    assert found["Phi"] == pytest.approx(0.709, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "sites", "expected", "rounding"),
    [
        ("data-row-as-header.csv", 5, {"Ash": 70.50}, 0.005),
        ("zeros-omitted.csv", 4, {"dace": 16.92, "eel": 7.11}, 0.005),
        ("two-surveys.csv", 2, {"2001": 94.9, "2002": 67.3}, 0.05),
        ("life-stage.csv", 2, {"Fry": 70.50, "Parr": 33.84}, 0.005),
    ],
)
def test_each_series_has_its_own_estimate(name, sites, expected, rounding):
    found = estimates("removal", name, by="group")
    assert len(found) == sites
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=rounding)


def test_catches():
    assert read("removal", "removal-ch-freq.csv").data.catch.tolist() == [38, 26, 12]
    assert read("removal", "removal-dot.inp").data["2"].catch.tolist() == [30, 20]
    assert read("removal", "fish-a-row.csv").data.catch.tolist() == [14, 6, 2]
    assert estimates("removal", "fish-a-row.csv") == pytest.approx({"N": 23.43}, abs=0.005)
