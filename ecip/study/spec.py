"""What a sweep runs: every case × solver × policy × run."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from ecip.disk import read_toml
from ecip.errors import InputError, check_choice, check_count
from ecip.files.instance_file import KEYS, is_built_in, load_instance
from ecip.model.arrays import check_size
from ecip.model.instance import Instance
from ecip.model.settings import Settings
from ecip.registry import Kind, Plugin, names_a_file
from ecip.search.solver import SOLVERS, Solver
from ecip.solving import DEFAULT_BUDGET
from ecip.steady.policy import POLICIES, Policy
from ecip.study.records import Case

T = TypeVar("T")

DEFAULT_SOLVERS = ("de", "ga", "pso")
DEFAULT_POLICIES = ("debt-first",)
DEFAULT_RUNS = 10
_CAN_VARY = ("periods", "budget", *KEYS)
_NEVER_VARY = ("instances", "solvers", "policies", "runs", "seed")


@dataclass(frozen=True, eq=False)
class Spec:
    cases: list[tuple[Case, Instance]]
    solvers: list[Plugin[Solver]]
    policies: list[Plugin[Policy]]
    runs: int
    seed: int

    def __post_init__(self) -> None:
        check_count("runs", self.runs)
        check_count("seed", self.seed, low=0)

    def pairs(self) -> list[tuple[Plugin[Solver], Plugin[Policy]]]:
        """The optimum first, under the policy that attains it; then each solver and policy."""
        optimum = (SOLVERS.find("exact"), POLICIES.find("savings-first"))
        pairs = [optimum] + [(s, p) for p in self.policies for s in self.solvers]
        return list({(s.label, p.label): (s, p) for s, p in pairs}.values())


def make_case(
    instance: Instance, periods: int | None, budget: int, varied: Mapping[str, Any] | None = None
) -> tuple[Case, Instance]:
    check_count("budget", budget)
    periods = instance.sample_periods(periods)
    check_size(periods, len(instance.stations))
    in_sample = instance.history is not None
    # A history is the sample itself, so its length does not vary.
    varied = {k: v for k, v in (varied or {}).items() if not (in_sample and k == "periods")}
    return Case(
        instance.name, varied, periods, budget, instance.stations.names, in_sample
    ), instance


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
        for key in values:
            check_choice("key", key, (*_NEVER_VARY, "vary", *_CAN_VARY))
        fixed = {key: value for key, value in values.items() if key in _CAN_VARY}
        cases = {
            case.label: (case, instance)
            for source in _names(values, "instances", ["paper"])
            for case, instance in _cases(source, fixed, values.get("vary", {}), path.parent)
        }
        return Spec(
            list(cases.values()),
            find_all(SOLVERS, _names(values, "solvers", DEFAULT_SOLVERS), path.parent),
            find_all(POLICIES, _names(values, "policies", DEFAULT_POLICIES), path.parent),
            values.get("runs", DEFAULT_RUNS),
            values.get("seed", 0),
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _is_relative_file(name: str) -> bool:
    return names_a_file(name) and not Path(name).is_absolute()


def _names(values: Mapping[str, Any], key: str, default: Iterable[str]) -> list[str]:
    names = values.get(key, list(default))
    if not isinstance(names, list) or not names or not all(isinstance(n, str) for n in names):
        raise InputError(f'{key} must be a list of names, such as ["{next(iter(default))}"]')
    return names


def _cases(
    source: str, fixed: dict[str, Any], vary: object, folder: Path
) -> Iterator[tuple[Case, Instance]]:
    if not isinstance(vary, dict):
        raise InputError("vary must be a table: [vary], then lines such as cv = [0.2, 0.5]")
    for key, levels in vary.items():
        if key in _NEVER_VARY:
            raise InputError(f"{key} cannot vary. Move its line above [vary].")
        check_choice("key under [vary]", key, _CAN_VARY)
        if not isinstance(levels, list) or not levels:
            raise InputError(f"{key} under [vary] must be a list of values")
    for levels in product(*vary.values()):
        varied = dict(zip(vary, levels, strict=True))
        settings = Settings.override(fixed, varied)
        periods, budget = settings.pop("periods", None), settings.pop("budget", DEFAULT_BUDGET)
        if "history" in settings:
            settings["history"] = folder / str(settings["history"])
        instance = load_instance(source if is_built_in(source) else folder / source, **settings)
        yield make_case(replace(instance, name=source), periods, budget, varied)
