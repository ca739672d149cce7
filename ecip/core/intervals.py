"""The interval of a mean over periods that depend on one another."""

import numpy as np

from ecip.core.arrays import Floats

BATCHES = 20
_USUAL_T = 2.0930240544083087  # Student's at 97.5% for that many, which spares importing SciPy


def margin_of(by_period: Floats, batches: int = BATCHES) -> float:
    """Half a 95% interval, from the means of that many batches of consecutive periods."""
    parts = np.array_split(by_period, min(batches, len(by_period)))
    means = np.array([part.mean() for part in parts])
    if len(means) < 2:
        return 0.0
    return float(_student(len(means)) * means.std(ddof=1) / np.sqrt(len(means)))


def _student(batches: int) -> float:
    if batches == BATCHES:
        return _USUAL_T
    from scipy.special import stdtrit

    return float(stdtrit(batches - 1, 0.975))
