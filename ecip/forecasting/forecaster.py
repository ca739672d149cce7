"""Forecasts of many series at once, and scenarios made from their own past errors."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import LARGEST, Floats, frozen, share
from ecip.errors import InputError, check_count, check_number
from ecip.forecasting.bootstrap import bootstrap_periods, gap_fillers, late_openers
from ecip.forecasting.choosing import Scores
from ecip.forecasting.events import Events, pooled_effects, reach_of_events
from ecip.forecasting.filters import FilterBank
from ecip.forecasting.holidays import SHORTEST_YEAR, Holidays
from ecip.forecasting.methods import methods, possible_seasons
from ecip.forecasting.outliers import Outlier, OutlierScreen
from ecip.forecasting.totals import FEWEST, Totals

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
    `observed` is shaped as `past`, and is False where a series has a gap. `events` has the periods
    of each event, past and coming, and `real` the period and series of figures that are never to be
    taken for outliers. Both count from the first row of `past`. The series in each of the `groups`
    share a season, holidays and swings, which are learned from their total.

    >>> forecaster = Forecaster(np.array([[4.0, 0.0], [6.0, 0.0]]), horizon=2, season=12)
    >>> forecaster.mean().round(2).tolist()
    [[5.0, 0.0], [5.0, 0.0]]
    >>> forecaster.accounts()[0]
    Account(method='level', error=2.0, relative_error=0.3333333333333333)
    """

    def __init__(
        self,
        past: Floats,
        horizon: int,
        season: float | None,
        *,
        observed: NDArray[np.bool_] | bool = True,
        events: Sequence[Collection[int]] = (),
        real: Collection[tuple[int, int]] = (),
        groups: Sequence[slice] = (),
    ) -> None:
        past = _quantities("the past", past)
        if past.ndim != 2:
            raise InputError(f"the past must be periods × series, not of shape {past.shape}")
        check_count("horizon", horizon)
        if season is not None:
            check_number("season", season, 1)
        self._horizon, self._series = horizon, past.shape[1]
        self._unread = unread = max(len(past) - _LONGEST_PAST, 0)
        self._past = np.where(observed, past, np.nan)[unread:]
        dates = [[period - unread for period in event] for event in events]
        self._events = Events(dates, reach_of_events(season))
        self._groups = [group for group in groups if len(range(self._series)[group]) >= FEWEST]
        self._members = np.zeros((self._series, len(self._groups)))
        for column, group in enumerate(self._groups):
            self._members[group, column] = 1.0
        year = round(season or 0)
        self._holidays = [
            (group, Holidays(year, self._events)) for group in self._groups if year >= SHORTEST_YEAR
        ]
        self._methods = methods(season, len(self._events), for_totals=bool(self._groups))
        confirmed = [(period - unread, series) for period, series in real]
        self._screen = OutlierScreen(self._series, possible_seasons(season), confirmed)
        for period in range(len(self._past)):
            self._judge(period)
        self._learn_anew()

    @property
    def periods(self) -> int:
        """How many the past has, with those observed since."""
        return self._unread + len(self._past)

    def observe(self, values: Floats, observed: NDArray[np.bool_] | bool = True) -> None:
        """Add one period to the past."""
        values = _quantities("a period's values", values)
        if values.shape != (self._series,):
            raise InputError(
                f"a period needs one value for each of {self._series:,} series, "
                f"not an array of shape {values.shape}"
            )
        period = len(self._past)
        self._past = np.vstack([self._past, np.where(observed, values, np.nan)])
        if self._judge(period):
            self._learn_anew()
        else:
            self._learn(period)
        for choice in ("_chosen", "_of_totals"):
            vars(self).pop(choice, None)

    def mean(self, horizon: int | None = None) -> Floats:
        """Horizon × series, for the periods after the last observed. Zero without a past."""
        horizon = horizon or self._horizon
        mean = self._filters.forecast(self._chosen, horizon)
        if self._groups:
            totals = self._filters.totals(self._members, horizon)
            mean = self._totals.reconciled(mean, self._chosen, totals, self._of_totals)
        for group, holidays in self._holidays:
            mean[:, group] *= holidays.foretold(len(self._past), horizon)[:, None]
        regressors = self._events.regressors(len(self._past), horizon)
        if regressors.any():
            mean = self._with_pooled_effects(mean, regressors)
        return np.where(mean > _NOTHING, mean, 0.0)

    def scenarios(self, count: int, horizon: int | None = None) -> Floats:
        """Count × horizon × series: equally likely scenarios that average to the mean."""
        check_count("the number of futures", count)
        mean, record = self.mean(horizon), self._record()
        if not record:
            return np.tile(mean, (count, 1, 1))
        periods = bootstrap_periods(record, count, len(mean))

        def errors_of(chosen: NDArray[np.intp]) -> Floats:
            surprises = self._surprises(record, periods, mean, chosen)
            return (self._filters.responses(chosen, _widening(periods)) @ surprises.T).T

        errors = errors_of(self._chosen)
        if self._groups:
            of_totals = errors_of(self._of_groups)
            errors += self._totals.shared_out(of_totals - errors, mean)
        scenarios = np.maximum(mean + errors, 0)
        # Centred by a factor, since a shift would move a sparse series' empty periods off zero.
        return np.ascontiguousarray(mean * share(scenarios, scenarios.mean(axis=0), 1.0))

    def accounts(self) -> list[Account]:
        """One for each series, over the same periods whose errors make the scenarios."""
        rows = np.array(self._record(), dtype=np.intp) % _RECORD
        counted = self._counted[rows]
        values = np.where(counted, self._values[rows], 0.0)
        errors, methods = _of_chosen(self._errors, rows, self._chosen), self._chosen
        if self._groups:
            totals = (self._errors[rows] * counted[:, None] @ self._members).swapaxes(0, 1)
            errors += counted * self._totals.missed(methods, totals, self._of_totals)
            # A series that is level by itself follows its group's season or trend.
            is_level = np.array([method.name == "level" for method in self._methods])
            methods = np.where(is_level[methods], self._of_groups, methods)
        # A forecast below zero would have been given as zero.
        errors, accounts = np.abs(np.minimum(errors, values)), []
        for series, method in enumerate(methods):
            periods, error = int(counted[:, series].sum()), float(errors[:, series].sum())
            size = float(values[:, series].sum())
            mean_error = error / periods if periods else None
            relative_error = error / size if size else None
            accounts.append(Account(self._methods[method].name, mean_error, relative_error))
        return accounts

    def outliers(self) -> list[Outlier]:
        """The figures that were damped, in the order of time."""
        found = sorted(self._screen.outliers(), key=lambda each: (each.period, each.series))
        return [replace(each, period=each.period + self._unread) for each in found]

    def _judge(self, period: int) -> bool:
        """Look for outliers and holidays. Returns whether an earlier period is seen otherwise."""
        past = self._past[: period + 1]
        revised = [holidays.add(past[:, group]) for group, holidays in self._holidays]
        revised.append(not self._events.touch(period) and self._screen.add(period, past[-1]))
        return any(revised)

    def _learn_anew(self) -> None:
        self._filters = FilterBank(self._methods, self._series, self._events)
        self._scores = Scores(self._methods, self._series)
        self._totals = Totals(self._methods, self._members)
        self.observations = np.zeros(self._series, np.intp)
        # Rings: period t is in row t % _RECORD.
        self._values = np.zeros((_RECORD, self._series))
        self._counted = np.zeros((_RECORD, self._series), bool)  # where a forecast met a figure
        self._errors = np.zeros((_RECORD, len(self._methods), self._series))
        self._spreads = np.ones(self._errors.shape)
        for period in range(len(self._past)):
            self._learn(period)

    def _learn(self, period: int) -> None:
        values, doubted = self._past[period].copy(), np.zeros(self._series, bool)
        for group, holidays in self._holidays:
            values[group] /= holidays.dips.get(period, 1.0)
        for outlier in self._screen.found.get(period, {}).values():
            values[outlier.series], doubted[outlier.series] = outlier.usual, True
        observed = ~np.isnan(values)
        counted = observed & ~doubted & (self.observations > 0)
        errors, spreads = self._filters.update(values, doubted)
        row = period % _RECORD
        self._values[row], self._counted[row] = np.where(observed, values, 0.0), counted
        self._errors[row], self._spreads[row] = errors, spreads
        if self._groups:
            errors = self._totals.add(self._values[row], errors * counted, counted)
        self._scores.add(errors, counted)
        self.observations += observed

    @cached_property
    def _chosen(self) -> NDArray[np.intp]:
        """Each series' likeliest method."""
        return np.asarray(self._scores.chances(self.observations).argmax(axis=0))

    @cached_property
    def _of_totals(self) -> Floats:
        """Methods × groups."""
        return self._totals.chances(self.observations)

    @property
    def _of_groups(self) -> NDArray[np.intp]:
        """By series: the likeliest method of its group's total."""
        return np.asarray((self._of_totals @ self._members.T).argmax(axis=0))

    def _with_pooled_effects(self, mean: Floats, regressors: Floats) -> Floats:
        """The forecast, where each series' events have the effect that all series suggest."""
        effects, variances = self._filters.event_effects(self._chosen)
        rows = np.array(self._record(), dtype=np.intp) % _RECORD
        surprises = _of_chosen(self._errors, rows, self._chosen)
        surprises /= _of_chosen(self._spreads, rows, self._chosen)
        noise = share((surprises**2).sum(axis=0), self._counted[rows].sum(axis=0), 0.0)
        plain = mean - regressors @ effects
        levels = plain[regressors.any(axis=1)].mean(axis=0)
        return np.asarray(plain + regressors @ pooled_effects(effects, variances * noise, levels))

    def _surprises(
        self, record: range, periods: NDArray[np.intp], mean: Floats, chosen: NDArray[np.intp]
    ) -> Floats:
        """The one-period errors of `periods`, in expected spreads and at the size of `mean`."""
        rows = np.arange(record.start, record.stop) % _RECORD
        values, counted = self._values[rows], self._counted[rows]
        errors = _of_chosen(self._errors, rows, chosen)
        expected, surprises = values - errors, errors / _of_chosen(self._spreads, rows, chosen)
        without_gaps = np.where(counted.all(axis=0), values, 0.0)
        for series, stand_ins in (*late_openers(without_gaps), *gap_fillers(counted)):
            expected[:, series] = expected[stand_ins, series]
            surprises[:, series] = surprises[stand_ins, series]
        drawn = periods - record.start
        # Larger flows vary more: an error grows with the root of the forecast, as a count's does.
        growth = share(mean, expected[drawn].clip(mean / 4, mean * 4), 1.0)
        return surprises[drawn] * np.sqrt(growth)

    def _record(self) -> range:
        """The periods whose errors are at hand and were made by settled filters."""
        periods = len(self._past)
        return range(max(1, min(periods // 4, _SETTLING), periods - _RECORD), periods)


def _of_chosen(ring: Floats, rows: NDArray[np.intp], chosen: NDArray[np.intp]) -> Floats:
    """Rows × series, from a ring by method: the entries of the method chosen for each series."""
    columns = chosen * len(chosen) + np.arange(len(chosen))
    return np.asarray(ring.reshape(_RECORD, -1).take(columns, axis=1)[rows])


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
