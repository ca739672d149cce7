"""The compiled step of the bisection. Import it late, as `kernels`."""

import numpy as np
from numpy.typing import NDArray

from ecip.compiled.compiling import INDICES, MATRIX, NUMBER, OUTPUT, kernel
from ecip.core.arrays import Floats


@kernel(INDICES, MATRIX, MATRIX, NUMBER, NUMBER, OUTPUT, OUTPUT)
def narrow(
    rows: NDArray[np.int64],
    received: Floats,
    enough_from: Floats,
    ceiling: float,
    resolution: float,
    brackets: Floats,
    delivered: Floats,
) -> NDArray[np.int64]:
    """Move each row's bracket by its latest probe. Returns the rows that are still open."""
    low, high, probe, reach = brackets[0], brackets[1], brackets[2], brackets[3]
    most = brackets[4]
    for index, row in enumerate(rows):
        enough = True
        for i in range(received.shape[1]):
            enough &= received[index, i] >= enough_from[row, i]
        if enough or probe[row] >= ceiling:
            high[row] = probe[row]
            for i in range(received.shape[1]):
                delivered[row, i] = received[index, i]
        if not enough:
            low[row] = probe[row]
        if high[row] == np.inf:
            probe[row] = min(low[row] + reach[row], ceiling)
            reach[row] *= 2
        else:
            probe[row] = (low[row] + high[row]) / 2
    return np.array([r for r in rows if high[r] - low[r] > resolution and not low[r] > most[r]])
