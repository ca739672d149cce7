"""Arguments and flags that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli.groups import Given as Given
from ecip.cli.groups import group
from ecip.cli.groups import with_flags as with_flags
from ecip.cli.reading import HISTORY as HISTORY
from ecip.cli.reading import STATIONS
from ecip.cli.reading import TABLE as TABLE
from ecip.core.schema import STEADY_YARD, YARD_SETTINGS, Unit

Source = Annotated[
    str,
    Argument(
        metavar="[INSTANCE]",
        help="`paper`, `random:stations=100:seed=1`, a station table, or a TOML file.",
    ),
]
Full = Annotated[bool, Option("--full", help="Show every table, and not only the exceptions.")]
PlanFile = Annotated[Path, Argument(metavar="PLAN", help="From `ecip solve --out plan.json`.")]
Budget = Annotated[int, Option(help="Evaluations that a search may spend.")]
Periods = Annotated[
    int | None,
    Option(
        help="Periods to draw; 180 for a search. A steady history is used whole, and a rolling "
        "one is cut to its latest so many."
    ),
]
Seed = Annotated[int, Option(help="The same seed gives the same numbers.")]
Jobs = Annotated[int | None, Option(help="Local workers.", show_default="all cores")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
Timeout = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Stop a run after so long, and record it as failed."),
]
OtherPolicy = Annotated[
    str | None, Option("--policy", help="A policy to run in place of the plan's own.")
]
Objective = Annotated[
    str,
    Option(
        help="What a search minimises: the `planned` cost of the paper's equation (14), what is "
        "really `paid`, or an objective such as `cvar:share=0.1` or `file.py:Class`."
    ),
]
Versus = Annotated[
    str | None,
    Option(metavar="NAME", help="Test this entrant against each of the others, and no other pair."),
]
Holdout = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Judge on a history's last N periods, and tune on those before. 0 judges in sample.",
        show_default="a third",
    ),
]
ReplayPeriods = Annotated[
    int | None, Option(metavar="N", help="Periods of fresh demand that judge each run.")
]
Fresh = Annotated[bool, Option("--fresh", help="Repeat the runs that are stored.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]


def _yard_flags(names: Iterable[str]) -> dict[str, tuple[type, str, str]]:
    """The flags that stand for those columns of the table of yards."""
    flags: dict[str, tuple[type, str, str]] = {}
    for name in names:
        column = YARD_SETTINGS[name]
        metavar, remark = _UNITS[column.unit]
        flags[name] = (float, metavar, column.help + remark)
    return flags


_UNITS = {
    Unit.PERIODS: ("N", ""),
    Unit.RATE: ("RATE", " Per TEU."),
    Unit.YARD_RATE: ("RATE", " Per TEU."),
    Unit.CHARGE: ("MONEY", ""),
    Unit.VARIANCE: ("NUMBER", ""),
} | dict.fromkeys([Unit.LIMIT, Unit.LOAD, Unit.BOXES, Unit.YARD_TEU], ("TEU", ""))

YARD = group(
    "Yard",
    holding_rate=(float, "RATE", "Holding cost per TEU a period."),
    holding_tiers=(str, "TIERS", "Rising rates, as `0:20,500:30`."),
    holding=(str, "paper", "The paper's holding formula."),
    handling_rate=(float, "RATE", "Cost per own TEU shipped; 0 by default."),
    **_yard_flags(STEADY_YARD),
    risk_weight=(float, "RHO", "Cost per unit of the returns' variance; 0 by default."),
    currency=(str, "LABEL", "What reports call money, such as EUR."),
)
DISTRIBUTION = group(
    "Demand without a history",
    cv=(float, "RATIO", "Standard deviation over mean. It replaces `std_demand`."),
    distribution=(
        str,
        "NAME",
        "normal (the default), gamma, lognormal, negative-binomial or intermittent.",
    ),
    correlation=(float, "0..1", "Of demand, between every two stations; 0 by default."),
    zero_share=(float, "0..1", "Periods without demand, if intermittent; 0.3 by default."),
)
RETURNS = group(
    "Rolling model", returns_history=(Path, "FILE", "Past returns, by yard and period.")
)
ROLLING = RETURNS | group(
    "Rolling model",
    **_yard_flags(name for name in YARD_SETTINGS if name not in STEADY_YARD),
    yards=(Path, "FILE", "Several yards, with their rates and lead times."),
    moves=(Path, "FILE", "The moves between them."),
    opening=(Path, "FILE", "The stock on hand and on its way."),
    forecast=(Path, "FILE", "Your own expected demand for coming periods."),
    returns_forecast=(Path, "FILE", "Returns that you know of, by yard and coming period."),
    booked=(Path, "FILE", "Bookings taken for coming periods: demand is at least this."),
    events=(Path, "FILE", "Past and coming dates of holidays that move: event, period."),
    real=(list[str], "NAME@PERIOD", "A wild figure that is real, so that the forecast learns it."),
    substitutes=(str, "PAIRS", "As `40HC>40GP:50`: a 40HC may serve a 40GP, at 50 extra."),
)
INSTANCE = HISTORY | TABLE | STATIONS | YARD | ROLLING | DISTRIBUTION
