"""What a planner gives for one period: its label, and numbers, arrays, frames or files.

ecip warns of demand three times above or below the plan's, and of returns or a steady stock three
times above. It also warns of a steady week or month out of turn. It still records the period.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import LARGEST, Floats, frozen
from ecip.core.instance import Instance
from ecip.core.labels import in_order, label_text
from ecip.core.model import Notify
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.core.timeline import PeriodLabel, Timeline, index_label, label_key
from ecip.errors import InputError, check_number, suggestion
from ecip.ledger.store import Ledger
from ecip.tables.choosing import shared
from ecip.tables.history import read_bookings
from ecip.tables.named import sheet_takers
from ecip.tables.options import ReadOptions

FAR = 3  # times more or less than planned; a month is over four weeks


@dataclass(frozen=True, kw_only=True)
class PeriodInputs:
    """The arguments of `ecip.allocate` and `ecip.record`, with None where nothing was given.

    `options` say how files are read, and `returns_where` chooses the rows of `returns`.
    `recorded` is the timeline of the ledger's own labels.
    """

    flows: Any = None
    released: Any = None
    demand: Any = None
    stock: Any = None
    returns: Any = None
    fix: Any = None
    forecast: Any = None
    returns_forecast: Any = None
    booked: Any = None
    events: Any = None
    calendar: Any = None
    real: Any = None
    partial_count: bool = False
    options: ReadOptions = field(default_factory=ReadOptions)
    returns_where: str | None = None
    recorded: Timeline = Timeline()

    def __post_init__(self) -> None:
        if self.partial_count and self.stock is None:
            raise InputError("--partial-count needs a count: give --stock")
        if self.returns_where and not isinstance(self.returns, str | Path):
            raise InputError("--returns-where reaches no file: give --returns FILE")

    def names(self) -> list[str]:
        """The names of the quantities and tables that were given."""
        how = ("partial_count", "options", "returns_where", "recorded")
        return [name for name, given in vars(self).items() if given is not None and name not in how]

    def timeline_of_logs(self, own: Timeline) -> Timeline:
        """The timeline that places a gate log's dates. A plan without any has the ledger's."""
        if own.is_dated or not self.recorded.is_dated:
            return own
        return self.recorded.with_label_day(own.notation.label_day)

    @contextmanager
    def reading(
        self, period: PeriodLabel, timeline: Timeline
    ) -> Iterator[Callable[[str], ReadOptions]]:
        """Gives the options for each input's file. One that reaches no file is an error."""
        files = {name: getattr(self, name) for name in self.names() if name != "real"}
        takers = sheet_takers(files, self.options.sheet)
        # The week's own workbook has the period as it was typed.
        orders = dict.fromkeys(["flows", "fix"], timeline.order_shown(period.text, period.plain))
        with shared(self.options, excused=["date_order"]) as common:
            yield lambda name: replace(
                common,
                sheet=common.sheet if name in takers else None,
                kept_date_order=orders.get(name, timeline.date_order),
                timeline=timeline,
            )


def read_period(
    given: object, instance: Instance, options: ReadOptions, book: Ledger | None, is_next: bool
) -> PeriodLabel:
    """The period that a planner names. The ledger shows what a doubtful label means.

    A period that `is_next` should follow the ledger's latest, or else the history.
    """
    if not (text := index_label(given).strip()):
        raise InputError("the period needs a label, such as 2026-W51")
    latest, kept = book and book.latest(), instance.timeline.notation.label_day
    if kept and options.label_day not in (None, kept):
        raise InputError(f"the plan was made with --label-day {kept}. To change that, solve again.")
    label_day = options.label_day or (latest.label.label_day if latest else None)
    for had in book.labels if book and options.date_order is None else ():
        if label_key(had.text) == label_key(text):
            return PeriodLabel(text, had.plain, label_day)
    timeline = instance.timeline.with_label_day(label_day)
    last_known = latest.label.plain if latest else next(iter(timeline.labels[-1:]), None)
    after = last_known if is_next else None
    plain = timeline.read(text, options.date_order, after)
    if after is None or not timeline.follows(after, plain):
        timeline.refuse_doubtful_day(plain, "--period")
    return PeriodLabel(text, plain, label_day)


def read_demand(
    given: Any, instance: Instance, period: PeriodLabel, options: ReadOptions, notify: Notify
) -> Floats:
    """The period's demand, by station."""
    if isinstance(given, str | Path):
        names, types = instance.station_series
        timeline = instance.timeline.with_label_day(period.label_day)
        given, notice = read_bookings(
            Path(given), names, options, period.plain, types, timeline=timeline
        )
        notify(notice)
    return in_plan_order("demand", given, instance.stations.names, "station")


def in_plan_order(what: str, given: Any, names: tuple[str, ...], noun: str) -> Floats:
    """A quantity for each of the names, from an array or from a mapping that may lack some."""
    if isinstance(given, Mapping):
        positions = {name_key(name): index for index, name in enumerate(names)}
        ordered = np.zeros(len(names))
        for label, boxes in given.items():
            if name_key(name := label_text(label)) not in positions:
                raise InputError(f"the plan has no {noun} {name!r}.{suggestion(name, names)}")
            check_number(f"the {what} of {name!r}", boxes)
            ordered[positions[name_key(name)]] += boxes
        given = ordered
    values = np.atleast_1d(frozen(what, in_order(what, given, names, noun)))
    if values.shape != (len(names),):
        raise InputError(f"{what} needs {len(names)} values, one a {noun}, not {values.size}")
    for name, boxes in zip(names, values.tolist(), strict=True):
        check_number(f"the {what} of {name!r}", boxes, high=LARGEST)
    return values


def unlike_the_plan(plan: Plan, demand: float) -> Iterator[str]:
    """A warning, if a period's total `demand` is far from the plan's."""
    planned = float(plan.stations.mean_demand.sum())
    unit = plan.instance.unit
    if not planned / FAR <= demand <= planned * FAR:
        yield (
            f"Demand is {demand:,.0f} {unit} a period, and the plan expects {planned:,.0f}. "
            "Check that the file is whole, and that its periods are as long as the plan's."
        )
