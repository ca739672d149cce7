"""Puts labelled rows in time order, and adds dates up to weeks or months."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from ecip.errors import InputError, counted, listing
from ecip.tables import periods
from ecip.tables.options import ReadOptions
from ecip.tables.periods import Moment


@dataclass(frozen=True)
class Timeline:
    """`index` gives each label its period. Labels of a partial period are not in it."""

    names: list[str]
    index: dict[str, int]
    left_out: list[str]
    remarks: list[str]
    added_up: bool = False


def arrange(
    labels: list[str], around: list[str], options: ReadOptions, where: Callable[[str], str]
) -> Timeline:
    """`around` labels the rows that were left out. They still show which days the file covers."""
    days_matter = options.per is not None
    dated = sorted(filter(periods.is_dated, set(around) - set(labels)))
    try:
        known = periods.parse_all([*labels, *dated], options.date_order, str, days_matter) or {}
        moments = {label: known[label] for label in labels} if known else None
    except InputError:  # the fault may lie in a row that does not count
        moments = periods.parse_all(labels, options.date_order, where, days_matter)
        known = moments or {}
    unit = next(iter(moments.values())).unit if moments else "label"
    if options.per not in (None, unit):
        if moments is None or unit != "date":
            raise InputError(
                f"{where(labels[0])}: --per {options.per} adds up dates, and {labels[0]!r} is not "
                "one. Write or format the periods as dates, or leave out --per."
            )
        covered = sorted({moment.position for moment in known.values()})
        return _add_up(moments, covered, str(options.per), where)
    if moments is None:
        names = list(dict.fromkeys(labels))
        remark = "The periods are not dates or numbers, so they keep the file's order."
        return Timeline(names, {name: k for k, name in enumerate(names)}, [], [remark])

    name_at = {moment.position: label for label, moment in reversed(moments.items())}
    order = sorted(name_at)
    remarks = _spacing(order, name_at, unit)
    if unit == "number" and order[0] == 1 and order[-1] in (12, 52, 53):
        in_file = list(dict.fromkeys(moment.position for moment in moments.values()))
        turn = in_file.index(1)
        if turn and in_file[turn:] + in_file[:turn] == order:
            order, remarks = in_file, [f"A new year is taken to start at {name_at[1]!r}."]
        elif any(later - earlier > order[-1] / 3 for earlier, later in pairwise(order)):
            raise InputError(
                f"{where(name_at[1])}: {name_at[1]!r} could come before or after "
                f"{name_at[order[-1]]!r}. Add the year to the periods."
            )
    rank = {position: k for k, position in enumerate(order)}
    index = {label: rank[moment.position] for label, moment in moments.items()}
    return Timeline([name_at[position] for position in order], index, [], remarks)


def _spacing(order: list[int], name_at: dict[int, str], unit: str) -> list[str]:
    steps = Counter(later - earlier for earlier, later in pairwise(order))
    if not steps:
        return []
    usual = steps.most_common(1)[0][0]
    if unit == "date" and usual < 7:
        skipped = [
            " to ".join(str(date.fromordinal(day)) for day in sorted({earlier + 1, later - 1}))
            for earlier, later in pairwise(order)
            if later - earlier > 1
        ]
        remark = f"Skipped days without rows, which do not count as zero: {listing(skipped, 3)}."
        once = "Each date counts as one period; --per week or --per month adds them up."
        return [once, remark] if skipped else [once]
    gaps = [name_at[earlier] for earlier, later in pairwise(order) if later - earlier > 1.5 * usual]
    if gaps:
        return [f"Periods are missing after {listing(gaps, 3)}; they do not count as zero demand."]
    return []


def _add_up(
    moments: dict[str, Moment], covered: list[int], per: str, where: Callable[[str], str]
) -> Timeline:
    def period_of(position: int) -> int:
        return periods.period_of(position, per).position

    label_at = {moment.position: label for label, moment in moments.items()}
    days = sorted(label_at)
    for earlier, later in pairwise(days):
        if later - earlier > 366:  # a mistyped year would add years of zero demand
            odd = label_at[earlier if earlier == days[0] else later]
            raise InputError(
                f"{where(odd)}: over a year passes between {label_at[earlier]!r} and "
                f"{label_at[later]!r}. Mend the date, or delete the earlier rows."
            )
    start = where(label_at[days[0]])
    shortest = min((later - earlier for earlier, later in pairwise(covered)), default=1)
    if per == "week" and shortest >= 28:
        raise InputError(f"{start}: the dates are a month or more apart, too far for --per week")
    first, last = period_of(days[0]), period_of(days[-1])
    ends = zip((first, last), _working_days_beyond(covered), strict=True)
    # One date a month stands for the whole month.
    partial = {period for period, day in ends if period_of(day) == period and shortest < 28}
    kept = [period for period in range(first, last + 1) if period not in partial]
    if not kept:
        raise InputError(f"{start}: the dates do not cover one whole {per}")

    def name(period: int) -> str:
        return periods.name_of(Moment(per, period))

    index = {
        label: period - kept[0]
        for label, moment in moments.items()
        if (period := period_of(moment.position)) not in partial
    }
    remarks = []
    if silent := len(kept) - len(set(index.values())):
        remarks.append(f"No rows fall in {counted(silent, per)}, taken as zero.")
    if per == "month" and shortest == 7:
        remarks.append("Each week counts in the month of its date, so months hold four or five.")
    return Timeline(
        names=list(map(name, kept)),
        index=index,
        left_out=[f"partial {per} {name(period)}" for period in sorted(partial)],
        remarks=remarks,
        added_up=True,
    )


def _working_days_beyond(days: list[int]) -> tuple[int, int]:
    """The working days just before and after the file; a period that holds one is partial.

    Weekdays that never occur are not working days, so a file can end on a Friday and a whole week.
    """
    weekdays = {day % 7 for day in days}
    if days[-1] - days[0] < 7:  # too short to show its own week
        weekdays |= {1, 2, 3, 4, 5}
    before = next(day for day in range(days[0] - 1, days[0] - 8, -1) if day % 7 in weekdays)
    after = next(day for day in range(days[-1] + 1, days[-1] + 8) if day % 7 in weekdays)
    return before, after
