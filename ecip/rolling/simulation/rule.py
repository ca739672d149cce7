"""The form that the built-in policies share, so that one kernel runs them all."""

from dataclasses import dataclass, field

import numpy as np

from ecip.core.arrays import Floats, Indices

# What a rule orders, moves and evacuates by.
NOTHING, CONSTANT, POSITION, PROJECTION = range(4)
ALL = 1e15  # boxes: the `fill` of a route that takes whatever its source can spare


@dataclass(frozen=True, eq=False)
class Rule:
    """A built-in policy's parameters, in boxes. Each broadcasts to candidates × items.

    basis    orders are none, `level` itself, or up to `level` of position or of projected stock
    level    by pool
    ceiling  by pool: what is above it is evacuated; None for nothing
    links    those that ship, in turn; None for all that save, by each period's falling savings
    reserve  by turn in `links`: the stock that is kept from that link
    routes   those that move boxes, in turn; by period, if it has two axes
    fill     by route: a move fills its destination up to this
    keep     by pool: what is kept from moves
    batch    by arc: a departure waits until one of its arcs lacks more than this; None for never

    `levels` explains `gain`, `cap` and `caution`, which belong to a projection, as these do:

    drift    periods × periods ahead × pools: what each is expected to gain without new orders
    extra    periods × pools: what an order adds for the periods in which none can follow it
    whole    whether orders are rounded to whole boxes
    """

    basis: int = NOTHING
    level: Floats | float = 0.0
    ceiling: Floats | None = None
    links: Indices | None = None
    reserve: Floats | float = 0.0
    routes: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    fill: Floats | float = 0.0
    keep: Floats | float = 0.0
    batch: Floats | None = None
    gain: Floats | float = 1.0
    cap: Floats | float = np.inf
    caution: Floats | float = 0.0
    drift: Floats | None = None
    extra: Floats | None = None
    whole: bool = False
