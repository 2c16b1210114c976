"""Names for the array types in signatures."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.uint8]

Stack = NDArray[np.int32]
"""Counts of many data sets, as [row, cell, data set]. Loops over the last axis vectorise."""
