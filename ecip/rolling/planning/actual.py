"""The flows that a company really made, priced like any strategy of a backtest."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ecip.core.arrays import Floats, summed
from ecip.errors import InputError, counted, listing
from ecip.ledger.flow_table import Row, read_flows
from ecip.rolling.flows import Flows
from ecip.rolling.planning.carrying_out import IN_TURN, Impossible, Stated, broken_limits
from ecip.rolling.planning.stated import network_flows
from ecip.rolling.sample_path import SamplePath
from ecip.tables.options import ReadOptions


def actual_flows(
    given: Any, paths: Sequence[SamplePath], periods: Sequence[str]
) -> tuple[list[Flows], list[str]]:
    """Of those `periods`, on each of the paths, which differ in whether they end; and notices."""
    path, notices = paths[0], list[str]()
    rows = _by_period(read_flows(given, ReadOptions(), notices.append), path, periods, notices)
    stated = [network_flows(rows[t], path.instance, period) for t, period in enumerate(periods)]
    has_shipments = any(flow.kind == "ship" for flows in stated for flow in flows)
    if not has_shipments:
        notices.append("The actual flows have no ship rows, so boxes go where they save most.")
    if late := sum(t + flow.lead >= len(periods) for t, each in enumerate(stated) for flow in each):
        notices.append(
            f"The cost to the end leaves out {counted(late, 'actual flow')} that would arrive "
            f"after {periods[-1]}: no other strategy pays for such. The long run counts them."
        )
    runs, broken = [], dict[str, None]()
    for path in paths:
        due, steps = path.opening, []
        for t, period in enumerate(periods):
            sent = [flow for flow in stated[t] if t + flow.lead < len(periods) or not path.ends]
            now = Stated(path.instance.network.under(path.terms.at(t)), sent)
            flows, due = _carried_out(now, path, t, period, due, has_shipments)
            steps.append(flows)
            if any(broken_limits(now.network, {kind: getattr(flows, kind)[0] for kind in IN_TURN})):
                broken[period] = None
        runs.append(Flows.joined(steps))
    if broken:
        notices.append(
            f"The actual flows pass a limit in {listing(broken)}, which no other strategy may."
        )
    return runs, notices


def _by_period(
    rows: list[Row], path: SamplePath, periods: Sequence[str], notices: list[str]
) -> dict[int, list[Row]]:
    found = defaultdict[int, list[Row]](list)
    for row in rows:
        if "period" not in row:
            raise InputError(f"{row['where']}: an actual flow needs its period")
        try:
            number = path.instance.clock.number(row["period"])
        except InputError as error:
            raise InputError(f"{row['where']}: {error}") from None
        row.pop("blank", None)  # there is no advice to fall back on, so `quantity` counts
        found[number - path.start].append(row)
    tested = f"{periods[0]} to {periods[-1]}"
    if not any(t in found for t in range(len(periods))):
        raise InputError(f"none of the actual flows is of the periods that are tested, {tested}")
    if outside := sum(len(each) for t, each in found.items() if not 0 <= t < len(periods)):
        notices.append(f"Left out {counted(outside, 'row')} of actual flows outside {tested}.")
    if silent := [period for t, period in enumerate(periods) if t not in found]:
        notices.append(
            f"The actual flows have no row for {listing(silent)}: nothing was sent then."
        )
    return found


def _carried_out(
    stated: Stated, path: SamplePath, t: int, period: str, due: Floats, has_shipments: bool
) -> tuple[Flows, Floats]:
    """That period's flows, and what is due after it."""
    network, links, demand = stated.network, stated.network.links, path.demand[t]
    available = due[0] + path.returns[t]
    try:
        stated.check(period, available, demand, path.instance.stations.names)
    except Impossible as error:
        raise InputError(
            f"by the actual flows, {error}. A backtest starts from `opening`, so give that as it "
            "was before the first period tested, with all that was on its way. It knows no later "
            "count: give boxes that a count found as returns."
        ) from None
    wishes = {kind: np.zeros(len(totals)) for kind, totals in stated.totals.items()}
    if not has_shipments:
        wishes["ship"] = demand[links.station] * (links.savings > 0) * network.terms.link_open[0]
    sent, closing = stated.around(wishes, available, demand)
    own = np.minimum(summed(sent["ship"], links.station, len(demand)), demand)
    flows = Flows(
        **{kind: values[None] for kind, values in sent.items()},
        returns=path.returns[t][None],
        available=available[None],
        stock=closing[None],
        own=own[None],
        leased=(demand - own)[None],
        terms=network.terms,
    )
    return flows, stated.due_after(due, closing, sent)
