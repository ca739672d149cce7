from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli import flags, period_flags
from ecip.cli.output import answer, notify, warn
from ecip.cli.period_flags import number_or_file

_STATUS = {
    "recorded": "Recorded what happened in {period} in {ledger}. The advice stays on record.",
    "repeated": "{ledger} already has this for {period}. Nothing changed.",
    "dry-run": "A dry run: nothing was recorded.",
}


@flags.with_flags(period_flags.READING)
def record(
    ledger: Annotated[Path, Argument(help="The --ledger of `ecip allocate`.")],
    *,
    period: Annotated[str, Option(metavar="LABEL", help="Any period that has been allocated.")],
    flows: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The week's workbook with `actual` and `arrives` filled in, or a table of kind, "
            "quantity, from, to, arrives.",
        ),
    ] = None,
    released: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="All own boxes that really left: a gate log, or any layout of bookings.",
        ),
    ] = None,
    demand: Annotated[
        Path | None, Option(metavar="FILE", help="The whole period's bookings, corrected.")
    ] = None,
    returns: Annotated[
        str | None,
        Option(metavar="TEU|FILE", help="For a rolling plan: all that really came back."),
    ] = None,
    returns_where: period_flags.ReturnsWhere = None,
    stock: Annotated[
        str | None, Option(metavar="TEU|FILE", help="A count at the start of the period.")
    ] = None,
    partial_count: period_flags.PartialCount = False,
    calendar: Annotated[
        Path | None,
        Option(metavar="FILE", help="Dated rows: a rate or a service that held in this period."),
    ] = None,
    real: period_flags.Real = None,
    dry_run: period_flags.DryRun = False,
    full: flags.Full = False,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Record what really happened in a period, and work out the later ones again."""
    from ecip.ledger.inputs import PeriodInputs
    from ecip.ledger.record import correct
    from ecip.report.planning.views import view_of
    from ecip.tables.options import ReadOptions

    given = PeriodInputs(
        flows=flows,
        released=released,
        demand=demand,
        returns=number_or_file(returns),
        stock=number_or_file(stock),
        partial_count=partial_count,
        calendar=calendar,
        real=real or None,
        options=ReadOptions(**settings),
        returns_where=returns_where,
    )
    result = correct(ledger, period, given, dry_run, notify)
    notify(_STATUS[result.status].format(period=result.period, ledger=ledger))
    warn(*result.warnings)
    notify(*result.notices)
    answer(as_json, result.to_dict, view_of(result).blocks, full)
