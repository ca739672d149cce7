"""What the runs of one entrant on one case add up to."""

from dataclasses import dataclass

import numpy as np

from ecip.core.arrays import Floats
from ecip.study import statistics
from ecip.study.records import Case, RunResult, values
from ecip.study.statistics import Interval
from ecip.study.wording import knowledge


@dataclass(frozen=True)
class Summary:
    """One solver and policy on one case.

    Gaps and seconds are medians. `cost`, `optimum`, `replay_cost` and `stock` are means. Tables
    show `typical_cost` and `typical_replay_cost`, which agree with the gaps: the median share of
    the optimum, times the mean optimum. `gap_interval` holds the true median 95% of the time, and
    is None twice under 6 runs. `missed_floors` counts runs that missed any, and
    `replay_missed_floors` replays. `unspent` is the share of the `budget` that the searches left.
    `knew` says what the entrant had to go on before it was judged.

    `value` and `replay_value` are typical too. Without an optimum, all four are plain medians.
    `violations` counts runs that broke a constraint. What a problem lacks is NaN, and null in JSON.
    """

    case: str
    solver: str
    policy: str
    reference: bool
    runs: int
    gap: float
    gap_quartiles: tuple[float, float]
    gap_interval: Interval
    cost: float
    optimum: float
    replay_cost: float
    stock: float
    seconds: float
    missed_floors: int
    replay_gap: float | None
    replay_missed_floors: int
    unspent: float
    knew: str
    typical_cost: float
    typical_replay_cost: float
    median_stock: float
    budget: int
    value: float
    replay_value: float
    violations: int
    replay_violations: int


def summarize(case: Case, runs: list[RunResult]) -> Summary:
    first, gaps = runs[0], values(runs, "gap")
    low, median, high = np.quantile(gaps, [0.25, 0.5, 0.75]).tolist()
    replay_gaps = [run.replay_gap for run in runs if run.replay_gap is not None]
    spent, budget = values(runs, "evaluations"), case.budget_for(first.genes)
    replayed, replay_values = values(runs, "replay_cost"), values(runs, "replay_value")
    optima, replay_optima = values(runs, "optimum"), replayed / (1 + values(runs, "replay_gap"))
    if case.valued:
        optima = replay_optima = np.zeros(1)
    return Summary(
        case=first.case,
        solver=first.solver,
        policy=first.policy,
        reference=not first.evaluations,
        runs=len(runs),
        gap=median,
        gap_quartiles=(low, high),
        gap_interval=statistics.median_interval(gaps),
        cost=float(values(runs, "cost").mean()),
        optimum=float(values(runs, "optimum").mean()),
        replay_cost=float(replayed.mean()),
        stock=float(values(runs, "stock").mean()),
        seconds=float(np.median(values(runs, "seconds"))),
        missed_floors=sum(run.missed_floors > 0 for run in runs),
        replay_gap=float(np.median(replay_gaps)) if replay_gaps else None,
        replay_missed_floors=sum(run.replay_missed_floors > 0 for run in runs),
        unspent=float(1 - spent.mean() / budget) if first.evaluations else 0.0,
        knew=knowledge(case, tuned=bool(first.evaluations)),
        typical_cost=_typical(values(runs, "cost"), optima),
        typical_replay_cost=_typical(replayed, replay_optima),
        median_stock=float(np.median(values(runs, "stock"))),
        budget=budget,
        value=_typical(values(runs, "value"), optima),
        replay_value=_typical(replay_values, replay_optima),
        violations=sum(run.violation > 0 for run in runs),
        replay_violations=sum(run.replay_violation > 0 for run in runs),
    )


def _typical(costs: Floats, optima: Floats) -> float:
    """The median cost, once the luck of each run's demand is taken out where its optimum tells."""
    if not (optima > 0).all():
        return float(np.median(costs))
    return float(np.median(costs / optima) * optima.mean())
