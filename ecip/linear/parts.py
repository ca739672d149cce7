"""Solve only what is live in a program, and apart the parts of it that nothing joins.

HiGHS presolves only a cold start, and its time grows about as the square of a model's size. So a
column is left out until it may be above zero, and a row until it may bind: a closed arc or an
infinite limit costs nothing. What remains often falls apart, as container types do.
"""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ecip import waiting
from ecip.core.arrays import Floats, Indices
from ecip.linear.highs import Vectors, WarmSolver

_SMALL_PART = 300  # variables below which a part is not worth a model of its own
_QUICK = 10_000  # variables up to which a solve is not worth a thread
_THREADS = 4  # at most

Answer = tuple[Floats, Floats] | None  # values and dual prices; None if the bounds cannot be kept


class SplitSolver:
    """A `WarmSolver` for each part of the matrix. `purpose` completes "Solving ..."."""

    def __init__(self, matrix: Any, purpose: str) -> None:
        self._matrix, self._purpose = matrix, purpose
        self._positive_entries = matrix.maximum(0).copy()  # older SciPy shares the indices
        self._positive_entries.eliminate_zeros()  # a stored zero times an infinite bound is NaN
        self._live_rows = np.zeros(matrix.shape[0], bool)
        self._live_columns = np.zeros(matrix.shape[1], bool)
        self._parts: list[WarmSolver] = []
        self._is_cold = True

    def solve(self, given: Vectors) -> Answer:
        columns = given.upper > 0
        too_high = self._positive_entries @ given.upper > given.row_high
        rows = too_high | np.isfinite(given.row_low)
        grown = (rows > self._live_rows).any() or (columns > self._live_columns).any()
        if grown or not self._parts:
            self._live_rows |= rows
            self._live_columns |= columns
            self._parts = [self._solver_for(*part, given) for part in self._split()]

        values, duals = np.zeros(len(columns)), np.zeros(len(rows))
        for part, answer in zip(self._parts, self._answers(given), strict=True):
            if answer is None:
                return None
            values[part.columns], duals[part.rows] = answer
        return values.clip(given.lower, given.upper), duals

    def _split(self) -> Iterator[tuple[Indices, Indices]]:
        """The rows and columns of each part, the largest first. Small ones join the last."""
        rows, columns = np.flatnonzero(self._live_rows), np.flatnonzero(self._live_columns)
        if len(columns) < 2 * _SMALL_PART:
            yield rows, columns
            return
        live = self._matrix[rows][:, columns].tocoo()
        edges = live.row, len(rows) + live.col
        size = len(rows) + len(columns)
        graph = sparse.coo_array((np.ones(live.nnz), edges), shape=(size, size))
        count, labels = connected_components(graph, directed=False)
        sizes = np.bincount(labels[len(rows) :], minlength=count)
        by_size = np.argsort(-sizes, kind="stable")
        large = by_size[: max(np.count_nonzero(sizes >= _SMALL_PART), 1)]
        labels = np.where(np.isin(labels, large), labels, large[-1])
        for label in large:
            yield rows[labels[: len(rows)] == label], columns[labels[len(rows) :] == label]

    def _solver_for(self, rows: Indices, columns: Indices, given: Vectors) -> WarmSolver:
        """The one that has solved most of that part and nothing else, or a new one."""
        fitting = (
            part
            for part in self._parts
            if part.columns[0] in columns
            and np.isin(part.columns, columns).all()
            and np.isin(part.rows, rows).all()
        )
        solver = next(fitting, None) or WarmSolver(self._matrix, self._purpose)
        solver.extend(rows, columns, given)
        return solver

    def _answers(self, given: Vectors) -> list[Answer]:
        """HiGHS ignores signals, so long solves run on threads that can be told to stop."""
        parts, stop = self._parts, threading.Event()
        variables = sum(len(part.columns) for part in parts)
        if variables <= _QUICK:
            return [part.solve(given, stop) for part in parts]

        def solve(part: WarmSolver) -> Answer:
            return None if stop.is_set() else part.solve(given, stop)

        def solve_all() -> list[Answer]:
            with ThreadPoolExecutor(min(os.cpu_count() or 1, _THREADS)) as threads:
                return list(threads.map(solve, parts))

        notice = ""
        if self._is_cold:  # later solves are quicker, and their caller counts them
            notice = f"Solving {self._purpose}: a program of {variables:,} variables."
        self._is_cold = False
        try:
            return waiting.result_of(waiting.in_background(solve_all), notice)
        except BaseException:
            stop.set()
            self._parts = []  # they may still be running
            raise
