"""The schema: one row for each column of the tables that describe a network.

The reader's columns and headings, the settings and their flags, the checks, the arrays of rates and
limits, and the manual's tables all come from here.
"""

from dataclasses import dataclass
from enum import Enum
from math import inf


class Unit(Enum):
    """What a cell holds. It decides the cell's check, and what a row without a type means."""

    NAME = "name"
    TYPE = "container type"
    PERIOD = "period or date"
    PERIODS = "whole periods"
    SHARE = "share"
    RATE = "money a box"  # without a type: a TEU, so twice for a 40-foot box
    LIMIT = "most boxes"  # without a type: TEU, shared by all types
    LOAD = "boxes a departure"  # likewise
    CHARGE = "money a trip"
    BOXES = "boxes"  # without a type: TEU, split between the types
    VARIANCE = "boxes squared"
    YARD_TEU = "TEU of the whole yard"
    YARD_RATE = "money a TEU of the whole yard"

    @property
    def is_text(self) -> bool:
        return self in (Unit.NAME, Unit.TYPE, Unit.PERIOD)

    @property
    def is_money(self) -> bool:
        return self in (Unit.RATE, Unit.YARD_RATE, Unit.CHARGE)

    @property
    def is_shared(self) -> bool:
        """Whether a row without a type speaks of all the types together, and not of each."""
        return self in (Unit.LIMIT, Unit.LOAD, Unit.CHARGE)


@dataclass(frozen=True)
class Attribute:
    """A column of a table.

    default   what an empty cell means; None where `help` says so, or where it must be filled
    headings  other headings that a file may use, parted by commas
    varies    whether dated rows may give it by period
    required  whether the table must have the column
    setting   whether it is also a setting and a flag, which stands for the column at every yard
    arc       the kind of arc whose rate or limit it is: order, move or evacuate
    term      the field of `Terms` that it fills for that arc's loads
    time      how it grows with the length of a period: 1 in step, 0.5 as the root, 0 not at all
    """

    table: str
    name: str
    unit: Unit
    help: str
    default: float | None = None
    headings: str = ""
    varies: bool = False
    required: bool = False
    setting: bool = False
    arc: str | None = None
    term: str | None = None
    time: float = 0


def _type(table: str) -> Attribute:
    return Attribute(table, "type", Unit.TYPE, "Without it, the row is in TEU and for all types.")


def _dates(table: str) -> tuple[Attribute, ...]:
    return (
        Attribute(table, "period", Unit.PERIOD, "The one period in which the row holds."),
        Attribute(
            table,
            "valid_from",
            Unit.PERIOD,
            "The first period in which the row holds.",
            headings="effective from, effective date, start date, first period, from date",
        ),
        Attribute(
            table,
            "valid_to",
            Unit.PERIOD,
            "The last period in which the row holds.",
            headings="valid until, valid till, effective to, expiry date, end date, last period",
        ),
        Attribute(
            table, "every", Unit.PERIODS, "Each n-th period only, counted from `valid_from`.", 1
        ),
    )


def _lot_of_a_yard(arc: str, prefix: str, noun: str) -> tuple[Attribute, ...]:
    columns = [
        ("min_lot", Unit.LOAD, f"A period's {noun} is nothing, or at least this.", "min_lot"),
        ("charge", Unit.CHARGE, f"Paid once in each period with an {noun}.", "trip_charge"),
    ]
    return tuple(
        Attribute(
            "yards",
            f"{prefix}_{name}",
            unit,
            text,
            0,
            varies=True,
            setting=True,
            arc=arc,
            term=term,
        )
        for name, unit, text, term in columns
    )


_STATIONS = (
    Attribute("stations", "station", Unit.NAME, "The station's name.", required=True),
    Attribute(
        "stations",
        "lease_rate",
        Unit.RATE,
        "Cost of a leased box.",
        headings="""lease, leasing, leasing rate, lease cost, leasing cost, lease price, lease fee,
            rental rate, rental, rent, rental fee, rental cost, rent rate, 租金, 租箱费, 租箱費,
            租赁费, 租賃費, 租赁费率, 租賃費率, リース料""",
        varies=True,
        required=True,
    ),
    Attribute(
        "stations",
        "transport_rate",
        Unit.RATE,
        "Cost of shipping an own box from the yard. Where it is empty, the station leases.",
        headings="""transport, transportation, transportation rate, transport cost,
            transportation cost, transport price, freight rate, freight cost, haulage, haulage rate,
            trucking, trucking rate, trucking cost, 运费, 運費, 运输费, 運輸費, 运输费率, 運輸費率,
            运输成本, 運輸成本, 輸送費, 運賃, 调运费, 調運費""",
        varies=True,
        required=True,
    ),
    Attribute("stations", "yard", Unit.NAME, "A yard that can serve it; give a row for each."),
    _type("stations"),
    Attribute(
        "stations",
        "min_utilization",
        Unit.SHARE,
        "A contract floor: the least share of its demand, over the whole run, in own boxes.",
        default=0,
        headings="""min utilisation, minimum utilization, minimum utilisation,
            min utilization rate, minimum utilization rate, min util, floor, contract floor,
            min share, minimum share, min own share, minimum own share, 最低利用率, 保底比例""",
    ),
    Attribute(
        "stations",
        "mean_demand",
        Unit.BOXES,
        "Mean demand a period, where there is no history.",
        headings="""mean, average demand, average, avg demand, avg, demand mean, expected demand,
            demand, 平均需求, 平均需求量, 平均需要""",
        time=1,
    ),
    Attribute(
        "stations",
        "std_demand",
        Unit.BOXES,
        "The standard deviation of demand a period.",
        headings="""std, stdev, std dev, sd, sigma, standard deviation, demand std, demand sd,
            sd demand, stdev demand, std dev demand, standard deviation of demand, 标准差, 標準差,
            標準偏差""",
        time=0.5,
    ),
    *_dates("stations"),
)

_YARDS = (
    Attribute(
        "yards",
        "yard",
        Unit.NAME,
        "The yard's name.",
        headings="yard name, 堆场, 堆場",
        required=True,
    ),
    Attribute(
        "yards",
        "holding_rate",
        Unit.RATE,
        "Cost of closing stock, a period.",
        headings="holding, holding cost, storage rate, storage cost, 堆存费, 堆存費",
        varies=True,
        time=1,
    ),
    _type("yards"),
    Attribute(
        "yards",
        "lead_time",
        Unit.PERIODS,
        "Periods until an order arrives. A yard without it cannot order.",
        headings="transit time, 提前期",
        setting=True,
    ),
    Attribute(
        "yards",
        "supply_rate",
        Unit.RATE,
        "Cost of the boxes that are ordered.",
        default=0,
        headings="supply cost, order rate, order cost",
        varies=True,
        setting=True,
        arc="order",
    ),
    Attribute(
        "yards",
        "supply_limit",
        Unit.LIMIT,
        "The most that a yard can order in a period.",
        default=inf,
        headings="order limit",
        time=1,
        varies=True,
        setting=True,
        arc="order",
    ),
    *_lot_of_a_yard("order", "supply", "order"),
    Attribute(
        "yards",
        "evacuation_rate",
        Unit.RATE,
        "Cost of sending boxes away. A yard without it cannot evacuate.",
        headings="evacuation cost",
        varies=True,
        setting=True,
        arc="evacuate",
    ),
    Attribute(
        "yards",
        "evacuation_limit",
        Unit.LIMIT,
        "The most that a yard can evacuate in a period.",
        default=inf,
        time=1,
        varies=True,
        setting=True,
        arc="evacuate",
    ),
    *_lot_of_a_yard("evacuate", "evacuation", "evacuation"),
    Attribute(
        "yards",
        "free_pool",
        Unit.YARD_TEU,
        "Closing stock that pays no holding rate.",
        default=0,
        headings="free storage",
        varies=True,
        setting=True,
    ),
    Attribute(
        "yards",
        "capacity",
        Unit.YARD_TEU,
        "The most stock that the yard holds.",
        default=inf,
        headings="yard capacity, 容量",
        varies=True,
        setting=True,
    ),
    Attribute(
        "yards",
        "overflow_rate",
        Unit.YARD_RATE,
        "Cost of closing stock over the capacity. Without it, the excess has to leave.",
        headings="overflow cost",
        time=1,
        varies=True,
        setting=True,
    ),
    Attribute(
        "yards",
        "min_stock",
        Unit.BOXES,
        "The closing stock below which a penalty is due.",
        default=0,
        headings="minimum stock, safety stock, 安全库存, 安全庫存",
        varies=True,
        setting=True,
    ),
    Attribute(
        "yards",
        "shortfall_rate",
        Unit.RATE,
        "The penalty for stock below `min_stock`; by default 4 times the holding rate.",
        headings="shortfall cost, shortfall penalty",
        time=1,
        varies=True,
        setting=True,
    ),
    Attribute(
        "yards",
        "returns",
        Unit.BOXES,
        "Mean containers returned a period.",
        default=0,
        headings="mean returns, returned, 还箱, 還箱, 还箱量, 還箱量",
        time=1,
        setting=True,
    ),
    Attribute(
        "yards",
        "returns_variance",
        Unit.VARIANCE,
        "The variance of the returns; by default their mean.",
        headings="variance of returns",
        time=1,
        setting=True,
    ),
    *_dates("yards"),
)

_MOVES = (
    Attribute(
        "moves",
        "from",
        Unit.NAME,
        "The yard that sends.",
        headings="from yard, origin",
        required=True,
    ),
    Attribute(
        "moves",
        "to",
        Unit.NAME,
        "The yard that receives.",
        headings="to yard, destination",
        required=True,
    ),
    Attribute(
        "moves",
        "rate",
        Unit.RATE,
        "Cost of the move. Beside a `trip_charge` it may be empty.",
        headings="cost, move rate, move cost",
        varies=True,
        required=True,
        arc="move",
    ),
    Attribute("moves", "lead_time", Unit.PERIODS, "Periods until it arrives.", required=True),
    _type("moves"),
    Attribute(
        "moves",
        "limit",
        Unit.LIMIT,
        "The most that can be sent in a period.",
        default=inf,
        headings="move limit, slots",
        time=1,
        varies=True,
        arc="move",
    ),
    Attribute(
        "moves",
        "min_lot",
        Unit.LOAD,
        "A departure carries nothing, or at least this.",
        default=0,
        headings="minimum lot, least load, min load, minimum load",
        varies=True,
        arc="move",
        term="min_lot",
    ),
    Attribute(
        "moves",
        "trip_charge",
        Unit.CHARGE,
        "Paid once for each trip, on top of `rate`.",
        default=0,
        headings="trip cost, fixed charge, fixed cost",
        varies=True,
        arc="move",
        term="trip_charge",
    ),
    Attribute(
        "moves",
        "trip_size",
        Unit.LOAD,
        "What one trip carries. Without it, a departure is one trip.",
        varies=True,
        arc="move",
        term="trip_size",
    ),
    Attribute(
        "moves",
        "service",
        Unit.NAME,
        "A name, so that one lane can have both a train and a truck.",
        headings="service name",
    ),
    Attribute("moves", "departs", Unit.PERIOD, "A sailing's date, in place of `period`."),
    Attribute("moves", "arrives", Unit.PERIOD, "Its date of arrival, in place of `lead_time`."),
    *_dates("moves"),
)

_OPENING = (
    Attribute(
        "opening",
        "stock",
        Unit.BOXES,
        "On hand, or on its way.",
        headings="""opening stock, closing stock, on hand, available, inventory, bestand, 库存,
            庫存""",
        required=True,
    ),
    Attribute("opening", "yard", Unit.NAME, "Needed where there are several."),
    _type("opening"),
    Attribute("opening", "due", Unit.PERIODS, "Periods until it arrives.", default=0),
)

_FLOWS = (
    Attribute("flows", "kind", Unit.NAME, "Such as order, move or ship.", required=True),
    Attribute(
        "flows", "quantity", Unit.BOXES, "Boxes; 0 cancels the flow.", headings="qty", required=True
    ),
    Attribute("flows", "period", Unit.PERIOD, "The period in which the boxes are sent."),
    _type("flows"),
    Attribute("flows", "from", Unit.NAME, "The yard that sends."),
    Attribute("flows", "to", Unit.NAME, "The yard or station that receives."),
    Attribute("flows", "booked", Unit.TYPE, "The type that was booked, where another stands in."),
    Attribute("flows", "service", Unit.NAME, "The service of a move."),
    Attribute("flows", "arrives", Unit.PERIOD, "The first period in which they can be shipped."),
    Attribute("flows", "actual", Unit.BOXES, "What was really sent, in place of `quantity`."),
    Attribute("flows", "due", Unit.PERIOD, "Beside `actual`: the advised arrival. Only checked."),
)

_EVENTS = (
    Attribute("events", "event", Unit.NAME, "Its name.", headings="holiday", required=True),
    Attribute("events", "period", Unit.PERIOD, "A period in which it falls.", required=True),
)

ATTRIBUTES = (*_STATIONS, *_YARDS, *_MOVES, *_OPENING, *_FLOWS, *_EVENTS)
DATE_COLUMNS = tuple(attribute.name for attribute in _dates(""))
YARD_SETTINGS = {attribute.name: attribute for attribute in _YARDS if attribute.setting}
STEADY_YARD = ("capacity", "returns", "returns_variance")  # the settings that both models have


def charge_beside(rate: Attribute) -> Attribute | None:
    """The column that holds the same arc's cost by the trip."""
    return next((a for a in ATTRIBUTES if a.unit is Unit.CHARGE and a.arc == rate.arc), None)


def columns_of(table: str) -> dict[str, Attribute]:
    return {attribute.name: attribute for attribute in ATTRIBUTES if attribute.table == table}
