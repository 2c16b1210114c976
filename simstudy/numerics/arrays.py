"""Names for the array types in signatures, and a sum that rounds alike in any block."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.uint8]

Stack = NDArray[np.int32]
"""Counts of many data sets, as [row, cell, data set]. Loops over the last axis vectorise."""


def ordered_sum(terms: Floats) -> Floats:
    """Over the first axis, term by term. NumPy's own sum pairs the terms up if the other axes have
    one element, so a data set's result would depend on the length of its block."""
    total = np.zeros(terms.shape[1:])
    for term in terms:
        total += term
    return total
