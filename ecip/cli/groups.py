"""Groups of flags that reach a command as one dictionary."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Annotated, Any

from typer import Option

Given = dict[str, Any]


def group(panel: str, **flags: tuple[type, str, str]) -> dict[str, Any]:
    return {
        name: Annotated[
            kind | None,
            Option(
                f"--{name.replace('_', '-')}", metavar=metavar, help=text, rich_help_panel=panel
            ),
        ]
        for name, (kind, metavar, text) in flags.items()
    }


def with_flags(flags: Mapping[str, Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add a group of flags to a command. Those given arrive in its `settings` argument.

    A flag that the command defines itself is left to it.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = dict(inspect.signature(command).parameters)
        del own["settings"]
        added = {
            name: inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag
            )
            for name, flag in flags.items()
            if name not in own
        }

        @wraps(command)
        def call(**arguments: Any) -> None:
            settings = {name: value for name in added if (value := arguments.pop(name)) is not None}
            command(settings=settings, **arguments)

        parameters = own | added
        call.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
        call.__annotations__ = {name: p.annotation for name, p in parameters.items()}
        return call

    return decorate
