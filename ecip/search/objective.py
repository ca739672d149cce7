"""The contract of an objective, and how a broken constraint ranks."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecip import registry
from ecip.core.arrays import Floats
from ecip.errors import check_choice, suggestion
from ecip.search.outcome import Outcome
from ecip.search.policy import WrongResult

BUILT_IN = ("planned", "paid")  # the models price these themselves, and know their optimum
BROKEN = 1e100  # a candidate that breaks a constraint costs this, times 1 + its violation


class Objective:
    """What a search minimises in place of the mean cost. It works in both models.

    Keyword arguments of `__init__` become its options, as in `name:option=value`. The same methods
    price the search's sample and the replay. No optimum is known, so a plan has a `value` and no
    gap, and a comparison's gap is to the least value found.

    Examples
    --------
    >>> class DearestPeriod(Objective):
    ...     def value(self, outcome):
    ...         return outcome.cost.max(axis=1)
    """

    def value(self, outcome: Outcome) -> ArrayLike:
        """The number to minimise. NaN costs infinity, with a warning.

        Parameters
        ----------
        outcome : Outcome
            What each candidate paid, stocked, shipped and leased in each period.

        Returns
        -------
        candidates
        """
        raise WrongResult(f"{type(self).__name__} must define value")

    def constraints(self, outcome: Outcome) -> ArrayLike | None:
        """Figures to keep at or below zero. By default there are none.

        A candidate that breaks one ranks below all that do not, and so does a replay.

        Parameters
        ----------
        outcome : Outcome
            As for `value`.

        Returns
        -------
        candidates × constraints
            Or one figure for each candidate.
        """
        return None


OBJECTIVES = registry.Kind("objective", "ecip.objectives", Objective)
Aim = str | registry.Plugin[Objective]  # one of BUILT_IN, or a plugin


class Appraisal(NamedTuple):
    """By candidate: the value, and the sum of what its constraints are above zero."""

    value: Floats
    violation: Floats

    @property
    def is_nan(self) -> Any:
        """Minus infinity counts, because it would win."""
        return np.isnan(self.value) | np.isneginf(self.value) | np.isnan(self.violation)

    def costs(self) -> Floats:
        """One number that ranks them: the least value first, and then the least violation."""
        costs = np.where(self.violation > 0, BROKEN * (1 + self.violation), self.value)
        return np.where(self.is_nan | np.isinf(self.value), np.inf, costs)

    def of_one(self) -> dict[str, Any]:
        """The fields of a plan or a replay."""
        if self.is_nan[0]:
            return {"value": np.inf, "violation": 0.0}
        return {"value": float(self.value[0]), "violation": float(self.violation[0])}


def find_objective(given: object) -> Aim:
    if isinstance(given, str):
        if given in BUILT_IN:
            return given
        check_objective(given)
    return OBJECTIVES.find(given)


def check_objective(name: str) -> None:
    """An unknown name is told of the built-in ones as well."""
    if name not in BUILT_IN and ".py" not in name:
        bare = name.partition(":")[0].strip()
        check_choice(
            "objective", name if bare in BUILT_IN else bare, [*BUILT_IN, *OBJECTIVES.names()]
        )


def label_of_aim(aim: Aim) -> str:
    return aim if isinstance(aim, str) else aim.label


def built(plugin: registry.Plugin[Objective]) -> Objective:
    """One whose `constraints` are misspelt is refused, since it would run without them."""
    objective = plugin.build()
    if type(objective).constraints is Objective.constraints:
        for name in dir(type(objective)):
            if name != "constraints" and suggestion(name.lower(), ["constraints"], 0.9):
                raise WrongResult(f"ecip never calls {plugin.label}'s {name}. Name it constraints.")
    return objective


def appraise(objective: Objective, outcome: Outcome, candidates: int) -> Appraisal:
    with np.errstate(invalid="ignore", divide="ignore"):
        value = _by_candidate(objective, "value", objective.value(outcome), candidates)
        if (limits := objective.constraints(outcome)) is None:
            return Appraisal(value[:, 0], np.zeros(candidates))
    if getattr(limits, "dtype", None) == np.bool_:
        raise WrongResult(
            f"{type(objective).__name__}.constraints returned truth values. Return by how much "
            "each is broken: for x <= limit, that is x - limit."
        )
    limits = _by_candidate(objective, "constraints", limits, candidates)
    return Appraisal(value[:, 0], np.maximum(limits, 0).sum(axis=1))


def _by_candidate(objective: Objective, method: str, result: Any, candidates: int) -> Floats:
    """The result with a row for each candidate."""
    culprit = f"{type(objective).__name__}.{method}"
    if result is None:
        raise WrongResult(f"{culprit} returned None. End it with `return`.")
    try:
        array = np.array(result, dtype=np.float64)
    except (TypeError, ValueError):
        raise WrongResult(f"{culprit} returned a {type(result).__name__}, not numbers") from None
    rows = array.reshape(-1, 1) if array.ndim < 2 else array
    if rows.ndim == 2 and len(rows) == candidates and (method != "value" or rows.shape[1] == 1):
        return rows
    wanted, how = "candidates × constraints", "np.column_stack joins several"
    if method == "value":
        wanted, how = "one number for each", "Reduce over periods and stations, as in mean(axis=1)"
    raise WrongResult(
        f"{culprit} returned shape {array.shape} for {candidates} candidates, not {wanted}. {how}."
    )
