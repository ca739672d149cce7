"""Finds plugins by `name:option=value`, through entry points or in a file. Imports none itself."""

import copy
import hashlib
import inspect
import linecache
import re
import sys
import threading
import tokenize
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, TypeVar

from ecip.errors import InputError, check_choice
from ecip.options import convert_options, options_of, parse_options

T = TypeVar("T")

_IN_FILE = re.compile(r"(?P<path>.+?\.py):(?P<name>\w+)(?=:|$)")
_LOADING = threading.RLock()
_GROUPS = ("ecip.solvers", "ecip.policies", "ecip.objectives", "ecip.problems")


class WrongKind(InputError):
    """The object was built, but has another base class."""


def _as_it_is(built: T) -> T:
    return built


@dataclass(frozen=True)
class Kind(Generic[T]):
    """A kind of plugin. `adapt` may turn a foreign object into one of `base`.

    `settle(built, name, text, known)` takes an option that is not among the constructor's `known`.
    """

    noun: str
    group: str
    base: type[T]
    adapt: Callable[[Any], Any] = _as_it_is
    settle: Callable[[Any, str, str, Collection[str]], None] | None = None
    title: str = ""

    def names(self) -> list[str]:
        return sorted(_entry_points(self.group))

    def load(self, name: str) -> Callable[..., Any]:
        """The class or function registered as `name`."""
        check_choice(self.noun, name, self.names())
        entry_point = _entry_points(self.group)[name]
        try:
            factory: Callable[..., Any] = entry_point.load()
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{self.noun} {name!r} ({entry_point.value}) failed to import: {describe(error)}"
            ) from error
        return factory

    def find(self, given: object) -> "Plugin[T]":
        """`given` is a name with options, `file.py:Class` with options, a class or an object."""
        if isinstance(given, Plugin):
            return given
        if isinstance(given, str):
            plugin = self.named(given.strip())
        else:
            value = given() if inspect.isclass(given) else given
            plugin = Plugin(self, label_for(value), value=self.adapt(value), origin=type(value))
        plugin.build()  # bad options fail here, before any work starts
        return plugin

    def named(self, given: str) -> "Plugin[T]":
        """The recipe that a name spells, not yet tried."""
        if in_file := _IN_FILE.match(given):
            path = Path(in_file["path"])
            options = parse_options(given[in_file.end() :])
            return Plugin(self, given, in_file["name"], options, str(path), _read_source(path))
        if given.endswith(".py"):
            raise InputError(f"name the class in the file too: {given}:ClassName")
        name, _, rest = given.partition(":")
        if "=" in name:
            raise InputError(f"options follow a name, each after a colon: NAME:{given}")
        return Plugin(self, given, name, parse_options(rest))


@dataclass(frozen=True)
class Plugin(Generic[T]):
    """A recipe for one plugin. It carries a file's source, so a worker needs no disk."""

    kind: Kind[T]
    label: str
    name: str = ""
    options: dict[str, str] = field(default_factory=dict)
    path: str = ""
    source: str | None = None
    value: Any = None
    origin: type | None = None

    def factory(self) -> Callable[..., Any]:
        if self.origin is not None:
            return self.origin
        if self.source is None:
            return self.kind.load(self.name)
        with _LOADING:
            defined = vars(_run_source(self.path, self.source))
        classes = [name for name, item in defined.items() if inspect.isclass(item)]
        if not callable(defined.get(self.name)):
            check_choice(f"class in {self.path}", self.name, classes)
        factory: Callable[..., Any] = defined[self.name]
        return factory

    def package(self) -> tuple[str, str] | None:
        """The name and version of the installed package that it comes from, if any."""
        if self.origin is None and self.source is None:
            installed = _entry_points(self.kind.group)[self.name].dist
            return (installed.name, installed.version) if installed else None
        names = _packages().get(getattr(self.factory(), "__module__", "").partition(".")[0])
        return (names[0], metadata.version(names[0])) if names else None

    def build(self) -> T:
        """A new object each time, so that nothing leaks from one run into the next."""
        if self.origin is not None:
            built = copy.deepcopy(self.value)
        else:
            factory = self.factory()
            try:
                built = self._with_options(factory)
            except Exception as error:
                cause = error if isinstance(error, ValueError) else describe(error)
                raise InputError(f"{self.kind.noun} {self.label}: {cause}") from error
        built = self.kind.adapt(built)
        if not isinstance(built, self.kind.base):
            title = self.kind.title or f"ecip.{self.kind.base.__name__}"
            raise WrongKind(f"{self.label} is not an {title}")
        return built

    def _with_options(self, factory: Callable[..., Any]) -> Any:
        known, settle = options_of(factory), self.kind.settle
        now = {k: text for k, text in self.options.items() if k in known or settle is None}
        built = factory(**convert_options(known, now))
        for name, text in self.options.items():
            if settle is not None and name not in now:
                settle(built, name, text, known)
        return built


def names_a_file(label: str) -> bool:
    return _IN_FILE.match(label) is not None


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


@cache
def _entry_points(group: str) -> dict[str, metadata.EntryPoint]:
    return {entry_point.name: entry_point for entry_point in metadata.entry_points(group=group)}


@cache
def _packages() -> Mapping[str, list[str]]:
    """By top-level module. An editable install may tell of its modules by entry points alone."""
    ours = (point for group in _GROUPS for point in _entry_points(group).values())
    named = {point.module.partition(".")[0]: [point.dist.name] for point in ours if point.dist}
    return named | {**metadata.packages_distributions()}


def label_for(value: object) -> str:
    """An object's registered name or class name, with the options that differ from the default."""
    cls = type(value)
    registered = {
        entry_point.value: name
        for group in _GROUPS
        for name, entry_point in _entry_points(group).items()
    }
    label = registered.get(f"{cls.__module__}:{cls.__qualname__}", cls.__name__)
    defaults = {name: parameter.default for name, parameter in options_of(cls).items()}
    for name, default in (defaults | getattr(value, "_fixed_figures", {})).items():
        option = getattr(value, name, None)
        if isinstance(option, int | float | str) and option != default:
            label += f":{name}={option}"
    return label


def _read_source(path: Path) -> str:
    try:
        with tokenize.open(path) as file:
            return file.read()
    except (OSError, SyntaxError, UnicodeError) as error:
        raise InputError(f"cannot read {path}: {describe(error)}") from None


def _run_source(path: str, source: str) -> ModuleType:
    """Import source text under a name of its own, so that an edited file is a new module."""
    name = "_ecip_plugin_" + hashlib.sha256(source.encode()).hexdigest()[:16]
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = path
        linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
        try:
            exec(compile(source, path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            hint = ""
            if isinstance(error, ModuleNotFoundError):
                hint = ". A module of your own must be installed, or on PYTHONPATH."
            raise InputError(f"{path} failed to import: {describe(error)}{hint}") from error
    return sys.modules[name]
