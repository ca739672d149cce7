"""The contract of a rolling policy, tried on a small network that has every feature."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.settings import Settings
from ecip.core.streams import Streams
from ecip.errors import InputError
from ecip.registry import Plugin
from ecip.rolling.agent import Agent
from ecip.rolling.generated import random_network
from ecip.rolling.instance import RollingInstance, assembled
from ecip.rolling.policy import METHODS, RollingPolicy
from ecip.rolling.sampling import draw_training_path
from ecip.rolling.simulation.driver import walk
from ecip.rolling.simulation.phases import Overdrawn, WritesIntoState
from ecip.search.findings import Check, Findings, run_checks
from ecip.search.policy import AnyPolicy, WrongResult
from ecip.search.tuned import PolicyParameters, for_rows

CANDIDATES = 3


def check_rolling_policy(plugin: Plugin[AnyPolicy]) -> Findings:
    trial = _Trial(plugin)
    return run_checks(
        [
            Check(
                "defines a rule",
                trial.no_rule,
                "Define `order(self, state)`, or `ship`, `move` or `evacuate`, spelt just so.",
                essential=True,
            ),
            Check(
                "leaves its inputs unchanged",
                trial.stopped_by(WritesIntoState),
                "Work on a copy: write `x = state.stock + 1`, not `state.stock += 1`.",
                essential=True,
            ),
            Check(
                "returns finite numbers of the right shape",
                trial.stopped_by(WrongResult),
                "Candidates lie along the first axis. Along the last, `ship` has links, `move` "
                "routes, and the others pools. Guard each division: demand and stock can be zero.",
                essential=True,
            ),
            Check(
                "sends only boxes that it has and that are asked for",
                trial.stopped_by(Overdrawn),
                "What leaves a pool must sum to at most `state.stock`, and what reaches a station "
                "to at most `state.demand`. The inherited `ship` ensures both.",
                essential=True,
            ),
            Check(
                "keeps no hidden state",
                trial.hidden_state,
                "Use only what `state` offers. Keep what you need through `remember`, not on the "
                "policy, and draw from `state.rng`.",
                essential=True,
            ),
            Check(
                "treats a candidate alike in any batch",
                trial.batch_matters,
                "Never reduce over the first axis. Draw one random number a pool, which all "
                "candidates share: `state.rng.random(state.stock.shape[1])`.",
            ),
            Check(
                "has a kernel that agrees with its definition",
                trial.kernel_disagrees,
                "Make `simulate` follow the policy's methods, or remove it.",
            ),
        ]
    )


def awkward_network() -> RollingInstance:
    """Two yards and two types, with a floor, limits, a capacity and periods without demand."""
    settings = {"cv": 0.3, "distribution": "intermittent", "capacity": 150, "supply_limit": 90}
    base = random_network(3, 2, 2, np.random.default_rng(1), Settings.of(settings), "awkward")
    stations = [
        r | {"min_utilization": 0.3 * (r["station"] == "S1")} for r in base.tables["stations"]
    ]
    tables = {**base.tables, "stations": stations}
    return assembled(tables, base.demand, base.yard, 0.0, None, "awkward")


class _Trial:
    def __init__(self, plugin: Plugin[AnyPolicy]) -> None:
        policy = plugin.build()
        instance = policy.trained_on if isinstance(policy, Agent) else awkward_network()
        self.plugin, self.course = plugin, draw_training_path(instance, 10, Streams())

    def build(self) -> RollingPolicy:
        figures = PolicyParameters(self.plugin.build(), self.course.instance)
        shape = (CANDIDATES, len(figures.low))
        policy: RollingPolicy = figures.bind(
            Streams().rng("solver").uniform(figures.low, figures.high, shape)
        )
        return policy

    def run(self, policy: RollingPolicy, candidates: int = CANDIDATES) -> Floats:
        """Periods × candidates × all that is decided."""
        with np.errstate(all="ignore"):
            periods = walk(policy, self.course, candidates)
            return np.array([np.hstack([f.ship, f.move, f.order, f.evacuate]) for f in periods])

    @cached_property
    def first(self) -> Floats | InputError:
        try:
            return self.run(self.build())
        except InputError as error:
            return error
        except ValueError as error:
            if "read-only" in str(error):  # NumPy has no class for this
                return WritesIntoState()
            raise

    def stopped_by(self, kind: type[InputError]) -> Callable[[], str | None]:
        def find() -> str | None:
            return str(self.first.args[0]) if isinstance(self.first, kind) else None

        return find

    def no_rule(self) -> str | None:
        cls = type(self.build())
        if all(getattr(cls, name) is getattr(RollingPolicy, name) for name in METHODS):
            return f"it has none of {', '.join(METHODS)}"
        return None

    def hidden_state(self) -> str | None:
        used = self.build()
        before, decided = repr(vars(used)), self.run(used)
        if repr(vars(used)) != before:
            return "the policy's attributes change as it runs"
        assert not isinstance(self.first, ValueError)
        return None if np.array_equal(decided, self.first) else "two runs on one demand differ"

    def batch_matters(self) -> str | None:
        policy = self.build()
        assert not isinstance(self.first, ValueError)
        for row in range(CANDIDATES):
            alone = self.run(for_rows(policy, [row]), 1)[:, 0]
            for t in np.flatnonzero(~np.isclose(alone, self.first[:, row], atol=1e-6).all(axis=1)):
                return f"in period {t + 1}, a candidate fares otherwise when alone"
        return None

    def kernel_disagrees(self) -> str | None:
        policy = self.build()
        if type(policy).simulate is RollingPolicy.simulate:
            return None
        plain = RollingPolicy.simulate(policy, self.course, CANDIDATES)
        fast = policy.simulate(self.course, CANDIDATES)
        for name, ours, theirs in zip(plain._fields, plain, fast, strict=True):
            if np.shape(theirs) != ours.shape or not np.allclose(
                theirs, ours, rtol=1e-9, atol=1e-6
            ):
                return f"simulate gives another {name} than the policy does period by period"
        return None
