import re
from dataclasses import replace as replace_fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ecip.cli import flags
from ecip.cli.output import answer, check_outputs, notify, plugins_to_stderr, warn, wrote
from ecip.errors import InputError

if TYPE_CHECKING:
    from ecip.rolling.plan import RollingPlan
    from ecip.tables.options import ReadOptions

_STATUS = {
    "recorded": "Recorded {period} in {ledger}.",
    "replaced": "Recorded {period} in {ledger}; the replaced figures stay on record.",
    "repeated": "{period} is already in {ledger} with these figures. Nothing changed.",
    "dry-run": "A dry run: nothing was recorded.",
}


@flags.with_flags(flags.TABLE | {"date_order": flags.HISTORY["date_order"]})
def allocate(
    plan_file: flags.PlanFile,
    *,
    demand: Annotated[Path, Option(metavar="FILE", help="The period's bookings: station, demand.")],
    period: Annotated[str, Option(metavar="LABEL", help="Such as 2026-W51.")],
    ledger: Annotated[Path, Option(metavar="FILE", help="Made if it does not exist.")],
    stock: Annotated[
        str | None,
        Option(
            metavar="TEU|FILE",
            help="What is really in the yard. For a rolling plan, also a table like `opening`.",
            show_default="the plan's; rolling: the ledger's",
        ),
    ] = None,
    returns: Annotated[
        str | None,
        Option(
            metavar="TEU|FILE",
            help="For a rolling plan: the period's returns, or a table of yard, returns.",
            show_default="the forecast",
        ),
    ] = None,
    returns_where: Annotated[
        str | None, Option(metavar="PAIRS", help="Choose the rows of --returns, as `move=in`.")
    ] = None,
    forecast: Annotated[
        Path | None, Option(metavar="FILE", help="For a rolling plan: your own expected demand.")
    ] = None,
    policy: flags.OtherPolicy = None,
    replace: Annotated[bool, Option("--replace", help="Correct the latest period.")] = False,
    instead_of: Annotated[
        str | None, Option(metavar="LABEL", help="Replace a mislabelled latest period.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Record nothing.")] = False,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The dispatch list or the flows, as .csv or .xlsx."),
    ] = None,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Say who receives own containers this period and who leases, and record it."""
    from ecip.files.plan_file import load_plan
    from ecip.ledger import allocation
    from ecip.report.planning import operation
    from ecip.report.spreadsheets import SUFFIXES, write_tables
    from ecip.rolling.plan import RollingPlan
    from ecip.rolling.reading import refuse_twins
    from ecip.tables.bookings import read_bookings
    from ecip.tables.choosing import shared
    from ecip.tables.options import ReadOptions

    check_outputs(out or [], SUFFIXES, [plan_file, demand, ledger, stock, returns, forecast])
    plan = load_plan(plan_file)
    options = ReadOptions(**settings)
    given: dict[str, Any] = {
        "stock": _number_or_file(stock),
        "returns": _number_or_file(returns),
        "forecast": forecast,
    }
    if isinstance(plan, RollingPlan):
        names, types = plan.instance.network.station_series
        with shared(options) as for_all:
            booked, notice = read_bookings(demand, names, for_all, period, types=types)
            notify(notice)
            given |= _read_tables(plan, period, given, for_all, returns_where)
        if returns is not None and Path(returns) == demand:
            remedy = "Choose its rows of returns with --returns-where, as move=in."
            refuse_twins(demand, booked, given["returns"], remedy)
    else:
        booked, notice = read_bookings(demand, plan.stations.names, options, period)
        notify(notice)
        if isinstance(given["stock"], Path):
            raise InputError(f"--stock takes a number of TEU for a steady plan, not {stock!r}")
    is_new = not ledger.exists()
    with plugins_to_stderr():
        result = allocation.allocate(
            plan,
            booked,
            period,
            ledger,
            policy=policy,
            replace=replace,
            instead_of=instead_of,
            dry_run=dry_run,
            **given,
        )
    book = f"a new ledger, {ledger}" if is_new else ledger
    notify(_STATUS[result.status].format(period=result.period, ledger=book))
    warn(*result.warnings)
    if not isinstance(plan, RollingPlan):
        answer(as_json, result.to_dict, lambda: operation.dispatch_view(result))
        rows = [{"period": result.period} | row for row in result.to_dict()["stations"]]
        for path in out or []:
            wrote(*write_tables(path, {"dispatch": rows}))
        return
    from ecip.report.planning import rolling_operation
    from ecip.rolling.planning.week import RollingAllocation

    assert isinstance(result, RollingAllocation)
    notify(*result.notices)
    with plugins_to_stderr():
        _ = result.ahead
    answer(as_json, result.to_dict, lambda: rolling_operation.week_view(result))
    for path in out or []:
        wrote(*write_tables(path, rolling_operation.week_tables(result, path), tidy=False))


def _number_or_file(text: str | None) -> float | Path | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        if re.fullmatch(r"[\d., ]+", str(text)):
            raise InputError(f"write {text!r} without separators, as 1200 or 1200.5") from None
        return Path(str(text))


def _read_tables(
    plan: "RollingPlan",
    period: str,
    given: dict[str, Any],
    options: "ReadOptions",
    returns_where: str | None,
) -> dict[str, Any]:
    from ecip.rolling import reading
    from ecip.tables.bookings import read_bookings
    from ecip.tables.named import NamedTable

    network, options = plan.instance.network, replace_fields(options, sheet=None)
    read: dict[str, Any] = {}
    for name, value in given.items():
        if not isinstance(value, Path):
            continue
        table = NamedTable(value, {})
        if name == "stock":
            read[name], notice = reading.load_count(table, plan.instance, options)
        elif name == "returns":
            yards, types = network.pool_series
            own = replace_fields(options, where=returns_where or options.where)
            read[name], notice = read_bookings(value, yards, own, types=types, kind=name)
        else:
            read[name], notice = reading.load_forecast(
                table, network.station_series, period, options, running=True
            )
        notify(notice)
    return read
