"""Where a table comes from: a text file, a workbook, Parquet or a data frame."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, count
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
            rows: Iterable[Sequence[Cell]] = chain.from_iterable(
                zip(*(map(_cell, batch[name]) for name in names), strict=True) for batch in batches
            )
            for steps in filter(_labels_rows, index):
                labels = map(float, count(steps["start"], steps["step"]))
                header = [str(steps["name"] or ""), *header]
                rows = ((label, *row) for label, row in zip(labels, rows, strict=False))
            return sheet_of(str(path), chain([header], rows))
    except InputError:
        raise
    except (ArrowException, OSError, OverflowError, ValueError) as error:
        raise InputError(f"{path} is damaged, or is not a Parquet file: {error}") from None


def _labels_rows(index: str | dict[str, Any]) -> bool:
    """Whether it is an index in even steps that does more than count. No column holds such."""
    return isinstance(index, dict) and (index["name"] is not None or index["start"] != 0)


def _parquet_cells(batch: Any) -> dict[str, list[Any]]:
    """The values by column. A period of pandas is stored as its ordinal, and its rhythm apart."""
    columns = {}
    for column, values in zip(batch.schema, batch.columns, strict=True):
        cells = _without_nanoseconds(values).to_pylist()
        about = column.metadata or {}
        rhythm = getattr(column.type, "freq", None)  # once pandas has registered its types
        if about.get(b"ARROW:extension:name") == b"pandas.period":
            rhythm = json.loads(about[b"ARROW:extension:metadata"])["freq"]
        if rhythm is not None:
            cells = [
                cell if cell is None else pandas_period(cell, rhythm) or cell for cell in cells
            ]
        columns[column.name] = cells
    return columns


def _without_nanoseconds(values: Any) -> Any:
    """The values in a type that Python has. Without pandas, pyarrow refuses finer times."""
    import pyarrow as arrow

    if getattr(values.type, "unit", None) != "ns":
        return values
    if arrow.types.is_timestamp(values.type):
        return values.cast(arrow.timestamp("us", values.type.tz), safe=False)
    coarser = arrow.time64 if arrow.types.is_time(values.type) else arrow.duration
    return values.cast(coarser("us"), safe=False)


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
    if isinstance(value, bytes):  # some writers store text so
        return value.decode(errors="backslashreplace").strip()
    if hasattr(value, "freqstr") and hasattr(value, "start_time"):  # a period of pandas
        return index_label(value)
    return as_cell(value)
