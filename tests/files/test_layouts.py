"""One data set, saved in many layouts, shuffled and among stray columns, is that data set or is refused."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import simstudy
from simstudy import InputError

SEEDS = range(25)

FIRST, YEARS = 2001, 5
STRAYS = {
    "remarks": lambda rng, n: rng.choice(["", "windy", "found dead by the road?", "ok"], n),
    "latitude": lambda rng, n: rng.uniform(40, 60, n).round(3),
    "observer": lambda rng, n: rng.choice(["AB", "CD", "EF"], n),
    "record id": lambda rng, n: rng.permutation(n) + 1,
    "altitude": lambda rng, n: rng.integers(100, 900, n),
}
DOUBTFUL = {
    "": lambda rng, n: rng.integers(0, 9, n),
    "tally": lambda rng, n: rng.integers(1, 4, n),
    "code": lambda rng, n: rng.integers(0, 4, n),
}


def save(frame, path, rng, strays):
    frame = frame.copy()
    for name in rng.choice(list(strays), rng.integers(0, 4), replace=False):
        frame[name] = strays[name](rng, len(frame))
    frame = frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])]
    frame.to_csv(path, index=False, sep=rng.choice([",", ";", "\t"]))
    return path


def outcomes(model, make, describe, tmp_path, strays, seeds=SEEDS):
    """For each seed, the truth and what was read, or None for a refusal."""
    for seed in seeds:
        rng = np.random.default_rng(seed)
        truth, frames, options = make(rng)
        paths = [
            save(frame, tmp_path / f"{at}.csv", rng, strays) for at, frame in enumerate(frames)
        ]
        second = {"recoveries": paths[1]} if paths[1:] else {}
        try:
            yield truth, describe(simstudy.read(model, paths[0], **options, **second).data)
        except InputError:
            if strays is STRAYS:
                raise
            yield truth, None


def animals(rng, count=400):
    """Each one's sex, year of marking, years of recapture, and year of recovery or 0."""
    rows = []
    for number in range(count):
        marked = FIRST + number % (YEARS - 1)
        death = marked + rng.geometric(0.4) - 1
        later = range(marked + 1, min(death + 1, FIRST + YEARS))
        found = death if death < FIRST + YEARS and rng.random() < 0.4 else 0
        caught = tuple(year for year in later if rng.random() < 0.6)
        rows.append((f"R{number:04d}", rng.choice(["female", "male"]), marked, caught, found))
    return pd.DataFrame(rows, columns=["band", "sex", "marked", "caught", "found"])


def fates(birds, live, dead):
    return Counter(
        (bird.sex, bird.marked, bird.caught * live, bird.found * dead)
        for bird in birds.itertuples()
    )


def recovered_fates(data):
    found = Counter()
    for row, (banded, recovered) in enumerate(zip(data.banded, data.recovered, strict=True)):
        key = data.groups[row // data.cohorts].name, int(data.years[row % data.cohorts]), ()
        found.update({(*key, int(year)): n for year, n in zip(data.years, recovered, strict=True)})
        found[(*key, 0)] = banded - recovered.sum()
    return +found


def encountered_fates(data):
    found = Counter()
    for live, death, group, count in zip(
        data.live, data.death, data.group, data.counts, strict=True
    ):
        marked, *caught = (int(data.years[at]) for at in np.flatnonzero(live))
        year = int(data.years[death]) if death >= 0 else 0
        found[data.groups[group].name, marked, tuple(caught), year] += count
    return found


def blank_zero(years):
    return years.astype(str).where(years > 0, "")


def winter_date(years):
    return ((years + 1).astype(str) + "-01-20").where(years > 0, "")


def array(birds):
    table = pd.crosstab([birds.sex, birds.marked], birds.found)
    banded = table.sum(axis=1)
    return table.drop(columns=0).assign(banded=banded).rename_axis(["sex", "year"]).reset_index()


def pivot(birds):
    table = pd.crosstab([birds.sex, birds.marked], birds.found).rename(columns={0: "NA"})
    return table.assign(total=table.sum(axis=1)).rename_axis(["sex", "year"]).reset_index()


def bird_a_row(birds):
    years = {"banding year": birds.marked, "recovery year": blank_zero(birds.found)}
    return birds[["band", "sex"]].assign(**years)


def dated(birds):
    days = {
        "date ringed": birds.marked.astype(str) + "-08-10",
        "date found": winter_date(birds.found),
    }
    return birds[["band", "sex"]].assign(**days)


def with_months(birds):
    dead = birds.found > 0
    return birds[["sex"]].assign(
        banding_year=birds.marked,
        banding_month=8,
        recovery_year=blank_zero((birds.found + 1) * dead),
        recovery_month=blank_zero(2 * dead),
    )


def counted(birds):
    return (
        bird_a_row(birds)
        .groupby(["sex", "banding year", "recovery year"])
        .size()
        .reset_index(name="count")
    )


def bandings(birds):
    return birds[["band", "sex"]].assign(year=birds.marked)


def encounters(birds):
    live = birds.explode("caught").dropna().assign(year=lambda rows: rows.caught, status="alive")
    dead = birds[birds.found > 0].assign(year=birds.found, status="dead")
    return pd.concat([live, dead], ignore_index=True)


def two_files(birds):
    return [bandings(birds), encounters(birds)[["band", "year", "status"]]]


def gamebirds(birds):
    codes = {"male": 4, "female": 5}
    totals = birds.groupby(["sex", "marked"]).size().reset_index()
    again = encounters(birds)
    return [
        pd.DataFrame(
            {
                "B.Year": totals.marked,
                "B.Month": 8,
                "Sex": totals.sex.map(codes),
                "Count.of.Birds": totals[0],
            }
        ),
        pd.DataFrame(
            {
                "Band": again.band,
                "B.Year": again.marked,
                "B.Month": 8,
                "R.Year": again.year + (again.status == "dead"),
                "R.Month": again.status.map({"alive": 8, "dead": 1}),
                "Sex": again.sex.map(codes),
                "Pres..Cond.": again.status.map({"alive": 7, "dead": 5}),
            }
        ),
    ]


def event_a_row(birds):
    rows = pd.concat(
        [birds.assign(year=birds.marked, status=""), encounters(birds)], ignore_index=True
    )
    year, month = rows.year + (rows.status == "dead"), np.where(rows.status == "dead", 1, 8)
    return pd.DataFrame(
        {
            "ORIGINAL_BAND": rows.band,
            "EVENT_TYPE": np.where(rows.status == "", "B", "E"),
            "EVENT_DATE": [f"{own:02d}/15/{when}" for own, when in zip(month, year, strict=True)],
            "EVENT_MONTH": month,
            "EVENT_YEAR": year,
            "SPECIES_ID": 1320,
            "AGE_CODE": np.where(rows.status == "", "1", ""),
            "SEX_CODE": rows.sex.map({"male": "4", "female": "5"}).where(rows.status == "", ""),
            "HOW_OBTAINED_CODE": rows.status.map({"": "", "alive": "66", "dead": "1"}),
            "PRESENT_CONDITION": rows.status.map({"": "", "alive": "07", "dead": "05"}),
        }
    )


def zero_one(birds):
    return birds[["sex"]].assign(
        **{
            f"y{year}": [int(year in (bird.marked, *bird.caught)) for bird in birds.itertuples()]
            for year in range(FIRST, FIRST + YEARS)
        }
    )


def histories(birds):
    table = zero_one(birds)
    return table[["sex"]].assign(ch=table.iloc[:, 1:].astype(str).agg("".join, axis=1))


def frequencies(birds):
    return histories(birds).value_counts().reset_index(name="freq")


def frequencies_by_sex(birds):
    table = histories(birds)
    return pd.crosstab(table.ch, table.sex).reset_index()


def capture_a_row(birds):
    again = encounters(birds)
    return pd.concat([bandings(birds), again[again.status == "alive"][["band", "sex", "year"]]])


def capture_or_death_a_row(birds):
    return pd.concat(
        [
            bandings(birds).assign(status="alive"),
            encounters(birds)[["band", "sex", "year", "status"]],
        ]
    )


AUGUST, FROM_FIRST = {"year_start": "08-01"}, {"first_year": FIRST}
MARKED = [
    *(("recovery", layout, {}) for layout in (array, pivot, bird_a_row, counted, two_files)),
    *(("recovery", layout, AUGUST) for layout in (dated, with_months, gamebirds, event_a_row)),
    *(("recapture", layout, FROM_FIRST) for layout in (histories, frequencies, frequencies_by_sex)),
    *(
        ("recapture", layout, {})
        for layout in (zero_one, capture_a_row, two_files, capture_or_death_a_row)
    ),
    *(("recapture", layout, AUGUST) for layout in (gamebirds, event_a_row)),
    *(("joint", layout, {}) for layout in (two_files, capture_or_death_a_row)),
    *(("joint", layout, AUGUST) for layout in (gamebirds, event_a_row)),
]


def check(found):
    found = list(found)
    assert all(read is None or read == truth for truth, read in found)
    assert any(read is not None for _, read in found)


@pytest.mark.parametrize(
    ("strays", "seeds"),
    [
        pytest.param(STRAYS, SEEDS[:3], id="a few"),
        pytest.param(STRAYS, SEEDS, id="harmless", marks=pytest.mark.slow),
        pytest.param(STRAYS | DOUBTFUL, SEEDS, id="doubtful", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize(("model", "layout", "options"), MARKED)
def test_marked_animals(model, layout, options, strays, seeds, tmp_path):
    def make(rng):
        birds = animals(rng)
        frames = layout(birds)
        truth = fates(birds, live=model != "recovery", dead=model != "recapture")
        return truth, frames if isinstance(frames, list) else [frames], options

    describe = recovered_fates if model == "recovery" else encountered_fates
    check(outcomes(model, make, describe, tmp_path, strays, seeds))


def catches(rng):
    """Trout are caught in every pass, which shows that it was made. Eels often are not."""
    rows = [
        (site, species, number, least + rng.poisson(mean * 0.5**number))
        for site in ("Ash", "Elm", "Oak")
        for species, least, mean in (("trout", 1, 60), ("eel", 0, 5))
        for number in (1, 2, 3)
    ]
    table = pd.DataFrame(rows, columns=["site", "species", "pass", "catch"])
    return table[table.groupby(["site", "species"]).catch.transform("sum") > 0]


def pass_a_row(table):
    return table


def zeros_omitted(table):
    return table[table.catch > 0]


def site_a_row(table):
    return (
        table.pivot(index=["site", "species"], columns="pass", values="catch")
        .add_prefix("pass ")
        .reset_index()
    )


def fish_a_row(table):
    fish = table.loc[table.index.repeat(table.catch)].drop(columns="catch")
    return fish.assign(length=80 + np.arange(len(fish)) % 37)


@pytest.mark.parametrize("strays", [STRAYS, STRAYS | DOUBTFUL], ids=["harmless", "doubtful"])
@pytest.mark.parametrize("layout", [pass_a_row, zeros_omitted, site_a_row, fish_a_row])
def test_removals(layout, strays, tmp_path):
    def make(rng):
        table = catches(rng)
        truth = {" ".join(key): list(own) for key, own in table.groupby(["site", "species"]).catch}
        return truth, [layout(table)], {}

    def describe(sites):
        return {name: site.catch.tolist() for name, site in sites.items()}

    check(outcomes("removal", make, describe, tmp_path, strays))


JUNK = [
    "",
    "0",
    "-1",
    "99",
    "1.5",
    "NA",
    "dead",
    "9999",
    "13/01/02",
    "total",
    "#REF!",
    "pass",
    "year",
]


@pytest.mark.slow
@pytest.mark.parametrize(("model", "layout", "options"), MARKED)
def test_a_mangled_file_only_ever_raises_our_own_error(model, layout, options):
    read = 0
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        frames = layout(animals(rng, count=rng.integers(12, 40)))
        first, *second = (
            own.astype(object) for own in (frames if isinstance(frames, list) else [frames])
        )
        for frame in (first, *second):
            frame.iloc[rng.integers(len(frame)), rng.integers(frame.shape[1])] = rng.choice(JUNK)
        with suppress(InputError):
            found = simstudy.read(model, first, recoveries=next(iter(second), None), **options)
            assert found.rows.rows.sum() == sum(len(frame) + 1 for frame in (first, *second))
            read += 1
    assert read
