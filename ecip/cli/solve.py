from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ecip.cli import flags
from ecip.cli.instances import read_instance
from ecip.cli.output import answer, check_outputs, plugins_to_stderr, warn, wrote
from ecip.errors import InputError

if TYPE_CHECKING:
    from ecip.planning.advice import Advice


@flags.with_flags(flags.INSTANCE)
def solve(
    source: flags.Source = "paper",
    *,
    solver: Annotated[str, Option(help="`ecip list` shows them.")] = "exact",
    policy: Annotated[str, Option(help="How the stock is shared out.")] = "savings-first",
    utilization: Annotated[
        str | None,
        Option(metavar="SHARES", help="Price this target: one share, or `0.9,0,…` by station."),
    ] = None,
    budget: flags.Budget = 10_000,
    objective: flags.Objective = "planned",
    periods: flags.Periods = None,
    seed: flags.Seed = 0,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The plan (.json), tables (.xlsx, .csv) or a brief (.html)."),
    ] = None,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Plan how much to stock and where to lease."""
    from ecip import solving
    from ecip.files.instance_file import files_behind
    from ecip.files.plan_file import plan_document
    from ecip.planning.advice import Advice
    from ecip.report.planning.plan import plan_view

    check_outputs(out or [], (".json", ".xlsx", ".csv", ".html"), files_behind(source, settings))
    target = None if utilization is None else _shares(utilization)
    instance = read_instance(source, settings, periods)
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
    advice = Advice(plan, solving.sample_behind(plan, periods, seed))
    if as_json:
        warn(*advice.warnings)
    answer(as_json, lambda: plan_document(plan) | advice.to_dict(), lambda: plan_view(advice))
    for path in out or []:
        wrote(*_write(advice, path))


def _shares(text: str) -> list[float]:
    parts = [part.strip() for part in text.split(",")]
    try:
        return [float(part[:-1]) / 100 if part.endswith("%") else float(part) for part in parts]
    except ValueError:
        raise InputError(f"--utilization takes shares such as 0.99 or 80%, not {text!r}") from None


def _write(advice: "Advice", path: Path) -> list[Path]:
    from ecip.files.plan_file import save_plan
    from ecip.report.planning.plan import plan_tables
    from ecip.report.spreadsheets import write_tables

    if path.suffix.lower() == ".json":
        save_plan(advice.plan, path)
    elif path.suffix.lower() == ".html":
        from ecip.report.planning.brief import write_brief

        write_brief(advice, path)
    else:
        return write_tables(path, plan_tables(advice))
    return [path]
