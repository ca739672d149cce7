"""From a sweep file, a dict of its keys or the name of a shipped suite to a `Spec`.

| Key | Meaning |
| --- | --- |
| `instances` | a list of names, files and problems, which are looked for beside the sweep file |
| `[instances]` | the same with labels, as in `tight = "paper:capacity=500"` |
| `solvers`, `policies` | every solver runs with every policy, on the cases of the policy's model |
| `baselines` | single pairs to run beside those, as in `[["fixed", "debt-first"]]` |
| `runs`, `seed`, `versus` | as the flags of `ecip compare` |
| `periods`, `replay_periods`, `holdout`, `budget`, `objective` | likewise; these may also vary |
| `budget_per_gene` | in place of `budget`: evaluations for each gene of a search; may vary |
| a key of an instance file | holds for every instance, so `lead_time` makes all rolling; may vary |
| `[vary]` | a list of values for each key; each combination is a case |

Under `[vary]`, an option such as `ga.population = [20, 50]` makes an entrant of each value, so that
the tests compare them within a case. Use a label, or quote the name: `"mine.py:Mine".keep`.
An option of `random`, such as `instance.stations = [20, 50]` or `instance.seed = [1, 2]`, makes an
instance of each value. Every key under `[vary]` is a factor, with a column of that name.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ecip.core.settings import Settings
from ecip.disk import read_toml
from ecip.errors import InputError, check_choice, check_count, listing
from ecip.files.instance_file import KEYS, found_in, is_built_in, load_instance
from ecip.files.packaged import packaged
from ecip.options import parse_options
from ecip.registry import Kind, Plugin
from ecip.search.entrants import find_aims, find_all, split_label, without_repeats
from ecip.search.objective import label_of_aim
from ecip.search.policy import POLICIES
from ecip.search.problem import check_instance
from ecip.search.solver import SOLVERS
from ecip.solving import DEFAULT_BUDGET
from ecip.study import spec as specs
from ecip.study.problems import ProblemSource, find_problem, is_problem
from ecip.study.records import Case
from ecip.study.spec import Spec, Subject
from ecip.waiting import say

SUITES = {
    "standard": "standard-3",  # a bare name is the latest
    "standard-1": "standard-1",
    "standard-2": "standard-2",
    "standard-3": "standard-3",
}
QUICK = {"runs": 2, "budget": 200, "periods": 24, "replay_periods": 24}
_BUDGETS = ("budget", "budget_per_gene")
_CAN_VARY = ("periods", "replay_periods", "holdout", *_BUDGETS, "objective", *KEYS)
_OF_INSTANCE = "instance."
_NEVER_VARY = ("instances", "solvers", "policies", "baselines", "runs", "seed", "versus")

Levels = dict[str, Sequence[Any]]
Source = str | Path | Subject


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
    runs = values.get("runs", specs.DEFAULT_RUNS)
    solvers = _listed(values, "solvers", "de") or list(specs.DEFAULT_SOLVERS)
    policies = _listed(values, "policies", "debt-first")
    vary, options = _levels(values.get("vary", {}))
    if all(key in fixed or key in vary for key in _BUDGETS):
        raise InputError("give budget or budget_per_gene, not both")
    sources = _sources(values, generates=any(key.startswith(_OF_INSTANCE) for key in vary))
    for name in options:
        listed = [_known_as(each) for each in solvers + policies if isinstance(each, str)]
        check_choice("solver or policy under [vary]", name, listed)
    solvers, policies = _with_options(solvers, options), _with_options(policies, options)
    count = len(sources) * math.prod(map(len, vary.values()))
    specs.check_tasks(count, len(solvers), len(policies), runs)  # before anything is loaded
    varied: dict[str, dict[str, Any]] = {}
    solvers = _found(SOLVERS, solvers, folder, varied)
    policies = _found(POLICIES, policies, folder, varied)
    baselines = [
        (find_all(SOLVERS, [solver], folder)[0], find_all(POLICIES, [policy], folder)[0])
        for solver, policy in _baselines(values.get("baselines", []))
    ]
    aims = find_aims(vary.get("objective") or [fixed.get("objective", "planned")], folder)
    fixed["objective"] = aims[0]
    if "objective" in vary:
        vary["objective"] = aims
    cases = {
        case.label: (case, instance)
        for name, source in sources.items()
        for case, instance in _cases(name, source, fixed, vary, folder)
    }
    seed, versus = values.get("seed", 0), values.get("versus")
    return Spec(
        list(cases.values()),
        solvers,
        policies,
        runs,
        seed,
        baselines,
        versus,
        options=varied,
        objectives=aims,
    )


def _overridden(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """What is overridden no longer varies."""
    gone = {*overrides, *(_BUDGETS if "budget" in overrides else ())}
    changed = {key: value for key, value in values.items() if key not in gone} | {**overrides}
    if isinstance(vary := values.get("vary"), dict):
        changed["vary"] = {key: levels for key, levels in vary.items() if key not in gone}
    return changed


def _listed(values: Mapping[str, Any], key: str, example: str) -> list[Any]:
    items = values.get(key, [])
    usable = isinstance(items, list | tuple) and (bool(items) or key not in values)
    if not usable or any(isinstance(item, int | float | list | dict) for item in items):
        raise InputError(f'{key} must be a list of names, such as ["{example}"]')
    return list(items)


def _sources(values: Mapping[str, Any], generates: bool) -> dict[str, Source]:
    """By the name of their cases. A table of instances gives the names itself."""
    by_name: dict[str, Source]
    if isinstance(named := values.get("instances"), dict):
        sources = _listed({"instances": list(named.values())}, "instances", "paper")
        by_name = dict(zip(map(str, named), sources, strict=True))
    else:
        sources = _listed(values, "instances", "paper") or ["random" if generates else "paper"]
        made = [source for source in sources if not isinstance(source, str | Path)]
        by_name = {str(source): source for source in sources if isinstance(source, str | Path)}
        by_name |= {each.name: each for each in made and specs.named_apart(made)}
    if generates and not any(map(_is_generated, by_name.values())):
        raise InputError('instance.… under [vary] needs a problem, or a generated one: "random"')
    return by_name


def _is_generated(source: Source) -> bool:
    """Whether options on its name make it."""
    return isinstance(source, str) and (source.partition(":")[0] == "random" or is_problem(source))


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
    for name, levels in options.pop("instance", {}).items():
        settings[_OF_INSTANCE + name] = levels
    return settings, options


def _checked(key: str, levels: object) -> Sequence[Any]:
    if not isinstance(levels, list | tuple) or not levels:
        raise InputError(f"{key} under [vary] must be a list of values")
    return levels


def _with_options(plugins: list[Any], options: dict[str, Levels]) -> list[Any]:
    """Each combination is an entrant of its own, so that the tests compare them within a case.

    Each comes with its levels, by the names that they have under [vary].
    """
    found: list[tuple[Any, dict[str, Any]]] = []
    for plugin in plugins:
        own = options.get(_known_as(plugin)) if isinstance(plugin, str) else None
        if not own:
            found.append((plugin, {}))
            continue
        combinations = math.prod(map(len, own.values()))
        check_count("the number of option values", combinations, high=specs.MAX_CASES)
        bare, label = split_label(plugin)
        for levels in product(*own.values()):
            chosen = dict(zip(own, levels, strict=True))
            texts = [f"{name}={_text(level)}" for name, level in chosen.items()]
            name = ":".join([bare, *texts])
            name = name if label is None else f"{name}:label={label} {' '.join(texts)}"
            found.append((name, {f"{_known_as(plugin)}.{k}": v for k, v in chosen.items()}))
    return found


def _found(
    kind: Kind[Any], entrants: list[Any], folder: Path, varied: dict[str, dict[str, Any]]
) -> list[Plugin[Any]]:
    """The plugins. Their levels go into `varied`, by label."""
    plugins = []
    for given, levels in entrants:
        plugins += find_all(kind, [given], folder)
        if levels:
            varied[plugins[-1].label] = levels
    return without_repeats(plugins)


def _known_as(name: str) -> str:
    return split_label(name)[1] or name


def _text(level: object) -> str:
    if isinstance(level, list | tuple):  # a tuned parameter with several values
        return "/".join(map(str, level))
    return str(level).lower() if isinstance(level, bool) else str(level)


def _cases(
    name: str, source: Source, fixed: dict[str, Any], vary: Levels, folder: Path
) -> Iterator[tuple[Case, Subject]]:
    if not _is_generated(source):
        vary = {key: levels for key, levels in vary.items() if not key.startswith(_OF_INSTANCE)}
    for levels in product(*vary.values()):
        varied = dict(zip(vary, levels, strict=True))
        settings = Settings.override(fixed, varied)
        per_gene, periods = "budget_per_gene" in settings, settings.pop("periods", None)
        budget = settings.pop("budget_per_gene" if per_gene else "budget", DEFAULT_BUDGET)
        objective = settings.pop("objective")
        varied |= {"objective": label_of_aim(objective)} if "objective" in varied else {}
        replayed, holdout = settings.pop("replay_periods", None), settings.pop("holdout", None)
        own = {key: settings.pop(key) for key in varied if key.startswith(_OF_INSTANCE)}
        made = _instance(_generated(str(source), own) if own else source, settings, folder)
        yield specs.make_case(
            replace(made, name=name),
            periods,
            budget,
            objective,
            varied,
            replayed,
            holdout,
            per_gene,
        )


def _generated(source: str, levels: Mapping[str, Any]) -> str:
    """The name of a generated instance or a problem, with these options in place of its own."""
    bare, rest = re.split(r":(?=[^:\\/]*=)|$", source, maxsplit=1)
    options = parse_options(rest)
    options |= {key.removeprefix(_OF_INSTANCE): _text(level) for key, level in levels.items()}
    return ":".join([bare, *(f"{name}={text}" for name, text in options.items())])


def _instance(source: Source, settings: dict[str, Any], folder: Path) -> Subject:
    if isinstance(source, ProblemSource) or is_problem(source):
        return find_problem(source, settings, folder)
    if isinstance(source, str | Path):
        place = source if is_built_in(source) else folder / source
        return load_instance(place, **found_in(folder, settings))
    check_instance(source)
    if settings:
        raise InputError(f"{listing(settings)} cannot change an Instance that is already made")
    return source
