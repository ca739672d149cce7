"""Arguments and flags that several commands share."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Source = Annotated[
    str,
    Argument(
        metavar="[INSTANCE]",
        help="`paper`, `random:stations=100:seed=1`, a station table, or a TOML file.",
    ),
]
PlanFile = Annotated[Path, Argument(metavar="PLAN", help="From `ecip solve --out plan.json`.")]
Budget = Annotated[int, Option(help="Evaluations that a search may spend.")]
Periods = Annotated[
    int | None, Option(help="Periods to draw; 180 for a search. A history is used whole.")
]
Seed = Annotated[int, Option(help="The same seed gives the same numbers.")]
Jobs = Annotated[int | None, Option(help="Local workers.", show_default="all cores")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
OtherPolicy = Annotated[
    str | None, Option("--policy", help="A policy to run in place of the plan's own.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]

Given = dict[str, Any]


def _group(panel: str, **flags: tuple[type, str, str]) -> dict[str, Any]:
    return {
        name: Annotated[
            kind | None,
            Option(
                f"--{name.replace('_', '-')}", metavar=metavar, help=text, rich_help_panel=panel
            ),
        ]
        for name, (kind, metavar, text) in flags.items()
    }


YARD = _group(
    "Yard",
    holding_rate=(float, "RATE", "Holding cost per TEU a period."),
    holding_tiers=(str, "TIERS", "Rising rates, as `0:20,500:30`."),
    holding=(str, "paper", "The paper's holding formula."),
    handling_rate=(float, "RATE", "Cost per own TEU shipped."),
    capacity=(float, "TEU", "The most stock that the yard holds."),
    returns=(float, "TEU", "Mean containers returned a period."),
    returns_variance=(float, "NUMBER", "Their variance; by default their mean."),
    risk_weight=(float, "RHO", "Cost per unit of that variance."),
)
DISTRIBUTION = _group(
    "Demand without a history",
    cv=(float, "RATIO", "Standard deviation over mean."),
    distribution=(str, "NAME", "normal, gamma, lognormal, negative-binomial or intermittent."),
    correlation=(float, "0..1", "Between every two stations."),
    zero_share=(float, "0..1", "Periods without demand, if intermittent."),
)
_READING = "Reading files"
TABLE = _group(
    _READING,
    sheet=(str, "NAME", "The sheet of a workbook."),
    columns=(str, "PAIRS", "As `period=Month,station=Port,demand=TEU`."),
    encoding=(str, "NAME", "Such as gb18030, big5, shift-jis or cp1252."),
    decimal=(str, "MARK", "point or comma."),
    blank=(str, "zero", "Take an empty demand cell as zero."),
)
HISTORY = _group(
    _READING,
    history=(Path, "FILE", "Past demand: a table or a ledger."),
    per=(str, "UNIT", "Add dated rows up by week or month."),
    window=(int, "N", "Keep the latest N periods."),
    date_order=(str, "ORDER", "dmy, mdy or ymd."),
)
_STATIONS = _group(_READING, stations_sheet=(str, "NAME", "The station table's sheet."))
INSTANCE = HISTORY | TABLE | _STATIONS | YARD | DISTRIBUTION


def with_flags(flags: Mapping[str, Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add a group of flags to a command. Those given arrive in its `settings` argument.

    A flag that the command defines itself is left to it.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = dict(inspect.signature(command).parameters)
        del own["settings"]
        added = {
            name: inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag
            )
            for name, flag in flags.items()
            if name not in own
        }

        @wraps(command)
        def call(**arguments: Any) -> None:
            settings = {name: value for name in added if (value := arguments.pop(name)) is not None}
            command(settings=settings, **arguments)

        parameters = own | added
        call.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
        call.__annotations__ = {name: p.annotation for name, p in parameters.items()}
        return call

    return decorate
