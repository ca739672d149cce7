from pathlib import Path
from typing import Annotated

from typer import Option

from ecip.cli import flags
from ecip.cli.output import answer, check_outputs, notify, plugins_to_stderr, warn, wrote

_STATUS = {
    "recorded": "Recorded {period} in {ledger}.",
    "replaced": "Recorded {period} in {ledger}; the replaced figures stay on record.",
    "repeated": "{period} is already in {ledger} with these figures. Nothing changed.",
    "dry-run": "A dry run: nothing was recorded.",
}


@flags.with_flags(flags.TABLE)
def allocate(
    plan_file: flags.PlanFile,
    *,
    demand: Annotated[Path, Option(metavar="FILE", help="The period's bookings: station, demand.")],
    period: Annotated[str, Option(metavar="LABEL", help="Such as 2026-W51.")],
    ledger: Annotated[Path, Option(metavar="FILE", help="Made if it does not exist.")],
    stock: Annotated[
        float | None,
        Option(metavar="TEU", help="What is really in the yard.", show_default="the plan's"),
    ] = None,
    policy: flags.OtherPolicy = None,
    replace: Annotated[bool, Option("--replace", help="Correct the latest period.")] = False,
    instead_of: Annotated[
        str | None, Option(metavar="LABEL", help="Replace a mislabelled latest period.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Record nothing.")] = False,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The dispatch list, as .csv or .xlsx.")
    ] = None,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Say who receives own containers this period and who leases, and record it."""
    from ecip.files.plan_file import load_plan
    from ecip.planning import allocation
    from ecip.report.planning.operation import dispatch_view
    from ecip.report.spreadsheets import SUFFIXES, write_tables
    from ecip.tables.bookings import read_bookings
    from ecip.tables.options import ReadOptions

    check_outputs([out] if out else [], SUFFIXES, [plan_file, demand, ledger])
    plan = load_plan(plan_file)
    booked, notice = read_bookings(demand, plan.stations.names, ReadOptions(**settings), period)
    notify(notice)
    is_new = not ledger.exists()
    with plugins_to_stderr():
        result = allocation.allocate(
            plan,
            booked,
            period,
            ledger,
            stock=stock,
            policy=policy,
            replace=replace,
            instead_of=instead_of,
            dry_run=dry_run,
        )
    book = f"a new ledger, {ledger}" if is_new else ledger
    notify(_STATUS[result.status].format(period=result.period, ledger=book))
    warn(*result.warnings)
    answer(as_json, result.to_dict, lambda: dispatch_view(result))
    if out is not None:
        rows = [{"period": result.period} | row for row in result.to_dict()["stations"]]
        wrote(*write_tables(out, {"dispatch": rows}))
