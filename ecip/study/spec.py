"""What a sweep runs: every case × solver × policy × run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ecip.core.arrays import check_size
from ecip.core.demand import DrawnHistory
from ecip.core.instance import Instance
from ecip.core.model import model_named
from ecip.core.streams import check_seed
from ecip.errors import InputError, check_count
from ecip.registry import Plugin
from ecip.search.entrants import find_all, without_repeats
from ecip.search.objective import Aim, label_of_aim
from ecip.search.policy import POLICIES, AnyPolicy, policy_for
from ecip.search.problem import SearchProblem, check_holdout, check_instance
from ecip.search.run import Run, check_population
from ecip.search.searchable import Searchable
from ecip.search.solver import SOLVERS, Reference, Solver
from ecip.solving import NO_SOLVER, model_of
from ecip.study import settings
from ecip.study.problems import ProblemSource, find_problem, is_problem
from ecip.study.records import NO_POLICY, PROBLEM, Case

DEFAULT_SOLVERS = ("de", "ga", "pso")
DEFAULT_RUNS = 10
MAX_RUNS = 100_000  # of one solver and policy on one case
MAX_CASES = 10_000
MAX_TASKS = 1_000_000

Pairing = tuple[Plugin[Solver], Plugin[AnyPolicy]]
Subject = Instance | ProblemSource

_NO_POLICY = Plugin(POLICIES, NO_POLICY, value=AnyPolicy(), origin=AnyPolicy)


@dataclass(frozen=True, eq=False)
class Spec:
    """The grid of a sweep. Without `policies`, each case takes its model's default.

    `baselines` are single pairs that run beside the grid. `versus` names the one entrant that is
    to be tested against the others. `options` has the varied ones of each entrant, by its label.
    `objectives` has the plugins that the cases name.
    """

    cases: list[tuple[Case, Subject]]
    solvers: list[Plugin[Solver]]
    policies: list[Plugin[AnyPolicy]]
    runs: int
    seed: int
    baselines: Sequence[Pairing] = ()
    versus: str | None = None
    seeks_verdict: bool = True  # false where the caller has tests of its own
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    objectives: Sequence[Aim] = ()

    def __post_init__(self) -> None:
        check_seed(self.seed)
        check_tasks(len(self.cases), len(self.solvers), len(self.policies), self.runs)
        models = [case.model for case, _ in self.cases if case.has_plans]
        # Each policy runs on the cases that it fits, so it must fit one.
        for policy in [*self.policies, *(policy for _, policy in self.baselines)]:
            if not models:
                raise InputError(
                    f"a problem takes no policies. One that has a policy of its own takes it as an "
                    f"option: {self.cases[0][0].instance}:policy=NAME"
                )
            if policy.build().model not in models:
                policy_for(models[0], policy)

    def aim_of(self, case: Case) -> Aim:
        return {label_of_aim(aim): aim for aim in self.objectives}.get(
            case.objective, case.objective
        )

    def beside(self, solvers: object | None, policies: object | None) -> "Spec":
        """With more solvers and policies, given as to `find_all`."""
        spec = self
        if solvers is not None:
            spec = replace(spec, solvers=without_repeats(self.solvers + find_all(SOLVERS, solvers)))
        if policies is not None:
            usual = [model_named(case.model).compared for case, _ in self.cases if case.has_plans]
            ours = self.policies or (find_all(POLICIES, usual) if usual else [])
            spec = replace(spec, policies=without_repeats(ours + find_all(POLICIES, policies)))
        return spec

    def pairs(self, case: Case, instance: Subject) -> list[Pairing]:
        """The model's reference first; then each solver with each policy, as far as they fit."""
        pairs = [pair for pair, refusal in self._offered(case, instance) if not refusal]
        return list({(s.label, p.label): (s, p) for s, p in pairs}.values())

    def check(self) -> None:
        """Bad input stops a sweep before any work, and is not a failure of every run."""
        refused, running = {}, set()
        for case, instance in self.cases:
            self._check_pricing(case, instance)
            for (solver, _policy), refusal in self._offered(case, instance):
                if refusal:
                    refused[solver.label] = refusal
                else:
                    running.add(solver.label)
        if idle := [label for label in refused if label not in running]:
            raise InputError(refused[idle[0]])

    def _check_pricing(self, case: Case, instance: Subject) -> None:
        problem: Searchable
        if isinstance(instance, ProblemSource):
            problem = instance.make(self.seed)
        else:
            model = model_of(instance)
            sizes = {"periods": case.periods, "holdout": case.holdout}
            aim, policy = self.aim_of(case), model.compared if case.valued else model.best[1]
            problem = model.problem(instance, policy, self.seed, objective=aim, **sizes)
            problem._check_optimum()
        if not case.valued:
            return
        try:
            problem._check_shapes(Run(problem, 1).initial)
        except InputError:
            raise
        except Exception:  # the plugin's own, which each run will report with its traceback
            return

    def _offered(self, case: Case, instance: Subject) -> Iterator[tuple[Pairing, str]]:
        """Each pair of the case's model, with the reason if it cannot run."""
        if isinstance(instance, ProblemSource):
            for solver in self.solvers:
                refusal = f"{solver.label} states a plan, and a problem has none. Choose a search."
                yield (solver, _NO_POLICY), _unfit(solver, case.size, refusal)
            return
        model = model_of(instance)
        policies = self.policies or [POLICIES.find(model.compared)]
        first = (SOLVERS.find(model.best[0]), POLICIES.find(model.best[1]))
        problems: dict[str, SearchProblem] = {}
        grid = [(solver, policy) for policy in policies for solver in self.solvers]
        for solver, policy in [first, *self.baselines, *grid]:
            if policy.build().model != case.model:
                continue
            if policy.label not in problems:
                problems[policy.label] = model.problem(instance, policy, periods=1)
            problem = problems[policy.label]
            if not problem.n_var:
                yield (replace(first[0], label=NO_SOLVER), policy), ""
            else:
                yield (solver, policy), _unfit(solver, problem.n_var, problem.refusal)


def _unfit(solver: Plugin[Solver], genes: int, refusal: str) -> str:
    """The `refusal` if the solver states a plan. A population that is too large stops all."""
    built = solver.build()
    if isinstance(population := getattr(built, "population", None), int):
        check_population(population, genes)
    return refusal if isinstance(built, Reference) else ""


def check_tasks(cases: int, solvers: int, policies: int, runs: int) -> None:
    check_count("runs", runs, high=MAX_RUNS)
    check_count("the number of cases", cases, high=MAX_CASES)
    factors = (cases, solvers, policies or 1, int(runs))
    if math.prod(factors) > MAX_TASKS:
        raise InputError(
            f"cases × solvers × policies × runs is {' × '.join(f'{n:,}' for n in factors)} = "
            f"{math.prod(factors):,}, past the limit of {MAX_TASKS:,}. Split the sweep."
        )


def make_case(
    instance: Subject,
    periods: int | None,
    budget: int,
    objective: Aim = "planned",
    varied: Mapping[str, Any] | None = None,
    replay_periods: int | None = None,
    holdout: int | None = None,
    per_gene: bool = False,
) -> tuple[Case, Subject]:
    check_count("budget_per_gene" if per_gene else "budget", budget)
    if isinstance(instance, ProblemSource):
        if objective != "planned":
            raise InputError(f"{instance.name} is a problem, so it has an objective of its own")
        return _problem_case(instance.over(periods), budget, varied or {}, per_gene)
    check_instance(instance)
    periods = instance.sample_periods(periods)
    check_size(periods, len(instance.stations))
    if replay_periods is not None:
        check_count("replay_periods", replay_periods)
        check_size(replay_periods, len(instance.stations))
    if holdout is not None:
        check_count("holdout", holdout, low=0)
    history = instance.history
    if history is None:
        holdout, unused = 0, {"holdout"}
    else:
        holdout = periods // 3 if holdout is None else holdout
        check_holdout(instance, holdout)
        unused = {"periods", "replay_periods"} if holdout else {"periods"}
    case = Case(
        instance.name,
        varied={key: level for key, level in (varied or {}).items() if key not in unused},
        periods=periods - holdout,
        budget=budget,
        stations=instance.stations.names,
        in_sample=history is not None and not holdout,
        objective=label_of_aim(objective),
        model=instance.model,
        replay_periods=None if holdout else replay_periods,
        holdout=holdout,
        new_paths=holdout > 0 and isinstance(history, DrawnHistory),
        settings=settings.of_instance(instance) | settings.of_objective(objective),
        per_gene=per_gene,
    )
    return case, instance


def _problem_case(
    source: ProblemSource, budget: int, varied: Mapping[str, Any], per_gene: bool
) -> tuple[Case, ProblemSource]:
    unused = {"replay_periods", "holdout", "periods"} - source.arguments.keys()
    case = Case(
        source.name,
        varied={key: level for key, level in varied.items() if key not in unused},
        periods=source.arguments.get("periods") or 0,
        budget=budget,
        stations=(),
        in_sample=False,
        objective="",
        model=PROBLEM,
        settings=settings.of_problem(source),
        per_gene=per_gene,
    )
    return case, source


def named_apart(instances: Sequence[Any]) -> list[Subject]:
    """A case is known by its name, so a repeated name gets a number."""
    found: dict[str, Subject] = {}
    for number, given in enumerate(instances, 1):
        if not is_problem(given):
            check_instance(given)
        subject: Subject = find_problem(given) if is_problem(given) else given
        name = f"{subject.name}#{number}" if subject.name in found else subject.name
        found[name] = subject if name == subject.name else replace(subject, name=name)
    if not found:
        raise InputError("give at least one instance")
    return list(found.values())
