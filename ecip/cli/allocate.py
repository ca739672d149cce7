from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ecip.cli import flags, period_flags
from ecip.cli.output import answer, check_outputs, notify, plugins_to_stderr, warn, write_out
from ecip.cli.period_flags import number_or_file

_STATUS = {
    "recorded": "Recorded {period} in {ledger}.",
    "replaced": "Recorded {period} in {ledger}; the replaced figures stay on record.",
    "repeated": "{period} is already in {ledger} with these figures. Nothing changed.",
    "dry-run": "A dry run: nothing was recorded.",
}


def _news(text: str) -> Any:
    panel = "News for a rolling plan, which the ledger keeps until it is over"
    return Option(metavar="FILE", help=text, rich_help_panel=panel)


@flags.with_flags(period_flags.READING)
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
    returns_where: period_flags.ReturnsWhere = None,
    partial_count: period_flags.PartialCount = False,
    fix: Annotated[
        Path | None,
        Option(metavar="FILE", help="Flows already decided. The rest is decided around them."),
    ] = None,
    real: period_flags.Real = None,
    calendar: Annotated[Path | None, _news("Dated rows of stations, yards or moves.")] = None,
    forecast: Annotated[Path | None, _news("Your own expected demand.")] = None,
    returns_forecast: Annotated[Path | None, _news("Returns that you know of.")] = None,
    booked: Annotated[Path | None, _news("Bookings taken for coming periods.")] = None,
    events: Annotated[Path | None, _news("The dates of holidays that move.")] = None,
    policy: flags.OtherPolicy = None,
    replace: Annotated[bool, Option("--replace", help="Decide the latest period again.")] = False,
    instead_of: Annotated[
        str | None, Option(metavar="LABEL", help="Replace a mislabelled latest period.")
    ] = None,
    dry_run: period_flags.DryRun = False,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The workbook (.xlsx), the flows (.csv) or a brief (.html)."),
    ] = None,
    full: flags.Full = False,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Say what to ship, lease, order and move this period, and record that advice."""
    from ecip.files.plan_file import load_plan
    from ecip.ledger.allocate import commit, request_for
    from ecip.ledger.inputs import PeriodInputs
    from ecip.report.planning.views import view_of
    from ecip.report.spreadsheets import SUFFIXES
    from ecip.tables.options import ReadOptions

    given = PeriodInputs(
        demand=demand,
        stock=number_or_file(stock),
        returns=number_or_file(returns),
        partial_count=partial_count,
        fix=fix,
        real=real or None,
        calendar=calendar,
        forecast=forecast,
        returns_forecast=returns_forecast,
        booked=booked,
        events=events,
        options=ReadOptions(**settings),
        returns_where=returns_where,
    )
    inputs = [plan_file, ledger, *(getattr(given, name) for name in given.names())]
    check_outputs(out or [], (*SUFFIXES, ".html"), inputs)
    plan = load_plan(plan_file)
    book = ledger if ledger.exists() else f"a new ledger, {ledger}"
    with plugins_to_stderr():
        request = request_for(plan, policy, period, given, ledger, notify)
        result = commit(request, ledger, replace, instead_of, dry_run)
    notify(_STATUS[result.status].format(period=result.period, ledger=book))
    warn(*result.warnings)
    notify(*result.notices)
    view = view_of(result)
    answer(as_json, result.to_dict, view.blocks, full)
    write_out(view, out)
