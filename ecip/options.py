"""Options that ride on a name, as in `de:mutation=0.5:population=80`."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ecip.errors import InputError, check_choice


def options_of(factory: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(factory).parameters.items()
    return {name: p for name, p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


def parse_options(text: str) -> dict[str, str]:
    options: dict[str, str] = {}
    for option in filter(None, text.split(":")):
        name, equals, value = option.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name in options:
            raise InputError(f"write each option once, as name=value, not {option!r}")
        options[name] = value.strip()
    return options


def convert_options(
    parameters: Mapping[str, inspect.Parameter], options: Mapping[str, str]
) -> dict[str, Any]:
    """Options as keyword arguments: text, true or false, or a number, as the default suggests."""
    converted: dict[str, Any] = {}
    for name, text in options.items():
        check_choice("option", name, parameters)
        default, value = parameters[name].default, literal(text)
        if isinstance(default, bool) and not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {text!r}")
        if type(default) in (int, float) and type(value) not in (int, float):
            raise InputError(f"{name} must be a number, not {text!r}")
        converted[name] = text if isinstance(default, str) else value
    return converted


def literal(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)
