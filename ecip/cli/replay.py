from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ecip.cli import flags
from ecip.cli.output import answer, check_outputs, notify, plugins_to_stderr, warn, write_out
from ecip.errors import InputError

if TYPE_CHECKING:
    from ecip.core.demand import History
    from ecip.core.plan import Plan
    from ecip.tables.options import ReadOptions


@flags.with_flags(flags.HISTORY | flags.RETURNS | flags.TABLE)
def replay(
    plan_file: flags.PlanFile,
    *,
    policy: flags.OtherPolicy = None,
    objective: Annotated[
        str | None,
        Option(help="An objective to price the replay by.", show_default="the plan's own"),
    ] = None,
    periods: Annotated[
        int | None,
        Option(help="Periods of fresh demand.", show_default="2,000; rolling: up to 1,000"),
    ] = None,
    seed: flags.Seed = 0,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A rolling plan's flows, as .csv or .xlsx.")
    ] = None,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Run a saved plan on fresh demand or on a history, and pay what it really costs."""
    from ecip import solving
    from ecip.core.documents import replay_document
    from ecip.files.plan_file import load_plan
    from ecip.report.planning.views import view_of
    from ecip.report.spreadsheets import SUFFIXES
    from ecip.tables.choosing import shared
    from ecip.tables.options import ReadOptions

    files = [settings.pop(key, None) for key in ("history", "returns_history")]
    check_outputs(out or [], SUFFIXES, [plan_file, *files])
    plan = load_plan(plan_file)
    if files[0] is not None and periods is not None:
        raise InputError("--periods is for fresh demand; --window N shortens a history")
    if files[0] is None and (settings or files[1]):
        flag = next(iter(settings), "returns_history").replace("_", "-")
        raise InputError(f"--{flag} needs --history FILE")
    kept = plan.instance.timeline.date_order
    with shared(ReadOptions(**settings, kept_date_order=kept)) as options:
        history, returns = (
            _histories(plan, files[0], files[1], options) if files[0] else (None, None)
        )
    with plugins_to_stderr():
        result = solving.replay(
            plan,
            history,
            policy=policy,
            periods=periods,
            seed=seed,
            returns_history=returns,
            objective=objective,
        )
    view = view_of(result, plan, str(files[0] or "fresh demand"))
    if out and not view.suffixes:
        raise InputError(f"--out is for a rolling plan, and {plan_file} is {plan.instance.model}")
    answer(
        as_json,
        lambda: replay_document(result, plan.stations.names) | result.details(),
        view.blocks,
    )
    write_out(view, out)


def _histories(
    plan: "Plan", demand: Path, returns: Path | None, options: "ReadOptions"
) -> "tuple[History, History | None]":
    from ecip.ledger.history import load_history
    from ecip.ledger.inputs import unlike_the_plan
    from ecip.solving import model_of
    from ecip.tables.named import NamedTable, sheet_takers

    names, types = plan.instance.station_series
    takers = sheet_takers({"history": demand, "returns": returns}, options.sheet)
    own = options if "history" in takers else replace(options, sheet=None)
    history, notice = load_history(NamedTable(demand, {}), names, own, types=types)
    notify(notice)
    warn(*unlike_the_plan(plan, history.demand.sum(axis=1).mean()))
    own = options if "returns" in takers else replace(options, sheet=None)
    return history, model_of(plan.instance).read_returns(plan, returns, history, own, notify)
