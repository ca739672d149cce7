"""A snapshot of all that a rule's code can read, to tell whether its tape is still true.

A tape holds as constants whatever the rule read while it was recorded: attributes, globals, the
variables of a closure, and the contents of lists and arrays. A notebook may change any of them.
"""

import dis
import gc
import sys
import zlib
from collections.abc import Iterable
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType

import numpy as np

from ecip.compiled.tape import Untraceable

MAX_OBJECTS = 50_000  # looking through more, for each batch, would cost what the tape saves


class Snapshot:
    """The objects that can be reached from `roots`, and a checksum of each array among them.

    The code of libraries is taken not to change. `package` is the rule's own, and so is no
    library even if it is installed.
    """

    def __init__(self, roots: Iterable[object], package: str) -> None:
        self._package = package
        self._objects: list[object] = []  # kept alive, so that no other object takes their ids
        self._checksums: list[int] = []
        seen, waiting = set(), list(roots)
        while waiting:
            item = waiting.pop()
            self._objects.append(item)
            if id(item) in seen:
                continue
            seen.add(id(item))
            if hasattr(type(item), "__array__"):  # a data frame too
                self._checksums.append(_checksum(item))
            else:
                waiting.extend(self._parts_of(item))
            if len(self._objects) + len(waiting) > MAX_OBJECTS:
                raise Untraceable(f"it can read over {MAX_OBJECTS:,} objects, which may change")

    def same_as(self, other: "Snapshot") -> bool:
        return self._checksums == other._checksums and identical(self._objects, other._objects)

    def _parts_of(self, item: object) -> Iterable[object]:
        if isinstance(item, Snapshot):  # a rule may name the problem, which holds its last one
            return ()
        if isinstance(item, dict):
            return [*item, *item.values()]
        if isinstance(item, ModuleType):
            return _attributes(item) if self._is_own(item.__name__) else ()
        if isinstance(item, type):
            own = [cls for cls in item.__mro__ if self._is_own(cls.__module__)]
            return [value for cls in own for value in vars(cls).values()]
        if isinstance(item, FunctionType):
            parts = [item.__code__, item.__defaults__, item.__kwdefaults__, item.__closure__]
            parts += vars(item).values()
            if self._is_own(item.__globals__.get("__name__", "")):
                parts += [item.__globals__.get(name) for name in _globals_read_by(item.__code__)]
            return parts
        return gc.get_referents(item)

    def _is_own(self, module: str) -> bool:
        package = module.partition(".")[0]
        if package == "ecip" or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package == self._package or not ("site-packages" in file or "dist-packages" in file)


def identical(these: list[object], those: list[object]) -> bool:
    """Whether two lists hold the very same objects."""
    return list(map(id, these)) == list(map(id, those))


def _checksum(array: object) -> int:
    try:
        values = np.asarray(array)
    except Exception as error:
        raise Untraceable(f"it reads a {type(array).__name__}, which may change") from error
    if values.dtype == object:  # its bytes are only addresses
        return zlib.crc32(ascii(values.tolist()).encode())
    return zlib.crc32(values.tobytes())


def _attributes(module: ModuleType) -> list[object]:
    return [value for name, value in vars(module).items() if not name.startswith("__")]


@lru_cache(maxsize=1024)
def _globals_read_by(code: CodeType) -> tuple[str, ...]:
    names = [each.argval for each in dis.get_instructions(code) if each.opname == "LOAD_GLOBAL"]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # a lambda, a comprehension or an inner function
            names += _globals_read_by(constant)
    return tuple(names)
