"""Run the calibration, and write its scoreboard beside this file. Exits with 1 if anything fails."""

import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scores import (
    FAILS,
    HERE,
    HOLDS,
    LARGEST_SIZE,
    LEAST_COVERAGE,
    STUDIES,
    TESTS_ALONE,
    USUAL_COVERAGE,
    WARNS,
    Sizes,
    config_of,
    coverages,
    sizes_and_powers,
)

from simstudy.reporting.formats.blocks import (
    Heading,
    Page,
    Table,
    digits_for,
    grouped,
    labels,
    number,
)
from simstudy.reporting.formats.markdown import to_markdown

OUT = Path("results/calibration")
STYLES = {
    HOLDS: {"color": "#0072b2", "marker": "o", "label": "holds"},
    WARNS: {"color": "#e69f00", "marker": "^", "label": "outside the bound, and fit warns"},
    FAILS: {"color": "#d55e00", "marker": "X", "label": "outside the bound"},
}
LOWEST_DRAWN = 70


def percent(value: float) -> str:
    return number(value, 1, percent=True)


def overview(intervals: pd.DataFrame, tests: pd.DataFrame) -> Table:
    rows = []
    for study in dict.fromkeys([*intervals["study"], *tests["study"]]):
        counts = intervals["verdict"][intervals["study"] == study].value_counts()
        tested = tests[tests["study"] == study]
        rows.append(
            [
                study,
                *(str(counts.get(verdict, 0)) for verdict in STYLES),
                str(len(tested)),
                percent(tested["size"].max()),
                *(str((tested["verdict"] == verdict).sum()) for verdict in (WARNS, FAILS)),
            ]
        )
    headings = [Heading(text, "Intervals") for text in ("hold", "are warned of", "fail")]
    headings += [
        Heading(text, "Tests") for text in ("number", "largest size", "are warned of", "fail")
    ]
    return Table("Overview", [*labels("Study"), *headings], grouped(rows, 0))


def interval_table(study: str, own: pd.DataFrame) -> Table:
    own = own.sort_values("estimator", kind="stable", key=lambda names: names.factorize()[0])
    rows = [
        [
            row.estimator + " (bootstrap)" * (row.interval == "bootstrap"),
            *(row.design, row.parameter, percent(row.coverage), percent(row.mcse)),
            number(row.median_width, digits_for(row.median_width) - 1),
            *map(percent, (row.warned, row.unwarned_misses, row.failed)),
            row.verdict,
        ]
        for row in own.itertuples()
    ]
    numbers = ("Coverage", "MC SE", "Median width", "Warned", "Unwarned misses", "Failed")
    headings = [
        *labels("Estimator", "Design", "Parameter"),
        *map(Heading, numbers),
        *labels("Verdict"),
    ]
    return Table(f"{study}: intervals", headings, grouped(rows, 2))


def test_table(study: str, own: pd.DataFrame) -> Table:
    own = own.sort_values("test", kind="stable", key=lambda names: names.factorize()[0])
    measures = {
        "size": "Size",
        "mcse": "MC SE",
        "power": "Power",
        "power_mcse": "MC SE",
        "untested": "No p",
    }
    rows = [
        [row["test"], row["design"], *(percent(row[name]) for name in measures), row["verdict"]]
        for row in own.to_dict("records")
    ]
    headings = [*labels("Test", "Design"), *map(Heading, measures.values()), *labels("Verdict")]
    return Table(f"{study}: tests", headings, grouped(rows, 1))


def draw(intervals: pd.DataFrame, tests: pd.DataFrame) -> None:
    plt.rcParams.update({"svg.hashsalt": "", "svg.fonttype": "none", "font.size": 9})
    plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
    figure, (left, right) = plt.subplots(1, 2, figsize=(12, 13), layout="constrained")
    intervals = intervals.assign(row=intervals["model"] + ": " + intervals["estimator"])
    shown = np.maximum(100 * intervals["coverage"], LOWEST_DRAWN)
    _strip(left, intervals["row"], shown, intervals["verdict"])
    for at, model in enumerate(intervals.drop_duplicates("row")["model"]):
        bound = 100 * LEAST_COVERAGE.get(model, USUAL_COVERAGE)
        left.plot([bound, bound], [at - 0.5, at + 0.5], color="0.2", linewidth=1)
    left.axvline(95, color="0.6", linewidth=0.8, linestyle=":")
    left.set(xlabel=f"Coverage of 95% intervals (%), cut at {LOWEST_DRAWN}")
    left.set_title("A point for each design and parameter", loc="left")
    _strip(right, tests["test"], 100 * tests["size"], tests["verdict"])
    right.axvline(100 * LARGEST_SIZE, color="0.2", linewidth=1)
    right.axvline(5, color="0.6", linewidth=0.8, linestyle=":")
    right.set(xlabel="Size of tests at the 5% level (%)", xlim=(-0.3, None))
    right.set_title("A point for each design", loc="left")
    figure.legend(
        *left.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.savefig(HERE / "scoreboard.svg", metadata={"Date": None, "Creator": None})


def _strip(panel: plt.Axes, rows: pd.Series, values: pd.Series, verdicts: pd.Series) -> None:
    places, names = rows.factorize()
    for verdict, style in STYLES.items():
        if (chosen := verdicts == verdict).any():
            panel.scatter(values[chosen], places[chosen], s=14, alpha=0.6, linewidths=0, **style)
    panel.set_yticks(range(len(names)), names)
    panel.set_ylim(len(names) - 0.5, -0.5)
    panel.grid(axis="y", color="0.93")
    panel.set_axisbelow(True)


def kept(name: str, title: str) -> list[dict[str, Any]]:
    """The stored rows of a study."""
    table = pd.read_csv(HERE / name)
    return table[table["study"] == title].to_dict("records")


def main(chosen: list[str]) -> int:
    """The studies that are not chosen keep their stored rows."""
    if unknown := set(chosen) - set(STUDIES):
        sys.exit(f"{', '.join(unknown)}: no such study. Choose from {', '.join(STUDIES)}.")
    sizes, of_intervals, of_tests = Sizes(), [], []
    for name in STUDIES:
        config = config_of(name)
        keys = {"study": config["title"], "model": config["model"]}
        if name not in chosen:
            of_intervals += kept("intervals.csv", config["title"])
            of_tests += kept("tests.csv", config["title"])
            continue
        if name not in TESTS_ALONE:
            of_intervals += [keys | row for row in coverages(config, OUT / name, sizes.coverage)]
        if config.get("tests"):
            found = sizes_and_powers(config, OUT / name, sizes)
            of_tests += [keys | row for row in found.to_dict("records")]
    intervals, tests = pd.DataFrame(of_intervals), pd.DataFrame(of_tests)
    intervals.to_csv(HERE / "intervals.csv", index=False, float_format="%.4f")
    tests.to_csv(HERE / "tests.csv", index=False, float_format="%.4f")
    tables = [test_table(*each) for each in tests.groupby("study", sort=False)]
    tables += [interval_table(*each) for each in intervals.groupby("study", sort=False)]
    lead = (
        f"Coverage is from {sizes.coverage:,} data sets a design, size from {sizes.size:,} and power "
        f"from {sizes.power:,}. README.md explains the columns."
    )
    summary = overview(intervals, tests)
    title, rest = to_markdown(Page("Calibration scoreboard", [lead, summary, *tables])).split(
        "\n", 1
    )
    picture = "![Coverage of each estimator and size of each test](scoreboard.svg)"
    (HERE / "scoreboard.md").write_text(f"{title}\n\n{picture}\n{rest}", "utf-8")
    draw(intervals, tests)
    print(to_markdown(Page(str(HERE / "scoreboard.md"), [summary])))
    return int(FAILS in {*intervals["verdict"], *tests["verdict"]})


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or STUDIES))
