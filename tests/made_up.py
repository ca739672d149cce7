"""Results with chosen figures, for tests of statistics and reports that need no search."""

import numpy as np

from ecip.study.records import Case, RunResult
from ecip.study.results import Results


def run(case, solver, policy, number, gap, replay_cost=None, optimum=100.0, evaluations=100):
    """Its search stands at twice the optimum until its 50th evaluation."""
    cost, nothing = optimum * (1 + gap), np.zeros(1)
    replay_cost = cost if replay_cost is None else replay_cost
    return RunResult(
        case, solver, policy, number, evaluations, cost, optimum, gap, 1.0, replay_cost, 0.0, 0,
        0.1, nothing, nothing, nothing, nothing, np.array([[1, 1.0], [50, gap]]),
        replay_gap=replay_cost / optimum - 1 if optimum else None,
    )  # fmt: skip


def results(runs, failures=(), model="steady"):
    labels = dict.fromkeys(each.case for each in runs)
    cases = [Case(label, {}, 10, 100, ("A",), False, model=model) for label in labels]
    return Results(cases, list(runs), list(failures), 0, 0, [])
