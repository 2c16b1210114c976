"""Arrow columns, made from buffers because `pyarrow.array` would load pandas in every worker."""

from collections.abc import Mapping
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


def table(columns: Mapping[str, pa.Array]) -> pa.Table:
    """Only `index` may be null. Saying so halves the time to write and read the rest."""
    fields = [pa.field(name, own.type, nullable=name == "index") for name, own in columns.items()]
    return pa.Table.from_arrays(list(columns.values()), schema=pa.schema(fields))


def decoded(column: pa.ChunkedArray) -> Texts:
    """A column of texts that was read with its dictionary."""
    coded = (
        column.chunk(0) if column.num_chunks == 1 else column.unify_dictionaries().combine_chunks()
    )
    return Texts(coded.indices.to_numpy(), tuple(coded.dictionary.to_pylist()))


def _bits(flags: Any) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))
