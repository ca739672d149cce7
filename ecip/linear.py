"""A linear program on HiGHS that is solved again and again, each time from the last basis."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import highspy
import numpy as np

from ecip import waiting
from ecip.core.arrays import Floats
from ecip.errors import InputError

_QUICK = 5_000  # variables up to which a solve ends before anyone would press Ctrl-C


@dataclass(frozen=True, eq=False)
class Solution:
    """`prices` say what one more unit on each row's bound would add to the cost."""

    values: Floats
    prices: Floats


class Program:
    """Minimises cost·x, with x and matrix·x between bounds.

    `unit` is a typical size of x; HiGHS sees numbers near 1. `purpose` completes "Solving ...".
    """

    def __init__(self, matrix: Any, unit: float, purpose: str) -> None:
        self._matrix, self._unit, self._purpose = matrix.tocsc(), _power_of_two(unit), purpose
        self._highs: Any = None
        self._last: tuple[Floats, ...] = ()
        self._money = 1.0
        self._stop = [False]

    def solve(self, cost: Floats, bounds: Floats, row_bounds: Floats) -> Solution | None:
        """Each of the bounds has a row of lows and a row of highs. None if they cannot be kept."""
        if self._highs is None and cost.any():
            self._money = _power_of_two(np.median(np.abs(cost[cost != 0])))
        given = (cost / self._money, bounds / self._unit, row_bounds / self._unit)
        if self._highs is None:
            self._load(*given)
        else:
            self._change(*given)
        self._last = given
        status = self._run()
        if status != highspy.HighsModelStatus.kOptimal:  # a stale basis can mislead it
            self._load(*given)
            status = self._run()
        if status.name in ("kInfeasible", "kUnboundedOrInfeasible"):
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise InputError(
                f"HiGHS could not solve {self._purpose} ({status.name[1:]}). Rates or quantities "
                "that lie a billion times apart can cause that."
            )
        found = self._highs.getSolution()
        values = np.clip(np.array(found.col_value) * self._unit, *bounds)
        return Solution(values, np.array(found.row_dual) * self._money)

    def _load(self, cost: Floats, bounds: Floats, row_bounds: Floats) -> None:
        highs: Any = highspy.Highs()
        self._highs = highs
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        matrix, (rows, columns) = self._matrix, self._matrix.shape
        highs.passModel(
            columns, rows, matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0, cost, *bounds,
            *row_bounds, matrix.indptr, matrix.indices, matrix.data, np.zeros(columns, np.int32),
        )  # fmt: skip
        if columns > _QUICK:
            stop = self._stop = [False]  # not self: the callback would keep the program alive
            for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
                callback.subscribe(lambda event: event.interrupt(stop[0]))

    def _change(self, cost: Floats, bounds: Floats, row_bounds: Floats) -> None:
        changes = (
            self._highs.changeColsCost,
            self._highs.changeColsBounds,
            self._highs.changeRowsBounds,
        )
        for change, new, old in zip(changes, (cost, bounds, row_bounds), self._last, strict=True):
            changed = np.flatnonzero(np.atleast_2d(new != old).any(axis=0))
            if len(changed):
                change(len(changed), changed, *np.atleast_2d(new)[:, changed].copy())

    def _run(self) -> Any:
        if (count := self._matrix.shape[1]) <= _QUICK:
            return _solved(self._highs)
        running = waiting.in_background(partial(_solved, self._highs))
        try:
            notice = f"Solving {self._purpose}: a program of {count:,} variables."
            return waiting.result_of(running, notice)
        except BaseException:  # HiGHS ignores signals, so it is told to stop, and left behind
            self._stop[0], self._highs = True, None
            raise


def _solved(highs: Any) -> Any:
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", 0)  # the caller's own HiGHS has set another count
        highs.run()
    return highs.getModelStatus()


def _power_of_two(size: float) -> float:
    """Scaling by it rounds nothing, so whole boxes stay whole."""
    return 2.0 ** math.frexp(size)[1]
