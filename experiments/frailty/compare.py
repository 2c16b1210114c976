"""Run the comparison, and write comparison.csv, tables.md and comparison.svg beside this file."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import yaml

import simstudy

HERE = Path(__file__).parent
PAPER = HERE.parents[1] / "configs/lee2004"
SETS = {
    "Table 2": PAPER / "table2.yaml",
    "Table 4": PAPER / "table4.yaml",
    "Unseen": HERE / "unseen.yaml",
    "Table 5": PAPER / "table5.yaml",
    "Table 6": PAPER / "table6.yaml",
    "Hostile": HERE / "hostile.yaml",
    "Direct recovery": HERE / "direct.yaml",
    "Random years": HERE / "random-years.yaml",
}
CLASSIC = ["brownie", "lee-huang-ou"]
MODELS = ["m2", "m0"]
SHRUNK = "random(m1)"
ESTIMATORS = [*CLASSIC, "rule", "frailty", SHRUNK, *MODELS]
COLOURS = ["#0072b2", "#e69f00", "#999999", "#009e73", "#d55e00", "#cc79a7"]
HETEROGENEITY = "heterogeneity, by frailty"
RUN = {"replicates": 2000, "bootstrap": 1000, "seed": 2}  # frailty was tuned on another seed


def replicates(path: Path) -> pd.DataFrame:
    """With the p of frailty's test beside each row. Confounded estimates are left out."""
    config = yaml.safe_load(path.read_text()) | {"table": None, "published": None}
    config |= {
        "estimators": [*CLASSIC, "frailty", SHRUNK, *MODELS],
        "no_bootstrap": MODELS,
        "tests": [HETEROGENEITY],
    }
    results = simstudy.run(config, f"results/experiments/frailty/{path.stem}", **RUN)
    keys = ["trial", "estimator", "replicate", "parameter", "index"]
    rows = pd.read_parquet(
        results.folder / "replicates",
        columns=[*keys, "estimate", "lower", "upper", "truth"],
        filters=[
            ("parameter", "in", ["S", "cv"]),
            ("status", "!=", "confounded with another parameter"),
        ],
    )
    return rows.merge(
        pd.read_parquet(results.folder / "tests", columns=["trial", "replicate", "p"])
    )


def scores(rows: pd.DataFrame) -> dict[str, float]:
    """One trial's measures, pooled over years. The rule takes lee-huang-ou above a CV of 0.4."""
    cv = rows.query("parameter == 'cv' and estimator == 'lee-huang-ou'").set_index("replicate")
    survival = rows.query("parameter == 'S'")
    own = dict(iter(survival.groupby("estimator")))
    chosen = np.where(survival["replicate"].map(cv["estimate"]) > 0.4, CLASSIC[1], CLASSIC[0])
    own["rule"] = survival[survival["estimator"] == chosen]
    yearly = own["brownie"][["replicate", "index", "truth"]]  # which m2's one value must answer for
    own["m2"] = own["m2"].drop(columns=["index", "truth"]).merge(yearly)
    found, by_year = (
        {"cv": cv["truth"].iloc[0], "finds heterogeneity": 100 * (cv["p"] <= 0.05).mean()},
        {},
    )
    for name in ESTIMATORS:
        fitted = own[name].dropna(subset="estimate")
        squared = (fitted["estimate"] - fitted["truth"]) ** 2
        covered = fitted["truth"].between(fitted["lower"], fitted["upper"])
        by_year[name] = np.sqrt(squared.groupby(fitted["index"]).mean())
        found[f"rmse {name}"] = np.sqrt(squared.mean())
        found[f"coverage {name}"] = 100 * covered.mean()
        found[f"failed {name}"] = 100 * (1 - len(fitted) / len(own[name]))
    found["ratio"] = found["rmse frailty"] / min(found[f"rmse {name}"] for name in CLASSIC)
    found["over shrunk"] = found["rmse frailty"] / found[f"rmse {SHRUNK}"]
    found["worst year"] = (by_year["frailty"] / np.minimum(*map(by_year.get, CLASSIC))).max()
    return found


def tables(scored: pd.DataFrame) -> str:
    def table(title: str, heading: str, groups: pd.api.typing.DataFrameGroupBy) -> list[str]:
        def span(values: pd.Series, digits: int) -> str:
            ends = (f"{end:.{digits}f}" for end in (values.min(), values.max()))
            return " to ".join(dict.fromkeys(ends))

        columns = [f"{what} {name}" for what in ("RMSE", "Cover") for name in ESTIMATORS]
        lines = [
            [heading, "Ratio", "Over shrunk", "Worst year", "Finds", *columns],
            ["---", *["---:"] * (4 + len(columns))],
        ]
        for key, own in groups:
            cells = [
                str(key),
                span(own["ratio"], 2),
                span(own["over shrunk"], 2),
                f"{own['worst year'].max():.2f}",
                span(own["finds heterogeneity"], 0),
            ]
            cells += [f"{own[f'rmse {name}'].mean():.3f}" for name in ESTIMATORS]
            lines.append(cells + [span(own[f"coverage {name}"], 1) for name in ESTIMATORS])
        return [f"## {title}", "", *(f"| {' | '.join(line)} |" for line in lines), ""]

    lines = [
        "# The comparison in full",
        "",
        "Ratio is the RMSE of `frailty` over that of the better of `brownie` and `lee-huang-ou`,",
        "pooled over years. Worst year is the largest such ratio in one year. Cover is the percentage",
        "of 95% intervals that held the truth. A set's RMSE is the mean over its trials. Finds is the",
        "percentage in which `frailty`'s test finds heterogeneity at 5%. `m2`'s one survival is scored",
        "against each year's truth, and `m0` without its last year, which it cannot estimate.",
        f"Over shrunk is the RMSE of `frailty` over that of `{SHRUNK}`.",
        "",
        *table("By set", "Set", scored.groupby("set", sort=False)),
    ]
    for name in list(SETS)[1:]:
        lines += table(name, "Trial", scored[scored["set"] == name].groupby("trial"))
    return "\n".join(lines)


def draw(scored: pd.DataFrame) -> None:
    plt.rcParams.update({"svg.hashsalt": "", "axes.spines.top": False, "axes.spines.right": False})
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    for name, colour, marker in zip(ESTIMATORS[:-1], COLOURS, "osx^Dv", strict=True):
        style = {"s": 16, "color": colour, "marker": marker, "alpha": 0.8}
        label = "the paper's rule" if name == "rule" else name
        left.scatter(scored["cv"], scored[f"rmse {name}"], label=label, **style)
        right.scatter(scored["cv"], scored[f"coverage {name}"], **style)
    right.axhspan(93, 97, color="0.92", zorder=0)
    left.set(ylabel="RMSE of annual survival", ylim=(0, None))
    right.set(ylabel="Coverage of 95% intervals (%)")
    for panel in (left, right):
        panel.set_xlabel("CV of survival among birds")
    figure.legend(loc="outside upper center", ncols=6, frameon=False)
    figure.savefig(HERE / "comparison.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    scored = pd.DataFrame(
        {"set": name, "trial": trial, **scores(rows)}
        for name, path in SETS.items()
        for trial, rows in replicates(path).groupby("trial")
    )
    scored.to_csv(HERE / "comparison.csv", index=False, float_format="%.4f")
    (HERE / "tables.md").write_text(tables(scored))
    draw(scored[scored["set"].isin(["Table 2", "Table 4"])])
