"""The error for input that cannot be used, and the checks that raise it."""

import difflib
import math
import re
import shlex
import sys
from collections.abc import Collection, Iterable
from decimal import MAX_EMAX, Context, Decimal
from numbers import Integral, Real


class InputError(ValueError):
    """A file, setting or name cannot be used. The message names the cause."""


def check_number(name: str, value: object, low: float = 0, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    number = int(value) if isinstance(value, Integral) else float(value)
    high = min(high, sys.float_info.max)  # a whole number can be larger than any float
    if not low <= number <= high:
        allowed = (
            f"at least {figure(low)}"
            if high > 1e9 and number < low
            else f"from {figure(low)} to {figure(high)}"
        )
        raise InputError(f"{name} must be {allowed}, not {figure(number)}")


def _is_finite(value: Real) -> bool:
    return isinstance(value, Integral) or math.isfinite(value)


def figure(number: float) -> str:
    """A number for a message: all its digits, and no exponent unless it is absurdly long.

    >>> [figure(number) for number in (1e6, 1_000_001, 0.99, 1e-9, 10**400)]
    ['1,000,000', '1,000,001', '0.99', '0.000000001', '1e+400']
    """
    exact = Decimal(number if isinstance(number, int) else repr(float(number)))
    if abs(exact.adjusted()) > 40:
        return f"{exact.normalize(Context(prec=6, Emax=MAX_EMAX)):e}"
    return f"{exact:,f}".removesuffix(".0")


def check_count(name: str, value: object, low: int = 1, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    check_number(name, value, low, high)


def check_choice(kind: str, value: object, valid: Collection[str]) -> None:
    if not isinstance(value, str) or value not in valid:
        choices = f"Valid: {', '.join(valid)}." if valid else "There are none."
        raise InputError(f"unknown {kind} {value!r}.{suggestion(str(value), valid)} {choices}")


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    spelling = {option.casefold(): option for option in known}
    nearest = difflib.get_close_matches(name.casefold(), spelling, n=1, cutoff=cutoff)
    return f" Did you mean {spelling[nearest[0]]!r}?" if nearest else ""


def listing(names: Iterable[object], most: int = 6) -> str:
    """Names for a message, cut short when there are many."""
    shown = [str(name) for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def shell_word(text: str) -> str:
    """The text as one word of a command. cmd.exe takes only double quotes off.

    >>> print(shell_word("rate=20' EUR"), shell_word("mode=rail"))
    "rate=20' EUR" mode=rail
    """
    if sys.platform == "win32" and not re.fullmatch(r"[\w=:./\\-]+", text, re.ASCII):
        return '"{}"'.format(text.replace('"', '""'))
    return f'"{text}"' if "'" in text and not re.search(r'["$`\\!]', text) else shlex.quote(text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_kind(name: str, value: object, kind: type, remedy: str) -> None:
    if not isinstance(value, kind):
        given = repr(value) if isinstance(value, str) else f"a {type(value).__name__}"
        raise InputError(f"{name} must be an ecip.{kind.__name__}, not {given}. {remedy}")
