"""Whether recorded demand has moved away from what a plan assumed.

Drift is reported when, over the last 3 to 13 periods of the current plan, a mean is more than 5%
from what the plan assumed, and beyond chance at the 1% level.
"""

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.plan import Plan
from ecip.core.stations import Stations
from ecip.errors import counted, listing


def drift(plan: Plan, stations: Stations, recent: Floats) -> list[str]:
    """Means that moved by over 5%, and by more than chance allows at 1% over all stations.

    `stations` has the demand that the plan assumed, and `recent` is periods × stations.
    """
    if len(recent) < 3:
        return []
    from scipy.special import stdtrit

    assumed = np.append(stations.mean_demand, stations.mean_demand.sum())
    observed = np.append(recent.mean(axis=0), recent.sum(axis=1).mean())
    spread = np.append(stations.std_demand, _spread_of_total(plan))
    error = spread * np.sqrt(1 / len(recent) + 1 / plan.periods)
    limit = -stdtrit(max(plan.periods - 1, 1), 0.005 / len(assumed))
    # A station that the plan took for steady is judged by its spread since.
    since = np.column_stack([recent, recent.sum(axis=1)]).std(axis=0, ddof=1)
    error = np.where(spread > 0, error, since / np.sqrt(len(recent)))
    moved = np.abs(observed - assumed) > np.maximum(limit * error, 0.05 * assumed)

    found, lately = [], f"over the last {counted(len(recent), 'period')}"
    if moved[-1]:
        found.append(
            f"Total demand has drifted: {observed[-1]:,.1f} TEU a period {lately}, where the plan "
            f"assumed {assumed[-1]:,.1f}."
        )
    if moved[:-1].any():
        each = (
            f"{stations.names[i]} ({observed[i]:,.1f} against {assumed[i]:,.1f})"
            for i in np.flatnonzero(moved[:-1]).tolist()
        )
        found.append(f"Demand has drifted {lately} at {listing(each)}.")
    return found


def _spread_of_total(plan: Plan) -> float:
    demand, std = plan.instance.demand, plan.stations.std_demand
    if isinstance(demand, History):
        return float(demand.demand.sum(axis=1).std(ddof=min(1, plan.periods - 1)))
    together = demand.correlation
    return float(np.sqrt((1 - together) * (std**2).sum() + together * std.sum() ** 2))
