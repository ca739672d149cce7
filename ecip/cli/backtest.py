from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli import flags
from ecip.cli.instances import read_instance
from ecip.cli.output import answer, check_outputs, notify, progress_bar, write_out

_SUFFIXES = (".png", ".svg", ".pdf", ".html", ".csv", ".xlsx")


@flags.with_flags({k: v for k, v in flags.INSTANCE.items() if k not in flags.DISTRIBUTION})
def backtest(
    source: Annotated[
        str, Argument(metavar="[INSTANCE]", help="A TOML file or a station table, with a history.")
    ] = "paper",
    *,
    window: Annotated[int, Option(help="Periods to learn from before the first test.")] = 24,
    policy: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help="More policies to test, by name or as `file.py:Class`. Every 13 periods, each is "
            "tuned on the window before.",
        ),
    ] = None,
    budget: Annotated[int, Option(help="Evaluations that each tuning may spend.")] = 2_000,
    actual: Annotated[
        Path | None,
        Option(metavar="FILE", help="The flows that were really made, to price beside the others."),
    ] = None,
    out: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="A plot (.png, .svg, .pdf), page (.html), table (.csv, .xlsx), or a folder.",
        ),
    ] = None,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """What each strategy would have cost, deciding on the past alone."""
    from ecip import solving
    from ecip.files.instance_file import files_behind
    from ecip.report.planning.views import view_of

    paths = [path for given in out or [] for path in _files(given)]
    check_outputs(paths, _SUFFIXES, [*files_behind(source, settings), actual])
    instance = read_instance(source, settings)
    how = {
        name: settings[name] for name in ("encoding", "decimal", "date_order") if name in settings
    }
    flows = None if actual is None else how | {"file": actual}
    with progress_bar("Periods") as progress:
        policies = ",".join(policy) if policy else None
        test = solving.backtest(
            instance, window, progress=progress, policies=policies, budget=budget, actual=flows
        )
    notify(*test.notices)
    view = view_of(test, instance.currency)
    answer(as_json, test.to_dict, view.blocks)
    write_out(view, paths)


def _files(out: Path) -> list[Path]:
    if out.suffix and not out.is_dir():
        return [out]
    return [out / f"backtest{suffix}" for suffix in (".png", ".html", ".csv")]
