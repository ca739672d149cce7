"""Digests of all that decides a run's result, so that a change is never answered from old runs."""

import ast
import hashlib
import importlib.util
import os
import re
import site
import sys
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import fields, is_dataclass
from functools import lru_cache
from importlib import metadata
from numbers import Real
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from ecip.core.instance import Instance
from ecip.core.model import MODELS, model_named
from ecip.registry import Plugin

_PARSING = threading.Lock()  # Python 3.11's ast.parse can fail in two threads at once


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(
            hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest()
        )
    return hashed.hexdigest()


def of_instance(instance: Instance) -> str:
    """All its data, whatever fields its class has. What it is called decides nothing."""
    return of_data(instance)


def of_data(value: Any) -> str:
    match value:
        case None | bool() | str():
            return repr(value)
        case Real():
            return repr(float(value))
        case np.ndarray() if value.dtype != object:
            return digest(value.dtype.str, value.shape, value.tobytes())
        case np.ndarray() | list() | tuple():
            return digest(*map(of_data, value))
        case Mapping():
            return of_data(list(value.items()))
        case Set():
            return digest(*sorted(map(of_data, value)))
    if not is_dataclass(value):
        return digest(cloudpickle.dumps(value))
    labels = ("name", "notices", "currency") if isinstance(value, Instance) else ()
    # A field that is not compared follows from the others, and may hold caches that change.
    names = [f.name for f in fields(value) if f.compare and f.name not in labels]
    held = {name: getattr(value, name) for name in names}
    return digest(type(value).__qualname__, of_data(held))


def of_plugin(plugin: Plugin[Any]) -> str:
    """Its options and code. An object counts with all its state."""
    state = b""
    if plugin.value is not None:
        try:
            state = cloudpickle.dumps(plugin.value)
        except Exception:  # its state cannot be known, so no stored run may stand for it
            state = uuid.uuid4().bytes
    factory = plugin.factory()
    code = _of_code(getattr(factory, "func", factory), plugin.source)  # that of a partial
    return digest(plugin.name, sorted(plugin.options.items()), code, state)


def of_shared_code(*plugins: Plugin[Any]) -> str:
    """The code that a worker has to have of its own: the engine, and plugins that go by name."""
    named = (_of_code(p.factory(), p.source) for p in plugins if p.value is None)
    engine = (_of_code(type(model_named(name)), None) for name in MODELS)
    return digest(*engine, *named)


@lru_cache(maxsize=256)  # keeps describing the code as it was imported, if the file then changes
def _of_code(factory: Callable[..., Any], source: str | None) -> str:
    """The source that defines `factory`, and all that it imports apart from installed libraries."""
    home = getattr(factory, "__module__", "")
    own = {"ecip", home.partition(".")[0]}
    waiting = [home] if source is None else list(_imports(source, ""))
    sources = {"": source or ""}
    seen = {"", "ecip"}  # ecip's own __init__ only lists the public names
    while waiting:
        module = waiting.pop()
        if module in seen:
            continue
        seen.add(module)
        if path := _locate(module, own):
            text = sources[module] = importlib.util.decode_source(path.read_bytes())
            package = module if path.name == "__init__.py" else module.rpartition(".")[0]
            waiting.extend(_imports(text, package))
    return digest(sorted(sources.items()))


@lru_cache(maxsize=256)
def _imports(source: str, package: str) -> tuple[str, ...]:
    def names(node: ast.AST) -> Iterator[str]:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.rsplit(".", node.level - 1)[:1] if node.level else []
            module = ".".join(filter(None, [*parents, node.module]))
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)

    with _PARSING:
        tree = ast.parse(source)
    return tuple(name for node in _statements(tree) for name in names(node))


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """At every depth. Unlike `ast.walk`, it spends no time on expressions."""
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, block, ()):
            yield statement
            yield from _statements(statement)


def _locate(module: str, own: set[str]) -> Path | None:
    """The module's file, found without importing it. None for a library's."""
    top, *inner = module.split(".")
    try:
        spec = None if top in sys.stdlib_module_names else importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    places = [Path(folder) for folder in spec.submodule_search_locations or ()]
    places = places or ([Path(spec.origin).with_suffix("")] if spec.origin else [])
    for place in places:
        if top in own or not _is_installed(place):
            stem = place.joinpath(*inner)
            for path in (stem.with_suffix(".py"), stem / "__init__.py"):
                # Where case does not count, the class `Plan` would pass for the module `plan`.
                if path.is_file() and _is_spelt_so(stem):
                    return path
    return None


def _is_spelt_so(stem: Path) -> bool:
    entries = os.listdir(stem.parent)  # noqa: PTH208, since making a Path of each is slow
    return stem.name in entries or f"{stem.name}.py" in entries


def _is_installed(place: Path) -> bool:
    """In site-packages, or put anywhere else by an installer, as `pip --target` does."""
    usual = [*site.getsitepackages(), site.getusersitepackages()]
    return any(map(place.is_relative_to, usual)) or place.name in _installed_in(place.parent)


@lru_cache(maxsize=256)
def _installed_in(folder: Path) -> frozenset[str]:
    """The top-level names in the records that installers leave beside them."""
    records = (each.read_text("RECORD") for each in metadata.distributions(path=[str(folder)]))
    lines = (line for record in records for line in (record or "").splitlines())
    return frozenset(re.split(r"[/\\.,]", line, maxsplit=1)[0] for line in lines)
