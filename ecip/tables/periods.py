"""Puts labelled rows in time order, adds dates up, and finds what is no part of a record."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from ecip.core import period_labels
from ecip.core.arrays import Floats, check_size
from ecip.core.names import name_key
from ecip.core.period_labels import Moment, could_be_period, is_year, parse, periods_among
from ecip.core.timeline import likeliest_order
from ecip.errors import InputError, counted, listing
from ecip.tables.figures import Figures
from ecip.tables.options import ReadOptions
from ecip.tables.sites import Series

_MOST_NAMED = 5


class OddPeriod(InputError):
    """One label is unlike the rest, so leaving it out may settle the matter."""

    def __init__(self, message: str, label: str = "") -> None:
        super().__init__(message)
        self.label = label


@dataclass(frozen=True)
class Arrangement:
    """A table's periods in time order. `index` gives each label its place among the `names`.

    The labels of a partial period are not in it.
    """

    names: list[str]
    index: dict[str, int]
    left_out: list[str]
    remarks: list[str]
    date_order: str | None = None


def parse_all(
    labels: Iterable[str], options: ReadOptions, where: Callable[[str], str], days_matter: bool
) -> tuple[dict[str, Moment], str | None]:
    """Each label's moment under the one reading that fits them all, and the order of that reading.

    There are no moments if no label is a period, and no order if nothing settles it.
    """
    distinct, order = list(dict.fromkeys(labels)), options.date_order
    readings = period_labels.readings(distinct, order)
    best = max(readings.values(), key=len)
    if not best and not any(map(could_be_period, distinct)):
        return {}, order
    if len(best) < len(distinct):
        odd = next(label for label in distinct if label not in best)
        like = f"like {next(iter(best))!r}" if best else f"with --date-order {order}"
        raise OddPeriod(f"{where(odd)}: {odd!r} is not a period {like}.", odd if best else "")
    kinds = Counter((moment.unit, moment.series) for moment in best.values())
    like_most = max(distinct, key=lambda label: kinds[best[label].unit, best[label].series])
    first = best[like_most]
    for label, moment in best.items():
        if (moment.unit, moment.series) != (first.unit, first.series):
            fault = f"is another kind of period than {like_most!r}."
            raise OddPeriod(f"{where(label)}: {label!r} {fault}", label)
    _refuse_days_as_years(best, where)
    _refuse_half_converted(distinct, where)
    fitting = {o: other for o, other in readings.items() if len(other) == len(distinct)}
    if options.kept_date_order in fitting and len(fitting) > 1:
        return fitting[options.kept_date_order], options.kept_date_order
    for other in (other for other in fitting.values() if other != best):
        if days_matter or sorted(best, key=best.__getitem__) != sorted(best, key=other.__getitem__):
            odd = next(label for label in distinct if other[label] != best[label])
            choices = " or ".join(f"--date-order {o}" for o in fitting)
            raise InputError(f"{where(odd)}: {odd!r} could be more than one date. Give {choices}.")
    order = order or likeliest_order(readings)
    return fitting.get(order or "", best), order


def _refuse_days_as_years(moments: dict[str, Moment], where: Callable[[str], str]) -> None:
    """Refuse 8-Jan and 15-Jan, which would be months like Jan-24, but lie far apart."""
    months = {moment.position for moment in moments.values() if moment.unit == "month"}
    short = next((label for label in moments if not re.search(r"\d{3}", label)), None)
    if months and short and max(months) - min(months) > min(6 * len(months), 27 * 12):
        raise InputError(
            f"{where(short)}: {short!r} could hold a day or a year. Write the year in full."
        )


def _refuse_half_converted(labels: list[str], where: Callable[[str], str]) -> None:
    """Refuse dates of which Excel in another locale swapped some, and left the rest as text."""
    days = [int(iso[1]) for label in labels if (iso := re.match(r"\d{4}-\d\d-(\d\d)", label))]
    texts = [text for label in labels if (text := re.match(r"(\d\d?)[-/.](\d\d?)[-/.]", label))]
    if days and texts and max(days) <= 12 < min(max(map(int, text.groups())) for text in texts):
        raise InputError(
            f"{where(texts[0].string)}: {texts[0].string!r} is written unlike the other dates, "
            "whose day and month a spreadsheet may have swapped. Import the dates again."
        )


def arrange(
    labels: list[str], around: list[str], options: ReadOptions, where: Callable[[str], str]
) -> Arrangement:
    """Put the labels in order. Those `around` are left out, but show which days are covered."""
    days_matter = options.per is not None
    dated = sorted(filter(period_labels.is_dated, set(around) - set(labels)))
    try:
        known, date_order = parse_all([*labels, *dated], options, str, days_matter)
    except InputError:  # the fault may lie in a row that does not count
        known, date_order = parse_all(labels, options, where, days_matter)
    moments = {label: known[label] for label in labels} if known else None
    unit = next(iter(moments.values())).unit if moments else "label"
    if options.per not in (None, unit):
        if moments is None or unit != "date":
            raise InputError(
                f"{where(labels[0])}: --per {options.per} adds up dates, and {labels[0]!r} is not "
                "one. Write or format the periods as dates, or leave out --per."
            )
        covered = sorted({moment.position for moment in known.values()})
        return replace(_add_up(moments, covered, str(options.per), where), date_order=date_order)
    if moments is None:
        names = list(dict.fromkeys(labels))
        remark = "The periods are not dates or numbers, so they keep the file's order."
        return Arrangement(names, {name: k for k, name in enumerate(names)}, [], [remark])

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
    return Arrangement([name_at[position] for position in order], index, [], remarks, date_order)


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
) -> Arrangement:
    def period_of(position: int) -> int:
        return period_labels.period_of(position, per).position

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
        return period_labels.name_of(Moment(per, period))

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
    left_out = [f"partial {per} {name(period)}" for period in sorted(partial)]
    return Arrangement(list(map(name, kept)), index, left_out, remarks)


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


def drop_subtotals(figures: Figures, column: int) -> None:
    """Leave out a period that is unlike the others, and the sum of those next to it."""
    table = figures.table
    labels = table.carried["period"].map(str)
    kinds = list(map(_kind, labels.entries, periods_among(labels.entries)))
    # Where there are as many years as months, the years are the totals.
    usual = max(Counter(kinds).items(), key=lambda pair: (pair[1], pair[0] != "year"))[0]
    odd = [k for k, kind in enumerate(kinds) if (kind != usual or not usual) and labels.entries[k]]
    if not odd:
        return
    check_size(len(kinds), len(figures.series.sites))
    sums = np.zeros((len(kinds), len(figures.series.sites)))
    np.add.at(sums, (labels.codes, table.carried["site"].codes), np.nan_to_num(figures.values))
    if not usual:
        return _refuse_sum(figures, column, labels.entries, sums)
    plain = np.array(kinds) == usual
    totals = [
        k
        for k in odd[:1000]
        if _is_sum(sums[k], sums[:k][plain[:k]][::-1]) or _is_sum(sums[k], sums[k:][plain[k:]])
    ]
    figures.drop(np.isin(labels.codes, totals), "subtotals")


def _kind(label: str, is_period: bool) -> str:
    if is_year(label):
        return "year"
    moment = parse(label) or parse(label, "mdy", "week")
    if moment is None:
        return "month name" if is_period else ""
    if moment.unit == "week" and label.replace("-", "").isdecimal():
        return "month"  # 202413 is of one kind with 202412
    return "month name" if moment.series == "month" else moment.unit + moment.series


def _is_sum(total: Floats, parts: Floats) -> bool:
    runs = np.cumsum(parts[:400], axis=0)
    return bool(total.any() and np.isclose(runs, total, rtol=0.002).all(axis=1).any())


def _refuse_sum(figures: Figures, column: int, labels: list[str], sums: Floats) -> None:
    """Refuse an unknown word whose row may be a total, or only a coincidence."""
    before = np.cumsum(sums, axis=0) - sums
    for k in range(3, len(labels)):
        spans = (before[k], sums[k - 3 : k].sum(axis=0))  # all so far, or a quarter
        if sums[k - 3 : k].any(axis=1).all() and any(np.allclose(sums[k], span) for span in spans):
            raise InputError(
                f"{figures.table.source}: period {labels[k]!r} is the sum of those before it. "
                f"Leave a total out with {figures.table.flag(column, [labels[k]], '!=')}, or "
                "write the periods as dates."
            )


def short_records(series: Series, periods: list[str], figures: Floats) -> list[str]:
    """A warning for each station that starts late or ends early. NaN is a period without a row."""
    sites = np.array([series.keys[key] for key in map(name_key, series.names)])
    teu = np.zeros((len(series.sites), len(periods)))
    np.add.at(teu, sites, np.nan_to_num(figures * series.teu).T)
    recorded = np.zeros(teu.shape, bool)
    np.logical_or.at(recorded, sites, ~np.isnan(figures).T)
    end = len(periods) - int(teu[:, ::-1].any(axis=0).argmax())  # later ones have their own remark
    warnings = []
    for site in np.flatnonzero(teu.any(axis=1) & ((teu[:, 0] == 0) | (teu[:, end - 1] == 0))):
        active = np.flatnonzero(teu[site])
        first, last = int(active[0]), int(active[-1])
        idle = 1 - len(active) / (last + 1 - first)
        late, early = (
            # One that is often idle may be so at an end by chance, and a written zero may be real.
            idle ** len(gap) < 0.01 and (len(gap) > 2 or not gap.any())
            for gap in (recorded[site, :first], recorded[site, last + 1 : end])
        )
        if not late and not early:
            continue
        span, when, advice = teu[site, first if late else 0 : last + 1 if early else None], [], []
        if late:
            when.append(f"before {periods[first]}")
            advice.append(f"If it opened then, give --window {len(periods) - first}.")
        if early:
            when.append(f"after {periods[last]}")
            advice.append(f"If it has closed, take it out of the {series.noun} table.")
        warnings.append(
            f"{series.sites[site]} has no record {' or '.join(when)}, which counts as zero. "
            f"Its mean is {span.mean():,.1f} TEU over its own {counted(len(span), 'period')}, and "
            f"{teu[site].mean():,.1f} over all {len(periods):,}. {' '.join(advice)}"
        )
    if len(warnings) > _MOST_NAMED:
        more = counted(len(warnings) - _MOST_NAMED, f"more {series.noun}")
        warnings[_MOST_NAMED:] = [f"The same holds for {more}."]
    return warnings
