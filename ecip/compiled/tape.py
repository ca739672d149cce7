"""A tape: the instructions that a rule comes to over a whole sample, and how they are run."""

import weakref
from array import array
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecip.compiled.lane_blocks import aligned_block
from ecip.compiled.lanes import WIDTH
from ecip.compiled.operations import COPY
from ecip.core.arrays import MAX_VALUES, Floats

Kernel = Callable[[NDArray[np.int64], Floats, Floats, int], bool]


class Untraceable(BaseException):
    """Says why a rule cannot go on a tape. No `except Exception` in the rule can swallow it."""


@dataclass(eq=False)
class Value:
    """Holds a register for as long as it lives. A `lasting` value is alike in every period."""

    register: int
    lasting: bool
    serial: int


Operand = Value | NDArray[Any] | float


@dataclass(frozen=True)
class Call:
    """A function that NumPy computes between two instructions, so that it rounds as NumPy does."""

    at: int
    function: Callable[..., Any]
    result: int
    operands: tuple[int | float, ...]  # as in an instruction; a float stands for itself

    def make(self, registers: Floats, constants: Floats) -> None:
        given = [
            o if isinstance(o, float) else constants[~o, :, None] if o < 0 else registers[o]
            for o in self.operands
        ]
        if isinstance(self.function, np.ufunc):
            self.function(*given, out=registers[self.result])
        else:  # a reduction, whose rounding depends on the items' lying side by side
            rows = np.ascontiguousarray(np.swapaxes(given[0], 1, 2))
            registers[self.result] = self.function(rows, axis=-1)[:, None]


@dataclass(frozen=True)
class Tape:
    """`inputs` has the register, the name and the column, if only one, of each array it reads."""

    code: NDArray[np.int64]
    constants: Floats
    calls: tuple[Call, ...]
    inputs: tuple[tuple[int, str, int | None], ...]
    registers: int

    def run(self, kernel: Kernel, inputs: Mapping[str, Floats], result: int) -> Floats | None:
        """Register `result` at the end, candidates × items. None if `kernel` finds a fault."""
        candidates, items = len(next(iter(inputs.values()))), self.constants.shape[1]
        blocks = -(-candidates // WIDTH)
        flat = aligned_block(self.registers * blocks * items)
        registers = flat.reshape(self.registers, blocks, items, WIDTH)
        # Spare lanes repeat the last candidate.
        lanes = np.minimum(np.arange(blocks * WIDTH), candidates - 1).reshape(blocks, WIDTH)
        for register, name, column in self.inputs:
            rows = inputs[name] if column is None else inputs[name][:, column, None]
            registers[register] = rows[lanes].swapaxes(1, 2)
        done = 0
        with np.errstate(all="ignore"):
            for call in self.calls:
                if not kernel(self.code[done : call.at], self.constants, flat, blocks):
                    return None
                call.make(registers, self.constants)
                done = call.at
        if not kernel(self.code[done:], self.constants, flat, blocks):
            return None
        return np.ascontiguousarray(
            registers[result].swapaxes(1, 2).reshape(-1, items)[:candidates]
        )

    def same_as(self, other: "Tape") -> bool:
        return (
            (self.calls, self.inputs) == (other.calls, other.inputs)
            and self.code.tobytes() == other.code.tobytes()
            and self.constants.tobytes() == other.constants.tobytes()
        )


class Recorder:
    """Writes a tape, period by period. The first `reserved` registers are the model's."""

    def __init__(self, items: int, reserved: int) -> None:
        self.items, self.recording = items, True
        self._reserved, self._serials = reserved, count()
        self._code = array("q")
        self._calls: list[Call] = []
        self._constants: dict[bytes, int] = {}
        self._inputs: dict[tuple[str, int | None], Value] = {}
        self._holders: list[weakref.ref[Value]] = []
        self._of_period: list[weakref.ref[Value]] = []
        # What does not change is computed once, and kept while every period asks for it.
        self._known: dict[Hashable, Value] = {}
        self._known_before: dict[Hashable, Value] = {}

    def input(self, name: str, column: int | None = None, register: int | None = None) -> Value:
        """An array with a row a candidate, which `Tape.run` is given."""
        if (name, column) not in self._inputs:
            value = self._new(True, reuse=False) if register is None else self.at(register, True)
            self._inputs[name, column] = value
        return self._inputs[name, column]

    def at(self, register: int, lasting: bool = False) -> Value:
        value = Value(register, lasting, next(self._serials))
        if not lasting:
            self._of_period.append(weakref.ref(value))
        return value

    def compute(self, operation: int | Callable[..., Any], *operands: Operand) -> Value:
        """The result of an instruction, or of a function that is left to NumPy."""
        places = [self._place(operand) for operand in operands]
        key = None
        if all(o.lasting for o in operands if isinstance(o, Value)):
            pairs = zip(operands, places, strict=True)
            key = (operation, *(o.serial if isinstance(o, Value) else p for o, p in pairs))
        result = self._known.get(key) or self._known_before.get(key)
        if result is None:
            result = self._new(lasting=key is not None)
            if isinstance(operation, int):
                self._write(operation, result.register, places)
            else:
                pairs = zip(operands, places, strict=True)
                given = tuple(o if isinstance(o, float) else p for o, p in pairs)
                self._calls.append(Call(len(self._code) // 5, operation, result.register, given))
        if key is not None:
            self._known[key] = result
        return result

    def write(self, operation: int, detail: int = 0, operand: Operand | None = None) -> None:
        """One of the model's own instructions, which reads a register. `detail` is any number."""
        if operand is not None and not isinstance(operand, Value):
            operand = self.compute(COPY, operand)
        self._write(operation, detail, [operand.register if operand else 0])

    def end_period(self) -> None:
        if any(value() for value in self._of_period):
            raise Untraceable("it keeps a period's arrays")
        if len(self._code) + 50 * len(self._calls) + len(self._constants) * self.items > MAX_VALUES:
            raise Untraceable("the sample is too long to record")
        self._of_period, self._known_before, self._known = [], self._known, {}

    def tape(self) -> Tape:
        return Tape(
            np.array(self._code, np.int64).reshape(-1, 5),
            np.frombuffer(b"".join(self._constants)).reshape(-1, self.items),
            tuple(self._calls),
            tuple((value.register, *source) for source, value in self._inputs.items()),
            self._reserved + len(self._holders),
        )

    def _write(self, operation: int, result: int, places: list[int]) -> None:
        self._code.extend((operation, result, *places, *places[:1] * (3 - len(places))))

    def _place(self, operand: Operand) -> int:
        if isinstance(operand, Value):
            return operand.register
        row = np.empty(self.items)
        row[...] = operand
        return ~self._constants.setdefault(row.tobytes(), len(self._constants))

    def _new(self, lasting: bool, reuse: bool = True) -> Value:
        holders = self._holders
        free = next((r for r, held in enumerate(holders) if reuse and not held()), len(holders))
        value = self.at(self._reserved + free, lasting)
        holders[free : free + 1] = [weakref.ref(value)]
        return value
