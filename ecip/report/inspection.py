"""What `ecip inspect` shows of a sheet."""

from typing import Any

from ecip.errors import counted
from ecip.files.inspection import SheetReading
from ecip.report.blocks import Block, Grid, Heading, Text, count

_MOST_ROWS = 24


def sheet_view(reading: SheetReading) -> list[Block]:
    blocks: list[Block] = [Heading(reading.sheet)]
    if reading.table:
        header = f"the header in row {reading.header_row}" if reading.header_row else "no header"
        blocks.append(Text(f"As {reading.table}: {header}, and {counted(reading.rows, 'row')}."))
    if reading.columns:
        idle = "" if reading.error else "not used"
        rows = [
            [column["column"], column["role"] or idle, ", ".join(column["values"])[:60]]
            for column in reading.columns
        ]
        blocks.append(Grid(["column", "role", "first values"], _cut(rows), labels=3))
    blocks += [Text(f"Left out: {what}.") for what in reading.left_out]
    blocks += [Text(remark, "note") for remark in reading.remarks]
    blocks += [Text(warning, "warning") for warning in reading.warnings]
    blocks += [_totals(by, totals) for by, totals in reading.totals.items()]
    return [*blocks, _records(reading.records)] if reading.records else blocks


def _records(records: list[dict[str, Any]]) -> Grid:
    """The rows as the instance gets them, names first."""
    kinds = {role: isinstance(cell, str) for record in records for role, cell in record.items()}
    roles = sorted(
        kinds.keys() - {"where"}, key=lambda role: (not kinds[role], [*kinds].index(role))
    )
    rows = [
        [f"{cell:,.6g}" if isinstance(cell, float) else cell for cell in cells]
        for cells in ([record.get(role, "") for role in roles] for record in records)
    ]
    return Grid(roles, _cut(rows), labels=sum(kinds[role] for role in roles))


def _totals(by: str, totals: list[dict[str, Any]]) -> Grid:
    units = ["boxes", "teu"] if by == "type" else ["teu"]
    rows = [[row["name"], *(count(row[unit] or 0) for unit in units)] for row in totals]
    sums = [count(sum(row[unit] or 0 for row in totals)) for unit in units]
    header = [by, *(unit.replace("teu", "TEU") for unit in units)]
    return Grid(header, _cut(rows), total=["total", *sums] if len(rows) > 1 else ())


def _cut(rows: list[list[str]]) -> list[list[str]]:
    """The first rows and the last of a long table. --json has them all."""
    if len(rows) <= _MOST_ROWS + 1:
        return rows
    half = _MOST_ROWS // 2
    gap = [f"… {len(rows) - _MOST_ROWS:,} more", *[""] * (len(rows[0]) - 1)]
    return [*rows[:half], gap, *rows[-half:]]
