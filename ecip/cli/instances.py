"""The instance that a command's arguments describe."""

from typing import TYPE_CHECKING

from ecip.cli.flags import Given
from ecip.cli.output import notify

if TYPE_CHECKING:
    from ecip.model.instance import Instance


def read_instance(source: str, settings: Given, periods: int | None = None) -> "Instance":
    """Load it, and say what was read."""
    from ecip.files.instance_file import load_instance

    instance = load_instance(source, **settings)
    notify(*instance.notices)
    if periods is not None and instance.history is not None:
        notify("--periods is not used: the sample is the history. --window N shortens it.")
    return instance
