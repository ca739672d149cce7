"""A bundle: named arrays that a kernel reaches through a single address.

numba takes a microsecond to unpack a few arrays, and counts references to each as it is passed on.
A kernel that is called once a period, with fifty arrays, can afford neither. So a bundle keeps a
table of addresses, and in compiled code `bundle.name` reads that table. No index is checked.

Compiled code sees one period and one block of candidates at a time; `view` chooses them.
"""

import inspect
import operator
from array import array
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from ecip.compiled.lane_blocks import aligned_block
from ecip.compiled.lanes import LANES, WIDTH
from ecip.core.arrays import Floats

# The kinds of field. An array with two axes has a row for each period, or one row for all.
Count = Annotated[int, "int64"]
Numbers = Annotated[Any, "float64*"]
Numbering = Annotated[Any, "int64*"]
ByCandidate = Annotated[Any, "lanes*"]  # items × candidates; `field[item]` gives or takes lanes

_INT = ir.IntType(64)


class Bundle:
    """Subclass it, and annotate each field with its kind."""

    WIDTH = WIDTH  # candidates in a block
    fields: ClassVar[dict[str, tuple[int, str]]]  # each one's place in the table, and its kind

    def __init_subclass__(cls) -> None:
        hints = inspect.get_annotations(cls).items()
        cls.fields = {name: (2 * k, hint.__metadata__[0]) for k, (name, hint) in enumerate(hints)}

    def __init__(self) -> None:
        self._table = array("q", bytes(16 * len(self.fields)))  # each field's address and stride
        self.address = self._table.buffer_info()[0]

    def copy(self) -> Self:
        """A bundle of the same arrays, to which others can be bound."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _table=self._table[:])
        other.address = other._table.buffer_info()[0]
        return other

    def __reduce__(self) -> Any:
        raise TypeError("a bundle holds addresses, which mean nothing in a copy")

    def bind(self, **values: Any) -> None:
        """Set counts and shared arrays. The bundle keeps the arrays alive."""
        for name, value in values.items():
            slot, kind = self.fields[name]
            if kind == "int64":
                self._table[slot] = value = int(value)
            else:
                value = np.ascontiguousarray(value, dtype=kind.rstrip("*"))
                by_period = value.ndim == 2 and len(value) > 1
                self._table[slot] = value.ctypes.data
                self._table[slot + 1] = value.strides[0] if by_period else 0
            setattr(self, name, value)

    def allocate(self, candidates: int, items: Mapping[str, int]) -> Floats:
        """Give those fields that many rows of zeros, one after another in the array returned."""
        # With an odd number of blocks a row, a block's rows spread over the whole cache.
        blocks = -(-candidates // WIDTH) | 1
        rows = aligned_block(sum(items.values()) * blocks).reshape(-1, blocks * WIDTH)
        table, wanted, address, start = self._table, rows[:, :candidates], rows.ctypes.data, 0
        stride = 8 * blocks * WIDTH
        for name, count in items.items():
            slot, _ = self.fields[name]
            table[slot], table[slot + 1] = address + start * stride, stride
            setattr(self, name, wanted[start : start + count])
            start += count
        return rows


def viewer(cls: type[Bundle]) -> Any:
    """Makes `view(address, period, first)`, by which compiled code opens a bundle of that class.

    `first` is the block's first candidate. The view also has the fields `period` and `first`.
    """
    kind = _ViewType(cls.__qualname__, cls.fields)

    @intrinsic
    def view(typing: Any, address: Any, period: Any, first: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return cgutils.make_anonymous_struct(builder, values)

        return kind(types.int64, types.int64, types.int64), emit

    return view


class _ViewType(types.Type):
    def __init__(self, name: str, fields: dict[str, tuple[int, str]]) -> None:
        super().__init__(f"ecip.{name}")
        self.fields = fields


class _RowsType(types.Type):
    """A field by candidate, as the address of the block in its first row, and the stride."""


_ROWS = _RowsType("ecip.rows")
_TYPES = {
    "int64": types.int64,
    "float64*": types.CPointer(types.float64),
    "int64*": types.CPointer(types.int64),
    "lanes*": _ROWS,
}


@register_model(_ViewType)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, kind: _ViewType) -> None:
        members = [(name, types.int64) for name in ("table", "period", "first")]
        super().__init__(manager, kind, members)


@register_model(_RowsType)
class _RowsModel(models.StructModel):
    def __init__(self, manager: Any, kind: _RowsType) -> None:
        super().__init__(manager, kind, [("address", types.int64), ("stride", types.int64)])


@infer_getattr
class _ViewAttributes(AttributeTemplate):
    key = _ViewType

    def generic_resolve(self, view: _ViewType, name: str) -> Any:
        if name in ("period", "first"):
            return types.int64
        return _TYPES[view.fields[name][1]] if name in view.fields else None


@lower_getattr_generic(_ViewType)
def _field(context: Any, builder: Any, view: _ViewType, value: Any, name: str) -> Any:
    table, period, first = cgutils.unpack_tuple(builder, value, 3)
    if name in ("period", "first"):
        return period if name == "period" else first
    slot, kind = view.fields[name]

    def entry(column: int) -> Any:
        place = builder.add(table, _INT(8 * (slot + column)))
        loaded = builder.load(builder.inttoptr(place, _INT.as_pointer()), typ=_INT)
        # No kernel changes the table, so LLVM may read it once for a whole loop.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    if kind == "int64":
        return entry(0)
    if kind == "lanes*":
        address = builder.add(entry(0), builder.mul(first, _INT(8)))
        return cgutils.make_anonymous_struct(builder, [address, entry(1)])
    address = builder.add(entry(0), builder.mul(period, entry(1)))
    return builder.inttoptr(address, context.get_value_type(_TYPES[kind]))


def _row_pointer(builder: Any, rows: Any, item: Any) -> Any:
    address, stride = cgutils.unpack_tuple(builder, rows, 2)
    place = builder.add(address, builder.mul(item, stride))
    return builder.inttoptr(place, LANES.llvm_type.as_pointer())


@type_callable(operator.getitem)
def _type_reading(context: Any) -> Any:
    return lambda rows, item: LANES if rows == _ROWS else None


@type_callable(operator.setitem)
def _type_writing(context: Any) -> Any:
    return lambda rows, item, lanes: types.none if (rows, lanes) == (_ROWS, LANES) else None


@lower_builtin(operator.getitem, _RowsType, types.Integer)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_row_pointer(builder, *values), align=8, typ=LANES.llvm_type)


@lower_builtin(operator.setitem, _RowsType, types.Integer, LANES)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _row_pointer(builder, *values[:2]), align=8)
    return context.get_dummy_value()
