"""HiGHS on some rows and columns of a matrix, solved again and again from the last basis."""

import hashlib
import threading
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self

import highspy
import numpy as np
from numpy.typing import NDArray

from ecip import waiting
from ecip.core.arrays import Floats, Indices
from ecip.errors import InputError

_INTERRUPTIBLE = 20_000  # variables from which a solve may last long enough for Ctrl-C
_INTERIOR = 20_000  # rows from which the interior-point method makes the quicker cold start
_STATUS = highspy.HighsModelStatus


@dataclass(frozen=True, eq=False)
class Vectors:
    """Minimise cost·x, with lower ≤ x ≤ upper and row_low ≤ matrix·x ≤ row_high."""

    cost: Floats
    lower: Floats
    upper: Floats
    row_low: Floats
    row_high: Floats

    def part(self, rows: Indices, columns: Indices) -> Self:
        of_columns = self.cost[columns], self.lower[columns], self.upper[columns]
        return type(self)(*of_columns, self.row_low[rows], self.row_high[rows])


class WarmSolver:
    """One HiGHS model. `rows` and `columns` are those of the matrix that it has, in its order."""

    rows: Indices
    columns: Indices

    def __init__(self, matrix: Any, purpose: str) -> None:
        self._matrix, self._purpose = matrix, purpose
        self._empty()

    def extend(self, rows: Indices, columns: Indices, given: Vectors) -> None:
        """Take on those of the rows and columns that are new. The basis is kept."""
        self._change(given)
        new = np.setdiff1d(columns, self.columns, assume_unique=True)
        if len(new):
            entries = _compressed(self._matrix[self.rows][:, new].tocsc())
            bounds = given.lower[new], given.upper[new]
            self._highs.addCols(len(new), given.cost[new], *bounds, *entries)
            self.columns = np.append(self.columns, new)
        new = np.setdiff1d(rows, self.rows, assume_unique=True)
        if len(new):
            entries = _compressed(self._matrix[new][:, self.columns])
            self._highs.addRows(len(new), given.row_low[new], given.row_high[new], *entries)
            self.rows = np.append(self.rows, new)
        self._loaded = given.part(self.rows, self.columns)

    def solve(self, given: Vectors, stop: threading.Event) -> tuple[Floats, Floats] | None:
        """The values and the dual prices. None if the bounds cannot be kept, or on `stop`."""
        self._change(given)
        status = self._run(stop)
        if stop.is_set() or (status == _STATUS.kInfeasible and self._is_proven_infeasible()):
            return None
        if status != _STATUS.kOptimal:  # a stale basis can mislead it
            rows, columns = self.rows, self.columns
            self._empty()
            self.extend(rows, columns, given)
            status = self._run(stop)
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return None
        if status != _STATUS.kOptimal:
            raise InputError(
                f"HiGHS could not solve {self._purpose} ({status.name[1:]}). Rates or quantities "
                "that lie a billion times apart can cause that."
            )
        found = self._highs.getSolution()
        return np.array(found.col_value), np.array(found.row_dual)

    def _is_proven_infeasible(self) -> bool:
        """Whether HiGHS's dual ray holds: a sum of rows that no values in their bounds can meet."""
        if not self._highs.getDualRayExist()[1]:
            return False
        ray, given = np.array(self._highs.getDualRay()[2]), self._loaded
        weights = ray @ self._matrix[self.rows][:, self.columns]
        most = _most(weights, given.lower, given.upper)
        return most + _most(-ray, given.row_low, given.row_high) < -1e-6

    def _empty(self) -> None:
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("simplex_scale_strategy", 0)  # it comes scaled
        self.rows, self.columns = np.empty((2, 0), np.int64)
        self._loaded = Vectors(*np.empty((5, 0)))
        self._is_cold = True

    def _change(self, given: Vectors) -> None:
        highs, old, new = self._highs, self._loaded, given.part(self.rows, self.columns)
        at = np.flatnonzero(new.cost != old.cost)
        if len(at):
            highs.changeColsCost(len(at), at, new.cost[at])
        at = np.flatnonzero((new.lower != old.lower) | (new.upper != old.upper))
        if len(at):
            highs.changeColsBounds(len(at), at, new.lower[at], new.upper[at])
        at = np.flatnonzero((new.row_low != old.row_low) | (new.row_high != old.row_high))
        if len(at):
            highs.changeRowsBounds(len(at), at, new.row_low[at], new.row_high[at])
        self._loaded = new

    def _run(self, stop: threading.Event) -> Any:
        def interrupt(event: Any) -> None:
            event.interrupt(stop.is_set())

        for callback in (self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt):
            callback.clear()
            if len(self.columns) > _INTERRUPTIBLE:
                callback.subscribe(interrupt)
        is_huge_and_cold = self._is_cold and len(self.rows) > _INTERIOR
        self._highs.setOptionValue("solver", "ipm" if is_huge_and_cold else "simplex")
        self._is_cold = False
        return _run_alone(self._highs)


def search_whole(
    matrix: Any, given: Vectors, is_whole: NDArray[np.bool_], most_nodes: int, purpose: str
) -> tuple[float, Floats | None]:
    """Branch and bound: a lower bound on the cost, and the best values if they are proven so."""
    arrays = (matrix.data, matrix.indices, matrix.indptr, is_whole, *vars(given).values())
    digest = hashlib.sha256(b"".join(each.tobytes() for each in arrays)).digest()
    return _searched(_Search(digest, most_nodes, (matrix, given, is_whole, purpose)))


@dataclass(frozen=True)
class _Search:
    """A search, known by the digest of its program. A comparison asks for each one many times."""

    digest: bytes
    most_nodes: int
    program: tuple[Any, Vectors, NDArray[np.bool_], str] = field(compare=False)


@lru_cache(maxsize=32)
def _searched(search: _Search) -> tuple[float, Floats | None]:
    (matrix, given, is_whole, purpose), most_nodes = search.program, search.most_nodes
    highs: Any = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_max_nodes": most_nodes, "mip_rel_gap": 0.0}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    count, whole, stop = len(given.cost), np.flatnonzero(is_whole), threading.Event()
    highs.addVars(count, given.lower, given.upper)
    highs.changeColsCost(count, np.arange(count), given.cost)
    highs.addRows(matrix.shape[0], given.row_low, given.row_high, *_compressed(matrix))
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    try:
        notice = f"Solving {purpose}: a program with {len(whole):,} whole numbers."
        status = waiting.result_of(waiting.in_background(lambda: _run_alone(highs)), notice)
    finally:
        stop.set()
    if status == _STATUS.kInfeasible:
        return np.inf, None
    values = np.array(highs.getSolution().col_value) if status == _STATUS.kOptimal else None
    return float(highs.getInfo().mip_dual_bound), values


def _run_alone(highs: Any) -> Any:
    # A thread's first solve fixes its scheduler's size, and a solve with another size then
    # fails. So the caller's scheduler is dropped, and then ours. HiGHS makes one as needed.
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)
    return highs.getModelStatus()


def _most(weights: Floats, lower: Floats, upper: Floats) -> float:
    """The largest weighted sum of values between those bounds."""
    counts = np.abs(weights) > 1e-9
    return float(weights[counts] @ np.where(weights > 0, upper, lower)[counts])


def _compressed(matrix: Any) -> tuple[int, Indices, Indices, Floats]:
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
