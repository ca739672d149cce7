"""The planner's own expected demand for coming periods, laid out as a history."""

from collections.abc import Sequence

from ecip.core.arrays import Floats
from ecip.tables.history import read_figures
from ecip.tables.options import ReadOptions
from ecip.tables.sites import Series
from ecip.tables.sources import Source


def read_forecast(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    *,
    types: Sequence[str] | None = None,
    kind: str = "forecast",
) -> tuple[tuple[str, ...], Floats, str]:
    """The periods, periods × series with NaN where the table gives no figure, and a notice.

    `kind` is `forecast`, `booked` or `returns_forecast`; the last is by yard.
    """
    return read_figures(source, Series(names, types, kind), options)
