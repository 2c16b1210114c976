"""Arrow columns, made from buffers because `pyarrow.array` would load pandas in every worker."""

from typing import Any

import numpy as np
import pyarrow as pa

from simstudy.core.texts import Texts


def numbers(values: Any, present: Any = None) -> pa.Array:
    """A NumPy vector of numbers or flags, null wherever `present` is False."""
    valid = None if present is None else _bits(present)
    content = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, content])


def texts(values: Texts) -> pa.Array:
    """With each distinct text stored once."""
    encoded = [text.encode() for text in values.words]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    distinct = pa.Array.from_buffers(pa.string(), len(encoded), buffers)
    codes = numbers(values.codes.astype(np.int32, copy=False))
    return pa.DictionaryArray.from_arrays(codes, distinct, safe=False)


def _bits(flags: Any) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))
