"""Where a table comes from: a file, or a data frame. pandas is never imported."""

from itertools import chain
from pathlib import Path
from typing import Any, Protocol

from ecip.tables.columns import Cell
from ecip.tables.sheets import Sheet, as_cell, check_cells, sheet_of


class Frame(Protocol):
    """What is used of a pandas DataFrame."""

    @property
    def columns(self) -> Any: ...
    @property
    def index(self) -> Any: ...
    @property
    def iloc(self) -> Any: ...


Source = Path | Frame


def is_frame(value: object) -> bool:
    return all(hasattr(value, name) for name in ("columns", "index", "iloc"))


def numbered(frame: Any) -> Any:
    """A frame whose rows have no labels, with periods counted from 1."""
    if not _only_counts(frame.index):
        return frame
    return frame.set_axis(range(1, len(frame.index) + 1)).rename_axis("period")


def _only_counts(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and index.name is None and index.start == 0


def read_frame(frame: Frame) -> Sheet:
    """The frame as it would be saved: a header row for each level, and the index in front."""
    source, index, headings = "the data frame", frame.index, frame.columns
    check_cells(source, len(index) * len(headings))
    levels = (
        [] if _only_counts(index) else [index.get_level_values(k) for k in range(index.nlevels)]
    )
    header: list[list[Cell]] = [
        [""] * len(levels) + _cells(headings.get_level_values(k)) for k in range(headings.nlevels)
    ]
    if levels:
        for row, name in zip(header[:-1], headings.names, strict=False):
            row[0] = "" if name is None else str(name)
    header[-1][: len(levels)] = ["" if level.name is None else str(level.name) for level in levels]
    columns = [*levels, *(frame.iloc[:, k] for k in range(len(headings)))]
    return sheet_of(source, chain(header, zip(*map(_cells, columns), strict=True)))


def _cells(column: Any) -> list[Cell]:
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else _cell(value) for value, missing in pairs]


def _cell(value: Any) -> Cell:
    if hasattr(value, "freqstr") and value.freqstr.startswith("W"):  # a Period of a week
        year, week, _ = (value.start_time + (value.end_time - value.start_time) / 2).isocalendar()
        return f"{year}-W{week:02}"
    return as_cell(value)
