"""A header and its data rows, with a record of what was left out."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.errors import InputError, check_choice, counted, listing, shell_word
from ecip.tables.options import ReadOptions, flag_of
from ecip.tables.sheets import Cell, Column, Indices, Mask, Sheet, text
from ecip.tables.words import HEADINGS, heading_key, is_total

_RECALCULATE = "Open the workbook in Excel and save it, so that its formulas have values."


class WrongTable(InputError):
    """The sheet holds some other kind of table, so another sheet may be the one."""


@dataclass
class Report:
    """What goes into the notice, and `inspect` shows.

    `guessed` marks a reading that nearly any sheet would allow.
    """

    left_out: list[str] = field(default_factory=list)
    unused: list[str | int] = field(default_factory=list)  # columns that a long form lacks
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    guessed: bool = False
    currencies: set[str] = field(default_factory=set)  # their signs and codes
    period_days: float | None = None  # where the table itself shows a period's length
    types: list[str] = field(default_factory=list)  # as they are written
    roles: dict[str, str] = field(default_factory=dict)  # by the title of a column
    counted: tuple[Column, Column | None, Column, Floats] | None = None  # site, type, period, TEU


@dataclass
class Table:
    """Row k of each column is row `numbers[k]` of the file.

    `stations` are the keys of the known stations. `above` are the numbers of the rows above the
    header, `asides` those of the lines of words below it, and `notes` the text of both. `carried`
    are columns that were worked out, and lose the same rows as the others.

    A table that was made long from a wide one carries each row's `origin`, the title of the column
    that it came from. `across` gives the header row behind each column that was made of headings,
    and `roles` the columns whose meaning is known by then.
    """

    sheet: Sheet
    options: ReadOptions
    stations: Collection[str]
    header: list[str]
    header_row: int
    columns: list[Column]
    numbers: Indices
    above: list[int] = field(default_factory=list)
    asides: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    carried: dict[str, Column] = field(default_factory=dict)
    across: dict[int, int] = field(default_factory=dict)
    roles: dict[str, int] = field(default_factory=dict)
    report: Report = field(default_factory=Report)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def source(self) -> str:
        return self.sheet.source

    @property
    def titles(self) -> list[str]:
        """The notes that stand above the header."""
        return self.notes[: len(self.above)]

    @cached_property
    def heading_keys(self) -> list[str]:
        return [heading_key(heading) for heading in self.header]

    @cached_property
    def name_keys(self) -> list[str]:
        return [name_key(heading) for heading in self.header]

    def caption(self, column: int) -> str:
        """What the heading and a row of units say of the figures. A station's name says nothing."""
        heading = "" if self.name_keys[column] in self.stations else self.header[column]
        return ", ".join(filter(None, [heading, self.units.get(column)]))

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]

    def labels(self, column: int) -> Column:
        return self.columns[column].map(text)

    def spare(self, used: Collection[int | None], most: int = 200) -> dict[int, Column]:
        """The labels of each other column that has few. More are references or names."""
        others = [column for column in range(len(self.columns)) if column not in used]
        return {c: self.labels(c) for c in others if self.columns[c].has_few(most)}

    def where(self, row: int | None, column: int) -> str:
        """`row` counts the table's own rows; None is the header."""
        if row is None:
            number = self.across.get(column, self.header_row)
            place = "" if column in self.across else f", column {self.title(column)}"
            return f"{self.source}, row {number}{place}"
        moved = column in self.across or column == self.roles.get("figure")
        title = self.carried["origin"][row] if moved else self.title(column)
        return f"{self.source}, row {self.across.get(column, self.numbers[row])}, column {title}"

    def advice(self, option: str, *pairs: str) -> str:
        """The flag that gives this table those pairs, ready for a shell."""
        address = self.options.address and f"{self.options.address}."
        return f"{flag_of(option)} {shell_word(','.join(address + pair for pair in pairs))}"

    def flag(self, column: int, values: Iterable[str], sign: str = "=") -> str:
        """The --where that adds these values to the conditions given."""
        given = [f"{name}={value}" for name, value in self.options.conditions]
        return self.advice("where", *given, *(f"{self.called(column)}{sign}{v}" for v in values))

    def called(self, column: int) -> str:
        """How an option names the column: by its heading if that can stand in a pair, or number."""
        heading = self.header[column]
        plain = heading and not {",", "="} & set(heading) and self.header.count(heading) == 1
        return heading if plain else str(column + 1)

    def title(self, column: int) -> str:
        return repr(self.header[column]) if self.header[column] else str(column + 1)

    def headings(self, as_written: bool = False) -> str:
        """For a message. Those of a table that was made long differ from the file's."""
        written = map(text, self.sheet.row(self.header_row))
        return listing(map(repr, filter(None, written if as_written else self.header)), 12)

    def named(self, role: str) -> list[int]:
        """The columns that --columns gives this role: by heading or, failing that, by number."""
        if (heading := self.options.named_columns.get(role)) is None:
            return []
        headed = [column for column, key in enumerate(self.name_keys) if key == name_key(heading)]
        if heading.isdecimal() and 0 <= (column := int(heading) - 1) < len(self.header):
            return [column] if self.called(column) == heading else headed
        return headed

    def matching(self, role: str) -> list[int]:
        """The column that --columns gives this role, or else those whose headings suit it."""
        if role in self.roles:
            return [self.roles[role]]
        taken = set(map(name_key, self.options.named_columns.values()))
        return self.named(role) or [
            column
            for column, key in enumerate(self.heading_keys)
            if key in HEADINGS[role] and self.name_keys[column] not in taken
        ]

    def require_named(self, roles: Iterable[str]) -> None:
        for role in roles:
            heading = self.options.named_columns.get(role)
            if heading is not None and not self.named(role) and role not in self.roles:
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

    def refuse_faults(self, columns: Iterable[int]) -> None:
        if not self.sheet.faults:
            return
        for column in columns:
            faulty = self.columns[column].each(self.sheet.faults.__contains__)
            if faulty.any():
                row = int(faulty.argmax())
                cell = self.columns[column][row]
                remedy = _RECALCULATE if cell.startswith("=") else "Mend the cell."
                raise InputError(f"{self.where(row, column)}: {cell!r} is not a value. {remedy}")

    def keep(self, rows: Mask) -> None:
        if not rows.all():
            self.columns = [column.take(rows) for column in self.columns]
            self.carried = {name: column.take(rows) for name, column in self.carried.items()}
            self.numbers = self.numbers[rows]

    def drop(self, rows: Mask | Collection[int], what: str) -> None:
        if not isinstance(rows, np.ndarray):
            rows = np.isin(np.arange(len(self)), list(rows))
        if rows.any():
            gone = np.flatnonzero(np.bincount(self.numbers[rows]))
            self.keep(~rows)
            in_part = "origin" in self.carried and np.isin(gone, self.numbers).any()
            self.report.left_out.append(what if in_part else f"{what} ({rows_named(gone)})")

    def totals(self, labels: Column) -> Mask:
        """Rows labelled as totals, or so labelled in their first cell where the label is empty."""

        def says_total(label: str) -> bool:
            return is_total(label) and name_key(label) not in self.stations

        found, open_rows = labels.each(says_total), np.flatnonzero(~labels.filled())
        for column in self.columns:
            if len(open_rows):
                cells = column.take(open_rows)
                found[open_rows] = cells.each(lambda cell: says_total(text(cell)))
                open_rows = open_rows[~cells.filled()]
        return found

    def use(self, role: str, columns: Iterable[int | None]) -> None:
        """Put the role of these columns on record."""
        for column in (column for column in columns if column is not None):
            if column in self.across:
                self.report.roles.setdefault(f"headings in row {self.across[column]}", role)
            elif column == self.roles.get("figure"):
                self.report.roles |= dict.fromkeys(self.carried["origin"].pool, role)
            else:
                self.report.roles.setdefault(self.title(column), role)

    def leave_columns(self, used: Collection[int | None]) -> None:
        unused = [
            self.title(column)
            for column, heading in enumerate(self.header)
            if column not in used and column not in self.across
            if heading or self.columns[column].head
        ]
        if unused := [*unused, *map(repr, self.report.unused)]:
            self.report.left_out.append(f"column{'s' if unused[1:] else ''} {listing(unused)}")

    def notice(self, read: str) -> str:
        report, sentences = self.report, [f"Read {self.source}: {read}."]
        if self.above:
            report.left_out.insert(0, f"{counted(len(self.above), 'row')} above the header")
        if report.left_out:
            sentences.append(f"Left out: {'; '.join(report.left_out)}.")
        if self.sheet.hidden and (hidden := self.sheet.hidden.intersection(self.numbers.tolist())):
            report.remarks.append(f"Counted {counted(len(hidden), 'hidden row')}.")
        warnings = [f"Warning: {warning}" for warning in dict.fromkeys(report.warnings)]
        return "\n".join([" ".join([*sentences, *dict.fromkeys(report.remarks)]), *warnings])


def rows_named(numbers: Indices, most: int = 3) -> str:
    return f"row{'s' if len(numbers) > 1 else ''} {listing(numbers.tolist(), most)}"
