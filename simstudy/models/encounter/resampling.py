"""Animals are resampled whole, within each group's cohort of first capture."""

from dataclasses import replace

import numpy as np

from simstudy.core.contracts import Multinomials
from simstudy.core.fits import Fits
from simstudy.models.encounter.data import EncounterBlock
from simstudy.numerics.arrays import Integers, Stack


def multinomials(block: EncounterBlock, _: Fits) -> Multinomials:
    block = block.ordered()
    dataset, (rows, places) = block.dataset, _places(block)
    extents = np.zeros((2, len(block)), np.int64)
    for extent, own in zip(extents, (rows, places), strict=True):
        np.maximum.at(extent, dataset, own + 1)
    expected = np.zeros((len(block), *extents.max(axis=1)))
    expected[dataset, rows, places] = block.histories.counts
    return Multinomials(expected, extents.prod(axis=0))


def rebuild(block: EncounterBlock, counts: Stack) -> EncounterBlock:
    block, samples = block.ordered(), counts.shape[-1]
    rows, places = _places(block)
    source, starts = block.rows_of(np.arange(len(block)).repeat(samples // len(block)))
    drawn = counts[rows[source], places[source], np.arange(samples).repeat(np.diff(starts))]
    histories = replace(block.histories.rows(source), counts=drawn.astype(np.int64))
    return EncounterBlock(histories, starts)


def _places(block: EncounterBlock) -> tuple[Integers, Integers]:
    """In an ordered block: each history's row, which is its cohort, and its place in that row."""
    own, dataset = block.histories, block.dataset
    cohorts = (dataset * len(own.groups) + own.group) * own.occasions + own.first
    _, firsts, rows = np.unique(cohorts, return_index=True, return_inverse=True)
    return rows - rows[block.starts[dataset]], np.arange(len(rows)) - firsts[rows]
