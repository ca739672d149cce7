"""The command line. Each command parses, calls the library and prints.

Commands import the library inside their bodies, so that `ecip --help` loads nothing heavy.
"""

import io
import os
import signal
import sys
from types import FrameType

from ecip.errors import InputError
from ecip.waiting import told

BAD_INPUT, INTERRUPTED = 2, 130


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    interrupts: list[int] = []

    def interrupt(number: int, frame: FrameType | None) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    def unraisable(event: "sys.UnraisableHookArgs") -> None:
        if interrupts:  # Ctrl-C landed in a callback, which cannot raise
            os._exit(INTERRUPTED)
        sys.__unraisablehook__(event)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = unraisable
    try:
        from ecip.cli.app import app

        with told(_notify):
            app(prog_name="ecip")
    except BaseException as error:
        # Libraries turn an interrupt into errors of their own, so the signal itself decides.
        if interrupts:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            sys.stderr.write("Interrupted.\n")
            sys.exit(INTERRUPTED)
        if not isinstance(error, InputError):
            raise
        _notify(f"Error: {error}")
        sys.exit(BAD_INPUT)


def _notify(notice: str) -> None:
    from ecip.cli.output import notify

    notify(notice)
