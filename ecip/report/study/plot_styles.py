"""Colour is the solver. Line style and marker are the policy.

Where policies alone are compared, colour is the policy too.
"""

from collections.abc import Iterable
from typing import Any, Self

from matplotlib.lines import Line2D

from ecip.report.drawing import COLOURS
from ecip.search.plans import NO_SOLVER
from ecip.study.records import Pair
from ecip.study.results import Results

Style = dict[str, Any]

_COLOURS = (*COLOURS[:-1], "#882255", "#999933", "#332288", "#44aa99", "#8c510a", "#aa4499")
_DASHES = ("-", "--", ":", "-.", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (3, 4)))
_MARKERS = "os^DvPX*"
NEUTRAL = "#333333"


class PlotStyles:
    """Made once for a report, so that a solver or policy looks alike in every figure."""

    def __init__(self, pairs: Iterable[Pair]) -> None:
        pairs = list(pairs)
        self._solvers = list(dict.fromkeys(s for s, _ in pairs if s != NO_SOLVER))
        self._policies = list(dict.fromkeys(policy for _, policy in pairs))
        searched = {policy for solver, policy in pairs if solver != NO_SOLVER}
        self._by_policy = len(self._solvers) == 1 and len(searched) > 1

    @classmethod
    def of(cls, results: Results) -> Self:
        """The searches come first, and so get the clearest colours and lines."""
        others = [(run.solver, run.policy) for run in (*results.finished, *results.failures)]
        return cls([*results.names, *others])

    def colour(self, solver: str | None, policy: str) -> str:
        if self._by_policy:
            return self.policy_colour(policy)
        return self._solver_colour(solver)

    def _solver_colour(self, solver: str | None) -> str:
        if solver not in self._solvers:
            return NEUTRAL
        return _COLOURS[self._solvers.index(solver) % len(_COLOURS)]

    def line(self, solver: str | None, policy: str) -> Style:
        dashes = _DASHES[self._policies.index(policy) % len(_DASHES)]
        return {"color": self.colour(solver, policy), "linestyle": dashes}

    def dot(self, solver: str | None, policy: str) -> Style:
        marker = _MARKERS[self._policies.index(policy) % len(_MARKERS)]
        return {"color": self.colour(solver, policy), "linestyle": "", "marker": marker}

    def policy_colour(self, policy: str) -> str:
        return _COLOURS[self._policies.index(policy) % len(_COLOURS)]

    def key(self, pairs: Iterable[tuple[str | None, str]], dots: bool = False) -> dict[str, Line2D]:
        """A legend with an entry for each solver and each policy, not for each pair."""
        style = self.dot if dots else self.line
        used = {name for pair in pairs for name in pair}
        solvers = [] if self._by_policy else [s for s in self._solvers if s in used]
        entries = {s: Line2D([], [], color=self._solver_colour(s), lw=6) for s in solvers}
        return entries | {p: Line2D([], [], **style(None, p)) for p in self._policies if p in used}
