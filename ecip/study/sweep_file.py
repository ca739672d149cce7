"""From a sweep file, a dict of its keys or the name of a shipped suite to a `Spec`.

| Key | Meaning |
| --- | --- |
| `instances` | a list of names and files, which are looked for beside the sweep file |
| `[instances]` | the same with labels, as in `tight = "paper:capacity=500"` |
| `solvers`, `policies` | every solver runs with every policy, on the cases of the policy's model |
| `baselines` | single pairs to run beside those, as in `[["fixed", "debt-first"]]` |
| `runs`, `seed`, `versus` | as the flags of `ecip compare` |
| `periods`, `replay_periods`, `holdout`, `budget`, `objective` | likewise; these may also vary |
| a key of an instance file | holds for every instance, so `lead_time` makes all rolling; may vary |
| `[vary]` | a list of values for each key; each combination is a case |

Under `[vary]`, an option such as `ga.population = [20, 50]` makes an entrant of each value, so that
the tests compare them within a case. Use a label, or quote the name: `"mine.py:Mine".keep`.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ecip.core.instance import Instance
from ecip.core.settings import Settings
from ecip.disk import read_toml
from ecip.errors import InputError, check_choice, check_count, listing
from ecip.files.instance_file import KEYS, found_in, is_built_in, load_instance
from ecip.files.packaged import packaged
from ecip.search.entrants import find_all, split_label
from ecip.search.policy import POLICIES
from ecip.search.problem import check_instance
from ecip.search.solver import SOLVERS
from ecip.solving import DEFAULT_BUDGET
from ecip.study import spec as specs
from ecip.study.records import Case
from ecip.study.spec import Spec
from ecip.waiting import say

SUITES = {
    "standard": "standard-2",  # a bare name is the latest
    "standard-1": "standard-1",
    "standard-2": "standard-2",
}
QUICK = {"runs": 2, "budget": 200, "periods": 24, "replay_periods": 24}
_CAN_VARY = ("periods", "replay_periods", "holdout", "budget", "objective", *KEYS)
_NEVER_VARY = ("instances", "solvers", "policies", "baselines", "runs", "seed", "versus")

Levels = dict[str, Sequence[Any]]
Source = str | Path | Instance


def find_spec(given: object, quick: bool = False, **settings: Any) -> Spec:
    """`settings` that are not None replace those of the spec, and those of `quick`."""
    overrides = {key: value for key, value in settings.items() if value is not None}
    if quick:
        overrides = QUICK | overrides
    if isinstance(given, Mapping):
        return spec_of(_overridden(given, overrides))
    if not isinstance(given, str | Path):
        raise InputError(f"spec must be a TOML file or a dict, not a {type(given).__name__}")
    if str(given) in SUITES and not Path(given).is_file():
        say(_about_suite(SUITES[str(given)], quick, overrides))
        folder = packaged("experiments/suites") / SUITES[str(given)]
        spec = read_spec(folder / "sweep.toml", **overrides)
        # What was read from the suite's own files is no news to its user.
        return replace(spec, cases=[(case, replace(made, notices=())) for case, made in spec.cases])
    if not Path(given).suffix and not Path(given).exists():
        check_choice("suite", str(given), SUITES)
    return read_spec(Path(given), **overrides)


def _about_suite(name: str, quick: bool, overrides: Mapping[str, Any]) -> str:
    if quick:
        return f"Suite {name}, cut short: its figures are no result."
    if changed := [f"{key}={value}" for key, value in overrides.items() if key != "versus"]:
        return f"Suite {name}, but with {', '.join(changed)}. Say so where you cite its figures."
    return f"Suite {name}."


def read_spec(path: Path, **overrides: Any) -> Spec:
    """Files that the spec names are looked for beside it."""
    values = _overridden(read_toml(path), overrides)
    try:
        return spec_of(values, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def spec_of(values: Mapping[str, Any], folder: Path = Path()) -> Spec:
    """From the keys of a sweep file. In Python, their lists may hold objects as well as names."""
    for key in values:
        check_choice("key", key, (*_NEVER_VARY, "vary", *_CAN_VARY))
    fixed = {key: value for key, value in values.items() if key in _CAN_VARY}
    sources, runs = _sources(values), values.get("runs", specs.DEFAULT_RUNS)
    solvers = _listed(values, "solvers", "de") or list(specs.DEFAULT_SOLVERS)
    policies = _listed(values, "policies", "debt-first")
    vary, options = _levels(values.get("vary", {}))
    for name in options:
        listed = [_known_as(each) for each in solvers + policies if isinstance(each, str)]
        check_choice("solver or policy under [vary]", name, listed)
    solvers, policies = _with_options(solvers, options), _with_options(policies, options)
    count = len(sources) * math.prod(map(len, vary.values()))
    specs.check_tasks(count, len(solvers), len(policies), runs)  # before anything is loaded
    solvers = find_all(SOLVERS, solvers, folder)
    policies = policies and find_all(POLICIES, policies, folder)
    baselines = [
        (find_all(SOLVERS, [solver], folder)[0], find_all(POLICIES, [policy], folder)[0])
        for solver, policy in _baselines(values.get("baselines", []))
    ]
    cases = {
        case.label: (case, instance)
        for name, source in sources.items()
        for case, instance in _cases(name, source, fixed, vary, folder)
    }
    seed, versus = values.get("seed", 0), values.get("versus")
    return Spec(list(cases.values()), solvers, policies, runs, seed, baselines, versus)


def _overridden(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """What is overridden no longer varies."""
    changed = {**values, **overrides}
    if isinstance(vary := values.get("vary"), dict):
        changed["vary"] = {key: levels for key, levels in vary.items() if key not in overrides}
    return changed


def _listed(values: Mapping[str, Any], key: str, example: str) -> list[Any]:
    items = values.get(key, [])
    usable = isinstance(items, list | tuple) and (bool(items) or key not in values)
    if not usable or any(isinstance(item, int | float | list | dict) for item in items):
        raise InputError(f'{key} must be a list of names, such as ["{example}"]')
    return list(items)


def _sources(values: Mapping[str, Any]) -> dict[str, Source]:
    """By the name of their cases. A table of instances gives the names itself."""
    if isinstance(named := values.get("instances"), dict):
        sources = _listed({"instances": list(named.values())}, "instances", "paper")
        return dict(zip(map(str, named), sources, strict=True))
    sources = _listed(values, "instances", "paper") or ["paper"]
    made = [source for source in sources if not isinstance(source, str | Path)]
    by_name: dict[str, Source] = {str(s): s for s in sources if isinstance(s, str | Path)}
    return by_name | {each.name: each for each in made and specs.named_apart(made)}


def _baselines(pairs: object) -> Sequence[Sequence[object]]:
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise InputError('baselines must be solver and policy pairs: [["fixed", "debt-first"]]')
    return pairs


def _levels(vary: object) -> tuple[Levels, dict[str, Levels]]:
    """Those of settings, and those of options by the name of their solver or policy."""
    if not isinstance(vary, dict):
        raise InputError("vary must be a table: [vary], then lines such as cv = [0.2, 0.5]")
    settings: Levels = {}
    options: dict[str, Levels] = {}
    for key, given in vary.items():
        if key in _NEVER_VARY:
            raise InputError(f"{key} cannot vary. Move its line above [vary].")
        if isinstance(given, dict) and key not in _CAN_VARY:  # as TOML reads de.mutation = […]
            checked = {name: _checked(f"{key}.{name}", each) for name, each in given.items()}
            options.setdefault(key, {}).update(checked)
        elif dotted := re.fullmatch(r"(.+)[.:]([\w-]+)", str(key)):
            options.setdefault(dotted[1], {})[dotted[2]] = _checked(key, given)
        else:
            try:
                check_choice("key under [vary]", key, _CAN_VARY)
            except InputError as error:
                raise InputError(f"{error} An option is written as de.mutation.") from None
            settings[key] = _checked(key, given)
    return settings, options


def _checked(key: str, levels: object) -> Sequence[Any]:
    if not isinstance(levels, list | tuple) or not levels:
        raise InputError(f"{key} under [vary] must be a list of values")
    return levels


def _with_options(plugins: list[Any], options: dict[str, Levels]) -> list[Any]:
    """Each combination is an entrant of its own, so that the tests compare them within a case."""
    found = []
    for plugin in plugins:
        own = options.get(_known_as(plugin)) if isinstance(plugin, str) else None
        if not own:
            found.append(plugin)
            continue
        texts = [[f"{name}={_text(level)}" for level in levels] for name, levels in own.items()]
        check_count("the number of option values", math.prod(map(len, texts)), high=specs.MAX_CASES)
        bare, label = split_label(plugin)
        for chosen in product(*texts):
            name = ":".join([bare, *chosen])
            found.append(name if label is None else f"{name}:label={label} {' '.join(chosen)}")
    return found


def _known_as(name: str) -> str:
    return split_label(name)[1] or name


def _text(level: object) -> str:
    if isinstance(level, list | tuple):  # a tuned parameter with several values
        return "/".join(map(str, level))
    return str(level).lower() if isinstance(level, bool) else str(level)


def _cases(
    name: str, source: Source, fixed: dict[str, Any], vary: Levels, folder: Path
) -> Iterator[tuple[Case, Instance]]:
    for levels in product(*vary.values()):
        varied = dict(zip(vary, levels, strict=True))
        settings = Settings.override(fixed, varied)
        periods, budget = settings.pop("periods", None), settings.pop("budget", DEFAULT_BUDGET)
        objective = settings.pop("objective", "planned")
        replayed, holdout = settings.pop("replay_periods", None), settings.pop("holdout", None)
        instance = replace(_instance(source, settings, folder), name=name)
        yield specs.make_case(instance, periods, budget, objective, varied, replayed, holdout)


def _instance(source: Source, settings: dict[str, Any], folder: Path) -> Instance:
    if isinstance(source, str | Path):
        place = source if is_built_in(source) else folder / source
        return load_instance(place, **found_in(folder, settings))
    check_instance(source)
    if settings:
        raise InputError(f"{listing(settings)} cannot change an Instance that is already made")
    return source
