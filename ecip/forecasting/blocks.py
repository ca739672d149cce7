"""Which past periods lend their errors to each future."""

import numpy as np
from numpy.typing import NDArray

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread most evenly round a circle


def lenders(record: range, count: int, horizon: int) -> NDArray[np.intp]:
    """Count × horizon periods of the record, which must not be empty.

    A future is a block of consecutive periods. It keeps its row until a newer block takes that
    row, so a program that is solved every period can start from its last solution.

    >>> lenders(range(1, 8), 3, 2).tolist()
    [[6, 7], [2, 3], [4, 5]]
    >>> lenders(range(1, 10), 3, 2).tolist()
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


def _scattered(record: range, count: int, horizon: int) -> NDArray[np.intp]:
    """Periods in no order, for want of blocks. Few of them change as the record moves on."""
    cell = np.arange(1, count * horizon + 1).reshape(count, horizon)
    mark = (cell**2 * _GOLDEN) % 1
    # Each cell takes the period whose own mark is next on the circle.
    marks = (np.array(record) * _GOLDEN) % 1
    order = marks.argsort()
    return np.asarray(record.start + order[marks[order].searchsorted(mark) % len(record)])
