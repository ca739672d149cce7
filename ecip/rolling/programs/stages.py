"""The stages of a look-ahead: single periods at first, and then ever longer runs of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ecip.core.arrays import Floats, Indices
from ecip.rolling.network.terms import Terms


@dataclass(frozen=True)
class Stages:
    """`lengths` are in periods. The first stage is the present period.

    >>> Stages.growing(single=3, periods=20, growth=2).lengths
    (1, 1, 1, 2, 4, 8, 16)
    """

    lengths: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.lengths)

    @classmethod
    def growing(cls, single: int, periods: int, growth: int) -> Self:
        """That many `single` periods, and then stages that grow until all cover `periods`."""
        lengths = [1] * single
        while sum(lengths) < periods:
            lengths.append(lengths[-1] * growth)
        return cls(tuple(lengths))

    @property
    def periods(self) -> int:
        return sum(self.lengths)

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum((0, *self.lengths[:-1]))

    def means(self, by_period: Floats) -> Floats:
        """A row for each stage that those periods reach into."""
        starts = self.starts[self.starts < len(by_period)]
        counts = np.diff(starts, append=len(by_period))
        return np.asarray(np.add.reduceat(by_period, starts) / counts[:, None])

    def mean_terms(self, terms: Terms) -> Terms:
        if len(terms) == 1:
            return terms
        return Terms(**{name: self.means(values) for name, values in vars(terms).items()})
