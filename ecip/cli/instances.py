"""The instance that a command's arguments describe."""

from pathlib import Path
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


def files_behind(source: str, settings: Given) -> list[object]:
    """Every file that the instance is read from."""
    from ecip.disk import read_toml

    path = Path(source)
    named = read_toml(path) if path.suffix.lower() == ".toml" else {}
    beside = [path.parent / str(named[key]) for key in ("stations", "history") if key in named]
    return [source, settings.get("history"), *beside]
