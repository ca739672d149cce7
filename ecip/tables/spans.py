"""Periods that are no part of a record: subtotals, and the time before or after a station's."""

from collections import Counter

import numpy as np

from ecip.core.arrays import Floats, check_size
from ecip.core.names import name_key
from ecip.errors import InputError, counted
from ecip.tables.figures import Figures
from ecip.tables.periods import is_year, parse, periods_among
from ecip.tables.sites import Series

_MOST_NAMED = 5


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
        return "month name" * is_period
    units = {"week": "month"} if label.replace("-", "").isdecimal() else {}  # 202413
    return (
        "month name"
        if moment.series == "month"
        else units.get(moment.unit, moment.unit) + moment.series
    )


def _is_sum(total: Floats, parts: Floats) -> bool:
    runs = np.cumsum(parts[:400], axis=0)
    return bool(total.any() and np.isclose(runs, total, rtol=0.002).all(axis=1).any())


def _refuse_sum(figures: Figures, column: int, labels: list[str], sums: Floats) -> None:
    """Among words that are not known, a total cannot be told from a coincidence."""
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
    end = len(periods) - int(
        teu[:, ::-1].any(axis=0).argmax()
    )  # later periods have their own remark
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
        span = teu[site, first * late : last + 1 if early else None]
        when = [f"before {periods[first]}"] * late + [f"after {periods[last]}"] * early
        advice = [f"If it opened then, give --window {len(periods) - first}."] * late
        advice += [f"If it has closed, take it out of the {series.noun} table."] * early
        warnings.append(
            f"{series.sites[site]} has no record {' or '.join(when)}, which counts as zero. "
            f"Its mean is {span.mean():,.1f} TEU over its own {counted(len(span), 'period')}, and "
            f"{teu[site].mean():,.1f} over all {len(periods):,}. {' '.join(advice)}"
        )
    if len(warnings) > _MOST_NAMED:
        more = counted(len(warnings) - _MOST_NAMED, f"more {series.noun}")
        warnings[_MOST_NAMED:] = [f"The same holds for {more}."]
    return warnings
