"""A rolling period's orders and dispatch, and what a ledger adds for such periods."""

from collections.abc import Mapping
from pathlib import Path

from ecip.ledger.review import RECENT
from ecip.report.blocks import Block, Grid, Heading, Text, count, percent, shortened
from ecip.report.planning import outlook
from ecip.report.planning.operation import ledger_rows
from ecip.report.spreadsheets import Rows
from ecip.rolling.planning.allocation import RollingAllocation
from ecip.rolling.planning.review import RollingReview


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


def record_view(review: RollingReview) -> list[Block]:
    entry = review.rolling[-1]
    instance, stock = entry.instance, list(entry.stock_rows())
    pools = [
        [name, count(row["closing"]), count(row["on_its_way"])]
        for name, row in zip(instance.network.pools.names, stock, strict=True)
    ]
    flows = [
        [then.period, *("" if teu is None else count(teu) for teu in then.totals().values())]
        for then in review.rolling[-RECENT:]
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
        for of, each in review.forecast_error().items()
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


def record_tables(review: RollingReview) -> Mapping[str, Rows]:
    tables: dict[str, Rows] = {"flows": review.flows(), "stock": review.stock()}
    if steady := list(ledger_rows(review)):
        tables["steady"] = steady
    if replaced := list(review.replaced_flows()):
        tables["replaced"] = replaced
    return tables
