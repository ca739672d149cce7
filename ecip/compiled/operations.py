"""The elementwise instructions of a tape, and the part of a kernel that carries them out.

An instruction is a row: operation, result, and three operands. A *register* holds a row of lanes
for each item. An operand below zero is row `~operand` of the constants. Truth is 1 or 0.
"""

from collections.abc import Callable

import numpy as np
from numba import types
from numpy.typing import NDArray

from ecip.compiled.compiling import step
from ecip.compiled.lanes import Lanes, absolute, larger, load, smaller, splat, sqrt, store, where
from ecip.core.arrays import Floats

INSTRUCTIONS = types.Array(types.int64, 2, "C", readonly=True)

ADD, SUBTRACT, MULTIPLY, DIVIDE, MAXIMUM, MINIMUM, ABSOLUTE, SQRT = range(8)
LESS, LESS_EQUAL, EQUAL, WHERE, COPY = range(8, 13)
FIRST_FREE = 13  # a model numbers its own operations from here


@step
def carry_out(
    code: NDArray[np.int64], at: int, constants: Floats, registers: Floats, start: int, size: int
) -> None:
    """Instruction `at`, for one block. Register r begins at row `start + r * size`."""
    operation, result = code[at, 0], start + code[at, 1] * size
    first, second, third = code[at, 2], code[at, 3], code[at, 4]
    zero, one = splat(0.0), splat(1.0)

    def read(operand: int, i: int) -> Lanes:
        if operand < 0:
            return splat(constants[~operand, i])
        return load(registers, start + operand * size + i)

    def each(function: Callable[[Lanes, Lanes], Lanes]) -> None:
        for i in range(constants.shape[1]):
            store(registers, result + i, function(read(first, i), read(second, i)))

    if operation == ADD:
        each(lambda a, b: a + b)
    elif operation == SUBTRACT:
        each(lambda a, b: a - b)
    elif operation == MULTIPLY:
        each(lambda a, b: a * b)
    elif operation == DIVIDE:
        each(lambda a, b: a / b)
    elif operation == MAXIMUM:
        each(lambda a, b: where(a == a, larger(a, b), a))  # either side's NaN is kept, as in NumPy
    elif operation == MINIMUM:
        each(lambda a, b: where(a == a, smaller(a, b), a))
    elif operation == ABSOLUTE:
        each(lambda a, _: absolute(a))
    elif operation == SQRT:
        each(lambda a, _: sqrt(a))
    elif operation == LESS:
        each(lambda a, b: where(a < b, one, zero))
    elif operation == LESS_EQUAL:
        each(lambda a, b: where(a <= b, one, zero))
    elif operation == EQUAL:
        each(lambda a, b: where(a == b, one, zero))
    elif operation == COPY:
        each(lambda a, _: a)
    else:
        for i in range(constants.shape[1]):
            chosen = where(read(first, i) == zero, read(third, i), read(second, i))
            store(registers, result + i, chosen)
