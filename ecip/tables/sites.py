"""The series that a table is read for, and which station or yard each of its rows is of."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import filterfalse

import numpy as np

from ecip.core.boxes import box_type, teu_of
from ecip.core.names import name_key
from ecip.errors import InputError, check_choice, listing, suggestion
from ecip.tables.sheets import Column, combined
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import is_heading

_MOST_COMPARISONS = 200_000
_WITH_CODE = re.compile(r"(.+?) ?[(\[（【](.+)[)\]）】]|([A-Z]{2} ?[A-Z2-9]{3})(?: [-–:])? (.+)")
_IGNORE = "or leave such rows out with --unlisted ignore."
_IF_NEW = (
    " If it is new, add the demand that it would have had. For a rolling plan it needs no "
    "history, if the station table gives its valid_from, mean_demand and std_demand."
)
# Each kind of series, and the roles that may head its figures, the most telling first.
_HEADED = {
    "demand": ("demand",),
    "returns": ("returns", "demand"),
    "forecast": ("forecast", "demand"),
    "returns_forecast": ("returns_forecast", "returns", "forecast", "demand"),
    "booked": ("booked", "demand"),
    "stock": ("stock",),
}


class Series:
    """Series k is `names[k]` in TEU or, with `types`, its boxes of `types[k]`.

    A history may lack the sites that are `optional`.
    """

    def __init__(
        self,
        names: Sequence[str],
        types: Sequence[str] | None,
        kind: str,
        optional: Collection[str] = (),
    ) -> None:
        check_choice("kind", kind, _HEADED)
        boxes = [""] * len(names) if types is None else [box or "" for box in types]
        self.names, self.types, self.kind = names, boxes if any(boxes) else None, kind
        self.roles = _HEADED[kind]
        self.noun = "yard" if kind.startswith(("returns", "stock")) else "station"
        self.is_ahead = kind not in ("demand", "returns", "stock")  # so a missing figure is no zero
        self.sites = list({name_key(name): name for name in names}.values())
        self.required = [site for site in self.sites if site not in optional]
        self.keys = {name_key(name): site for site, name in enumerate(self.sites)}
        self.teu = np.array([teu_of(box) if box else 1 for box in boxes])
        self._positions = {
            (name_key(name), box): k for k, (name, box) in enumerate(zip(names, boxes, strict=True))
        }
        self._typed = {key for key, box in self._positions if box}

    def __len__(self) -> int:
        return len(self.names)

    def position(self, site: str, label: str) -> int:
        """The site's series of this type, or else its series in TEU. -1 if it has neither."""
        key = name_key(site)
        if label and key in self._typed:
            return self._positions.get((key, box_type(label) or label), -1)
        return self._positions.get((key, ""), -1)


def resolve(label: str, stations: Collection[str]) -> tuple[str, str]:
    """The key of the station that a label names, if any, and the code or unit beside the name.

    >>> resolve("Oslo (NOOSL)", {"oslo"}), resolve("NOOSL - Oslo", {"oslo"})
    (('oslo', 'NOOSL'), ('oslo', 'NOOSL'))
    """
    if name_key(label) in stations:
        return name_key(label), ""
    if found := _WITH_CODE.fullmatch(label):
        first, second = filter(None, found.groups())
        if name_key(first) in stations:
            return name_key(first), second
        # In `Bergen (Oslo)` and `Oslo (1)`, the brackets hold a region and a footnote.
        is_code = found[3] or re.fullmatch(r"[A-Z][A-Z\d ]{2,}", second)
        if name_key(second) in stations and is_code:
            return name_key(second), first
    return "", ""


def no_history(
    source: str, missing: Sequence[str], others: Collection[str], what: str = "history for station"
) -> InputError:
    more = f" Also missing: {listing(missing[1:])}." if missing[1:] else ""
    return InputError(
        f"{source} has no {what} {missing[0]!r}.{suggestion(missing[0], others, 0.4)}{more}"
    )


def keep_known(table: Table, series: Series, column: int, bookings: bool) -> None:
    """Leave out the rows of other stations, and carry each row's `site` and what is `beside` it."""
    labels = table.labels(column)
    if series.kind == "stock" and len(series.sites) == 1:
        labels = labels.map(lambda label: label or series.sites[0])
    found = {label: resolve(label, series.keys) for label in labels.entries}
    exact = {key for key, beside in found.values() if not beside}
    found = {label: pair for label, pair in found.items() if not (pair[1] and pair[0] in exact)}
    known = {label: pair for label, pair in found.items() if pair[0]}
    _refuse_two_codes(table, column, labels, known)
    strangers = [label for label in labels.entries if label and label not in known]
    present = {key for key, _ in known.values()}
    needed = series.required if present else series.sites
    missing = [name for name in needed if name_key(name) not in present]
    if missing and not bookings and (series.kind == "demand" or not present):
        advice = " Only the rows of --where were looked at." if table.options.conditions else ""
        if present:
            advice += _IF_NEW
        error = InputError if present else WrongTable
        headings = [*filterfalse(is_heading, table.header), *map(str, table.report.unused)]
        others = strangers + headings if table.across else strangers
        what = f"{'figure' if series.is_ahead else 'history'} for {series.noun}"
        raise error(f"{no_history(table.source, missing, others, what)}{advice}")
    if len(table) and not present:  # to leave out the others would leave nothing
        if not strangers:
            raise InputError(f"{table.where(None, column)} is empty. Fill in each {series.noun}.")
        place = table.where(labels.first(strangers[0]), column)
        advice = f"No row is of {listing(series.sites)}."
        if len(series.sites) == 1:
            advice += f" If this is another name for it, give {table.flag(column, strangers[:1])}."
        raise InputError(
            f"{place}: the plan has no {series.noun} {strangers[0]!r}."
            f"{suggestion(strangers[0], series.sites)} {advice}"
        )
    if table.options.unlisted is None:
        if "" in labels.entries:
            place = table.where(labels.first(""), column)
            raise InputError(f"{place}: the {series.noun} is missing. Fill it in, {_IGNORE}")
        name = strangers[0] if strangers else ""
        if bookings:  # a period's boxes must all be served, so no stranger is left out unasked
            fault, hint = f"the plan has no {series.noun} {name!r}", suggestion(name, series.sites)
        else:
            name, hint = next(_misspellings(table, series, labels, strangers, missing), ("", ""))
            fault = f"{name!r} is not in the {series.noun} table"
        if name:
            place = table.where(labels.first(name), column)
            raise InputError(f"{place}: {fault}.{hint} Mend the name, {_IGNORE}")
    if missing and not bookings:
        told = table.report.warnings if series.kind == "returns" else table.report.remarks
        told.append(f"No {'figure' if series.is_ahead else series.kind} for {listing(missing)}.")
    positions = {label: series.keys[key] for label, (key, _) in known.items()}
    sites = labels.each(lambda label: positions.get(label, -1), np.intp)
    table.carried["site"] = Column(series.sites, sites)
    table.carried["beside"] = labels.map(lambda label: known.get(label, ("", ""))[1])
    table.drop(~labels.filled(), f"rows without a {series.noun}")
    unlisted = table.carried["site"].codes < 0
    table.drop(unlisted, f"{listing(strangers)}, not in the {series.noun} table")


def _refuse_two_codes(
    table: Table, column: int, labels: Column, known: dict[str, tuple[str, str]]
) -> None:
    first: dict[str, str] = {}
    for label, (key, beside) in known.items():
        other = first.setdefault(key, label)
        if name_key(known[other][1]) != name_key(beside):
            raise InputError(
                f"{table.where(labels.first(label), column)}: {label!r} and {other!r} could be one "
                f"station or two. Write their codes in the station table too, or leave one out, "
                f"as in {table.flag(column, [label], '!=')}."
            )


def _misspellings(
    table: Table, series: Series, labels: Column, strangers: list[str], missing: list[str]
) -> Iterator[tuple[str, str]]:
    """Rows of unknown stations are left out, so a misspelling would read as less demand."""
    for stranger in strangers[: _MOST_COMPARISONS // (len(missing) + 1)]:
        alike = [name for name in missing if _digits(name) == _digits(stranger)]
        if hint := suggestion(stranger, alike, 0.75):
            yield stranger, hint
    if not strangers or {"station", "period"} & table.roles.keys():
        return  # a wide table has each station once
    covers: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    keys = {label: resolve(label, series.keys)[0] for label in labels.entries}
    keys |= {label: name_key(label) for label in strangers}
    places = [table.carried[name] for name in ("period", "type") if name in table.carried]
    for row in combined([labels, *places]).entries:
        covers[keys[row[0]]].add(row[1:])
    # Depot 7 is no misspelling of Depot 1.
    by_digits = defaultdict(list)
    for name in series.sites:
        if covers[name_key(name)]:
            by_digits[_digits(name)].append(name)

    compared = 0
    for stranger in sorted(strangers, key=lambda label: len(covers[name_key(label)])):
        key = name_key(stranger)
        own, alike = covers[key], by_digits[_digits(stranger)]
        # A loose likeness will do where the name stands in for the other, period by period.
        replaced = [name for name in alike if own.isdisjoint(covers[name_key(name)])]
        within = [name for name in replaced if name_key(name) in key or key in name_key(name)]
        commoner = [name for name in alike if len(covers[name_key(name)]) > 2 * len(own)]
        if hint := (
            suggestion(stranger, within, 0.1)
            or suggestion(stranger, replaced, 0.65)
            or suggestion(stranger, commoner, 0.85)
        ):
            yield stranger, hint
        if (compared := compared + len(alike)) > _MOST_COMPARISONS:
            return  # the rarest names, which are the likeliest slips, came first


def _digits(name: str) -> tuple[str, ...]:
    return tuple(run.lstrip("0") for run in re.findall(r"\d+", name))
