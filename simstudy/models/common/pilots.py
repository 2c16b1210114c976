"""A scenario of marked animals, from a pilot study."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.errors import InputError
from simstudy.core.estimates import OK
from simstudy.core.planning import Pilot, Settings
from simstudy.inference.random_years import MEAN, SIGMA, random_years
from simstudy.numerics.arrays import Integers


def marked_pilot(
    data: Any,
    marked: Integers,
    constant: Estimator[Any],
    yearly: Estimator[Any],
    keys: Mapping[str, str],
) -> Pilot:
    """The numbers marked, by [group, year], become `ongoing`. `keys` has each rate's in a scenario."""
    young = np.array([group.young for group in data.groups])
    if young.all():
        raise InputError("has no adults. Give the rates in the scenario instead.")
    young_names = {"young", *(group.name for group in data.groups if group.young)}
    found = constant.fit(data)
    for parameter, value, status in zip(
        found.parameters, found.estimate, found.status, strict=True
    ):
        if np.isnan(value) or (status != OK and parameter.name != "F"):
            raise InputError(
                f"gives no sound estimate of {parameter.name} ({status}). Give the rates instead."
            )
    paths = tuple(
        ("young", keys[own.name]) if own.group in young_names else (keys[own.name],)
        for own in found.parameters
    )
    cohorts = {
        "banded": marked[~young].sum(axis=0).tolist(),
        "young": marked[young].sum(axis=0).tolist(),
    }

    def settings(values: Sequence[float]) -> Settings:
        made: Settings = {"years": marked.shape[1], "ongoing": cohorts}
        for (*within, key), value in zip(paths, values, strict=True):
            own = made.setdefault(within[0], {}) if within else made
            own[key] = float(f"{value:.3g}")
        return made

    return Pilot(found, paths, settings, _year_sd(data, yearly, young_names))


def _year_sd(
    data: Any, yearly: Estimator[Any], young: Container[str | None]
) -> tuple[float, float, float] | None:
    """Of the adults, by variance components."""
    block = data.block()
    found = random_years("", (), block, yearly.fit_block(block))[0]
    rows = {own.name: at for at, own in enumerate(found.parameters) if own.group not in young}
    if MEAN not in rows or not 0 < (mean := found.estimate[rows[MEAN]]) < 1:
        return None
    sd, lower, upper = (
        round(float(own[rows[SIGMA]] / (mean * (1 - mean))), 3)
        for own in (found.estimate, found.lower, found.upper)
    )
    return sd, lower, upper
