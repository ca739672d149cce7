"""Where a table comes from: a text file, a workbook, Parquet or a data frame."""

import json
from collections.abc import Collection, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, Protocol

from ecip.core.period_labels import pandas_period
from ecip.core.timeline import index_label
from ecip.database import SQLITE_MARK
from ecip.disk import read_bytes
from ecip.errors import InputError
from ecip.tables.delimited import decode, read_delimited
from ecip.tables.options import ReadOptions
from ecip.tables.sheets import Cell, Sheet, as_cell, check_cells, sheet_of
from ecip.tables.words import sheet_kind
from ecip.tables.workbook import check_unpacked, is_workbook, read_workbook


class Frame(Protocol):
    """What is used of a pandas DataFrame. pandas is never imported."""

    @property
    def columns(self) -> Any: ...
    @property
    def index(self) -> Any: ...
    @property
    def iloc(self) -> Any: ...


Source = Path | Frame


def read_sheets(
    source: Source, options: ReadOptions, kind: str = "", stations: Collection[str] = ()
) -> Iterator[Sheet]:
    """A workbook's sheets, those named after `kind` first, or the one sheet of any other source."""
    if not isinstance(source, Path):
        return iter([_read_frame(source)])
    if is_workbook(source):
        return read_workbook(source, options.sheet, lambda name: sheet_kind(name) != kind)
    if read_bytes(source, 4) == b"PAR1":
        return iter([_read_parquet(source)])
    if read_bytes(source, len(SQLITE_MARK)) == SQLITE_MARK:
        raise InputError(
            f"{source} is a database, not a table. If it is a ledger, `ecip ledger {source} --out "
            "flows.csv` writes its flows."
        )
    options.reached("encoding")
    content, code_page = decode(read_bytes(source), str(source), options.encoding, stations)
    return iter([read_delimited(content, f"{source} ({code_page})" if code_page else str(source))])


def _read_parquet(path: Path) -> Sheet:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InputError(f"{path} is a Parquet file. Run: pip install 'ecip[parquet]'") from None
    try:
        with parquet.ParquetFile(path) as file:
            about, names = file.metadata, file.schema_arrow.names
            check_cells(str(path), about.num_rows * about.num_columns)
            groups = map(about.row_group, range(about.num_row_groups))
            check_unpacked(path, sum(group.total_byte_size for group in groups))
            # pandas stores its index last, where a saved table has it first.
            index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
            names.sort(key=lambda name: name not in index)
            header = ["" if name.startswith("__index_level_") else name for name in names]
            batches = map(_parquet_cells, file.iter_batches())
            rows = (zip(*(map(_cell, b[name]) for name in names), strict=True) for b in batches)
            return sheet_of(str(path), chain([header], chain.from_iterable(rows)))
    except (ArrowException, OSError, OverflowError) as error:
        raise InputError(f"{path} is damaged, or is not a Parquet file: {error}") from None


def _parquet_cells(batch: Any) -> dict[str, list[Any]]:
    """The values by column. A period of pandas is stored as its ordinal, and its rhythm apart."""
    columns: dict[str, list[Any]] = batch.to_pydict()
    for column in batch.schema:
        about = column.metadata or {}
        rhythm = getattr(column.type, "freq", None)  # once pandas has registered its types
        if about.get(b"ARROW:extension:name") == b"pandas.period":
            rhythm = json.loads(about[b"ARROW:extension:metadata"])["freq"]
        if rhythm is not None:
            columns[column.name] = [
                ordinal if ordinal is None else pandas_period(ordinal, rhythm) or ordinal
                for ordinal in columns[column.name]
            ]
    return columns


def is_frame(value: object) -> bool:
    return all(hasattr(value, name) for name in ("columns", "index", "iloc"))


def numbered(frame: Any) -> Any:
    """A frame whose rows have no labels, with periods counted from 1."""
    if not _only_counts(frame.index):
        return frame
    return frame.set_axis(range(1, len(frame.index) + 1)).rename_axis("period")


def _only_counts(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and index.name is None and index.start == 0


def _read_frame(frame: Frame) -> Sheet:
    """The frame as it would be saved: a header row for each level, and the index in front."""
    source, index, headings = "the data frame", frame.index, frame.columns
    check_cells(source, len(index) * len(headings))
    levels = [] if _only_counts(index) else list(map(index.get_level_values, range(index.nlevels)))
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
    if value is None or value != value:  # null or NaN
        return ""
    if hasattr(value, "freqstr") and hasattr(value, "start_time"):  # a period of pandas
        return index_label(value)
    return as_cell(value)
