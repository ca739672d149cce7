"""The forecasting methods on offer, each a sum of a few parts that drift at random.

Each method is a small Kalman filter. Its variances are multiples of the variance of a period's own
noise, so it suits series of any size.

| Method | Variants | May be chosen from |
| --- | --- | --- |
| level | the mean; exponential smoothing at 4 speeds; two levels with fading swings | the start |
| damped trend | a steady slope, and one that turns quickly | 6 periods |
| season | a level with 1 to 6 harmonics; some add a trend or swings | one whole season |

Six harmonics give any shape to a season of up to 12 periods. Where the length of the season is not
known, both 52 and 12 are tried. A forecast below zero is given as zero.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ecip.core.arrays import Floats

GUESSED_SEASONS = (52.0, 12.0)  # weeks or months, where the labels do not say


@dataclass(frozen=True)
class Part:
    """Terms that add to the forecast as `size × cos(frequency × period - phase)`."""

    prior: Floats  # terms × terms: the covariance of their sizes before any data
    drift: Floats  # terms × terms: the covariance of a period's change
    kept: tuple[float, ...] = (1.0,)  # the share of each size that lasts to the next period
    frequency: tuple[float, ...] = (0.0,)
    phase: tuple[float, ...] = (0.0,)
    of_events: bool = False  # each term is read by an event's regressor, in place of the cosine


@dataclass(frozen=True)
class Method:
    name: str
    parts: tuple[Part, ...]  # the level comes first
    odds: float = 1.0  # how likely it is to be the best, before any evidence
    needs: int = 0  # periods of history before it may be chosen


def level(pace: float) -> Part:
    """In the long run, exponential smoothing that gives the latest period the weight `pace`."""
    return Part(np.array([[1e6]]), np.array([[pace**2 / (1 - pace)]]))


def swing(kept: float, variance: float) -> Part:
    """A departure from the level that fades."""
    return Part(np.array([[variance]]), np.array([[variance * (1 - kept**2)]]), (kept,))


def trend(kept: float, drift: float, prior: float) -> Part:
    """A slope that fades, held as the whole rise that it will bring, less what is yet to come."""
    rise = np.array([[1.0, -1.0], [-1.0, 1.0]]) / (1 - kept) ** 2
    return Part(prior * rise, drift * rise, (1.0, kept), (0.0, 0.0), (0.0, 0.0))


def waves(season: float, count: int, prior: float, drift: float) -> Part:
    """The season's first `count` harmonics. The shorter a wave, the smaller it is expected."""
    harmonic = np.repeat(np.arange(1, min(count, int(season / 2)) + 1), 2)
    size = np.diag(1.0 / harmonic)
    return Part(
        prior * size,
        drift / season * size,
        (1.0,) * len(harmonic),
        tuple(2 * math.pi * harmonic / season),
        (0.0, math.pi / 2) * (len(harmonic) // 2),
    )


def event_effects(regressors: int, season: float) -> Part:
    """What each regressor of the events adds. It may change a little from year to year."""
    each, zeros = np.eye(regressors), (0.0,) * regressors
    return Part(9 * each, 0.3 * each / season, (1.0,) * regressors, zeros, zeros, of_events=True)


def possible_seasons(season: float | None) -> list[float]:
    if season is None:
        return list(GUESSED_SEASONS)
    return [season] if season >= 2 else []


def methods(season: float | None, regressors: int = 0, for_totals: bool = False) -> list[Method]:
    """Every method to choose from, each with a term for each regressor of the events."""
    offered = [
        Method("level", (level(0),), odds=20),
        Method("level", (level(0.04),), odds=4),
        Method("level", (level(0.12),), odds=2),
        Method("level", (level(0.3),)),
        Method("level", (level(0.65),)),
        Method("level", (level(0.02), swing(0.7, 1))),
        Method("level", (level(0.05), swing(0.7, 10))),
        Method("damped trend", (level(0.02), trend(0.995, 1e-5, 0.01)), needs=6),
        Method("damped trend", (level(0.2), trend(0.95, 3e-3, 0.1)), needs=6),
    ]
    for length in possible_seasons(season):
        offered += _seasonal(length, for_totals)
    if not regressors:
        return offered
    effects = event_effects(regressors, max(season or GUESSED_SEASONS[0], 12))
    return [replace(method, parts=(*method.parts, effects)) for method in offered]


def _seasonal(season: float, for_totals: bool) -> list[Method]:
    shapes = [
        (level(0.005), waves(season, 1, 2, 0.002)),
        (level(0.01), waves(season, 3, 2, 0.005)),
        (level(0.1), trend(0.98, 1e-4, 0.01), waves(season, 2, 4, 0.02)),
        (level(0.3), swing(0.6, 1), waves(season, 6, 4, 0.02)),
        (level(0.03), waves(season, 6, 10, 0.02)),
    ]
    if for_totals:  # in one series' noise, such swings cannot be told from chance
        shapes.append((level(0.005), swing(0.85, 0.4), waves(season, 1, 2, 0.002)))
    return [Method("season", parts, needs=round(season)) for parts in shapes]
