"""Kernels take candidates WIDTH at a time into a *block*, with a row of lanes for each item."""

import numpy as np

from ecip.compiled.compiling import step
from ecip.compiled.lanes import WIDTH
from ecip.core.arrays import Floats


def aligned_block(items: int) -> Floats:
    """Zeros that start on a cache line, so that no row straddles two."""
    padded = np.zeros(items * WIDTH + 8)
    start = (8 - np.int64(padded.ctypes.data) // 8 % 8) % 8
    return padded[start : start + items * WIDTH].reshape(items, WIDTH)


new_block = step(aligned_block)


@step
def take_block(rows: Floats, first: int) -> Floats:
    """Spare lanes repeat the last candidate, so that they add no pass to the search."""
    block = new_block(rows.shape[1])
    for lane in range(WIDTH):
        candidate = min(first + lane, len(rows) - 1)
        for i in range(rows.shape[1]):
            block[i, lane] = rows[candidate, i]
    return block


@step
def put_block(block: Floats, rows: Floats, first: int) -> None:
    for lane in range(min(WIDTH, len(rows) - first)):
        for i in range(rows.shape[1]):
            rows[first + lane, i] = block[i, lane]
