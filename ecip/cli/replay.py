from typing import Annotated

from typer import Option

from ecip.cli import flags
from ecip.cli.output import answer, notify, plugins_to_stderr, warn
from ecip.errors import InputError


@flags.with_flags(flags.HISTORY | flags.TABLE)
def replay(
    plan_file: flags.PlanFile,
    *,
    policy: flags.OtherPolicy = None,
    periods: Annotated[
        int | None, Option(help="Periods of fresh demand.", show_default="about 2,000")
    ] = None,
    seed: flags.Seed = 0,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Run a saved plan on fresh demand or on a history, and pay what it really costs."""
    from ecip import solving
    from ecip.files.ledger_history import load_history
    from ecip.files.named_tables import NamedTable
    from ecip.files.plan_file import load_plan, replay_document
    from ecip.planning.slips import unlike_the_plan
    from ecip.report.planning.plan import replay_view
    from ecip.tables.options import ReadOptions

    plan, history = load_plan(plan_file), None
    names, path = plan.stations.names, settings.pop("history", None)
    if path is not None:
        if periods is not None:
            raise InputError("--periods is for fresh demand; --window N shortens a history")
        history, notice = load_history(NamedTable(path, {}), names, ReadOptions(**settings))
        notify(notice)
        warn(*unlike_the_plan(plan, history.demand.sum(axis=1).mean()))
    elif settings:
        raise InputError(f"--{next(iter(settings)).replace('_', '-')} needs --history FILE")
    with plugins_to_stderr():
        result = solving.replay(plan, history, policy=policy, periods=periods, seed=seed)
    demand = str(path or "fresh demand")
    answer(
        as_json, lambda: replay_document(result, names), lambda: replay_view(plan, result, demand)
    )
