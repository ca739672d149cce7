"""`Lanes`: WIDTH floats, one a candidate, that compiled code treats as one number.

numba does not vectorise a search whose length depends on the data. This type maps straight to an
LLVM vector, which LLVM lowers to whatever the processor has. Lanes never mix, so a candidate's
result is the same in any batch. Kernels use `+ - * /`, comparisons and the functions below.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# Two vector registers: enough to hide latency, while a search's state still fits the processor.
WIDTH = 16 if "+avx512f" in get_host_cpu_features() else 8
Lanes = Any  # exists in compiled code only

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _VectorType(types.Type):
    def __init__(self, name: str, element: Any) -> None:
        super().__init__(name)
        self.llvm_type = ir.VectorType(element, WIDTH)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm_type)


LANES = _VectorType("ecip.lanes", ir.DoubleType())
_MASK = _VectorType("ecip.mask", ir.IntType(1))


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    start = builder.gep(data, [builder.mul(values[1], values[1].type(WIDTH))])
    return builder.bitcast(start, _VECTOR.as_pointer())


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@intrinsic
def load(typing: Any, block: Any, row: Any) -> Any:
    """One row of a C-contiguous array that is WIDTH wide."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=8, typ=_VECTOR)

    return LANES(block, types.intp), emit


@intrinsic
def store(typing: Any, block: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _row_pointer(context, builder, signature, values), align=8)

    return types.void(block, types.intp, LANES), emit


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """The same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(builder, values[0])

    return LANES(types.float64), emit


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*values)

    return LANES(_MASK, LANES, LANES), emit


@intrinsic
def in_any_lane(typing: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(_MASK), emit


def _define(function: Callable[..., Any], result: Any, build: Callable[..., Any]) -> None:
    """Give `function` a meaning for lanes. Beside lanes, a float stands for itself in each."""
    pairs = [(LANES, LANES), (LANES, types.float64), (types.float64, LANES)]

    @type_callable(function)
    def typing(context: Any) -> Any:
        return lambda left, right: result if (left, right) in pairs else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *(v if v.type == _VECTOR else _spread(builder, v) for v in values))

    for pair in pairs:
        lower_builtin(function, *pair)(emit)


def _compare(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _pick(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _unary(name: str) -> Any:
    @intrinsic
    def apply(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind, full_name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{WIDTH}f64"
            return builder.call(get_or_insert_function(builder.module, kind, full_name), values)

        return LANES(LANES), emit

    return apply


sqrt, rint, ceil, absolute = map(_unary, ("sqrt", "rint", "ceil", "fabs"))


def smaller(left: Lanes, right: Lanes) -> Lanes:
    """The minimum in each lane; `right` where `left` is NaN."""


def larger(left: Lanes, right: Lanes) -> Lanes:
    """The maximum in each lane; `right` where `left` is NaN."""


_define(operator.add, LANES, ir.IRBuilder.fadd)
_define(operator.sub, LANES, ir.IRBuilder.fsub)
_define(operator.iadd, LANES, ir.IRBuilder.fadd)
_define(operator.isub, LANES, ir.IRBuilder.fsub)
_define(operator.mul, LANES, ir.IRBuilder.fmul)
_define(operator.truediv, LANES, ir.IRBuilder.fdiv)
_define(operator.gt, _MASK, _compare(">"))
_define(operator.lt, _MASK, _compare("<"))
_define(operator.le, _MASK, _compare("<="))
_define(operator.eq, _MASK, _compare("=="))
_define(smaller, LANES, _pick("<"))
_define(larger, LANES, _pick(">"))
