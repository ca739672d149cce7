"""Whole trips and least loads in hindsight, which make its program an integer one.

With lots or charges, hindsight is an integer program. It is searched where it has up to 150
possible departures, or 300 of one load, and through 200 nodes at most. So the same path always
gives the same answer. Where that does not prove the optimum, hindsight is its proven lower bound,
and the true gap is smaller than the one shown. `solve`, `replay` and `backtest` say so; `compare`
and `sweep` do not. Without a search, the bound has little of the charges of loads without a limit.
"""

import numpy as np
from scipy import sparse

from ecip.core.arrays import Floats
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.programs.constraints import Layout, Situation

MOST_DEPARTURES = 150  # twice as many where there is one load, which is far easier
MOST_NODES = 200
WHOLE = ("runs", "trips")  # the blocks of whole numbers


def add_trips(layout: Layout, situation: Situation) -> None:
    """Give each period's loads their charges and least loads, for that one situation."""
    program, terms = layout.program, situation.terms
    shape = len(layout.tree), len(layout.instance.network.loads)
    is_sized = np.isfinite(terms.trip_size)
    most = np.minimum(layout.instance.network.loads.limits(terms), _ample(layout, situation))

    def times(by_load: Floats) -> sparse.dia_array:
        return sparse.diags_array(np.broadcast_to(by_load, shape).ravel())

    runs, trips = (program.variables(name, shape, counts=True) for name in WHOLE)
    runs.upper, runs.cost = np.where(most > 0, 1.0, 0.0), terms.trip_charge * ~is_sized
    trips.upper, trips.cost = np.where(is_sized, np.inf, 0.0), terms.trip_charge * is_sized
    carried = {kind: layout.carried(kind) for kind in KINDS}
    lacking = {kind: -matrix for kind, matrix in carried.items()}
    program.constraints("runs", shape, carried | {"runs": -times(most)}).bound = 0.0
    program.constraints("lot", shape, lacking | {"runs": times(terms.min_lot)}).bound = 0.0
    room = {"trips": -times(np.where(is_sized, terms.trip_size, 0.0))}
    program.constraints("trips", shape, carried | room).bound = np.where(is_sized, 0.0, np.inf)


def _ample(layout: Layout, situation: Situation) -> Floats:
    """Periods × loads: more than the best plan sends, in TEU. The less, the better the bound."""
    network, terms = layout.instance.network, situation.terms
    teu, loads = network.pools.teu, network.loads
    asked = situation.demand.sum(axis=1) * teu.max()
    still_asked = asked.sum() - asked.cumsum()
    beyond = (terms.min_stock @ teu).max() + 2 * teu.max() * terms.min_lot.max(axis=0).sum()
    in_all = (situation.inflow @ teu).cumsum() + asked.sum() + beyond * len(asked)
    is_order = (loads.first_arc >= network.arcs.orders.start) & (
        loads.first_arc < network.arcs.orders.stop
    )
    return np.asarray(np.where(is_order, (still_asked + beyond)[:, None], in_all[:, None]))
