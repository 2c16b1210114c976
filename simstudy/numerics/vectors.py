"""Arithmetic on short rows of numbers, as single vector operations.

A loop over so few numbers spends most of its time in the checks that the compiler puts before it.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 16


@intrinsic  # type: ignore[untyped-decorator]
def set_to_sum(_: Any, rows: Any, target: Any, weights: Any, sources: Any) -> Any:
    """For kernels: rows[target] = weights[0] * rows[sources[0]] + weights[1] * rows[sources[1]] ...

    `rows` is a C-contiguous array of floats, WIDTH wide. `weights` and `sources` are tuples of
    floats and of integers. Nothing is checked.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, position = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(32)
        start = context.make_array(rows)(context, builder, arguments[0]).data

        def row(at: Any) -> Any:
            return builder.bitcast(
                builder.gep(start, [builder.mul(at, at.type(WIDTH))]), vector.as_pointer()
            )

        total = None
        for term in range(len(weights)):
            weight, source = (builder.extract_value(own, term) for own in arguments[2:])
            first = builder.insert_element(vector(ir.Undefined), weight, position(0))
            repeated = builder.shuffle_vector(first, first, ir.VectorType(position, WIDTH)(None))
            product = builder.fmul(repeated, builder.load(row(source), align=8))
            total = product if total is None else builder.fadd(total, product)
        builder.store(total, row(arguments[1]), align=8)
        return context.get_dummy_value()

    return types.void(rows, types.int64, weights, sources), build
