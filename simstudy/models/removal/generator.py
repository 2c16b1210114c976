"""Each animal's fate, pass by pass."""

import numpy as np

from simstudy.core.contracts import Draw
from simstudy.core.estimates import Parameter
from simstudy.core.truth import Truth
from simstudy.models.removal.data import Removals
from simstudy.models.removal.links import LINKS, LOGISTIC, MULTIPLICATIVE, POISSON
from simstudy.models.removal.scenario import RemovalScenario
from simstudy.numerics.arrays import Floats
from simstudy.numerics.compile import kernel
from simstudy.numerics.streams import State, fill_uniforms, state_from, uniform_room


def generate(scenario: RemovalScenario, rng: np.random.Generator) -> Draw[Removals]:
    """One data set. The true p is the mean chance of capture on the first pass."""
    catch, mean_chance, cv = remove(
        scenario.catchabilities(rng),
        scenario.efforts,
        LINKS.index(scenario.link),
        scenario.effort_slope,
        state_from(rng),
    )
    data = Removals(catch, scenario.efforts)
    truth = {Parameter("N"): scenario.population, Parameter("p"): mean_chance, Parameter("cv"): cv}
    return Draw(data, Truth(truth), {Parameter("removed"): data.removed})


@kernel
def remove(
    catchability: Floats, effort: Floats, link: int, slope: float, state: State
) -> tuple[Floats, float, float]:
    """The catches, the mean first-pass chance, and the CV of catchability.

    A logistic catchability has no natural zero, so there the CV is that of the first-pass chance.
    """
    present = catchability.copy()
    left = len(present)
    first = np.empty(left)
    for animal in range(left):
        first[animal] = _chance(present[animal], effort[0], link, slope)
    cv = _cv(first if link == LOGISTIC else catchability)
    catch, fates = np.zeros(len(effort)), uniform_room(left)
    for sample in range(len(effort)):
        fill_uniforms(fates, left, state)
        escaped = 0
        for animal in range(left):
            own = present[animal]
            present[escaped] = own
            escaped += fates[animal] >= _chance(own, effort[sample], link, slope)
        catch[sample], left = left - escaped, escaped
    return catch, first.sum() / len(first), cv


@kernel
def _chance(catchability: float, effort: float, link: int, slope: float) -> float:
    if link == MULTIPLICATIVE:
        return min(catchability * effort, 1.0)
    if link == POISSON:
        return float(-np.expm1(-catchability * effort))
    return float(1 / (1 + np.exp(-catchability - slope * effort)))


@kernel
def _cv(values: Floats) -> float:
    first = second = 0.0
    for value in values:
        first += (value - values[0]) / len(values)
        second += (value - values[0]) ** 2 / len(values)
    return float(np.sqrt(max(second - first**2, 0.0)) / (values[0] + first)) if second else 0.0
