"""The instance that a command's arguments describe."""

from typing import TYPE_CHECKING

from ecip.cli.flags import Given
from ecip.cli.output import notify
from ecip.errors import InputError

if TYPE_CHECKING:
    from ecip.core.instance import Instance


def read_instance(
    source: str, settings: Given, periods: int | None = None, cuts: bool = False
) -> "Instance":
    """Load it, and say what was read. If it `cuts`, `periods` shortens a rolling history."""
    from ecip.files.instance_file import load_instance
    from ecip.registry import names_a_file

    if names_a_file(source):
        raise InputError(
            f"{source} is no instance. A pymoo problem has no plan, so only `ecip compare` and "
            "`ecip sweep` take one. To plan under other prices, give --objective."
        )
    instance = load_instance(source, **settings)
    notify(*instance.notices)
    used = instance.history is None or (cuts and instance.periods_cut_history)
    if periods is not None and not used:
        notify("--periods is not used: the sample is the history. --window N shortens it.")
    return instance
