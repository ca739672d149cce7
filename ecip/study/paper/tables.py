"""The paper's tables and the data of its figures, as rows. Every figure is a mean over the runs."""

from typing import Any

import numpy as np

from ecip.study.paper import printed
from ecip.study.paper.experiments import METHODS, SOLVERS, Experiments

Rows = list[dict[str, Any]]

TABLE_4 = ("ecrm", "classic", "scenario-1", "scenario-2", "exact")
POOLING = ("ecrm", "classic", "exact")


def all_tables(found: Experiments) -> dict[str, Rows]:
    return {
        "fig10": convergence(found),
        "periods": by_level(found, "periods", "periods", tuple(METHODS)),
        "table3": table3(found),
        "rmse": rmse(found),
        "table4": table4(found),
        "table4_replayed": by_level(found, "variance", "cv", TABLE_4),
        "correlation": by_level(found, "correlation", "correlation", POOLING),
        "skew": by_level(found, "skew", "distribution", POOLING),
    }


def convergence(found: Experiments) -> Rows:
    evaluations = np.unique(np.linspace(0, found.budget, 101).round().clip(1))
    rows: Rows = []
    for solver in SOLVERS:
        gap, cost = (runs.mean(axis=0).tolist() for runs in found.convergence(solver, evaluations))
        rows += [
            {"solver": solver, "evaluations": int(spent), "cost": cost[k], "gap": gap[k]}
            for k, spent in enumerate(evaluations)
        ]
    return rows


def by_level(found: Experiments, sweep: str, setting: str, methods: tuple[str, ...]) -> Rows:
    return [
        {setting: level, "method": method}
        | {
            name: float(found.values(sweep, method, name)[k].mean())
            for name in ("cost", "replay_cost", "stock")
        }
        for k, level in enumerate(found.levels(sweep))
        for method in methods
    ]


def table3(found: Experiments) -> Rows:
    """At the longest sample, 180 periods."""
    target, realised, replayed = (
        found.values("periods", "ecrm", name)[-1].mean(axis=0).tolist()
        for name in ("target", "sample_utilization", "replay_utilization")
    )
    return [
        {
            "station": station,
            "target": target[i],
            "realised": realised[i],
            "replayed": replayed[i],
            "printed_target": printed.TARGET[i],
            "printed_realised": printed.REALISED[i],
        }
        for i, station in enumerate(found.sweeps["periods"].cases[-1].stations)
    ]


def rmse(found: Experiments) -> Rows:
    return [
        {
            "periods": periods,
            "method": method,
            "stock": float(found.values("periods", method, "stock")[k].mean()),
            "rmse": float(found.sample_rmse(method)[k].mean()),
            "replay_rmse": float(found.values("periods", method, "rmse")[k].mean()),
        }
        for k, periods in enumerate(found.levels("periods"))
        for method in ("ecrm", "drawn-lists")
    ]


def table4(found: Experiments) -> Rows:
    return [
        {name: row[name] for name in ("cv", "method", "cost", "stock")}
        | {"printed_cost": printed_cost(row["method"], row["cv"])}
        for row in by_level(found, "variance", "cv", TABLE_4)
    ]


def printed_cost(method: str, cv: float) -> int | None:
    return dict(zip(printed.CVS, printed.COST.get(method, ()), strict=False)).get(cv)
