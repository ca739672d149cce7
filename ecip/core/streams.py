"""Independent random streams from one seed."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ecip.errors import InputError, check_count

MAX_SEED_DIGITS = 300

# Append only: a stream's position decides its numbers.
Purpose = Literal[
    "sample", "initial", "solver", "replay", "policy", "bootstrap", "period", "returns", "futures"
]


def check_seed(seed: object) -> None:
    if isinstance(seed, int) and seed >= 10**MAX_SEED_DIGITS:
        raise InputError(f"seed must have at most {MAX_SEED_DIGITS} digits")
    check_count("seed", seed, low=0)


@dataclass(frozen=True)
class Streams:
    """The streams of run `run`. They depend on no solver, policy or worker."""

    seed: int = 0
    run: int = 0

    def __post_init__(self) -> None:
        check_seed(self.seed)
        check_count("run", self.run, low=0)

    def stored(self) -> str:
        """As a ledger's digest of a plan spells it."""
        return f"Streams(seed={self.seed!r}, run={self.run!r})"

    def rng(self, purpose: Purpose, *branch: int) -> np.random.Generator:
        """A new generator at the start of that stream, or of a numbered `branch` of it."""
        child = (self.run, get_args(Purpose).index(purpose), *branch)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=child))
