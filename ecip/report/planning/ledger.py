"""What a ledger shows under either model: cost against expectation, and advised against actual."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from ecip.core.documents import by_station
from ecip.core.flows import NOISE, FlowName
from ecip.errors import counted
from ecip.ledger.review import Review
from ecip.report.blocks import (
    Block,
    Flagged,
    Folded,
    Grid,
    Text,
    count,
    money,
    percent,
    section,
    shortened,
    teu,
)
from ecip.report.spreadsheets import Rows, write_tables
from ecip.steady.ledger import SteadyEntry

Row = Mapping[str, Any]

_LATEST = 6  # periods, or departures from the advice, that stand in the open
_FAR_OVER = 0.15  # share by which a period's cost is flagged as above what was expected
_PLAN_AGAIN = "To plan again with the recorded periods, give `ecip solve` this file as --ledger."


def currency_of(review: Review) -> str:
    return review.entries[-1].plan.instance.currency


def verdict(review: Review, shortfall: float = 0.0) -> list[Block]:
    """`shortfall` is the part of the mean cost that is a penalty."""
    periods = review.periods
    expected, actual = review.mean("expected_cost"), review.mean("actual_cost")
    apart = f" ({actual / expected - 1:+z.1%})" if expected else ""
    labels = " to ".join(dict.fromkeys([periods[0].period, periods[-1].period]))
    lead = (
        f"{counted(len(periods), 'period')}, {labels}, cost {money(actual, currency_of(review))} a "
        f"period against {money(expected)} expected{apart}."
    )
    recorded, assumed = sum(p.recorded for p in periods), sum(p.assumed for p in periods)
    state = f"Flows: {recorded:,} recorded, and {assumed:,} assumed to be as advised."
    if replaced := len(review.entries) - len(periods):
        state += f" Replaced and kept on record: {counted(replaced, 'version')}."
    if shortfall:
        lead += f" Of that, {money(shortfall)} is no bill, but a penalty for low stock."
    blocks: list[Block] = [Text(lead, "lead"), Text(state)]
    if review.drift:
        blocks += [*(Text(drift, "warning") for drift in review.drift), Text(_PLAN_AGAIN)]
    return blocks


def departures(review: Review) -> list[Block]:
    """The flows that went otherwise than advised, the latest periods' first."""
    rows = []
    for (period, flow), group in groupby(review.actions(), lambda r: (r["period"], flow_words(r))):
        parts = list(group)
        advised, actual = (sum(part[name] for part in parts) for name in ("advised", "actual"))
        remark = "cut back" if parts[0]["status"] == "cut" else ""
        if any(part["arrives"] != part["due"] for part in parts):
            remark = _arrivals([(part["arrives"], part["actual"]) for part in parts])
        if remark or abs(actual - advised) > NOISE:
            rows.append([period, flow, remark, count(advised), count(actual)])
    if not rows:
        return []
    grid = Grid(["period", "flow", "", "advised", "actual"], rows[::-1], labels=3)
    return section("Advised against actual", grid, range(min(_LATEST, len(rows))), "latest")


def flow_words(row: Row) -> str:
    cells = [row.get(name) or "" for name in ("type", "from", "to", "booked", "service")]
    return f"{row['kind']} {FlowName._make([*cells, 0])}"


def _arrivals(parts: Sequence[tuple[str | None, float]]) -> str:
    """From the period and the boxes of each part of a flow.

    >>> _arrivals([("W05", 15), ("W03", 20)]), _arrivals([("W05", 35)]), _arrivals([("W05", 0)])
    ('20 in W03, 15 in W05', 'arrives W05', '')
    """
    sent = sorted((period, boxes) for period, boxes in parts if period and boxes)
    if len(sent) == 1:
        return f"arrives {sent[0][0]}"
    return ", ".join(f"{count(boxes)} in {period}" for period, boxes in sent)


def by_period(
    review: Review, stock: Sequence[float], shortfall: Sequence[float] = ()
) -> list[Block]:
    """`stock` is each period's, in TEU, and `shortfall` the part of its cost that is a penalty."""
    header = ["period", "demand", "leased", "stock", "expected cost", "advised cost", "actual cost"]
    header.append("over expected")
    rows = []
    for period, held in zip(review.periods, stock, strict=True):
        costs = (period.expected_cost, period.advised_cost, period.actual_cost)
        volumes = (period.demand, period.leased, held)
        over = _over(period.actual_cost, period.expected_cost)
        rows.append([period.period, *map(count, volumes), *map(money, costs), over])
    if any(shortfall):
        header.append("shortfall penalty")
        rows = [[*row, money(round(penalty))] for row, penalty in zip(rows, shortfall, strict=True)]
    units = f"TEU and {currency_of(review)}" if currency_of(review) else "TEU"
    note = f"In {units}. The expected cost is from before the period's bookings were known."
    grid = Grid(header, rows[::-1])
    return [
        *section("By period", grid, range(min(_LATEST, len(rows))), "latest"),
        Text(note, "note"),
    ]


def _over(actual: float, expected: float) -> str:
    if not expected:
        return ""
    text = f"{actual / expected - 1:+z.1%}"
    return Flagged(text) if actual > (1 + _FAR_OVER) * expected else text


def stations(review: Review, debt_note: str) -> list[Block]:
    rows = [
        [
            f"{row.station} (retired)" if row.retired else row.station,
            *map(count, (row.demand, row.own, row.leased)),
            percent(row.target, 1),
            "–" if row.utilization is None else percent(row.utilization, 1),
            teu(row.debt),
        ]
        for row in review.stations
    ]
    header = ["station", "demand", "own", "leased", "target", "realised", "debt"]
    return [*shortened(Grid(header, rows)), Text(debt_note, "note")]


def corrections(review: Review) -> list[Block]:
    rows = [
        [time[:16].replace("T", " "), period, *change.cells()]
        for (time, period), group in groupby(
            review.corrections, itemgetter("recorded_at", "period")
        )
        for change in whole_changes(group)
    ]
    grid = Grid(["recorded, UTC", "period", "what", "before", "after"], rows[::-1], labels=3)
    return [Folded("Corrections", shortened(grid))] if rows else []


class Change(NamedTuple):
    """A figure that a correction changed."""

    what: str
    before: float | None
    after: float | None

    def cells(self) -> list[str]:
        return [self.what, *("" if n is None else count(n) for n in (self.before, self.after))]


def whole_changes(changes: Iterable[Row]) -> Iterator[Change]:
    """The parts of a split flow make one."""
    for (what, name), group in groupby(changes, itemgetter("what", "name")):
        parts = list(group)
        if what in ("order", "move"):
            arrivals = _arrivals([(part["arrives"], part["after"]) for part in parts])
            before, after = (sum(part[key] for part in parts) for key in ("before", "after"))
            yield Change(f"{what} {name}: {arrivals}".removesuffix(": "), before, after)
            continue
        for part in parts:
            due = f", due {part['arrives']}" if part["arrives"] else ""
            yield Change(f"{what} {name}{due}", part["before"], part["after"])


def write_ledger(
    path: Path, review: Review, own: Mapping[str, Rows], tidy: bool = True
) -> list[Path]:
    """A model's `own` tables. A workbook has after them those that every ledger has."""
    if path.suffix.lower() == ".csv":
        return write_tables(path, own, tidy)
    shared: dict[str, list[Any]] = {
        "periods": [
            {"available" if name == "stock" else name: cell for name, cell in vars(period).items()}
            for period in review.periods
        ],
        "advised-actual": list(review.actions()),
        "corrections": review.corrections,
    }
    filled = {name: rows for name, rows in shared.items() if rows}
    return write_tables(path, {**own, **filled}, tidy)


def ledger_rows(review: Review) -> Iterator[dict[str, Any]]:
    """A row for each period and station. Those with a `replaced_at` no longer count."""
    for entry in review.entries:
        if not isinstance(entry, SteadyEntry):  # a rolling period has its flows instead
            continue
        plan = entry.plan
        table = plan.stations
        rows = by_station(
            table.names,
            demand=entry.demand,
            own=entry.own,
            leased=entry.leased,
            debt=entry.debt,
            target=plan.target,
            transport_cost=entry.own * (table.transport_rate + table.handling_rate),
            leasing_cost=entry.leased * table.lease_rate,
        )
        whole_period = {
            "stock": entry.stock,
            "holding_cost": float(plan.instance.yard.holding.cost(entry.stock)),
            "planned_cost": plan.cost.total,
            "plan": entry.plan_id,
            "policy": plan.policy,
            "recorded_at": entry.recorded_at,
            "replaced_at": entry.replaced_at,
        }
        yield from ({"period": entry.period} | row | whole_period for row in rows)
