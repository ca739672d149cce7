"""Forecasts of many series at once, and futures made from their own past errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import LARGEST, Floats, frozen, share
from ecip.errors import InputError, check_count, check_number
from ecip.forecasting.bootstrap import bootstrap_periods, late_openers
from ecip.forecasting.choosing import Scores
from ecip.forecasting.filters import Filters
from ecip.forecasting.methods import methods

_LONGEST_PAST = 2_000  # rows before these are not read
_RECORD = 208  # periods whose errors are kept
_SETTLING = 52  # the errors of the first quarter of a history are not used, up to this many
_NOTHING = 1e-9  # the level of a series that has stopped only tends to zero


@dataclass(frozen=True)
class Account:
    """How a series is forecast, and how wrong that method has been one period ahead."""

    method: str  # "level", "damped trend" or "season"
    error: float | None  # mean absolute error; None until there is one
    relative_error: float | None  # as a share of the series' mean; None too where that is zero


class Forecaster:
    """Forecasts each column of `past` (periods × series) for `horizon` periods.

    `season` is the number of periods after which a pattern may repeat, or None if unknown.

    >>> forecaster = Forecaster(np.array([[4.0, 0.0], [6.0, 0.0]]), horizon=2, season=12)
    >>> forecaster.mean().round(2).tolist()
    [[5.0, 0.0], [5.0, 0.0]]
    >>> forecaster.accounts()[0]
    Account(method='level', error=2.0, relative_error=0.3333333333333333)
    """

    def __init__(self, past: Floats, horizon: int, season: float | None) -> None:
        past = _quantities("the past", past)
        if past.ndim != 2:
            raise InputError(f"the past must be periods × series, not of shape {past.shape}")
        check_count("horizon", horizon)
        if season is not None:
            check_number("season", season, 1)
        self._horizon, self._series = horizon, past.shape[1]
        self._methods = methods(season)
        self._filters = Filters(self._methods, self._series)
        self._scores = Scores(self._methods, self._series)
        # Rings: period t is in row t % _RECORD.
        self._values = np.zeros((_RECORD, self._series))
        self._errors = np.zeros((_RECORD, len(self._methods), self._series))
        self._spreads = np.ones((_RECORD, len(self._methods)))
        for values in past[-_LONGEST_PAST:]:
            self._learn(values)

    def observe(self, values: Floats) -> None:
        """Add one period to the past."""
        values = _quantities("a period's values", values)
        if values.shape != (self._series,):
            raise InputError(
                f"a period needs one value for each of {self._series:,} series, "
                f"not an array of shape {values.shape}"
            )
        self._learn(values)
        vars(self).pop("_chosen", None)

    def mean(self) -> Floats:
        """Horizon × series, for the periods after the last observed. Zero without a past."""
        chosen = np.eye(len(self._methods))[:, self._chosen]
        mean = self._filters.forecast(chosen, self._horizon)
        return np.where(mean > _NOTHING, mean, 0.0)

    def futures(self, count: int) -> Floats:
        """Count × horizon × series: equally likely futures that average to the mean."""
        check_count("the number of futures", count)
        mean, record = self.mean(), self._record()
        if not record:
            return np.tile(mean, (count, 1, 1))
        periods = bootstrap_periods(record, count, self._horizon)
        surprises = self._surprises(record, periods, mean)
        responses = self._filters.responses(self._horizon) @ _widening(periods)
        futures = np.maximum(mean + (responses[self._chosen] @ surprises.T).T, 0)
        # Centred by a factor, since a shift would move a sparse series' empty periods off zero.
        return np.ascontiguousarray(mean * share(futures, futures.mean(axis=0), 1.0))

    def accounts(self) -> list[Account]:
        """One for each series, over the same periods that lend their errors to the futures."""
        names = [self._methods[index].name for index in self._chosen]
        rows = np.array(self._record(), dtype=np.intp) % _RECORD
        if not len(rows):
            return [Account(name, None, None) for name in names]
        values = self._values[rows]
        # A forecast below zero would have been given as zero.
        errors = np.abs(np.minimum(self._chosen_errors(rows), values)).mean(axis=0)
        return [
            Account(name, float(error), float(error / size) if size else None)
            for name, error, size in zip(names, errors, values.mean(axis=0), strict=True)
        ]

    def _learn(self, values: Floats) -> None:
        period = self._filters.periods
        errors, spreads = self._filters.update(values)
        row = period % _RECORD
        self._values[row], self._errors[row], self._spreads[row] = values, errors, spreads
        if period:
            self._scores.add(errors)

    @cached_property
    def _chosen(self) -> NDArray[np.intp]:
        return self._scores.best(self._filters.periods)

    def _chosen_errors(self, rows: NDArray[np.intp]) -> Floats:
        columns = self._chosen * self._series + np.arange(self._series)
        return np.asarray(self._errors.reshape(_RECORD, -1).take(columns, axis=1)[rows])

    def _surprises(self, record: range, periods: NDArray[np.intp], mean: Floats) -> Floats:
        """The one-period errors of `periods`, in expected spreads and at the size of `mean`."""
        rows = np.arange(record.start, record.stop) % _RECORD
        values, errors = self._values[rows], self._chosen_errors(rows)
        expected, surprises = values - errors, errors / self._spreads[rows][:, self._chosen]
        for series, stand_ins in late_openers(values):
            expected[:, series] = expected[stand_ins, series]
            surprises[:, series] = surprises[stand_ins, series]
        lent = periods - record.start
        # Larger flows vary more: an error grows with the root of the forecast, as a count's does.
        growth = share(mean, expected[lent].clip(mean / 4, mean * 4), 1.0)
        return surprises[lent] * np.sqrt(growth)

    def _record(self) -> range:
        """The periods whose errors are at hand and were made by settled filters."""
        periods = self._filters.periods
        return range(max(1, min(periods // 4, _SETTLING), periods - _RECORD), periods)


def _widening(periods: NDArray[np.intp]) -> Floats:
    """Horizon × horizon. A small sample, once centred, is narrower than what is to come.

    Sums over h periods lose most: n periods hold only n / h of them that are independent.
    """
    count, horizon = periods.shape
    distinct = max(len(set(periods.ravel().tolist())), horizon, 8)
    own = 1 + 2 / min(count, distinct)
    return own * np.eye(horizon) + 2 / distinct * np.tri(horizon, k=-1)


def _quantities(name: str, values: Floats) -> Floats:
    array = frozen(name, values)
    usable = (array >= 0) & (array <= LARGEST)
    if not usable.all():
        raise InputError(f"{name} must be from 0 to {LARGEST:g}, not {array[~usable][0]:g}")
    return array
