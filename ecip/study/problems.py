"""A pymoo problem in place of an instance.

Any problem with bounds and one objective will do: `file.py:Class` with options, an entry point in
`ecip.problems`, or in Python a class, a function or an object. Inequality and equality constraints
rank as an objective's do. A run has a `value`, a `candidate` and a trace, and no plan or replay.

A class or function gets those of these arguments that it takes:

| Argument | Is |
| --- | --- |
| `seed`, `run` | the run's own, so that each has its own sample; an object is alike in all runs |
| `instance` | what `:instance=FILE` names, or else `paper`, with any settings such as `--cv` |
| `periods` | `--periods`, if that is given |

A subclass of `ECRM2Problem` or `RollingProblem` takes through `**kwargs` what its parent takes;
for the latter, `paper` has a lead time of 3.
Under `[vary]`, `instance.NAME` varies an option of a problem that is given by name. A problem whose
`vtype` is `int` or `bool` gets rounded candidates.
"""

import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from ecip.core.streams import Streams
from ecip.errors import InputError, listing
from ecip.files.instance_file import found_in, is_built_in, load_instance
from ecip.options import convert_options, options_of
from ecip.registry import Kind, Plugin, describe, label_for, names_a_file
from ecip.search.problem import SearchProblem
from ecip.search.searchable import AnyProblem

PROBLEMS = Kind("problem", "ecip.problems", Problem)


@dataclass(frozen=True, eq=False)
class ProblemSource:
    """Makes each run's problem. `arguments` are what it gets beside the seed and the run."""

    name: str
    plugin: Plugin[Problem]
    arguments: Mapping[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()

    def make(self, seed: int = 0, run: int = 0) -> AnyProblem:
        if isinstance(self.plugin.value, Problem):
            return AnyProblem(copy.deepcopy(self.plugin.value), Streams(seed, run))
        offered: dict[str, Any] = {"seed": seed, "run": run}
        offered = {name: number for name, number in offered.items() if self.takes(name)}
        if self.takes("instance") and _needs_one(self.plugin):
            offered["instance"] = load_instance(_usual_instance(self.plugin))
        try:
            problem = _called(self.plugin.factory(), offered, self.arguments)
        except Exception as error:
            cause = error if isinstance(error, ValueError) else describe(error)
            raise InputError(f"problem {self.name}: {cause}") from error
        if not isinstance(problem, Problem):
            raise InputError(
                f"{self.name} is not a pymoo Problem. A policy, solver or objective goes after its "
                "own flag, such as --objective."
            )
        return AnyProblem(problem, Streams(seed, run))

    def takes(self, name: str) -> bool:
        return not isinstance(self.plugin.value, Problem) and name in _taken(self.plugin.factory())

    def over(self, periods: int | None) -> "ProblemSource":
        if periods is None or not self.takes("periods"):
            return self
        return replace(self, arguments={"periods": periods, **self.arguments})


def is_problem(given: object) -> bool:
    if not isinstance(given, str):
        return isinstance(given, Problem | ProblemSource) or callable(given)
    if names_a_file(given) or given.endswith(".py"):
        return True
    is_installed = given.partition(":")[0] in PROBLEMS.names()
    return is_installed and not is_built_in(given) and not Path(given).is_file()


def find_problem(
    given: Any, settings: Mapping[str, Any] | None = None, folder: Path = Path()
) -> ProblemSource:
    """`settings` are those of an instance file. Files are looked for in `folder`."""
    if isinstance(given, ProblemSource):
        name, plugin = given.name, given.plugin
        if not settings:
            return given
    elif isinstance(given, str):
        in_folder = folder != Path() and names_a_file(given) and not Path(given).is_absolute()
        name, plugin = given, PROBLEMS.named(f"{folder}/{given}" if in_folder else given)
    elif isinstance(given, Problem):
        name, plugin = label_for(given), Plugin(PROBLEMS, "", value=given, origin=type(given))
    else:
        name = getattr(given, "__name__", None) or getattr(given, "func", type(given)).__name__
        plugin = Plugin(PROBLEMS, "", value=given, origin=given)
    source = ProblemSource(name, replace(plugin, label=name))
    arguments = convert_options(_taken(plugin.factory()), plugin.options)
    if source.takes("instance") and (settings or "instance" in arguments):
        place = str(arguments.get("instance") or _usual_instance(plugin))
        found = found_in(folder, dict(settings or {}))
        instance = load_instance(place if is_built_in(place) else folder / place, **found)
        return replace(
            source, arguments=arguments | {"instance": instance}, notices=instance.notices
        )
    if settings:
        raise InputError(
            f"{listing(settings)} cannot change the problem {name}, which takes no `instance`"
        )
    return replace(source, arguments=arguments)


def _taken(factory: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Its arguments, and those of our problems that it passes on."""
    if not (inspect.isclass(factory) and issubclass(factory, SearchProblem)):
        return options_of(factory)
    taken: dict[str, inspect.Parameter] = {}
    for cls in (cls for cls in factory.__mro__ if "__init__" in vars(cls)):
        taken = options_of(cls) | taken
        if all(p.kind is not p.VAR_KEYWORD for p in inspect.signature(cls).parameters.values()):
            break
    return taken


def _usual_instance(plugin: Plugin[Problem]) -> str:
    return {"rolling": "paper:lead_time=3"}.get(getattr(plugin.factory(), "model", ""), "paper")


def _needs_one(plugin: Plugin[Problem]) -> bool:
    return _taken(plugin.factory())["instance"].default is inspect.Parameter.empty


def _called(factory: Callable[..., Any], offered: dict[str, Any], given: Mapping[str, Any]) -> Any:
    """Without what is only `offered`, where a subclass turns out to give its parent that itself."""
    try:
        return factory(**{**offered, **given})
    except TypeError as error:
        twice = "multiple values" in str(error)
        rest = {name: item for name, item in offered.items() if f"'{name}'" not in str(error)}
        if not twice or len(rest) == len(offered):
            raise
        return _called(factory, rest, given)
