"""What to do in a period of a rolling plan, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from ecip.report.blocks import (
    Block,
    Grid,
    count,
    in_currency,
    largest,
    money,
    period_title,
    section,
)
from ecip.report.planning.briefing import Briefing, Row
from ecip.report.planning.departures import Departure, departures
from ecip.rolling.advice.reasons import LargeMove, Reason

KINDS = ("order", "move", "evacuate", "ship", "lease")


def headline(briefing: Briefing) -> str:
    """Its figures are the sums of the tables' rows."""
    total = Counter[str]()
    for row in briefing.flows:
        total[row["kind"]] += row["quantity"]
    parts = [f"order {count(total['order'])} {briefing.instance.unit}"]
    parts += [f"{kind} {count(total[kind])}" for kind in ("move", "evacuate") if total[kind]]
    parts += [f"ship {count(total['ship'])} and lease {count(total['lease'])}"]
    return f"{period_title(briefing.period)}: {', '.join(parts)}."


def explanations(reasons: Sequence[Reason]) -> list[str]:
    """A reason must not be read as one more thing to do."""
    sentences = list(map(why, reasons))
    if sentences:
        sentences[-1] += " The figures above include this."
    return sentences


def why(reason: Reason) -> str:
    """
    >>> why(Reason("no supply in W08 to W10", {"evacuate": -6, "order": 240}))
    'Order 240 more and evacuate 6 fewer now: no supply in W08 to W10.'
    """
    changes = [
        f"{kind} {abs(boxes):,} {'more' if boxes > 0 else 'fewer'}"
        for kind, boxes in sorted(reason.more.items(), key=lambda item: -abs(item[1]))
    ]
    return f"{' and '.join(changes).capitalize()} now: {reason.cause}."


def purpose(move: LargeMove) -> str:
    """
    >>> purpose(LargeMove("40HC", "Busan", "Ulsan", 120, "to be passed on, above all to Pohang"))
    'The 120 40HC from Busan go to Ulsan to be passed on, above all to Pohang.'
    """
    boxes = f"{count(move.quantity)} {move.type or 'TEU'}"
    return f"The {boxes} from {move.source} go to {move.to} {move.why}."


def acting_yard(row: Row) -> str | None:
    """The yard that sends, or that orders. A station leases for itself."""
    yard: str | None = row["to"] if row["kind"] == "order" else row["from"]
    return yard


def by_yard(flows: Iterable[Row], yards: Sequence[str]) -> list[Row]:
    """The flows that somebody has to arrange, in the order of the yards. Leases come last."""
    place = {yard: number for number, yard in enumerate([*yards, None])}
    arranged = [row for row in flows if row["kind"] in KINDS]
    arranged.sort(key=lambda row: (row["to"] or "", row["type"] or ""))
    return sorted(arranged, key=lambda row: (place[acting_yard(row)], KINDS.index(row["kind"])))


def action_blocks(briefing: Briefing, most: int) -> list[Block]:
    """A row for each departure and each lease. Shipments are the dispatch list's."""
    instance, sent = briefing.instance, departures(briefing)
    leases = [
        row for row in by_yard(briefing.flows, instance.network.yards) if row["kind"] == "lease"
    ]
    rows = [
        [d.yard, d.kind, d.to, d.service, d.arrives, d.by_type, d.load, _trips(d), money(d.cost)]
        for d in sent
    ]
    for row in leases:
        boxes = f"{count(row['quantity'])} {row['type'] or ''}".strip()
        rows.append([row["to"], "lease", None, None, None, boxes, None, None, money(row["cost"])])
    if not rows:
        return []
    header = ["at", "do", "to", "by", "arrives", "boxes", "TEU", "trips"]
    header.append(in_currency("cost", instance.currency))
    if not instance.network.has_types:  # a box is a TEU
        rows = [[*row[:5], None, row[6] or row[5], *row[7:]] for row in rows]
    grid = Grid(header, [[cell or "" for cell in row] for row in rows], labels=6)
    sizes = [*(sum(d.boxes.values()) for d in sent), *(row["quantity"] for row in leases)]
    return section("Actions", grid.without_blank_columns(), largest(sizes, most), "largest")


def _trips(departure: Departure) -> str | None:
    return str(departure.trips) if (departure.trips or 0) > 1 else None


def dispatch(briefing: Briefing) -> Grid:
    """What each station gets. In a network, also from which yards."""
    instance, decided = briefing.instance, briefing.decided
    sources = defaultdict[tuple[str, str], list[str]](list)
    for row in briefing.flows:
        if row["kind"] == "ship":
            stand_in = "" if row["type"] == row["booked"] else f" ({row['type']})"
            source = f"{count(row['quantity'])} {row['from']}{stand_in}"
            sources[row["to"], row["booked"] or ""].append(source)
    words = {"station": instance.stations.names}
    if instance.pools > 1:
        keys = zip(instance.network.sites, instance.network.booked, strict=True)
        words["from"] = tuple(", ".join(sources[key]) for key in keys)
    volumes = {"demand": decided.demand[0], "own": decided.own[0], "leased": decided.leased[0]}
    rows = [
        [*(cells[k] for cells in words.values()), *(count(v[k]) for v in volumes.values())]
        for k in decided.demand[0].nonzero()[0]
    ]
    total = [*["total", ""][: len(words)], *(count(v.sum()) for v in volumes.values())]
    return Grid([*words, *volumes], rows, len(words), total)
