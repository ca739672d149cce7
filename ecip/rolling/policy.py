"""The contract of a rolling policy."""

from typing import Any

from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.rolling.flows import Decision, Flows
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory, Simulation, left_to_the_step
from ecip.rolling.simulation.engine import Totals
from ecip.rolling.simulation.rule import Rule
from ecip.rolling.state import State
from ecip.search.policy import AnyPolicy

METHODS = ("decide", "ship", "move", "order", "evacuate")


class RollingPolicy(AnyPolicy):
    """A rule that decides each period of the rolling model. Most define only `order`.

    The methods are asked in the order in which they stand here, and each sees the stock that the
    last one left. What is negative counts as none, and limits are applied. A policy keeps no
    state: the `State` carries all that is remembered.

    Parameters
    ----------
    **fixed
        Values for `Tuned` parameters, which then are not searched.

    Examples
    --------
    >>> import ecip
    >>> class TopUp(RollingPolicy):
    ...     level = ecip.Tuned(0, 40, per="pool")
    ...     def order(self, state):
    ...         return self.level - state.position
    """

    model = "rolling"

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # An inherited kernel computes the parent's rule, not the new one.
        if "simulate" not in vars(cls) and vars(cls).keys() & set(METHODS):
            cls.simulate = RollingPolicy.simulate  # type: ignore[method-assign]

    @left_to_the_step
    def decide(self, state: State) -> Decision | None:
        """All four decisions at once, for a policy that makes them together.

        Parameters
        ----------
        state : State
            The period, after its arrivals and returns.

        Returns
        -------
        Decision or None
            Any object with `ship`, `move`, `order` and `evacuate`. None asks those methods.
        """
        return None

    @left_to_the_step
    def ship(self, state: State) -> ArrayLike:
        """Own boxes for the stations. By default: what floors are owed, then by falling savings.

        Parameters
        ----------
        state : State
            The period, after its arrivals and returns.

        Returns
        -------
        candidates × links
        """
        return self._by_rule("ship", state)

    @left_to_the_step
    def move(self, state: State) -> ArrayLike:
        """Boxes for other yards. By default, none.

        Parameters
        ----------
        state : State
            The period, after shipping.

        Returns
        -------
        candidates × routes
        """
        return self._by_rule("move", state)

    @left_to_the_step
    def order(self, state: State) -> ArrayLike:
        """Boxes from outside. By default, none.

        Parameters
        ----------
        state : State
            The period, after the moves.

        Returns
        -------
        candidates × pools
        """
        return self._by_rule("order", state)

    @left_to_the_step
    def evacuate(self, state: State) -> ArrayLike:
        """Boxes to send away. By default, only those that would pay an overflow rate.

        What is still over a capacity without such a rate leaves anyway.

        Parameters
        ----------
        state : State
            The period, after the orders.

        Returns
        -------
        candidates × pools
        """
        return self._by_rule("evacuate", state)

    def initial_memory(self, state: State) -> ArrayLike:
        """The first period's `memory`. By default, zero for each candidate and pool.

        Parameters
        ----------
        state : State
            The period in which the memory is first read.

        Returns
        -------
        candidates × anything
            One row stands for all candidates.
        """
        return 0.0

    @left_to_the_step
    def remember(self, state: State, flows: Flows) -> ArrayLike:
        """The next period's `memory`. By default, the same.

        Parameters
        ----------
        state : State
            The period, at its close.
        flows : Flows
            What happened in it.

        Returns
        -------
        candidates × anything
            What broadcasts to the present memory keeps its shape.
        """
        return state.memory

    def simulate(self, course: SamplePath, candidates: int) -> Totals:
        """A whole run. Override it only with a faster kernel that gives the same numbers.

        Parameters
        ----------
        course : SamplePath
            The run's `demand`, `returns` and `opening` stock.
        candidates : int
            The rows of each `Tuned` parameter.

        Returns
        -------
        cost, stock, delivered : candidates, candidates, candidates × stations
            Sums over the periods. `stock` is the closing stock in TEU.
        """
        opening = Inventory.opening(course, candidates)
        return Simulation(self, course, opening, keeps_flows=False).run()

    def _compiled_rule(self, path: SamplePath) -> Rule:
        """The compiled rule behind the methods that a policy leaves as they are."""
        return Rule()

    def _by_rule(self, name: str, state: State) -> Floats:
        return state._engine.preview(self, self._compiled_rule, name, state._period)


class Decided(RollingPolicy):
    """Carries out a decision that was made elsewhere. `policy` does the remembering."""

    def __init__(self, decision: Decision, policy: RollingPolicy | None = None) -> None:
        self._decision, self._policy = decision, policy or RollingPolicy()

    def decide(self, state: State) -> Decision:
        return self._decision

    def initial_memory(self, state: State) -> ArrayLike:
        return self._policy.initial_memory(state)

    def remember(self, state: State, flows: Flows) -> ArrayLike:
        return self._policy.remember(state, flows)
