"""The contract of a rolling policy, tried on a small network that has every feature."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.settings import Settings
from ecip.core.streams import Streams
from ecip.errors import InputError, counted
from ecip.registry import Plugin
from ecip.rolling.agent import Agent
from ecip.rolling.generated import random_network
from ecip.rolling.instance import RollingInstance
from ecip.rolling.policy import METHODS, RollingPolicy
from ecip.rolling.programs.fluid import opening_stock
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.sampling import draw_training_path, following, recorded
from ecip.rolling.simulation.driver import walk
from ecip.rolling.simulation.phases import Overdrawn, WritesIntoState
from ecip.search.findings import Check, Findings, is_write_to_read_only, run_checks
from ecip.search.policy import AnyPolicy, WrongResult
from ecip.search.tuned import PolicyParameters, bound_figures, for_rows

CANDIDATES = 3
PERIODS = 10
PAST = 16  # periods of history before those, where a check needs one
SHARED = 5  # of the PERIODS, those that two paths have in common before they part

# What stops a run: the check that it fails, and the remedy.
_STOPS: dict[type[InputError], tuple[str, str]] = {
    WritesIntoState: (
        "leaves its inputs unchanged",
        "Work on a copy: write `x = state.stock + 1`, not `state.stock += 1`.",
    ),
    WrongResult: (
        "returns finite numbers of the right shape",
        "Candidates lie along the first axis. Along the last, `ship` has links, `move` routes, and "
        "the others pools. Guard each division: demand and stock can be zero.",
    ),
    Overdrawn: (
        "sends only boxes that it has and that are asked for",
        "What leaves a pool must sum to at most `state.stock`, and what reaches a station to at "
        "most `state.demand`. The inherited `ship` ensures both.",
    ),
}


def check_rolling_policy(plugin: Plugin[AnyPolicy]) -> Findings:
    trial = _Trial(plugin)
    stops = [
        Check(name, partial(trial.stopped_by, kind), remedy, essential=True)
        for kind, (name, remedy) in _STOPS.items()
    ]
    # A run that one fault has stopped says nothing of the others, so that one is told first.
    stops.sort(key=lambda check: check.name != trial.failed_check())
    checks = [
        Check(
            "defines a rule",
            trial.no_rule,
            "Define `order(self, state)`, or `ship`, `move` or `evacuate`, spelt just so.",
            essential=True,
        ),
        *stops,
        Check(
            "keeps no hidden state",
            trial.hidden_state,
            "Use only what `state` offers. Keep what you need through `remember`, not on the "
            "policy, and draw from `state.rng`.",
            essential=True,
        ),
        Check(
            "sees only the past",
            trial.reads_ahead,
            "Use only the public attributes of `state`: `history` has the past, and `forecast` "
            "and `futures` what can be expected.",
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
            applies=getattr(type(plugin.build()), "simulate", None) is not RollingPolicy.simulate,
        ),
    ]
    instance = trial.path.instance
    size = f"{counted(instance.pools, 'pool')} and {counted(len(instance.stations), 'station')}"
    return run_checks(
        checks,
        tried_on=f"{CANDIDATES} candidates over {PERIODS} periods of one network, which has {size}",
    )


def awkward_network() -> RollingInstance:
    """Two yards and two types, with a floor, limits, a capacity and periods without demand."""
    settings = {"cv": 0.3, "distribution": "intermittent", "capacity": 150, "supply_limit": 90}
    base = random_network(3, 2, 2, np.random.default_rng(1), Settings.of(settings), "awkward")
    stations = [
        r | {"min_utilization": 0.3 if r["station"] == "S1" else 0.0}
        for r in base.tables["stations"]
    ]
    tables = {**base.tables, "stations": stations}
    return base.rebuilt(tables=tables)


def parting_paths(base: RollingInstance) -> Iterator[tuple[SamplePath, SamplePath]]:
    """Pairs of histories that agree for `SHARED` periods after their past, and differ later.

    The first pair is as in judging, where the instance ends with the past. The second is as in
    tuning, where it holds the whole path. Its means then belong to the instance, so the later
    periods only change their order.
    """
    streams, parting = Streams(), PAST + SHARED
    demand = base.demand.draw(base.stations, PAST + PERIODS, streams.rng("sample")).round()
    returns = base.draw_returns(PAST + PERIODS, streams.rng("returns"))
    record = np.hstack(
        [demand, returns * streams.rng("policy").uniform(0, 2, returns.shape)]
    ).round()

    def instance_with(later: Floats) -> RollingInstance:
        demand, returns = np.hsplit(np.vstack([record[:parting], later]), [len(base.stations)])
        return base.rebuilt(demand=History(demand), returns=History(returns))

    later, opening = record[parting:], opening_stock(base)
    known = instance_with(later).between(0, PAST)

    def judged(whole: RollingInstance) -> SamplePath:
        assert whole.history is not None and whole.returns is not None
        return following(
            known, whole.history.cut(PAST), whole.returns.demand[PAST:], opening, streams
        )

    def tuned(whole: RollingInstance) -> SamplePath:
        return recorded(whole, PAST, opening, streams)

    yield judged(instance_with(later)), judged(instance_with(3 * later[::-1] + 7))
    yield tuned(instance_with(later)), tuned(instance_with(np.roll(later, 2, axis=0)))


class _Trial:
    def __init__(self, plugin: Plugin[AnyPolicy]) -> None:
        policy = plugin.build()
        instance = policy.trained_on if isinstance(policy, Agent) else awkward_network()
        self.plugin, self.path = plugin, draw_training_path(instance, PERIODS, Streams())
        self.decided, self.stop = np.empty(0), None
        try:
            self.decided = _decisions(self.build(), self.path)
        except (Exception, SystemExit) as error:
            wrote = isinstance(error, ValueError) and is_write_to_read_only(error)
            self.stop = WritesIntoState() if wrote else error

    def build(self, instance: RollingInstance | None = None) -> RollingPolicy:
        """The policy, with parameters drawn for each candidate."""
        parameters = PolicyParameters(self.plugin.build(), instance or self.path.instance)
        shape = (CANDIDATES, len(parameters.low))
        genes = Streams().rng("solver").uniform(parameters.low, parameters.high, shape)
        policy: RollingPolicy = parameters.bind(genes)
        return policy

    def failed_check(self) -> str | None:
        return next((name for k, (name, _) in _STOPS.items() if isinstance(self.stop, k)), None)

    def stopped_by(self, kind: type[InputError]) -> str | None:
        if self.stop is None:
            return None
        if isinstance(self.stop, kind):
            return str(self.stop.args[0])
        raise self.stop  # the policy's own error

    def no_rule(self) -> str | None:
        cls = type(self.build())
        if all(
            getattr(cls, name) is getattr(RollingPolicy, name)
            for name in (*METHODS, "_compiled_rule")
        ):
            return f"it has none of {', '.join(METHODS)}"
        return None

    def hidden_state(self) -> str | None:
        used = self.build()
        before, decided = repr(vars(used)), _decisions(used, self.path)
        if repr(vars(used)) != before:
            return "the policy's attributes change as it runs"
        return None if np.array_equal(decided, self.decided) else "two runs on one demand differ"

    def reads_ahead(self) -> str | None:
        for pair in parting_paths(self.path.instance):
            first, second = map(self._before_parting, pair)
            if (period := _first_difference(first, second)) is not None:
                return (
                    f"on two paths that are the same up to period {SHARED}, it decides period "
                    f"{period} differently"
                )
        return None

    def _before_parting(self, path: SamplePath) -> Floats:
        policy = self.build(path.instance)
        return _decisions(policy, path, CANDIDATES if bound_figures(policy) else 1, SHARED)

    def batch_matters(self) -> str | None:
        policy = self.build()
        for row in range(CANDIDATES):
            alone = _decisions(for_rows(policy, [row]), self.path, candidates=1)
            if (period := _first_difference(alone, self.decided[:, [row]])) is not None:
                return f"in period {period}, a candidate fares otherwise when alone"
        return None

    def kernel_disagrees(self) -> str | None:
        policy = self.build()
        plain = RollingPolicy.simulate(policy, self.path, CANDIDATES)
        fast = policy.simulate(self.path, CANDIDATES)
        for name, ours, theirs in zip(plain._fields, plain, fast, strict=True):
            if np.shape(theirs) != ours.shape or not np.allclose(
                theirs, ours, rtol=1e-9, atol=1e-6
            ):
                return f"simulate gives another {name} than the policy does period by period"
        return None


def _decisions(
    policy: RollingPolicy, path: SamplePath, candidates: int = CANDIDATES, periods: int = PERIODS
) -> Floats:
    """Periods × candidates × all that is decided."""
    with np.errstate(all="ignore"):
        flows = islice(walk(policy, path, candidates), periods)
        return np.array([np.hstack([f.ship, f.move, f.order, f.evacuate]) for f in flows])


def _first_difference(these: Floats, those: Floats) -> int | None:
    """The period, counted from 1."""
    differing = np.flatnonzero(~np.isclose(these, those, atol=1e-6).all(axis=(1, 2)))
    return int(differing[0]) + 1 if len(differing) else None
