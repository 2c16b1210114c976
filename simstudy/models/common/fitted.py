"""A fitted model of marked animals, taken as the truth."""

from collections.abc import Callable, Sequence

import numpy as np

from simstudy.core.contracts import NoWorldError
from simstudy.core.estimates import CONFOUNDED, Cells, Estimates, Parameter
from simstudy.core.groups import Group
from simstudy.likelihood.solution import Solution
from simstudy.models.common.truth import cells_of, groups_of


def solution_of(found: Estimates) -> Solution:
    solution: Solution | None = found.solution
    if solution is None:
        raise NoWorldError(f"the model to simulate from cannot be fitted: {found.status[0]}")
    return solution


def fitted_truth(
    found: Estimates, groups: Sequence[Group], span: int
) -> Callable[[Parameter], float]:
    """The value of any estimator's parameter: the mean of the fitted rates over its cells."""
    own = dict(zip(found.parameters, found.estimate.tolist(), strict=True))
    confounded = {
        p for p, status in zip(found.parameters, found.status, strict=True) if status == CONFOUNDED
    }

    def cells(parameter: Parameter) -> Cells:
        return cells_of(parameter, groups_of(parameter, groups), span, int(parameter.name == "p"))

    rates = {(each.name, cell): each for each in own for cell in cells(each).members}

    def truth(parameter: Parameter) -> float:
        if parameter in own:
            return float(own[parameter])
        keys = ((parameter.name, cell) for cell in sorted(cells(parameter).members))
        parts = [rates[key] for key in keys if key in rates]
        values = [own[part] for part in parts if parameter.index or part not in confounded]
        return float(np.mean(values)) if values else np.nan

    return truth
