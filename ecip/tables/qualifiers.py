"""Spare columns that change what the figures beside them mean, so cannot just be left out."""

import re
from collections.abc import Collection, Iterator

from ecip.errors import InputError, listing
from ecip.model.names import name_key
from ecip.tables.numbers import is_currency, is_one_currency
from ecip.tables.table import Table
from ecip.tables.words import is_long_box, is_size_heading

_NOT_DEMAND = re.compile(
    r"cancell?ed|cancel|void(ed)?|rejected|deleted|storniert|annulée?|已?(取消|作[废廢]|退[关關])"
    r"|キャンセル|forecast|budget|预测|預測"
)
_YEAR = re.compile(r"(19|20)\d\d([-/]\d\d)?|fy\d\d(\d\d)?([-/]\d\d)?")
_MOST_KINDS = 200  # a column with more values holds references or names


def refuse_qualified_demand(table: Table, figure: int, used: Collection[int]) -> None:
    """Rows count boxes of 40 feet, or some of them are no real demand."""
    in_teu = "teu" in name_key(table.caption(figure))
    for column, kinds in _spare(table, used):
        sized = is_size_heading(table.header[column])
        codes = [kind for kind in kinds if sized or len(kind) <= 12]  # not comments
        long_boxes = [c for c in codes if is_long_box(c) or (sized and c in ("40", "45"))]
        if long_boxes and not in_teu:
            raise InputError(
                f"{_first(table, column, long_boxes[0])}: {long_boxes[0]!r} boxes are not single "
                f"TEU. Convert column {table.title(figure)}, and head it TEU."
            )
        unreal = [kind for kind in kinds if _NOT_DEMAND.fullmatch(name_key(kind))]
        if unreal and len(kinds) > 1:
            raise InputError(
                f"{_first(table, column, unreal[0])}: {unreal[0]!r} rows would count as demand. "
                "Delete them (hiding is not enough), or delete the column to count them."
            )


def refuse_unused_years(table: Table, used: Collection[int]) -> None:
    """Beside periods without a year, the same week of two years would be added up."""
    for column, kinds in _spare(table, used):
        if len(kinds) > 1 and all(_YEAR.fullmatch(name_key(kind)) for kind in kinds):
            raise InputError(
                f"{table.where(None, column)} looks like the periods' year. Give "
                "--columns year=HEADING, or delete the column."
            )


def refuse_mixed_currencies(table: Table, used: Collection[int]) -> None:
    signs: set[str] = set()
    for column, kinds in _spare(table, used):
        headed = re.search("currency|^curr?$|ccy|währung|[币幣]|通貨", table.heading_keys[column])
        if headed or all(is_currency(kind) for kind in kinds if kind):
            signs |= {name_key(kind) for kind in kinds if kind}
            if not is_one_currency(signs):
                raise InputError(
                    f"{table.where(None, column)}: the table has more than one currency "
                    f"({listing(sorted(signs)).upper()}). Convert the rates to one."
                )


def possible_floors(table: Table, used: Collection[int]) -> list[str]:
    """A remark for each spare column of percentages, which may as well be market shares."""
    return [
        f"If column {table.title(column)} holds contract floors, give "
        "--columns min_utilization=HEADING."
        for column, kinds in _spare(table, used)
        if any(kinds) and all(kind.endswith("%") for kind in kinds if kind)
    ]


def _spare(table: Table, used: Collection[int]) -> Iterator[tuple[int, list[str]]]:
    """Each unused column that has few distinct values, and those values."""
    for column in range(len(table.header)):
        if column not in used and len({row[column] for row in table.rows}) <= _MOST_KINDS:
            yield column, list(dict.fromkeys(table.labels(column)))


def _first(table: Table, column: int, label: str) -> str:
    return table.where(table.labels(column).index(label), column)
