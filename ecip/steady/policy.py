"""The contract of a policy."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.core.sample import Sample
from ecip.errors import InputError
from ecip.search.policy import AnyPolicy, NotFinite
from ecip.steady.period import AllocationState, Period, check_allocation
from ecip.steady.serving import serve

Kernel = TypeVar("Kernel")

NO_RECORD = np.empty((0, 0, 0))


def keeps_a_record(simulate: Kernel) -> Kernel:
    """Marks a `simulate` that can fill in a fourth argument with each period's own containers."""
    vars(simulate)["keeps_a_record"] = True
    return simulate


class Policy(AnyPolicy):
    """A rule of the steady model: who gets own containers in a period. Most define only `priority`.

    A policy keeps no state: the `Period` carries all that is remembered. Keyword arguments of
    `__init__` and `Tuned` parameters become its options, as in `name:option=value`.

    Parameters
    ----------
    **fixed
        Values for `Tuned` parameters, which then are not searched.

    Notes
    -----
    A search records `priority` and `remember`, and runs the recording in a compiled kernel.
    `ecip check` says whether it can, and if not, why.

    - `index`, `demand`, `demanded`, `stations` and `rng` may be used in any way.
    - What differs between candidates is traced: `debt`, `delivered`, `target`, `stock`, `memory`,
      `own` and the tuned parameters. It may go through arithmetic, comparisons, `np.where`, `clip`,
      any elementwise ufunc, `x[mask] = number` and `self.w[:, [0]]`, and through `sum`, `mean`,
      `std`, `var`, `min` or `max` with `axis=-1, keepdims=True`.
    - Branching on those, sorting them, passing them to other code, or defining `allocate` falls
      back to NumPy. That gives the same numbers, more slowly. So does a rule that can reach over
      50,000 objects.
    - The recording is made again when anything that the rule can read changes. A changed file or
      environment variable is noticed only if it changes the last period's rule.

    Examples
    --------
    >>> class SmallestOrderFirst(Policy):
    ...     def priority(self, period):
    ...         return -period.demand
    """

    model = "steady"

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # An inherited kernel computes the parent's rule, not the new one.
        if "simulate" not in vars(cls) and vars(cls).keys() & {"priority", "allocate"}:
            cls.simulate = Policy.simulate  # type: ignore[method-assign]

    def priority(self, period: Period) -> ArrayLike:
        """Scores: higher is served first, ties go by table order, and -inf gets nothing.

        Parameters
        ----------
        period : Period
            This period's demand, stock and debts.

        Returns
        -------
        candidates × stations
            Or anything that broadcasts to that shape.
        """
        raise NotImplementedError(f"{type(self).__name__} must define priority or allocate")

    def allocate(self, period: Period) -> Floats:
        """Own containers for each station. By default, equation (8) in the order of `priority`.

        Parameters
        ----------
        period : Period
            This period's demand, stock and debts.

        Returns
        -------
        candidates × stations
            No more than each station asks for, and no more than the stock in all.
        """
        priority = np.empty(period.target.shape)
        scores = self.priority(period)
        try:
            priority[...] = scores
        except ValueError:
            raise InputError(
                f"{type(self).__name__}.priority returned shape {np.shape(scores)}, which does "
                f"not fit candidates × stations {priority.shape}"
            ) from None
        if np.isnan(priority.min()):
            raise NotFinite(f"{type(self).__name__}.priority returned NaN")
        return serve(priority, period.demand, period.stock)

    def remember(self, period: Period, own: Floats) -> ArrayLike:
        """The next period's `memory`. By default, the same.

        Parameters
        ----------
        period : Period
            This period's demand, stock and debts.
        own : candidates × stations
            The own containers that each station has just received.

        Returns
        -------
        candidates × stations
        """
        return period.memory

    def stock(self, sample: Sample, target: Floats) -> Floats | None:
        """Each candidate's stock, by a formula in place of bisection.

        Parameters
        ----------
        sample : Sample
            The demand on which the candidates are priced.
        target : candidates × stations
            The utilization that each candidate aims at.

        Returns
        -------
        ndarray or None
            One stock for each candidate. None, the default, asks for bisection over `simulate`.
        """
        return None

    def simulate(self, sample: Sample, target: Floats, stock: Floats) -> Floats:
        """A whole run. Override it only with a faster kernel that gives the same numbers.

        Parameters
        ----------
        sample : Sample
            The demand on which the candidates are priced.
        target : candidates × stations
            The utilization that each candidate aims at.
        stock : candidates × 1
            The own TEU with which every period opens.

        Returns
        -------
        candidates × stations
            What each station receives over the whole sample.
        """
        accounts = AllocationState.opening(len(target), len(sample.stations), sample.streams)
        own_rule = type(self).allocate is not Policy.allocate
        for demand in sample.demand:
            own = accounts.serve(self, sample.stations, target, stock, demand)
            if own_rule:
                check_allocation(self, own, demand, stock)
        return accounts.delivered
