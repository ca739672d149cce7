"""What a ledger shows of rolling periods: what is overdue, the stock, and the forecast's record."""

from statistics import fmean

from ecip.report.blocks import Block, Folded, Grid, Text, count, percent, section, shortened
from ecip.report.planning import ledger
from ecip.report.spreadsheets import Rows
from ecip.rolling.ledger.entry import RollingEntry
from ecip.rolling.ledger.review import RollingReview

_FLOOR_DEBT = "Under a rolling plan, debt is what a station is still due under its contract floor."
_MOST_OVERDUE = 5


def review_blocks(review: RollingReview) -> list[Block]:
    stock, shortfall = [], []
    for entry in review.entries:
        if entry.replaced_at:
            continue
        if isinstance(entry, RollingEntry):
            stock.append(float(entry.closing @ entry.instance.network.pools.teu))
            shortfall.append(float(entry.flows.parts(entry.instance)["shortfall"][0]))
        else:
            stock.append(entry.stock)
            shortfall.append(0.0)
    return [
        *ledger.verdict(review, fmean(shortfall)),
        *_overdue(review),
        *ledger.departures(review),
        *ledger.by_period(review, stock, shortfall),
        Folded("By station", ledger.stations(review, _FLOOR_DEBT)),
        _closing_stock(review.rolling[-1]),
        Folded("Flows and forecast", [*_flows(review), *_forecast_record(review)]),
        *ledger.corrections(review),
    ]


def review_tables(review: RollingReview) -> dict[str, Rows]:
    tables: dict[str, Rows] = {"flows": review.flows(), "stock": review.stock()}
    if steady := list(ledger.ledger_rows(review)):
        tables["steady"] = steady
    if replaced := list(review.replaced_flows()):
        tables["replaced"] = replaced
    return tables


def _overdue(review: RollingReview) -> list[Block]:
    rows = [
        [row["sent"], ledger.flow_words(row), row["due"], row["arrives"], count(row["quantity"])]
        for row in review.overdue()
    ]
    if not rows:
        return [Text("Nothing is overdue.")]
    header = ["sent", "flow", "due", "arrives", review.rolling[-1].instance.unit]
    grid = Grid(header, rows, labels=4)
    return section("Overdue", grid, range(min(_MOST_OVERDUE, len(rows))), "oldest")


def _closing_stock(entry: RollingEntry) -> Folded:
    network = entry.instance.network
    rows = [
        [name, count(row["closing"]), count(row["on_its_way"])]
        for name, row in zip(network.pools.names, entry.stock_rows(), strict=True)
    ]
    grid = Grid([network.unit, "stock", "on its way"], rows)
    return Folded(f"Stock at the close of {entry.period}", shortened(grid))


def _flows(review: RollingReview) -> list[Block]:
    header = ["TEU", "returns", "ordered", "moved", "evacuated", "stock", "count less books"]
    rows = [
        [entry.period, *("" if teu is None else count(teu) for teu in entry.totals().values())]
        for entry in reversed(review.rolling)
    ]
    return shortened(Grid(header, rows))


def _forecast_record(review: RollingReview) -> list[Block]:
    errors = [
        f"{of} by {percent(each['error'], 1)} (bias {each['bias']:+.1%})"
        for of, each in review.forecast_error().items()
        if each["error"] is not None
    ]
    if not errors:
        return []
    return [Text(f"One period ahead, the forecast has missed {' and '.join(errors)}.")]
