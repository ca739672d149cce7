"""Independent random streams from one seed."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ecip.errors import check_count

# Append only: a stream's position decides its numbers.
Purpose = Literal[
    "sample", "initial", "solver", "replay", "policy", "bootstrap", "period", "returns", "futures"
]


@dataclass(frozen=True)
class Streams:
    """The streams of run `run`. They depend on no solver, policy or worker."""

    seed: int = 0
    run: int = 0

    def __post_init__(self) -> None:
        check_count("seed", self.seed, low=0)
        check_count("run", self.run, low=0)

    def rng(self, purpose: Purpose, *branch: int) -> np.random.Generator:
        """A new generator at the start of that stream, or of a numbered `branch` of it."""
        child = (self.run, get_args(Purpose).index(purpose), *branch)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=child))
