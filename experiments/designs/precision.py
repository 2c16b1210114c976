"""How far a design's answer is from the true smallest size, over many seeds."""

import math
import tempfile
from statistics import NormalDist, median

import yaml

import simstudy
from simstudy.files.yaml import Document
from simstudy.planning.advice import advise
from simstudy.planning.evaluation import Simulator
from simstudy.planning.loading import load_brief
from simstudy.planning.search import Precision, Search
from simstudy.planning.study_config import study_config
from simstudy.simulation.workers import Workers

SEEDS, REFERENCE = range(1, 21), 400_000
DUCKS = {"survival": 0.6, "recovery": 0.07}
DESIGNS = {
    "brownie, a CV": {
        "model": "recovery",
        "scenario": DUCKS | {"years": 5},
        "target": {"cv": 0.05},
    },
    "brownie, a power": {
        "model": "recovery",
        "scenario": DUCKS | {"years": 7},
        "target": {"change": -0.1, "from_year": 4, "power": 0.8},
    },
    "m2, a CV": {
        "model": "recovery",
        "scenario": DUCKS | {"years": 6},
        "estimator": "m2",
        "target": {"cv": 0.06},
    },
    "Phi(t)p(.), a CV": {
        "model": "recapture",
        "scenario": {"years": 6, "survival": 0.7, "capture": 0.4},
        "target": {"cv": 0.03},
    },
}


def answer(config: dict, seed: int) -> float:
    brief = load_brief(Document(config | {"seed": seed}, "design"))
    return Search(Simulator(Workers()), brief, {}).needed(Precision.of(brief)).value


def true_size(config: dict, near: int) -> tuple[float, float]:
    """With its SE: from a long study of about that size, bird by bird, and the square-root law."""
    given = config | {"vary": "none", "scenario": config["scenario"] | {"banded": near}}
    advice = advise(load_brief(Document(given | {"replicates": 100}, "design")))
    study = yaml.safe_load(study_config(advice))
    study["trials"].pop("no change", None)
    with tempfile.TemporaryDirectory() as folder:
        summary = simstudy.run(study, folder, replicates=REFERENCE, progress=False).summary
    target = config["target"]
    if "power" in target:
        power = summary.query("measure == 'rejection'").iloc[0]
        z = [
            NormalDist().inv_cdf(0.95) + NormalDist().inv_cdf(p)
            for p in (target["power"], power.value, power.value + power.mcse)
        ]
        return near * (z[0] / z[1]) ** 2, 2 * near * math.log(z[2] / z[1])
    own = summary[summary["parameter"] == (study["derived"] or ["S"])[0]].set_index("measure")
    cv = own.loc["sd", "value"] / own.loc["truth", "value"]
    return near * (cv / target["cv"]) ** 2, 2 * near * own.loc["sd", "mcse"] / own.loc[
        "sd", "value"
    ]


if __name__ == "__main__":
    for name, config in DESIGNS.items():
        answers = [answer(config, seed) for seed in SEEDS]
        truth, error = true_size(config, round(median(answers)))
        worst = max(abs(own / truth - 1) for own in answers)
        print(
            f"{name}: {min(answers)} to {max(answers)} birds over {len(SEEDS)} seeds, against "
            f"{truth:.0f} (SE {error:.1f}); at worst {worst:.1%} off."
        )
