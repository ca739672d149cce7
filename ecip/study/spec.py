"""What a sweep runs: every case × solver × policy × run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ecip.core.arrays import check_size
from ecip.core.demand import DrawnHistory
from ecip.core.instance import Instance
from ecip.core.streams import check_seed
from ecip.errors import InputError, check_choice, check_count
from ecip.registry import Plugin
from ecip.search.entrants import find_all, without_repeats
from ecip.search.policy import POLICIES, AnyPolicy, policy_for
from ecip.search.problem import OBJECTIVES, SearchProblem, check_holdout, check_instance
from ecip.search.run import check_population
from ecip.search.solver import SOLVERS, Reference, Solver
from ecip.solving import NO_SOLVER, model_of
from ecip.study import settings
from ecip.study.records import Case

DEFAULT_SOLVERS = ("de", "ga", "pso")
DEFAULT_RUNS = 10
MAX_RUNS = 100_000  # of one solver and policy on one case
MAX_CASES = 10_000
MAX_TASKS = 1_000_000

Pairing = tuple[Plugin[Solver], Plugin[AnyPolicy]]


@dataclass(frozen=True, eq=False)
class Spec:
    """The grid of a sweep. Without `policies`, each case takes its model's default.

    `baselines` are single pairs that run beside the grid. `versus` names the one entrant that is
    to be tested against the others. `options` has the varied ones of each entrant, by its label.
    """

    cases: list[tuple[Case, Instance]]
    solvers: list[Plugin[Solver]]
    policies: list[Plugin[AnyPolicy]]
    runs: int
    seed: int
    baselines: Sequence[Pairing] = ()
    versus: str | None = None
    seeks_verdict: bool = True  # false where the caller has tests of its own
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_seed(self.seed)
        check_tasks(len(self.cases), len(self.solvers), len(self.policies), self.runs)
        # Each policy runs on the cases that it fits, so it must fit one.
        for policy in [*self.policies, *(policy for _, policy in self.baselines)]:
            if all(policy.build().model != case.model for case, _ in self.cases):
                policy_for(self.cases[0][0].model, policy)

    def beside(self, solvers: object | None, policies: object | None) -> "Spec":
        """With more solvers and policies, given as to `find_all`."""
        spec = self
        if solvers is not None:
            spec = replace(spec, solvers=without_repeats(self.solvers + find_all(SOLVERS, solvers)))
        if policies is not None:
            usual = [model_of(instance).compared for _, instance in self.cases]
            ours = self.policies or find_all(POLICIES, usual)
            spec = replace(spec, policies=without_repeats(ours + find_all(POLICIES, policies)))
        return spec

    def pairs(self, case: Case, instance: Instance) -> list[Pairing]:
        """The model's reference first; then each solver with each policy, as far as they fit."""
        pairs = [pair for pair, refusal in self._offered(case, instance) if not refusal]
        return list({(s.label, p.label): (s, p) for s, p in pairs}.values())

    def check(self) -> None:
        """Bad input stops a sweep before any work, and is not a failure of every run."""
        refused, running = {}, set()
        for case, instance in self.cases:
            model = model_of(instance)
            problem = model.problem(
                instance, model.best[1], self.seed, periods=case.periods, holdout=case.holdout
            )
            problem._check_optimum()
            for (solver, _policy), refusal in self._offered(case, instance):
                if refusal:
                    refused[solver.label] = refusal
                else:
                    running.add(solver.label)
        if idle := [label for label in refused if label not in running]:
            raise InputError(refused[idle[0]])

    def _offered(self, case: Case, instance: Instance) -> Iterator[tuple[Pairing, str]]:
        """Each pair of the case's model, with the reason if it cannot run."""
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
            elif isinstance(built := solver.build(), Reference):
                yield (solver, policy), problem.refusal
            else:
                if isinstance(population := getattr(built, "population", None), int):
                    check_population(population, problem.n_var)
                yield (solver, policy), ""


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
    instance: Instance,
    periods: int | None,
    budget: int,
    objective: str = "planned",
    varied: Mapping[str, Any] | None = None,
    replay_periods: int | None = None,
    holdout: int | None = None,
    per_gene: bool = False,
) -> tuple[Case, Instance]:
    check_instance(instance)
    check_count("budget_per_gene" if per_gene else "budget", budget)
    check_choice("objective", objective, OBJECTIVES)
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
        objective=objective,
        model=instance.model,
        replay_periods=None if holdout else replay_periods,
        holdout=holdout,
        new_paths=holdout > 0 and isinstance(history, DrawnHistory),
        settings=settings.of_instance(instance),
        per_gene=per_gene,
    )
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
