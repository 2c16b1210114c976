"""What ships with the package."""

import pandas as pd

from simstudy.files.yaml import read_yaml
from simstudy.models import LOCATIONS, find_model
from simstudy.study import shipped


def catalogue() -> pd.DataFrame:
    """The studies, data sets and estimators that ship, as `simstudy list` shows them."""
    configs = {name: read_yaml(path).content for name, path in shipped.studies().items()}
    rows = [("study", name, config["model"], config["title"]) for name, config in configs.items()]
    rows += [("data", name, d.model, d.description) for name, d in shipped.datasets().items()]
    for model in map(find_model, LOCATIONS):
        rows += [
            ("estimator", e.name, model.name, e.description) for e in model.estimating.estimators
        ]
        if model.estimating.from_label:
            rows.append(
                (
                    "estimator",
                    model.estimating.example_label,
                    model.name,
                    "Or any other model label",
                )
            )
    return pd.DataFrame(rows, columns=["kind", "name", "model", "description"])


def new(model: str) -> str:
    """A commented config for a study of this model, to save and edit."""
    return find_model(model).simulating.starter
