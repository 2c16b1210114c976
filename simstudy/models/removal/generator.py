"""Each animal's fate, pass by pass."""

import numpy as np

from simstudy.core.contracts import Draws
from simstudy.core.estimates import Parameter
from simstudy.core.truth import Truth
from simstudy.models.removal.data import RemovalBlock
from simstudy.models.removal.links import LINKS, LOGISTIC, MULTIPLICATIVE, POISSON
from simstudy.models.removal.scenario import RemovalScenario
from simstudy.numerics.arrays import Floats
from simstudy.numerics.compile import kernel
from simstudy.numerics.streams import LANES, Streams, fill_bits, fill_uniforms


def generate(scenario: RemovalScenario, streams: Streams) -> Draws[RemovalBlock]:
    """The true p is the mean chance of capture on the first pass."""
    datasets, effort, link = len(streams), scenario.efforts, LINKS.index(scenario.link)
    catch, chance, cv = np.empty((datasets, len(effort))), np.empty(datasets), np.empty(datasets)
    for some, catchabilities in scenario.catchabilities(streams):
        capture = (catchabilities, effort, link, scenario.effort_slope)
        chance[some], cv[some] = _describe(*capture)
        remove(*capture, streams[some], catch[some])
    block = RemovalBlock(catch, catch, np.tile(effort, (datasets, 1)))
    size = np.full(datasets, float(scenario.population))
    truth = Truth(datasets, {Parameter("N"): size, Parameter("p"): chance, Parameter("cv"): cv})
    return Draws(block, truth, {Parameter("removed"): block.removed})


@kernel
def remove(
    catchabilities: Floats, effort: Floats, link: int, slope: float, streams: Streams, catch: Floats
) -> None:
    """Fill in the catches of each stream's data set."""
    animals = catchabilities.shape[1]
    present, fates, state = (
        np.empty(animals),
        np.empty(animals + LANES),
        np.empty(4 * LANES, np.uint64),
    )
    for dataset in range(len(streams)):
        fill_bits(streams[dataset], state)
        left, row = animals, dataset % len(catchabilities)
        for animal in range(animals):
            present[animal] = catchabilities[row, animal]
        for sample in range(len(effort)):
            fill_uniforms(fates, left, state)
            escaped, previous, chance = 0, np.nan, np.nan
            for animal in range(left):
                present[np.uint64(escaped)] = own = present[animal]
                if link == MULTIPLICATIVE or own != previous:  # the other links are slow
                    previous, chance = own, _chance(own, effort[sample], link, slope)
                escaped += fates[animal] >= chance
            catch[dataset, sample], left = left - escaped, escaped


@kernel
def _describe(
    catchabilities: Floats, effort: Floats, link: int, slope: float
) -> tuple[Floats, Floats]:
    """For each row: the mean first-pass chance, and the CV of catchability.

    A logistic catchability has no natural zero, so there the CV is that of the first-pass chance.
    """
    rows, animals = catchabilities.shape
    means, cvs, first = np.empty(rows), np.empty(rows), np.empty(animals)
    for row in range(rows):
        total = 0.0
        for animal in range(animals):
            first[animal] = _chance(catchabilities[row, animal], effort[0], link, slope)
            total += first[animal]
        means[row] = total / animals
        cvs[row] = _cv(first if link == LOGISTIC else catchabilities[row])
    return means, cvs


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
