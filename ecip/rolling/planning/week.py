"""One period of a rolling plan in operation. The ledger keeps the stock and what is on its way."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import InputError
from ecip.ledger.store import Balances, Entry, Ledger
from ecip.ledger.week import Allocation, Status, Week, in_plan_order
from ecip.rolling.flows import QUANTITIES
from ecip.rolling.instance import Forecast
from ecip.rolling.plan import RollingPlan
from ecip.rolling.planning import plausibility, recorded
from ecip.rolling.planning.outlook import Outlook, look_ahead
from ecip.rolling.planning.period_labels import PeriodLabels
from ecip.rolling.planning.whole_boxes import whole_boxes
from ecip.rolling.policy import Decided
from ecip.rolling.reading import load_count, load_forecast
from ecip.rolling.sample_path import OUTLOOK, SamplePath, horizon
from ecip.rolling.step import Books
from ecip.tables.named import NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.sources import is_frame


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingAllocation(Allocation):
    """`stock` is the TEU on hand after arrivals and returns, and `debt` what floors are owed.

    `notices` say what was assumed, and how a count differed from the books.
    """

    notices: tuple[str, ...]
    week: "RollingWeek" = field(repr=False)
    entry: Entry = field(repr=False)
    path: SamplePath = field(repr=False)

    @property
    def flows(self) -> list[dict[str, Any]]:
        """Rows of period, kind, type, from, to, booked, quantity and cost."""
        return list(
            recorded.flows_of(self.entry, self.path.instance).rows(
                self.path.instance, [self.period]
            )
        )

    @property
    def outlook(self) -> list[dict[str, Any]]:
        """A row for each pool and coming period. It is worked out when first asked for."""
        return self.ahead.rows()

    @cached_property
    def ahead(self) -> Outlook:
        more = self.entry.more
        due, delivered, memory = (more[name][None] for name in ("due", "delivered", "memory"))
        books = Books(self.entry.position, due, delivered, more["demanded"], memory)
        return look_ahead(
            self.week.policy, self.path, 1, books, more["stock"], self.week.labels[1:]
        )

    def to_dict(self) -> dict[str, Any]:
        notes = {"notices": list(self.notices), "warnings": list(self.warnings)}
        return super().to_dict() | {"flows": self.flows, "outlook": self.outlook} | notes


@dataclass(frozen=True, eq=False)
class RollingWeek(Week):
    """`count` is by pool if it covers only what is on hand, and else laid out as `opening`."""

    plan: RollingPlan
    count: Floats | None
    returns: Floats | None
    forecast: Forecast | None

    @cached_property
    def calendar(self) -> PeriodLabels:
        return PeriodLabels.of(self.plan.instance, self.forecast)

    @cached_property
    def overrides(self) -> Floats | None:
        return self.calendar.figures(self.forecast, self.labels)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        ahead = OUTLOOK + horizon(self.plan.instance)
        return (self.period, *self.calendar.coming(self.period, ahead, self.forecast))

    @cached_property
    def given(self) -> dict[str, Floats]:
        """What the ledger keeps of this request."""
        figures = np.nan_to_num([] if self.overrides is None else self.overrides, nan=-1.0)
        used = figures if (figures >= 0).any() else None
        found = {"count": self.count, "reported": self.returns, "forecast": used}
        return {name: values for name, values in found.items() if values is not None}

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        words = {
            "count": "another stock count",
            "reported": "other returns",
            "forecast": "another forecast",
        }
        changed = (
            text
            for name, text in words.items()
            if not np.array_equal(self.given.get(name, []), entry.more.get(name, []))
        )
        return super().differs_from(entry, book) or next(changed, None)

    def serve(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        instance, floors = self.plan.instance, self.plan.stations.min_utilization
        on_the_books, memory = self._carried(position, book)
        path = self._path(position, book, self._counted(on_the_books))
        balances, (_, delivered, demanded, *_) = self.accounts(position, book)
        books = Books.opening(path)
        books = replace(
            books,
            index=position - 1,
            delivered=delivered[None],
            demanded=demanded,
            memory=memory[None],
        )
        try:
            policy = self.policy
            if self._is_whole:
                exact = replace(books).step(policy, path, 0)
                policy = Decided(whole_boxes(exact, instance.network), policy)
            flows = books.step(policy, path, 0)
        except ValueError as error:
            raise InputError(f"nothing was recorded: {error}") from error
        more = {
            name: getattr(flows, name)[0] for name in QUANTITIES if name not in ("own", "leased")
        }
        more |= {"due": books.due[0], "delivered": books.delivered[0], "demanded": books.demanded}
        more |= {"memory": books.memory[0], "expected": path.expected(0)[0], **self.given}
        if self.count is not None:
            more["difference"] = path.opening - _padded(on_the_books, len(path.opening))
        debt, none = (floors * books.demanded - books.delivered[0]).clip(0), np.zeros(len(floors))
        stock = float(flows.available[0] @ instance.network.pools.teu)
        entry = Entry(position, self.period, 0, stock, self.demand, flows.own[0], debt, more=more)
        return entry, self.booked(
            balances, [none, books.delivered[0], books.demanded, none, floors, none]
        )

    def answer(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        plan, before = self.plan, recorded.period_before(self.plan, entry.position, book)
        return RollingAllocation(
            entry.period, status, entry.stock, plan.stations.names, entry.demand, entry.own,
            entry.debt, tuple(plausibility.warnings(plan, entry, *before)), week=self, entry=entry,
            notices=tuple(plausibility.notices(plan, entry, before[1])),
            path=self._path(entry.position, book, entry.more["due"]),
        )  # fmt: skip

    def _carried(self, position: int, book: Ledger | None) -> tuple[Floats, Floats]:
        """The stock and memory that the last period left. A new pool takes its `opening`."""
        plan, names = self.plan, self.plan.instance.network.pools.names
        made_up = plan.instance.opening is None and self._is_whole
        opening, memory = plan.opening.round() if made_up else plan.opening, np.zeros(len(names))
        last, had = recorded.period_before(plan, position, book)
        if last is None or not had:
            return opening, memory
        if self.count is None and not self.calendar.follows(last.period, self.period):
            raise InputError(
                f"{self.period} does not follow {last.period}, the latest period in the ledger, so "
                "the books do not know its stock. Nothing was recorded. Allocate the periods in "
                "turn, or give a count with --stock."
            )
        # What was due in skipped periods has arrived, and is in the count.
        due, steps = last.more["due"], max(self.calendar.steps(last.period, self.period) or 1, 1)
        due, rows = np.vstack([due[:steps].sum(axis=0), due[steps:]]), max(len(due), len(opening))
        if self.has_same_rule(position, book):
            memory = recorded.by_name(last.more["memory"], had, names, memory)
        return recorded.by_name(_padded(due, rows), had, names, _padded(opening, rows)), memory

    @property
    def _is_whole(self) -> bool:
        return bool((self.demand % 1 == 0).all())

    def _counted(self, on_the_books: Floats) -> Floats:
        if self.count is None:
            return on_the_books
        if self.count.ndim == 1:
            return np.vstack([self.count, on_the_books[1:]])
        return _padded(self.count, max(len(self.count), len(on_the_books)))

    def _path(self, position: int, book: Ledger | None, opening: Floats) -> SamplePath:
        plan, instance = self.plan, self.plan.instance
        if position not in self._learners:
            self._learners[position] = recorded.learner_before(plan, self.period, position, book)
        path = SamplePath(
            instance, self.demand[None], np.zeros((1, instance.pools)), opening, plan.streams,
            self._learners[position], self.overrides, ends=False,
            start=recorded.period_number(instance, self.period, position),
        )  # fmt: skip
        returns = self.returns
        if returns is None:
            returns = path.expected(0)[0, len(self.demand) :]
            returns = returns.round() if self._is_whole else returns
        return replace(path, returns=returns[None])

    @cached_property
    def _learners(self) -> dict[int, Any]:
        return {}


def rolling_week(
    plan: RollingPlan,
    policy: Any,
    period: str,
    demand: Floats,
    stock: Any,
    returns: Any,
    forecast: Any,
) -> RollingWeek:
    instance, pools, count = plan.instance, plan.instance.network.pools.names, None
    for name, given in (("stock", stock), ("returns", returns)):
        if isinstance(given, int | float) and len(pools) > 1:
            raise InputError(
                f"--{name} takes a number only where there is one pool, and this plan has "
                f"{len(pools)}. Give a table of yard, "
                f"{'type, ' * instance.network.has_types}{name}."
            )
    if isinstance(stock, str | Path) or is_frame(stock):
        count = load_count(NamedTable.of("stock", stock), instance, ReadOptions())[0]
    elif stock is not None and not isinstance(stock, Mapping) and np.ndim(stock) == 2:
        count = np.array([in_plan_order("stock", row, pools, "pool") for row in stock])
    elif stock is not None:
        count = in_plan_order("stock", stock, pools, "pool")
    if forecast is not None and not isinstance(forecast, Forecast):
        table, stations = NamedTable.of("forecast", forecast), instance.network.station_series
        forecast = load_forecast(table, stations, period, ReadOptions(), running=True)[0]
    back = None if returns is None else in_plan_order("returns", returns, pools, "pool")
    return RollingWeek(plan, policy, period, demand, count, back, forecast or instance.forecast)


def _padded(due: Floats, rows: int) -> Floats:
    return np.pad(due, [(0, rows - len(due)), (0, 0)])
