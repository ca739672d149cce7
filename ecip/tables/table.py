"""A header and its data rows, with a record of what was left out."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from ecip.errors import InputError, check_choice, counted, listing
from ecip.model.names import name_key
from ecip.tables.options import ReadOptions
from ecip.tables.sheets import Cell, Sheet, text
from ecip.tables.words import HEADINGS, heading_key, is_total


class WrongTable(InputError):
    """The sheet holds some other kind of table, so another sheet may be the one."""


@dataclass
class Table:
    """`rows[k]` is row `numbers[k]` of the file. `left_out` and `remarks` go into the notice.

    `stations` are the keys of the known stations. `scale_note` is a title or footnote that puts
    the figures in thousands or the like.
    """

    sheet: Sheet
    options: ReadOptions
    stations: Collection[str]
    header: list[str]
    header_row: int
    rows: list[list[Cell]]
    numbers: list[int]
    stacked_header: bool = False
    scale_note: str = ""
    units: dict[int, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def source(self) -> str:
        return self.sheet.source

    @cached_property
    def heading_keys(self) -> list[str]:
        return [heading_key(heading) for heading in self.header]

    @cached_property
    def name_keys(self) -> list[str]:
        return [name_key(heading) for heading in self.header]

    def caption(self, column: int) -> str:
        """What the heading and a row of units say of the figures. A station's name says nothing."""
        heading = "" if self.name_keys[column] in self.stations else self.header[column]
        return f"{heading} ({self.units[column]})" if self.units.get(column) else heading

    def labels(self, column: int) -> list[str]:
        known = {cell: text(cell) for cell in {row[column] for row in self.rows}}
        return [known[row[column]] for row in self.rows]

    def where(self, row: int | None, column: int) -> str:
        """`row` indexes `rows`; None is the header."""
        number = self.header_row if row is None else self.numbers[row]
        return f"{self.source}, row {number}, column {self.title(column)}"

    def title(self, column: int) -> str:
        return repr(self.header[column]) if self.header[column] else str(column + 1)

    def named(self, role: str) -> list[int]:
        """The columns with the heading that --columns gives this role."""
        if (heading := self.options.named_columns.get(role)) is None:
            return []
        return [column for column, key in enumerate(self.name_keys) if key == name_key(heading)]

    def matching(self, role: str) -> list[int]:
        """The column that --columns gives this role, or else those whose headings suit it."""
        taken = set(map(name_key, self.options.named_columns.values()))
        return self.named(role) or [
            column
            for column, key in enumerate(self.heading_keys)
            if key in HEADINGS[role] and self.name_keys[column] not in taken
        ]

    def require_named(self, roles: Iterable[str]) -> None:
        for role in roles:
            heading = self.options.named_columns.get(role)
            if heading is not None and not self.named(role):
                try:
                    check_choice("column", heading, [h for h in self.header[:30] if h])
                except InputError as error:
                    raise WrongTable(f"{self.source}: {error}") from None

    def only(self, role: str, columns: list[int]) -> int | None:
        if len(columns) < 2:
            return columns[0] if columns else None
        place = f"{self.source}, row {self.header_row}"
        if len({self.name_keys[column] for column in columns}) == 1 and self.header[columns[0]]:
            raise InputError(
                f"{place}: columns {listing(column + 1 for column in columns)} have the same "
                f"heading {self.title(columns[0])}. Rename or delete all but one."
            )
        raise InputError(
            f"{place}: {role} could be column {' or '.join(map(self.title, columns[:8]))}. "
            f"Say which with --columns {role}=HEADING."
        )

    def drop_rows(self, indices: Collection[int], what: str) -> None:
        if indices:
            shown = listing((self.numbers[index] for index in sorted(indices)), 3)
            self.left_out.append(f"{what} (row{'s' * (len(indices) > 1)} {shown})")
            self.rows = [row for index, row in enumerate(self.rows) if index not in indices]
            self.numbers = [n for index, n in enumerate(self.numbers) if index not in indices]

    def totals(self, column: int) -> set[int]:
        """Rows labelled as totals in `column`, or in their first cell where that is empty."""
        labels = self.labels(column)
        for index, label in enumerate(labels):
            if not label:
                labels[index] = next((text(cell) for cell in self.rows[index] if cell != ""), "")
        names = {n for n in set(labels) if is_total(n) and name_key(n) not in self.stations}
        return {index for index, label in enumerate(labels) if label in names}

    def drop_totals(self, *columns: int) -> None:
        self.drop_rows(set().union(*map(self.totals, columns)), "totals")

    def leave_columns(self, used: Collection[int | None]) -> None:
        unused = [
            self.title(column)
            for column, heading in enumerate(self.header)
            if column not in used and (heading or any(row[column] != "" for row in self.rows))
        ]
        if unused:
            self.left_out.append(f"column{'s' * (len(unused) > 1)} {listing(unused)}")

    def notice(self, read: str) -> str:
        left_out = f" Left out: {'; '.join(self.left_out)}." if self.left_out else ""
        hidden = len(self.sheet.hidden.intersection(self.numbers))
        unseen = [f"Counted {counted(hidden, 'hidden row')}."] if hidden else []
        return " ".join([f"Read {self.source}: {read}.{left_out}", *self.remarks, *unseen])
