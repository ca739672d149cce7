"""Stand-ins for arrays with a row a candidate, which record what a rule does with them.

All else that a rule sees is real, so it may branch on that, sort it or hand it to other code.
"""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from ecip.compiled import operations as op
from ecip.compiled.tape import Operand, Recorder, Untraceable, Value

Computation = Callable[..., Value]  # takes `Recorder.compute`, then the operands


def _as(operation: int) -> Computation:
    return lambda do, *operands: do(operation, *operands)


_ON_NUMBERS: dict[Any, Computation] = {
    np.add: _as(op.ADD),
    np.subtract: _as(op.SUBTRACT),
    np.multiply: _as(op.MULTIPLY),
    np.divide: _as(op.DIVIDE),
    np.maximum: _as(op.MAXIMUM),
    np.minimum: _as(op.MINIMUM),
    np.absolute: _as(op.ABSOLUTE),
    np.sqrt: _as(op.SQRT),
    np.less: _as(op.LESS),
    np.less_equal: _as(op.LESS_EQUAL),
    np.equal: _as(op.EQUAL),
    np.where: _as(op.WHERE),
    np.positive: _as(op.COPY),
    np.greater: lambda do, a, b: do(op.LESS, b, a),
    np.greater_equal: lambda do, a, b: do(op.LESS_EQUAL, b, a),
    np.not_equal: lambda do, a, b: do(op.EQUAL, do(op.EQUAL, a, b), 0.0),
    np.logical_not: lambda do, a: do(op.EQUAL, a, 0.0),
    np.negative: lambda do, a: do(op.MULTIPLY, a, -1.0),
    np.square: lambda do, a: do(op.MULTIPLY, a, a),
}
_ON_TRUTHS: dict[Any, Computation] = {
    **_ON_NUMBERS,
    **dict.fromkeys([np.logical_or, np.bitwise_or, np.add], _as(op.MAXIMUM)),
    **dict.fromkeys([np.logical_and, np.bitwise_and], _as(op.MULTIPLY)),
    **dict.fromkeys([np.logical_xor, np.bitwise_xor], _ON_NUMBERS[np.not_equal]),
    np.invert: _ON_NUMBERS[np.logical_not],
}
_POWERS = {1.0: np.positive, 2.0: np.square, 0.5: np.sqrt}  # as `**` has them
_CLIP_KEEPS_SIGN_OF_ZERO = np.signbit(np.clip([-0.0], 0.0, 1.0)).item()  # differs by version
_REDUCTIONS = {f.__name__: f for f in (np.sum, np.mean, np.std, np.var, np.max, np.min)}
_FILLS: dict[Any, float] = {np.zeros_like: 0, np.ones_like: 1}


def _refuse(reason: str) -> Callable[..., NoReturn]:
    def refuse(*args: Any, **kwargs: Any) -> NoReturn:
        raise Untraceable(reason)

    return refuse


class Symbol(NDArrayOperatorsMixin):
    """`example` is one candidate's row. NumPy works on it too, and so gives shapes and types."""

    def __init__(self, recorder: Recorder, example: NDArray[Any], value: Value | str) -> None:
        """A name for `value` makes it an input of the tape."""
        self._recorder, self._example, self._value = recorder, example, value

    __bool__ = _refuse("it branches on values that differ between candidates")
    __float__ = __int__ = __index__ = _refuse("it makes a number of a candidate's values")
    __iter__ = _refuse("it loops over the candidates")
    __repr__ = __format__ = _refuse("it prints a candidate's values")
    __reduce_ex__ = _refuse("it copies or stores a candidate's values with other code")

    def __len__(self) -> int:
        return 1

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "ndim", "dtype", "size"):
            return getattr(self._example, name)
        if name in _REDUCTIONS:
            return lambda *args, **kwargs: self._reduce(_REDUCTIONS[name], *args, **kwargs)
        if name.startswith("_"):
            raise AttributeError(name)
        raise Untraceable(f"it uses .{name} on a candidate's values")

    def __array__(self, *args: Any, **kwargs: Any) -> NDArray[Any]:
        if self._recorder.recording:
            raise Untraceable("it hands a candidate's values to other code, or to np.array")
        return np.array(self._example)  # for a rule that kept it, as in a log

    def __array_ufunc__(self, ufunc: Any, method: str, *given: Any, **options: Any) -> Any:
        if not self._recorder.recording:
            return getattr(ufunc, method)(*map(_example_of, given), **options)
        (out,) = options.pop("out", [None])
        if method != "__call__" or options or ufunc.signature or ufunc.nout > 1:
            raise Untraceable(f"it calls {ufunc.__name__} other than element by element")
        if ufunc is np.power and self.dtype == float:
            base, exponent = given
            if isinstance(exponent, int | float) and exponent in _POWERS:
                ufunc, given = _POWERS[exponent], (base,)
        result = self._apply(ufunc, *given)
        return result if out is None else _assign(out, result)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function in (np.shape, np.ndim, np.size) or not self._recorder.recording:
            return function(*map(_example_of, args), **kwargs)
        if function is np.where and len(args) == 3:
            return self._apply(np.where, *args)
        if args and args[0] is self:
            if function in _REDUCTIONS.values():
                return self._reduce(function, *args[1:], **kwargs)
            if function is np.clip and len(args) == 3 and not kwargs:
                return self.clip(*args[1:])
            if function in _FILLS and len(args) == 1 and not kwargs:
                return self._filled_with(_FILLS[function])
            if function is np.full_like and len(args) == 2 and not kwargs:
                return self._filled_with(args[1])
        raise Untraceable(f"it calls {function.__name__} on a candidate's values")

    def __getitem__(self, key: Any) -> "Symbol":
        """One column of an input, as in `self.weights[:, [0]]`."""
        if isinstance(self._value, str) and isinstance(key, tuple) and _is_all(key[0]):
            column = np.arange(self.size)[None][key]
            if column.shape == (1, 1):
                value = self._recorder.input(self._value, column.item())
                return Symbol(self._recorder, self._example[key], value)
        raise Untraceable("it indexes a candidate's values, other than a figure's [:, [column]]")

    def __setitem__(self, key: Any, values: Any) -> None:
        """One number, as in `score[period.debt < 0] = -np.inf`."""
        if np.ndim(values):
            raise Untraceable("it assigns an array to a part of another")
        if not (isinstance(key, Symbol) and key.dtype == bool and key.shape == self.shape):
            chosen = np.zeros(self.shape, bool)
            chosen[key] = True
            key = chosen
        _assign(self, self._apply(np.where, key, self.dtype.type(values), self))

    def copy(self) -> "Symbol":
        return Symbol(self._recorder, self._example.copy(), self._held())

    def astype(self, dtype: Any) -> "Symbol":
        if not np.can_cast(self.dtype, dtype):
            raise Untraceable(f"it converts a candidate's values to {np.dtype(dtype)}")
        return self._result(self._example.astype(dtype), self._held())

    def clip(self, min: Any = None, max: Any = None) -> "Symbol":
        two_numbers = np.isscalar(min) and np.isscalar(max)
        if two_numbers and _CLIP_KEEPS_SIGN_OF_ZERO:  # of equal operands, the second is taken
            return self._apply(np.minimum, max, self._apply(np.maximum, min, self))
        raised = self.copy() if min is None else self._apply(np.maximum, self, min)
        return raised if max is None else self._apply(np.minimum, raised, max)

    def _filled_with(self, number: Any) -> "Symbol":
        filled = self.copy()
        filled[...] = number
        return filled

    def _held(self) -> Value:
        if isinstance(self._value, Value):
            return self._value
        if self.size not in (1, self._recorder.items):
            raise Untraceable(f"it uses {self._value} other than a column at a time")
        return self._recorder.input(self._value)

    def _apply(self, function: Any, *given: Any) -> "Symbol":
        examples = [_example_of(each) for each in given]
        example = function(*examples)
        do = self._recorder.compute
        kinds = {np.asarray(each).dtype.kind for each in examples}
        operands = [operand(self._recorder, each) for each in given]
        instructions = _ON_TRUTHS if kinds == {"b"} else _ON_NUMBERS
        if function in instructions:
            value = instructions[function](do, *operands)
        elif _computes_in_floats(function, examples):
            value = do(function, *operands)
        else:
            raise Untraceable(f"it calls {function.__name__} on whole numbers")
        if example.dtype.kind == "i":
            value = do(op.ADD, value, 0.0)  # whole numbers have no negative zero
        return self._result(example, value)

    def _reduce(self, function: Any, axis: Any = None, **options: Any) -> "Symbol":
        over_items = axis in (1, -1) and self.size == self._recorder.items
        if not over_items or options != {"keepdims": True}:
            raise Untraceable(f"it takes a {function.__name__} without axis=-1, keepdims=True")
        example = function(self._example, axis=-1, keepdims=True)
        return self._result(example, self._recorder.compute(function, self._held()))

    def _result(self, example: NDArray[Any], value: Value) -> "Symbol":
        if example.dtype not in (float, bool, np.int64):
            raise Untraceable(f"it computes in {example.dtype}")
        return Symbol(self._recorder, example, value)


def operand(recorder: Recorder, given: Any) -> Operand:
    """What an instruction reads for `given`: a symbol, a number, or a number an item."""
    if isinstance(given, Symbol):
        if given._recorder is not recorder:
            raise Untraceable("it keeps a period's arrays")
        return given._held()
    values = np.asarray(given)
    if values.dtype.kind not in "biuf" or values.ndim > 2:
        raise Untraceable("it works with something other than candidates × stations of numbers")
    return values if values.ndim else float(values)


def _computes_in_floats(ufunc: np.ufunc, examples: list[Any]) -> bool:
    """Whether it may be given registers, which hold floats. `ldexp` needs a whole exponent."""
    given = [np.asarray(each).dtype for each in examples]
    taken = ufunc.resolve_dtypes((*given, None))[: ufunc.nin]
    return np.result_type(*given) == np.float64 and all(kind in (float, bool) for kind in taken)


def _assign(target: object, result: Symbol) -> Symbol:
    if not isinstance(target, Symbol):
        raise Untraceable("it writes a candidate's values into an array of its own")
    np.copyto(target._example, result._example)  # raises where NumPy would, as on an input
    target._value = result._held()
    return target


def _example_of(given: Any) -> Any:
    return given._example if isinstance(given, Symbol) else given


def _is_all(key: object) -> bool:
    return key is ... or (isinstance(key, slice) and key == slice(None))
