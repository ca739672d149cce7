"""Colour is the solver. Line style and marker are the policy.

Where policies alone are compared, colour is the policy too.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, Self, TypeVar

import numpy as np
from matplotlib.lines import Line2D

from ecip.errors import counted
from ecip.report.drawing import COLOURS
from ecip.search.plans import NO_SOLVER
from ecip.study.records import Pair
from ecip.study.results import Results

T = TypeVar("T")
Style = dict[str, Any]

_COLOURS = (*COLOURS[:-1], "#882255", "#999933", "#332288", "#44aa99", "#8c510a", "#aa4499")
_DASHES = ("-", "--", ":", "-.", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (3, 4)))
_MARKERS = "os^DvPX*"
NEUTRAL = "#333333"
FADED = "#c3c8ce"
ALL_COLOURED = 10  # solvers or policies; of more, only the best few have a colour
BEST_COLOURED = 6


class PlotStyles:
    """Made once for a report, so that a solver or policy looks alike in every figure.

    Those that are `faded` share one grey, and one entry in a legend.
    """

    def __init__(self, pairs: Iterable[Pair], faded: Collection[str] = ()) -> None:
        pairs, self._faded = list(pairs), faded
        solvers = list(dict.fromkeys(s for s, _ in pairs if s != NO_SOLVER))
        self._solvers = [solver for solver in solvers if solver not in faded]
        self._policies = [p for p in dict.fromkeys(p for _, p in pairs) if p not in faded]
        searched = {policy for solver, policy in pairs if solver != NO_SOLVER}
        self._by_policy = len(solvers) == 1 and len(searched) > 1

    @classmethod
    def of(cls, results: Results) -> Self:
        """The searches come first, and so get the clearest colours and lines."""
        others = [(run.solver, run.policy) for run in (*results.finished, *results.failures)]
        return cls([*results.names, *others], {*_worst(results, 0), *_worst(results, 1)})

    def colour(self, solver: str | None, policy: str) -> str:
        if self._by_policy or policy in self._faded:
            return self.policy_colour(policy)
        return self._solver_colour(solver)

    def _solver_colour(self, solver: str | None) -> str:
        if solver not in self._solvers:
            return FADED if solver in self._faded else NEUTRAL
        return _COLOURS[self._solvers.index(solver) % len(_COLOURS)]

    def line(self, solver: str | None, policy: str) -> Style:
        return self._ink(solver, policy) | {"linestyle": self._of_policy(_DASHES, policy)}

    def dot(self, solver: str | None, policy: str) -> Style:
        marker = self._of_policy(_MARKERS, policy)
        return self._ink(solver, policy) | {"linestyle": "", "marker": marker}

    def policy_colour(self, policy: str) -> str:
        return FADED if policy in self._faded else self._of_policy(_COLOURS, policy)

    def key(self, pairs: Iterable[tuple[str | None, str]], dots: bool = False) -> dict[str, Line2D]:
        """A legend with an entry for each solver and each policy, not for each pair."""
        style = self.dot if dots else self.line
        used = {name for pair in pairs for name in pair}
        solvers = [] if self._by_policy else [s for s in self._solvers if s in used]
        entries = {s: Line2D([], [], color=self._solver_colour(s), lw=6) for s in solvers}
        entries |= {p: Line2D([], [], **style(None, p)) for p in self._policies if p and p in used}
        return self.fewer(entries | {name: Line2D([], []) for name in self._faded if name in used})

    def fewer(self, entries: dict[str, Line2D]) -> dict[str, Line2D]:
        """A legend in which the faded have one entry."""
        kept = {name: entry for name, entry in entries.items() if name not in self._faded}
        if others := len(entries) - len(kept):
            kept[counted(others, "other")] = Line2D([], [], color=FADED, lw=6)
        return kept

    def _ink(self, solver: str | None, policy: str) -> Style:
        colour = self.colour(solver, policy)
        return {"color": colour, "zorder": 1.5 if colour == FADED else 2}

    def _of_policy(self, looks: Sequence[T], policy: str) -> T:
        return looks[0 if policy in self._faded else self._policies.index(policy) % len(looks)]


def _worst(results: Results, side: int) -> list[str]:
    """Of too many solvers (side 0) or policies (1), all but the best, and the best of each kind."""
    gaps: dict[str, list[float]] = {}
    for row in results.summary:
        if not row.reference:
            gaps.setdefault((row.solver, row.policy)[side], []).append(row.gap)
    if len(gaps) <= ALL_COLOURED:
        return []
    ranked = sorted(gaps, key=lambda name: np.median(gaps[name]))
    kinds = {plugin["label"]: plugin["name"] for plugin in results.plugins}
    firsts = {kinds.get(name): name for name in reversed(ranked)}.values()
    ranked.sort(key=lambda name: name not in firsts)
    return ranked[BEST_COLOURED:]
