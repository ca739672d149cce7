"""A linear program whose variables and constraints come in named blocks."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ecip.core.arrays import Floats
from ecip.linear.highs import Vectors, search_whole
from ecip.linear.parts import SplitSolver

Shape = tuple[int, ...]


@dataclass(eq=False)
class Variables:
    """A block of variables, none negative. The cost and the bounds broadcast to `shape`.

    One that `counts` things is no quantity, and `solve_whole` keeps it to whole numbers.
    """

    shape: Shape
    counts: bool = False
    cost: Floats | float = 0.0
    lower: Floats | float = 0.0
    upper: Floats | float = math.inf


@dataclass(eq=False)
class Constraints:
    """A block of rows, each at most its `bound`, or `equal` to it.

    `terms` has a sparse matrix for each block of variables that the rows add up.
    """

    shape: Shape
    terms: dict[str, Any]
    equal: bool
    bound: Floats | float = math.inf


@dataclass(frozen=True, eq=False)
class Solution:
    """By block. A dual price is what one more unit on a row's bound would add to the cost."""

    values: dict[str, Floats]
    duals: dict[str, Floats]


class LinearProgram:
    """Minimises a cost. Between solves, the blocks' costs and bounds may change.

    HiGHS's tolerances are absolute. So it counts quantities in `unit`, a typical one, and costs in
    `money`, the smallest that matters. `purpose` completes "Solving ...".

    >>> program = LinearProgram("an example")
    >>> program.variables("buy", (2,)).cost = np.array([3, 5])
    >>> program.constraints("need", (1,), {"buy": np.ones((1, 2))}, equal=True).bound = 10
    >>> program.columns["buy"].upper = np.array([4, 9])
    >>> best = program.solve()
    >>> best.values["buy"].tolist(), best.duals["need"].tolist()
    ([4.0, 6.0], [5.0])
    """

    def __init__(self, purpose: str, unit: float = 1.0, money: float = 1.0) -> None:
        self.columns: dict[str, Variables] = {}
        self.rows: dict[str, Constraints] = {}
        self._purpose, self._unit, self._money = purpose, _power_of_two(unit), _power_of_two(money)
        self._solver: SplitSolver | None = None

    def variables(self, name: str, shape: Shape, counts: bool = False) -> Variables:
        self.columns[name], self._solver = Variables(shape, counts), None
        return self.columns[name]

    def constraints(
        self, name: str, shape: Shape, terms: dict[str, Any], equal: bool = False
    ) -> Constraints:
        self.rows[name], self._solver = Constraints(shape, terms, equal), None
        return self.rows[name]

    def solve(self) -> Solution | None:
        """None if the constraints cannot be kept."""
        if self._solver is None:
            self._solver = SplitSolver(self.matrix(), self._purpose)
        found = self._solver.solve(self.vectors())
        if found is None:
            return None
        values, duals = found
        by_block = _by_block(values * self._units(), self.columns)
        return Solution(by_block, _by_block(duals * self._money, self.rows))

    def solve_whole(self, most_nodes: int) -> tuple[float, dict[str, Floats] | None]:
        """A proven lower bound on the cost with whole counts, and the values if they reach it."""
        is_count = _joined([(block.counts, block.shape) for block in self.columns.values()]) > 0
        bound, values = search_whole(
            self.matrix(), self.vectors(), is_count, most_nodes, self._purpose
        )
        found = None if values is None else _by_block(values * self._units(), self.columns)
        return bound * self._money * self._unit, found

    def _units(self) -> Floats | float:
        """What 1 of each variable stands for in the solver."""
        blocks = self.columns.values()
        if not any(block.counts for block in blocks):
            return self._unit
        return _joined([(1.0 if block.counts else self._unit, block.shape) for block in blocks])

    def matrix(self) -> Any:
        def entries(rows: Constraints, name: str) -> Any:
            shape = math.prod(rows.shape), math.prod(self.columns[name].shape)
            terms = sparse.csr_array(rows.terms.get(name, shape), shape=shape, dtype=np.float64)
            return terms / self._unit if self.columns[name].counts else terms

        blocks = [[entries(rows, name) for name in self.columns] for rows in self.rows.values()]
        return sparse.block_array(blocks, format="csr")

    def vectors(self) -> Vectors:
        """The costs and bounds as they stand, in `money` and `unit`."""
        columns, rows = self.columns.values(), self.rows.values()
        cost = _joined([(block.cost, block.shape) for block in columns])
        lower = _joined([(block.lower, block.shape) for block in columns])
        upper = _joined([(block.upper, block.shape) for block in columns])
        low = _joined([(block.bound if block.equal else -math.inf, block.shape) for block in rows])
        high = _joined([(block.bound, block.shape) for block in rows])
        unit, units = self._unit, self._units()
        scaled_cost = cost * (units / unit / self._money)
        return Vectors(scaled_cost, lower / units, upper / units, low / unit, high / unit)


def _joined(blocks: list[tuple[Floats | float, Shape]]) -> Floats:
    return np.concatenate([np.full(shape, given, np.float64).ravel() for given, shape in blocks])


def _by_block(
    vector: Floats, blocks: dict[str, Variables] | dict[str, Constraints]
) -> dict[str, Floats]:
    parts, start = {}, 0
    for name, block in blocks.items():
        stop = start + math.prod(block.shape)
        parts[name], start = vector[start:stop].reshape(block.shape), stop
    return parts


def _power_of_two(size: float) -> float:
    """Scaling by it rounds nothing, so whole boxes stay whole."""
    return 2.0 ** math.frexp(size)[1]
