"""The block bootstrap: which past periods' errors come again in each scenario.

A scenario is the forecast plus what the chosen variant would miss if a block of its past one-period
errors came again. All series take the same block, so they rise and fall together as they did then.

- The record of errors covers up to 208 periods. It leaves out the first quarter of the history, at
  most 52 periods, while the filters settle.
- Blocks lie as far apart as the record allows. If there are too few, the remaining scenarios are
  made of single periods in a fixed, scattered order.
- An error is scaled by the square root of today's forecast over the forecast of its day, by a
  factor of two at most. A series that opened late uses only its errors since.
- Errors are widened a little, the more so the smaller the sample. Scenarios are then cut off at
  zero, and scaled so that they average to the forecast.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread most evenly round a circle


def bootstrap_periods(record: range, count: int, horizon: int) -> NDArray[np.intp]:
    """Count × horizon periods of the record, which must not be empty.

    A scenario is a block of consecutive periods. It keeps its row until a newer block takes that
    row, so a program that is solved every period can start from its last solution.

    >>> bootstrap_periods(range(1, 8), 3, 2).tolist()
    [[6, 7], [2, 3], [4, 5]]
    >>> bootstrap_periods(range(1, 10), 3, 2).tolist()
    [[6, 7], [8, 9], [4, 5]]
    """
    starts = len(record) - horizon + 1
    # Blocks that overlap say much the same, so they lie as far apart as the record allows.
    stride = min(max(starts // count, 1), horizon)
    latest = (record.stop - horizon) // stride
    first = (latest - (latest - np.arange(count)) % count) * stride
    periods = first[:, None] + np.arange(horizon)
    if starts < count:
        missing = first < record.start
        periods[missing] = _scattered(record, count, horizon)[missing]
    return periods


def late_openers(values: Floats) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """Each column that opens with zeros and is busy since, with a row to stand in for each row.

    A station's errors from before it opened are zero, and would make its scenarios look certain.

    >>> [(n, rows.tolist()) for n, rows in late_openers(np.c_[[0, 0, 5, 4, 6, 5, 7]])]
    [(0, [6, 4, 5, 6, 4, 5, 6])]
    """
    busy, rows = values > 0, np.arange(len(values))
    opened = busy.argmax(axis=0)
    settled = opened + 2  # until then, even the fastest level is catching up
    late = (opened > 1) & (len(rows) - settled >= 3)
    late &= busy.sum(axis=0) > 0.75 * (len(rows) - opened)
    for series in np.flatnonzero(late).tolist():
        first = settled[series]
        yield series, first + (rows - first) % (len(rows) - first)


def gap_fillers(usable: NDArray[np.bool_]) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """Each column in which only some rows are usable, with a usable row to stand in for each row.

    >>> [(n, rows.tolist()) for n, rows in gap_fillers(np.c_[[False, False, True, True, False]])]
    [(0, [2, 3, 2, 3, 2])]
    """
    rows = np.arange(len(usable))
    marks = (rows * _GOLDEN) % 1  # in turn would fall in step with the blocks
    for series in np.flatnonzero(usable.any(axis=0) & ~usable.all(axis=0)).tolist():
        good = rows[usable[:, series]]
        yield series, np.where(usable[:, series], rows, good[(marks * len(good)).astype(np.intp)])


def _scattered(record: range, count: int, horizon: int) -> NDArray[np.intp]:
    """Periods in no order, for want of blocks. Few of them change as the record moves on."""
    cell = np.arange(1, count * horizon + 1).reshape(count, horizon)
    mark = (cell**2 * _GOLDEN) % 1
    # Each cell takes the period whose own mark is next on the circle.
    marks = (np.array(record) * _GOLDEN) % 1
    order = marks.argsort()
    return np.asarray(record.start + order[marks[order].searchsorted(mark) % len(record)])
