"""Container types in a table: which columns name them, and which series each row belongs to."""

import re
from collections.abc import Collection
from functools import lru_cache

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.boxes import box_type, teu_of
from ecip.core.names import fold, name_key
from ecip.errors import InputError, listing, shell_word
from ecip.tables.choosing import ANY, conditions_on
from ecip.tables.roles import box_columns, figure_columns, holds_figures
from ecip.tables.sheets import Column, Indices, Mask, combined
from ecip.tables.sites import Series
from ecip.tables.table import Table
from ecip.tables.words import is_identifier, is_other_measure, is_total, mentions

_TEU_BY_FEET = {"10": 0.5, "20": 1.0, "30": 1.5, "40": 2.0, "45": 2.0}
_FEET = r"(?:['’′´`]|ft?\b\.?|f[eo]+t|fuss|pies|pieds|pés|piedi|voet|фут\w*|英?尺|呎|フィート|피트)"
LENGTH = re.compile(rf"([1-4]0|45)[ -]?{_FEET}")
_MANY_ROWS = 30  # so many that no other figure is 20 or 40 in all of them
_ISO = re.compile(r"([1-4l])[0-9c-f][bghkprstuv][0-9a-z]")


@lru_cache(maxsize=1 << 12)
def teu_in(label: str) -> float | None:
    """The TEU of one box of this type or length.

    >>> teu_in("45G1"), teu_in("40"), teu_in("10呎"), teu_in("dry")
    (2, 2.0, 0.5, None)
    """
    if name := box_type(label) or box_type(label.partition(" ")[0]):
        return teu_of(name)
    if length := LENGTH.match(fold(label)):
        return _TEU_BY_FEET[length[1]]
    if iso := _ISO.fullmatch(fold(label)):
        return 2.0 if iso[1] == "l" else int(iso[1]) / 2
    if re.fullmatch(r"\d+([.,]\d+)?", label):  # feet, metres or millimetres
        number = float(label.replace(",", "."))
        metres = number / 1000 if number > 1000 else number
        feet = [str(ft) for ft in (20, 40, 45) if abs(metres - ft * 0.3048) < 0.05]
        return _TEU_BY_FEET.get(feet[0] if feet else f"{number:g}")
    return None


def looks_like_code(label: str) -> bool:
    return re.fullmatch(r"[1-5]\d\W{0,2}[a-z][a-z\d]{1,3}", fold(label)) is not None


def type_columns(table: Table, used: Collection[int | None]) -> list[int]:
    """Those whose cells are types or lengths, or codes under a heading that says so."""
    table.require_named(["type"])
    if "type" in table.roles or table.named("type"):
        return table.matching("type")
    mapped, found = table.options.mapped_types, list[int]()
    for column, labels in table.spare(used).items():
        heading = table.header[column]
        kinds = [label for label in labels.entries if label and not is_total(label)]
        known = [kind for kind in kinds if teu_in(kind) or name_key(kind) in mapped]
        if mentions(heading, "size") and not is_other_measure(heading):
            fits = bool(known) or any(map(looks_like_code, kinds))
        elif holds_figures(table, column) and not any(map(looks_like_code, known)):
            # These are figures, unless they are all lengths.
            unexplained = not (mentions(heading, "teu", "feu", "boxes", "quantity", "measure"))
            lengths = {"20", "40"} <= set(kinds) <= {"20", "40", "45"}
            fits = lengths and unexplained and (len(table) > 3 or column in table.across)
            fits = fits and _are_surely_lengths(table, column)
        else:
            lettered = [kind for kind in known if not kind.isdecimal() and not _is_a_slot(kind)]
            fits = bool(lettered) and 2 * len(known) >= len(kinds) + is_identifier(heading)
        if fits:
            found.append(column)
    return found


def _is_a_slot(label: str) -> bool:
    """Whether it only has the shape of an ISO code, as the yard's slot 12B4 does."""
    return bool(_ISO.fullmatch(fold(label))) and box_type(label) is None


def _are_surely_lengths(table: Table, column: int) -> bool:
    """Whether 20 and 40 under a heading that does not say so are feet. Asks if that is open."""
    is_needless = any(
        cells.head and all(box_type(str(cell)) for cell in cells.head[:20])
        for cells in table.columns
    )
    is_other = mentions(table.header[column], "limit", "handling") or conditions_on(table, column)
    if is_needless or is_other:
        return False
    if column in table.across or box_columns(table) or len(table) >= _MANY_ROWS:
        return True
    if len(figure_columns(table, ())) > 1:
        raise InputError(
            f"{table.where(None, column)} may hold the lengths of boxes. If so, give "
            f"{table.advice('columns', f'type={table.called(column)}')}; if it is spare, "
            f"{table.flag(column, [ANY])}."
        )
    return True


def with_kind(table: Table, columns: list[int], used: Collection[int | None]) -> list[int]:
    """A column of lengths with one of kinds such as HC, which together make types."""
    if len(columns) != 1 or any(map(box_type, table.labels(columns[0]).entries)):
        return columns
    own = [label for label in table.labels(columns[0]).entries if label]
    for column, labels in table.spare({*used, *columns}, 30).items():
        other = [label for label in labels.entries if label and not is_total(label)]
        if _are_kinds(other):
            return [*columns, column]
        if _are_kinds(own) and other and all(map(teu_in, other)):
            return [column, *columns]
    return columns


def _are_kinds(labels: list[str]) -> bool:
    """Most will do: a kind that is not known is asked about by name."""
    return 2 * sum(bool(box_type(f"40 {label}")) for label in labels) > len(labels)


def label_types(table: Table, columns: list[int]) -> None:
    """Carry each row's `type`: the cell that says most, or what --type-map makes of it."""
    table.use("type", columns)
    mapped = table.options.mapped_types

    def best(cells: tuple[str, ...]) -> str:
        labels = [*cells, " ".join(cell.removesuffix(".0") for cell in cells)]
        renamed = [mapped[key] for key in map(name_key, labels) if key in mapped]
        return next(iter([*renamed, *filter(box_type, labels), *filter(teu_in, cells), *cells]))

    table.carried["type"] = labels = combined([table.labels(c) for c in columns]).map(best)
    if mapped:
        table.options.reached("type_map")
    if not all(map(is_total, labels.entries)):
        table.drop(table.totals(labels), "totals of types")
    table.drop(table.carried["type"].each("none".__eq__), "types mapped to none")


def in_series(
    table: Table, series: Series, columns: list[int], sites: Indices, values: Floats, in_teu: Mask
) -> tuple[Indices, Floats]:
    """Each row's series, and its figure in that series' unit: TEU, or boxes of the type."""
    if not columns:
        if len(series) > len(series.sites) and series.kind != "stock":  # it has series in TEU too
            raise InputError(
                f"{table.source} does not say which type each figure is of. Name the column that "
                "does with --columns type=HEADING."
            )
        return sites, np.where(in_teu, values / series.teu[sites], values)
    labels = table.carried["type"]
    sizes = labels.each(lambda label: teu_in(label) or np.nan, float)
    positions = sites
    if series.types:
        pairs = combined([Column(series.sites, sites), labels])
        positions = pairs.each(lambda pair: series.position(*pair), np.intp)
    unsized = np.isnan(sizes) & ~in_teu
    if (unknown := ((positions < 0) | unsized) & (values > 0)).any():
        row = int(unknown.argmax())
        raise _unknown_type(table, series, row, columns, series.sites[sites[row]])
    teu = np.where(in_teu, values, values * np.nan_to_num(sizes))
    if not series.types and not in_teu.all():
        known = [label for label in labels.entries if teu_in(label)]
        rates = (f"{label} as {teu_in(label):g}" for label in known)
        table.report.remarks.append(f"Counted boxes in TEU: {listing(rates)}.")
    return positions, teu / series.teu[positions]


def _unknown_type(
    table: Table, series: Series, row: int, columns: list[int], site: str
) -> InputError:
    label = table.carried["type"][row]
    written = " ".join(table.labels(column)[row] for column in columns)
    if not teu_in(label):
        fault = f"{label!r} is not a known container type" if label else "the type is missing"
    else:
        fault = f"the instance has no type {label!r} at {site!r}"
    own = [box for name, box in zip(series.names, series.types or (), strict=False) if name == site]
    own = [box for box in own if box]
    alike = [box for box in own if teu_of(box) == teu_in(label)] or own
    example = alike[0] if alike else "20GP" if label.startswith("2") else "40GP"
    given = [f"{code}={name}" for code, name in table.options.mapped_types.items()]
    given = [pair for pair in given if not pair.startswith(f"{name_key(written)}=")]
    to_map, to_drop = (
        shell_word(",".join([*given, f"{written}={to}"])) for to in (example, "none")
    )
    return InputError(
        f"{table.where(row, columns[0])}: {fault}. Give it a type, as in --type-map {to_map}, or "
        f"leave its rows out with --type-map {to_drop}."
    )
