import re
from pathlib import Path
from typing import Annotated

from typer import Option

from ecip.cli import flags
from ecip.cli.output import answer, check_outputs, notify, plugins_to_stderr, warn, write_out
from ecip.errors import InputError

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
    from ecip.ledger.allocation import settle, week_of
    from ecip.ledger.inputs import PeriodInputs
    from ecip.report.planning.views import view_of
    from ecip.report.spreadsheets import SUFFIXES
    from ecip.tables.options import ReadOptions

    check_outputs(out or [], SUFFIXES, [plan_file, demand, ledger, stock, returns, forecast])
    plan = load_plan(plan_file)
    given = PeriodInputs(
        demand=demand,
        stock=_number_or_file(stock),
        returns=_number_or_file(returns),
        forecast=forecast,
        options=ReadOptions(**settings),
        returns_where=returns_where,
    )
    book = ledger if ledger.exists() else f"a new ledger, {ledger}"
    with plugins_to_stderr():
        request = week_of(plan, policy, period, given, notify)
        result = settle(request, ledger, replace, instead_of, dry_run)
    notify(_STATUS[result.status].format(period=result.period, ledger=book))
    warn(*result.warnings)
    notify(*result.notices)
    view = view_of(result)
    answer(as_json, result.to_dict, view.blocks)
    write_out(view, out)


def _number_or_file(text: str | None) -> float | Path | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        if re.fullmatch(r"[\d., ]+", str(text)):
            raise InputError(f"write {text!r} without separators, as 1200 or 1200.5") from None
        return Path(str(text))
