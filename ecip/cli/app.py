"""The list of commands."""

from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ecip import __version__
from ecip.cli.allocate import allocate
from ecip.cli.backtest import backtest
from ecip.cli.check import check
from ecip.cli.compare import compare
from ecip.cli.init import init
from ecip.cli.inspect import inspect
from ecip.cli.ledger import ledger
from ecip.cli.list import list_plugins
from ecip.cli.output import warn
from ecip.cli.record import record
from ecip.cli.replay import replay
from ecip.cli.report import report
from ecip.cli.reproduce import reproduce
from ecip.cli.solve import solve
from ecip.cli.sweep import sweep
from ecip.errors import InputError

_REMEDIES = dict.fromkeys(["FILE", "TEU|FILE"], "Put all of it in one file.")
_REMEDIES["PAIRS"] = "Join the pairs with commas."
# Scripts may rely on overriding an older flag by giving it again, so those only get a warning.
_ONLY_ONCE = ("actual", "booked", "calendar", "events", "fix", "flows", "returns_forecast")


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_switches(super().get_params(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        _check_repeats(given)
        return super().parse_args(ctx, args)


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_switches(super().get_params(ctx))


def _with_bare_switches(parameters: list[Any]) -> list[Any]:
    """Typer's help would show `<bool>` beside a switch, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


def _check_repeats(given: list[Any]) -> None:
    """Typer keeps only the last value of a flag, so a file or a condition would go unread."""
    for flag, times in Counter(given).items():
        if times == 1 or flag.multiple or flag.metavar not in _REMEDIES:
            continue
        repeated, remedy = f"{flag.opts[0]} is given {times} times", _REMEDIES[flag.metavar]
        if flag.name in _ONLY_ONCE:
            raise InputError(f"{repeated}, but can be given only once. {remedy}")
        warn(f"{repeated}, and only the last counts. {remedy}")


app = typer.Typer(
    cls=_Group,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)

for planning in (init, inspect, solve, backtest, replay, allocate, record, ledger):
    app.command(cls=_Command, rich_help_panel="Planning")(planning)
for research in (compare, sweep, report, check, reproduce):
    app.command(cls=_Command, rich_help_panel="Research")(research)
app.command("list", cls=_Command, rich_help_panel="Research")(list_plugins)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ecip {__version__}")
        raise typer.Exit


@app.callback()
def _ecip(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Plan how many empty containers to stock, order and move, and where to lease."""
