"""A rolling period's orders and dispatch, and what a ledger adds for such periods."""

from collections.abc import Mapping
from pathlib import Path

from ecip.ledger.review import RECENT, Review
from ecip.report.blocks import Block, Grid, Heading, Text, count, percent, shortened
from ecip.report.planning import outlook
from ecip.report.planning.operation import ledger_rows
from ecip.report.spreadsheets import Rows
from ecip.rolling.planning.review import RollingRecord
from ecip.rolling.planning.week import RollingAllocation


def week_view(week: RollingAllocation) -> list[Block]:
    flows, instance = week.flows, week.path.instance
    network, sources = instance.network, dict[tuple[str, str], list[str]]()
    for row in flows:
        if row["kind"] == "ship" and instance.pools > 1:
            stand_in = f" as {row['type']}" * (row["type"] != row["booked"])
            text = f"{count(row['quantity'])} {row['from']}{stand_in}"
            sources.setdefault((row["to"], row["booked"] or ""), []).append(text)
    volumes, several = (week.demand, week.own, week.leased), instance.pools > 1
    rows = [
        [name, *[", ".join(sources.get((site, box), []))] * several, *map(count, figures)]
        for name, site, box, *figures in zip(
            week.stations, network.sites, network.booked, *volumes, strict=True
        )
        if figures[0]
    ]
    header = ["station", *["from"] * several, "demand", "own", "leased"]
    total = ["total", *[""] * several, *(count(volume.sum()) for volume in volumes)]
    return [
        Text(f"{week.period}: {outlook.in_brief(flows, instance)}", "lead"),
        outlook.risk(week.ahead),
        *outlook.actions(flows, instance, "Orders, moves and evacuations"),
        Heading("Dispatch"),
        *shortened(Grid(header, rows, 1 + several, total)),
        *outlook.coming_periods(week.ahead),
    ]


def week_tables(week: RollingAllocation, path: Path) -> Mapping[str, Rows]:
    sheets = (
        outlook.flow_tables(list(week.flows), week.ahead) if path.suffix.lower() == ".xlsx" else {}
    )
    return {**sheets, "flows": week.flows}


def record_view(record: RollingRecord) -> list[Block]:
    latest = RollingRecord(record.periods[-1:])
    (entry, instance), stock = latest.periods[0], list(latest.stock())
    pools = [
        [name, count(row["closing"]), count(row["on_its_way"])]
        for name, row in zip(instance.network.pools.names, stock, strict=True)
    ]
    recent = RollingRecord(record.periods[-RECENT:])
    flows = [
        [then.period, *(count(teu) if teu is not None else "" for teu in totals.values())]
        for (then, _), totals in zip(recent.periods, recent.totals(), strict=True)
    ]
    header = [
        "period",
        "returns",
        "ordered",
        "moved",
        "evacuated",
        "closing stock",
        "count less books",
    ]
    errors = [
        f"{of} by {percent(each['error'], 1)} (bias {each['bias']:+.1%})"
        for of, each in record.forecast_error().items()
        if each["error"] is not None
    ]
    missed = f"One period ahead, the forecast has missed {' and '.join(errors)}."
    return [
        Heading(f"Stock at the close of {entry.period}"),
        *shortened(Grid([instance.network.unit, "on hand", "on its way"], pools)),
        Heading("Flows, in TEU"),
        Grid(header, flows),
        *[Text(missed)] * bool(errors),
    ]


def record_tables(review: Review) -> Mapping[str, Rows]:
    assert review.rolling is not None
    tables: dict[str, Rows] = {"flows": review.rolling.flows(), "stock": review.rolling.stock()}
    if any(not entry.more for entry in review.entries):
        tables["steady"] = ledger_rows(review)
    replaced = [
        row | {"recorded_at": entry.recorded_at, "replaced_at": entry.replaced_at}
        for entry in review.entries
        if entry.more and entry.replaced_at
        for row in RollingRecord([(entry, review.plans[entry.plan_id].instance)]).flows()  # type: ignore[list-item]
    ]
    return tables | ({"replaced": replaced} if replaced else {})
