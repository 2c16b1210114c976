"""Finding the few kinds among many data sets, so that Python runs once for each kind."""

from typing import Any

import numpy as np

from simstudy.numerics.arrays import Integers


def kinds(*features: Any) -> tuple[Integers, Integers]:
    """The first data set of each kind, in order, and each data set's kind.

    Each feature is an array of flags or whole numbers whose last axis is the data set.
    """
    datasets = features[0].shape[-1]
    if datasets == 1:
        return np.zeros(1, np.int64), np.zeros(1, np.int64)
    rows = np.vstack([np.reshape(feature, (-1, datasets)) for feature in features])
    varied = rows[(rows != rows[:, :1]).any(axis=1)]
    if not len(varied):
        return np.zeros(1, np.int64), np.zeros(datasets, np.int64)
    if len(varied) == 1:
        keys = varied[0]
    else:
        packed = np.packbits(varied, axis=0) if varied.dtype == bool else varied
        keys = np.ascontiguousarray(packed.T).view(f"V{len(packed) * packed.itemsize}").ravel()
    _, firsts, kind = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[kind]
