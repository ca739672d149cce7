"""numba's cache, in files that cannot be mistaken for one another.

numba numbers its files without a lock, writes them without syncing and loads them unchecked. Here
a file is named after the processor and versions that it is for, and starts with a digest of the
sources and of its own content. One that does not match is compiled again and replaced.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from ecip.compiled import lanes
from ecip.disk import replacing


def digest_of_sources(function: Callable[..., Any]) -> bytes:
    """Of the kernel's own folder, and of this one: parts from either may be compiled into it."""
    hashed = hashlib.sha256()
    folders = Path(inspect.getfile(function)).parent, Path(__file__).parent
    for path in [path for folder in folders for path in sorted(folder.glob("*.py"))]:
        with suppress(OSError):  # without its file, numba caches no function
            hashed.update(path.read_bytes())
    return hashed.digest()


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], sources: bytes) -> None:
        super().__init__(function)
        name = f"{Path(inspect.getfile(function)).stem}.{function.__name__}"
        self._cache_file = _CheckedFiles(Path(self.cache_path), name, sources)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # whatever is wrong with it, compiling mends it
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # such as a full disk; the kernel works all the same
            super().save_overload(signature, compiled)


class _CheckedFiles:
    """Stands in for numba's `IndexDataCacheFile`. A key holds the signature and the processor."""

    def __init__(self, folder: Path, name: str, sources: bytes) -> None:
        self._folder, self._name, self._sources = folder, name, sources

    def load(self, key: object) -> Any:
        path = self._path(key)
        stored = path.read_bytes()
        seal, content = stored[:32], stored[32:]
        return pickle.loads(content) if seal == self._seal(path, content) else None

    def save(self, key: object, compiled: object) -> None:
        path, content = self._path(key), dumps(compiled)
        with replacing(path) as scratch:
            scratch.write_bytes(self._seal(path, content) + content)

    def _path(self, key: object) -> Path:
        # With NUMBA_CPU_NAME set, the key is alike on hosts whose lanes differ in width.
        made_for = repr((key, lanes.WIDTH, sys.version, numba.__version__, llvmlite.__version__))
        tag = hashlib.sha256(made_for.encode()).hexdigest()[:16]
        return self._folder / f"{self._name}-{tag}.kernel"

    def _seal(self, path: Path, content: bytes) -> bytes:
        return hashlib.sha256(self._sources + path.name.encode() + content).digest()
