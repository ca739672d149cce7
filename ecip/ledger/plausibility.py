"""Figures that are possible, but more likely a slip. They get a warning, and are not refused.

ecip warns of demand three times above or below the plan's, and of returns or a steady stock three
times above. It also warns of a steady week or month out of turn. It still records the period.
"""

from collections.abc import Iterator

from ecip.core.plan import Plan
from ecip.tables.periods import parse

FAR = 3  # times more or less than planned; a month is over four weeks


def unlike_the_plan(plan: Plan, demand: float) -> Iterator[str]:
    """`demand` is a period's total."""
    planned = float(plan.stations.mean_demand.sum())
    unit = plan.instance.unit
    if not planned / FAR <= demand <= planned * FAR:
        yield (
            f"Demand is {demand:,.0f} {unit} a period, and the plan expects {planned:,.0f}. "
            "Check that the file is whole, and that its periods are as long as the plan's."
        )


def could_follow(previous: str, period: str) -> bool:
    before, now = parse(previous), parse(period)
    if before is None or before.unit not in ("week", "month"):
        return True  # other labels show no rhythm
    if before.unit == "month" and previous.replace("-", "").isdecimal():  # 2026-05 may be a week
        weeks = parse(previous, six_digits="week"), parse(period, six_digits="week")
        if weeks[0] and weeks[1] and weeks[1].position == weeks[0].position + 1:
            return True
    return now is not None and (now.unit, now.position) == (before.unit, before.position + 1)
