"""Puts labelled rows in time order, and adds dates up to weeks or months."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from ecip.errors import InputError, counted, listing
from ecip.files.tables import periods
from ecip.files.tables.options import ReadOptions
from ecip.files.tables.periods import Moment


@dataclass(frozen=True)
class Timeline:
    """`index` gives each label its period. Labels of a partial period are not in it."""

    names: list[str]
    index: dict[str, int]
    left_out: list[str]
    remarks: list[str]
    added_up: bool = False


def arrange(labels: list[str], options: ReadOptions, where: Callable[[str], str]) -> Timeline:
    if "" in labels:
        raise InputError(f"{where('')}: the period is missing. Label the row, or delete a total.")
    moments = periods.parse_all(labels, options.date_order, where, options.per is not None)
    unit = next(iter(moments.values())).unit if moments else "label"
    if options.per not in (None, unit):
        if moments is None or unit != "date":
            raise InputError(
                f"{where(labels[0])}: --per {options.per} adds up dates, and {labels[0]!r} is none"
            )
        return _add_up(moments, str(options.per), where(labels[0]))
    if moments is None:
        names = list(dict.fromkeys(labels))
        remark = "The periods are not dates or numbers, so they keep the file's order."
        return Timeline(names, {name: k for k, name in enumerate(names)}, [], [remark])

    name_at = {moment.position: label for label, moment in reversed(moments.items())}
    order = sorted(name_at)
    rank = {position: k for k, position in enumerate(order)}
    index = {label: rank[moment.position] for label, moment in moments.items()}
    return Timeline([name_at[p] for p in order], index, [], _spacing(order, name_at, unit))


def _spacing(order: list[int], name_at: dict[int, str], unit: str) -> list[str]:
    steps = Counter(later - earlier for earlier, later in pairwise(order))
    if not steps:
        return []
    usual = steps.most_common(1)[0][0]
    if unit == "date" and usual < 7:
        return ["Each date counts as one period; --per week or --per month adds them up."]
    gaps = [name_at[earlier] for earlier, later in pairwise(order) if later - earlier > 1.5 * usual]
    if gaps:
        return [f"Periods are missing after {listing(gaps, 3)}; they do not count as zero demand."]
    return []


def _add_up(moments: dict[str, Moment], per: str, where: str) -> Timeline:
    def period_of(position: int) -> int:
        day = date.fromordinal(position)
        whole = periods.week_of(day) if per == "week" else periods.month_of(day.year, day.month)
        return whole.position

    days = sorted({moment.position for moment in moments.values()})
    shortest = min((later - earlier for earlier, later in pairwise(days)), default=1)
    if per == "week" and shortest >= 28:
        raise InputError(f"{where}: the dates are a month or more apart, too far for --per week")
    first, last = period_of(days[0]), period_of(days[-1])
    # A period is partial if it has a working day beyond the file's dates. Weekdays that never
    # occur are not working days, so a file that ends on a Friday can end on a whole week.
    weekdays = {day % 7 for day in days}
    before = next(day for day in range(days[0] - 1, 0, -1) if day % 7 in weekdays)
    after = next(day for day in range(days[-1] + 1, days[-1] + 8) if day % 7 in weekdays)
    partial = {p for p, day in ((first, before), (last, after)) if period_of(day) == p}
    if shortest >= 28:
        partial = set()  # one date a month stands for the whole month
    kept = [period for period in range(first, last + 1) if period not in partial]
    if not kept:
        raise InputError(f"{where}: the dates do not cover one whole {per}")

    def name(period: int) -> str:
        return periods.name_of(Moment(per, period))

    index = {
        label: period - kept[0]
        for label, moment in moments.items()
        if (period := period_of(moment.position)) not in partial
    }
    silent = len(kept) - len(set(index.values()))
    return Timeline(
        names=list(map(name, kept)),
        index=index,
        left_out=[f"partial {per} {name(period)}" for period in sorted(partial)],
        remarks=[f"No rows fall in {counted(silent, per)}, taken as zero."] if silent else [],
        added_up=True,
    )
