"""A planner's table of flows: what was done, or what is already decided.

Each row has a `kind` (`order`, `move`, `evacuate` or `ship`) and a `quantity`. Of `type`, `from`,
`to`, `booked` and `service`, whatever can only be one thing may be left out. A steady ledger takes
only `ship`. Rows of the other kinds, such as `lease` and `charge`, follow from the rest, and
are ignored.

- A row replaces that flow, or adds it, and a quantity of 0 cancels it. A flow without a row stays.
- A quantity of 0 without a `type` cancels the whole departure, order or evacuation.
- `arrives` is the first period in which the boxes can be shipped: a label, a date, or `+N`. Empty
  means on time, even where a delay was recorded before. Two rows with different arrivals split a
  flow.
- In a table with a column `actual`, such as the week's workbook, a row says nothing while `actual`
  and `arrives` are empty. So to undo a correction, type the advised quantity. `arrives` alone
  moves the whole quantity, and in a split every row needs `actual`.
- A table of another `period` is refused. Of several periods, only this one's rows are used.
- For a link, a lane or an evacuation that the plan lacks, give its rate with `record --calendar`.
- Demand that is corrected upwards counts as leased, unless `ship` rows or `--released` say
  otherwise.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecip.core.arrays import LARGEST
from ecip.core.boxes import usual_name
from ecip.core.flows import FlowKey, FlowName, FlowNames, StatedFlow
from ecip.core.labels import label_text
from ecip.core.model import Notify
from ecip.core.names import name_key
from ecip.core.timeline import Timeline
from ecip.errors import InputError, check_choice, check_number, counted, listing, suggestion
from ecip.tables.finding import read_table
from ecip.tables.named import NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.records import interpret_records
from ecip.tables.sources import is_frame
from ecip.tables.table import Table
from ecip.tables.workbook import sheet_names

Row = dict[str, Any]  # the filled cells, and `where` the row stands

_ROUNDING = 0.01  # boxes that a spreadsheet may lose when it saves a figure as it is shown
FILLED_IN = ("actions", "own depot")  # the sheets of the week's workbook that come back
_DERIVED = ("lease", "hold", "short", "overflow", "charge")  # these follow from the other kinds
_OTHER_WORDS = {
    "shipment": "ship",
    "dispatch": "ship",
    "reposition": "move",
    "repositioning": "move",
    "evacuation": "evacuate",
}
_NAMING = ("type", "from", "to", "booked", "service")
_TEXT = ("kind", "period", "arrives", *_NAMING)
# What the rows that ecip hands out have besides, so that they can be handed back.
_IGNORED = ("cost", "yard", "due", "advised", "status", "fixed")


def read_flows(given: Any, options: ReadOptions, notify: Notify) -> list[Row]:
    """The rows of a table of flows: a file, a data frame or a list of mappings.

    Where the table has a column `actual`, `blank` says if a row has neither that nor `arrives`.
    """
    if isinstance(given, str | Path | Mapping) or is_frame(given):
        table = NamedTable.of("flows", given)
        options = table.options(options)
        sheets, rows = [options.sheet], []
        if options.sheet is None and table.path and table.is_workbook:
            # The week's workbook has the advice on a sheet `flows` too, but is filled in on these.
            sheets = [sheet for sheet in FILLED_IN if sheet in sheet_names(table.path)] or sheets
        for sheet in sheets:
            more, notice = read_table(
                table.source, replace(options, sheet=sheet), "flows", _interpret
            )
            rows += more
            notify(notice)
        _tell_what_is_passed_over(rows, notify)
        return rows
    if not isinstance(given, Iterable):
        raise InputError("flows must be a file, a data frame or a list of rows")
    return [_checked(row, f"flows, row {number}") for number, row in enumerate(given, 1)]


def _tell_what_is_passed_over(rows: Sequence[Row], notify: Notify) -> None:
    filled = [row for row in rows if not row.get("blank")]
    if not filled:
        notify("It states no flow: none of its rows has `actual` or `arrives` filled in.")
    elif len(filled) < len(rows):
        notify(f"Took only the {counted(len(filled), 'row')} with `actual` or `arrives` filled in.")
    kinds = {_kind_of(row) for row in filled}
    if "lease" in kinds and "ship" not in kinds:
        notify(
            "Its leases are left out, since what is not shipped is leased. To change a lease, "
            "give the station's `ship` row, or correct its demand."
        )


def _kind_of(row: Row) -> str:
    word = name_key(row["kind"])
    return _OTHER_WORDS.get(word, word)


def _interpret(table: Table) -> tuple[list[Row], str]:
    rows, notice = interpret_records(table, "flows")
    if "actual" in table.report.roles.values():
        for row in rows:
            row["blank"] = "actual" not in row and "arrives" not in row
    return rows, notice


def _checked(given: object, where: str) -> Row:
    if not isinstance(given, Mapping):
        raise InputError(f"{where} must be a mapping, such as {{'kind': 'order', 'quantity': 5}}")
    row: Row = {"where": where}
    for column, cell in given.items():
        check_choice(f"column in {where}:", column, (*_TEXT, "quantity", "actual", *_IGNORED))
        if cell is not None and column not in _IGNORED:
            row[column] = label_text(cell) if column in _TEXT else cell
    if "kind" not in row or not row.keys() & {"quantity", "actual"}:
        raise InputError(f"{where} needs a kind and a quantity")
    if "actual" in given:
        row["blank"] = "actual" not in row and "arrives" not in row
    return row


def rows_of_period(rows: list[Row], period: str, timeline: Timeline, notify: Notify) -> list[Row]:
    """The rows of that period. A row that names no period is of this one."""

    def is_period(label: str) -> bool:
        return timeline.same(label, period)

    own = [row for row in rows if "period" not in row or is_period(row["period"])]
    others = dict.fromkeys(
        row["period"] for row in rows if not is_period(row.get("period", period))
    )
    if others and not any("period" in row for row in own):
        source = rows[0]["where"].rpartition(", row ")[0] or rows[0]["where"]
        raise InputError(
            f"{source} has the flows of {listing(others, 3)}, not of {period}. Nothing was "
            "recorded."
        )
    if others:
        notify(f"Left out the rows of other periods: {listing(others, 3)}.")
    return own


def stated_flows(
    rows: Sequence[Row],
    names: FlowNames,
    periods_until: Callable[[str], int],
    missing: Set[tuple[str, int]] = frozenset(),
    advised: Mapping[FlowKey, float] | None = None,
) -> list[StatedFlow]:
    """One period's rows as flows of the plan. Rows of one flow and one arrival add up.

    `periods_until` says how many periods after that one a label lies. `missing` are the kinds and
    items that have a name but no rate, such as the order of a pool that cannot order. A row that
    leaves `actual` empty is checked against what was `advised`.
    """
    finder = FlowFinder(names, missing)
    by_flow = defaultdict[FlowKey, list[Row]](list)
    for row in rows:
        for found in finder.find(row):
            by_flow[found].append(row)
    stated = []
    for (kind, name), parts in by_flow.items():
        if advised is not None:
            _refuse_edited_due(parts, name, periods_until)
        if all(row.get("blank") for row in parts):
            if advised is not None:
                _refuse_edited_advice(parts, advised.get((kind, name), 0.0))
            continue
        _refuse_half_a_split(parts)
        by_lead = defaultdict[int, float](float)
        for row in parts:
            quantity = row["actual"] if "actual" in row else row["quantity"]
            check_number(f"{row['where']}: the quantity", quantity, high=LARGEST)
            by_lead[_lead(row, kind, name, periods_until)] += float(quantity)
        sent = [StatedFlow(kind, name, lead, boxes) for lead, boxes in by_lead.items() if boxes]
        stated += sent or [StatedFlow(kind, name, name.lead_time, 0.0)]
    return sorted(stated)


def _refuse_edited_advice(parts: Sequence[Row], advised: float) -> None:
    """Refuse a quantity that is typed over the advice, which would else be passed over."""
    quantity = sum(row.get("quantity", 0) for row in parts)
    if abs(quantity - advised) > _ROUNDING:
        raise InputError(
            f"{parts[-1]['where']}: the quantity is {quantity:,.10g}, but {advised:,.10g} were "
            "advised, and `actual` is empty. Put what was really sent under `actual`. If the "
            "period was allocated again, use its latest workbook."
        )


def _refuse_edited_due(
    parts: Sequence[Row], name: FlowName, periods_until: Callable[[str], int]
) -> None:
    """Refuse a delay that is typed over `due`, which would else be passed over."""
    for row in parts:
        if name.lead_time and "due" in row and "arrives" not in row:
            with suppress(InputError):
                if periods_until(row["due"].removeprefix("'")) == name.lead_time:
                    continue
            raise InputError(
                f"{row['where']}: {row['due']} is not when these boxes were due, and `arrives` is "
                "empty. Put the period in which they really come under `arrives`."
            )


def _refuse_half_a_split(parts: Sequence[Row]) -> None:
    """Refuse an empty `actual` in a split: it might mean all of the advice, or the rest."""
    unfilled = [row for row in parts if "blank" in row and "actual" not in row]
    if len(parts) > 1 and unfilled:
        raise InputError(
            f"{unfilled[0]['where']}: this flow has several rows, so each needs its actual quantity"
        )


def _lead(row: Row, kind: str, name: FlowName, periods_until: Callable[[str], int]) -> int:
    if "arrives" not in row:
        return name.lead_time
    if not name.lead_time:
        raise InputError(f"{row['where']}: only an order or a move arrives later, not a {kind!r}")
    try:
        return periods_until(row["arrives"].removeprefix("'"))
    except InputError as error:
        raise InputError(f"{row['where']}, arrives: {error}") from None


class FlowFinder:
    """Finds the flow that a row means. A cell may be empty where it can only be one thing."""

    def __init__(self, names: FlowNames, missing: Set[tuple[str, int]]) -> None:
        self._names = names
        self._all = {
            kind: {item for item in range(len(each)) if (kind, item) not in missing}
            for kind, each in names.items()
        }
        self._items = defaultdict[tuple[str, str, str], set[int]](set)
        for kind, each in names.items():
            for item, name in enumerate(each):
                for column, cell in name.cells().items():
                    self._items[kind, column, name_key(cell or "")].add(item)

    def find(self, row: Row) -> list[FlowKey]:
        """The row's flow, or each type's where it cancels a departure; none for a derived kind."""
        kind = _kind_of(row)
        if kind in _DERIVED:
            return []
        if kind not in self._names:
            raise InputError(
                f"{row['where']}: this plan has no kind of flow {row['kind']!r}. It has "
                f"{', '.join(self._names)}."
            )
        items = self._all[kind]
        for column in _NAMING:
            if column in row:
                items = items & self._with_cell(kind, column, row)
        if not items:
            raise InputError(f"{row['where']}: the plan has no such {kind}. {_remedy(kind)}")
        names = self._names[kind]
        types: set[str | None] = {None}
        if kind != "ship" and "type" not in row and row.get("actual", row.get("quantity")) == 0:
            types = {names[item].type for item in items}
        by_type = [[k for k in sorted(items) if box in (None, names[k].type)] for box in types]
        found = [names[self._only_one(kind, each, row)] for each in by_type]
        if len({name._replace(type="", lead_time=0) for name in found}) > 1:
            self._only_one(kind, sorted(items), row)  # raises, and says what to fill in
        return [(kind, name) for name in sorted(found)]

    def _with_cell(self, kind: str, column: str, row: Row) -> set[int]:
        cell = row[column]
        # A CSV that ecip wrote has an apostrophe before a name that looks like a formula.
        spellings = [cell, cell.removeprefix("'")]
        for spelling in map(usual_name, spellings) if column in ("type", "booked") else spellings:
            if items := self._items.get((kind, column, name_key(spelling))):
                return items
        known = [name for each in self._names[kind] if (name := each.cells()[column])]
        if self._names[kind] and not known:
            raise InputError(
                f"{row['where']}: in this plan, no {kind} has a {column!r}. Leave that cell empty."
            )
        hint = suggestion(cell, dict.fromkeys(known)) or f" {_remedy(kind)}"
        raise InputError(
            f"{row['where']}: the plan has no {kind} whose {column!r} is {cell!r}.{hint}"
        )

    def _only_one(self, kind: str, items: list[int], row: Row) -> int:
        """The one of the items that the row means.

        Without `booked` a box is of the booked type, and without `service` a move has none.
        """
        names = self._names[kind]
        if len(items) > 1 and "service" not in row:
            lanes = {names[item]._replace(service="", lead_time=0) for item in items}
            if len(lanes) == 1:
                items = [item for item in items if not names[item].service] or items
        if len(items) > 1 and kind == "ship" and not {"type", "booked"} <= row.keys():
            items = [item for item in items if names[item].booked == names[item].type] or items
        if len(items) == 1:
            return items[0]
        cells = [names[item].cells() for item in items]
        unclear = [column for column in _NAMING if len({each[column] for each in cells}) > 1]
        raise InputError(
            f"{row['where']} could be several flows: {listing((str(names[k]) for k in items), 3)}. "
            f"Fill in {listing([column for column in unclear if column not in row][:3])}."
        )


def _remedy(kind: str) -> str:
    return "If it ran all the same, give its rate in a dated row with --calendar."
