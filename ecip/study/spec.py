"""What a sweep runs: every case × solver × policy × run."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from ecip.disk import read_toml
from ecip.errors import InputError, check_choice, check_count, listing
from ecip.files.instance_file import KEYS, found_in, is_built_in, load_instance
from ecip.model.arrays import check_size
from ecip.model.instance import Instance
from ecip.model.settings import Settings
from ecip.model.streams import check_seed
from ecip.registry import Kind, Plugin, names_a_file
from ecip.search.policy import POLICIES, AnyPolicy, policy_for
from ecip.search.problem import OBJECTIVES, check_instance
from ecip.search.solver import SOLVERS, Solver
from ecip.solving import DEFAULT_BUDGET, NO_SOLVER, model_of
from ecip.study.records import Case

T = TypeVar("T")

DEFAULT_SOLVERS = ("de", "ga", "pso")
DEFAULT_RUNS = 10
MAX_RUNS = 100_000  # of one solver and policy on one case
MAX_CASES = 10_000
MAX_TASKS = 1_000_000
_CAN_VARY = ("periods", "budget", "objective", *KEYS)
_NEVER_VARY = ("instances", "solvers", "policies", "runs", "seed")


@dataclass(frozen=True, eq=False)
class Spec:
    """Without `policies`, each case takes its model's default."""

    cases: list[tuple[Case, Instance]]
    solvers: list[Plugin[Solver]]
    policies: list[Plugin[AnyPolicy]]
    runs: int
    seed: int

    def __post_init__(self) -> None:
        check_seed(self.seed)
        _check_tasks(len(self.cases), len(self.solvers), len(self.policies), self.runs)
        for policy in self.policies:  # each runs on the cases that it fits, so it must fit one
            if all(policy.build().model != case.model for case, _ in self.cases):
                policy_for(self.cases[0][0].model, policy)

    def pairs(
        self, case: Case, instance: Instance
    ) -> list[tuple[Plugin[Solver], Plugin[AnyPolicy]]]:
        """The model's reference first; then each solver with each policy that fits."""
        model = model_of(instance)
        policies = self.policies or [POLICIES.find(model.compared)]
        pairs = [(SOLVERS.find(model.best[0]), POLICIES.find(model.best[1]))]
        pairs += [(s, p) for p in policies if p.build().model == case.model for s in self.solvers]
        genes = {
            p.label: model.problem(instance, p, periods=1).n_var
            for p in {p.label: p for _, p in pairs}.values()
        }
        idle = replace(pairs[0][0], label=NO_SOLVER)
        pairs = [(s if genes[p.label] else idle, p) for s, p in pairs]
        return list({(s.label, p.label): (s, p) for s, p in pairs}.values())


def _check_tasks(cases: int, solvers: int, policies: int, runs: int) -> None:
    check_count("runs", runs, high=MAX_RUNS)
    check_count("the number of cases", cases, high=MAX_CASES)
    factors = (cases, solvers, policies or 1, int(runs))
    if math.prod(factors) > MAX_TASKS:
        raise InputError(
            f"cases × solvers × policies × runs is {' × '.join(f'{n:,}' for n in factors)} = "
            f"{math.prod(factors):,}, past the limit of {MAX_TASKS:,}. Split the sweep."
        )


def make_case(
    instance: Instance,
    periods: int | None,
    budget: int,
    objective: str = "planned",
    varied: Mapping[str, Any] | None = None,
) -> tuple[Case, Instance]:
    check_instance(instance)
    check_count("budget", budget)
    check_choice("objective", objective, OBJECTIVES)
    periods = instance.sample_periods(periods)
    check_size(periods, len(instance.stations))
    in_sample, names = instance.history is not None, instance.stations.names
    # A history is the sample itself, so its length does not vary.
    varied = {k: v for k, v in (varied or {}).items() if not (in_sample and k == "periods")}
    case = Case(instance.name, varied, periods, budget, names, in_sample, objective, instance.model)
    return case, instance


def named_apart(instances: Sequence[Instance]) -> list[Instance]:
    """A case is known by its name, so a repeated name gets a number."""
    found: dict[str, Instance] = {}
    for number, instance in enumerate(instances, 1):
        check_instance(instance)
        name = f"{instance.name}#{number}" if instance.name in found else instance.name
        found[name] = instance if name == instance.name else replace(instance, name=name)
    if not found:
        raise InputError("give at least one instance")
    return list(found.values())


def find_all(kind: Kind[T], given: object, folder: Path = Path()) -> list[Plugin[T]]:
    """Plugins from a list or from `a,b,c`. A repeated name counts once; objects get numbers."""
    items = given.split(",") if isinstance(given, str) else given
    found: dict[str, Plugin[T]] = {}
    for item in items if isinstance(items, Iterable) else [items]:
        if not isinstance(item, str):
            plugin = kind.find(item)
            twin = f"{plugin.label}#{len(found) + 1}"
            plugin = replace(plugin, label=twin) if plugin.label in found else plugin
        elif name := item.strip():
            beside = f"{folder}/{name}" if folder != Path() and _is_relative_file(name) else name
            plugin = replace(kind.find(beside), label=name)
        else:
            continue
        found[plugin.label] = plugin
    if not found:
        raise InputError(f"name at least one {kind.noun}. Valid: {', '.join(kind.names())}.")
    return list(found.values())


def read_spec(path: Path, **overrides: Any) -> Spec:
    """Files that the spec names are looked for beside it."""
    values = read_toml(path) | overrides
    try:
        return spec_of(values, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def spec_of(values: Mapping[str, Any], folder: Path = Path()) -> Spec:
    """From the keys of a sweep file. In Python, their lists may hold objects as well as names."""
    for key in values:
        check_choice("key", key, (*_NEVER_VARY, "vary", *_CAN_VARY))
    fixed = {key: value for key, value in values.items() if key in _CAN_VARY}
    sources = _listed(values, "instances", "paper") or ["paper"]
    made = [source for source in sources if not isinstance(source, str | Path)]
    sources = [s for s in sources if isinstance(s, str | Path)] + (made and named_apart(made))
    solvers = find_all(SOLVERS, _listed(values, "solvers", "de") or DEFAULT_SOLVERS, folder)
    policies = _listed(values, "policies", "debt-first")
    policies = policies and find_all(POLICIES, policies, folder)
    vary, runs = _checked_levels(values.get("vary", {})), values.get("runs", DEFAULT_RUNS)
    count = len(sources) * math.prod(map(len, vary.values()))
    _check_tasks(count, len(solvers), len(policies), runs)  # before the instances are loaded
    cases = {
        case.label: (case, instance)
        for source in sources
        for case, instance in _cases(source, fixed, vary, folder)
    }
    return Spec(list(cases.values()), solvers, policies, runs, values.get("seed", 0))


def _is_relative_file(name: str) -> bool:
    return names_a_file(name) and not Path(name).is_absolute()


def _listed(values: Mapping[str, Any], key: str, example: str) -> list[Any]:
    items = values.get(key, [])
    usable = isinstance(items, list | tuple) and (bool(items) or key not in values)
    if not usable or any(isinstance(item, int | float | list | dict) for item in items):
        raise InputError(f'{key} must be a list of names, such as ["{example}"]')
    return list(items)


def _checked_levels(vary: object) -> dict[str, Sequence[Any]]:
    if not isinstance(vary, dict):
        raise InputError("vary must be a table: [vary], then lines such as cv = [0.2, 0.5]")
    for key, levels in vary.items():
        if key in _NEVER_VARY:
            raise InputError(f"{key} cannot vary. Move its line above [vary].")
        check_choice("key under [vary]", key, _CAN_VARY)
        if not isinstance(levels, list | tuple) or not levels:
            raise InputError(f"{key} under [vary] must be a list of values")
    return vary


def _cases(
    source: str | Path | Instance,
    fixed: dict[str, Any],
    vary: dict[str, Sequence[Any]],
    folder: Path,
) -> Iterator[tuple[Case, Instance]]:
    for levels in product(*vary.values()):
        varied = dict(zip(vary, levels, strict=True))
        settings = Settings.override(fixed, varied)
        periods, budget = settings.pop("periods", None), settings.pop("budget", DEFAULT_BUDGET)
        objective = settings.pop("objective", "planned")
        yield make_case(_instance(source, settings, folder), periods, budget, objective, varied)


def _instance(source: str | Path | Instance, settings: dict[str, Any], folder: Path) -> Instance:
    if isinstance(source, Instance):
        if settings:
            raise InputError(f"{listing(settings)} cannot change an Instance that is already made")
        return source
    place = source if is_built_in(source) else folder / source
    return replace(load_instance(place, **found_in(folder, settings)), name=str(source))
