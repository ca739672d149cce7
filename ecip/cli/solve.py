from pathlib import Path
from typing import Annotated

from typer import Option

from ecip.cli import flags
from ecip.cli.instances import read_instance
from ecip.cli.output import answer, check_outputs, plugins_to_stderr, warn, write_out, wrote
from ecip.errors import InputError


@flags.with_flags(flags.INSTANCE)
def solve(
    source: flags.Source = "paper",
    *,
    solver: Annotated[
        str,
        Option(
            help="What finds the plan. `ecip list` shows them.",
            show_default="exact; rolling: de-tuned",
        ),
    ] = "exact",
    policy: Annotated[
        str | None,
        Option(help="What decides each period.", show_default="savings-first; rolling: lookahead"),
    ] = None,
    utilization: Annotated[
        str | None,
        Option(metavar="SHARES", help="Price this target: one share, or `0.9,0,…` by station."),
    ] = None,
    ledger: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Plan again: add this ledger's periods to the history, and start from its stock.",
        ),
    ] = None,
    budget: flags.Budget = 10_000,
    objective: flags.Objective = "planned",
    periods: flags.Periods = None,
    seed: flags.Seed = 0,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The plan (.json), tables (.xlsx, .csv) or a brief (.html)."),
    ] = None,
    full: flags.Full = False,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Make a plan: what to stock, order and move, and where to lease."""
    from ecip import solving
    from ecip.core.documents import plan_document
    from ecip.files.instance_file import files_behind
    from ecip.files.plan_file import save_plan
    from ecip.report.planning.views import view_of

    inputs = [*files_behind(source, settings), ledger]
    check_outputs(out or [], (".json", ".xlsx", ".csv", ".html"), inputs)
    target = None if utilization is None else _shares(utilization)
    instance = read_instance(source, {**settings, "ledger": ledger}, periods, cuts=True)
    with plugins_to_stderr():
        plan = solving.solve(
            instance,
            solver,
            policy,
            budget=budget,
            periods=periods,
            seed=seed,
            utilization=target,
            objective=objective,
        )
        advice = solving.model_of(instance).advise(plan, periods, seed)
        if as_json:
            warn(*advice.warnings)
    view = view_of(advice)
    answer(as_json, lambda: plan_document(plan) | advice.to_dict(), view.blocks, full)
    for path in out or []:
        if path.suffix.lower() == ".json":
            save_plan(plan, path)
            wrote(path)
        else:
            write_out(view, [path])


def _shares(text: str) -> list[float]:
    parts = [part.strip() for part in text.split(",")]
    try:
        return [float(part[:-1]) / 100 if part.endswith("%") else float(part) for part in parts]
    except ValueError:
        raise InputError(f"--utilization takes shares such as 0.99 or 80%, not {text!r}") from None
