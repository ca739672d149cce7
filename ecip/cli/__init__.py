"""The command line. Each command parses, calls the library and prints.

Commands import the library inside their bodies, so that `ecip --help` loads nothing heavy.
"""

import gc
import io
import os
import signal
import sys
from contextlib import suppress
from functools import lru_cache
from types import FrameType

from ecip.errors import InputError
from ecip.waiting import told

BAD_INPUT, INTERRUPTED = 2, 130


def main() -> None:
    gc.set_threshold(50_000)  # at the usual 700, collecting takes a tenth of a short command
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

        # Every run of a sweep may have the same thing to say, and once is enough.
        with told(lru_cache(maxsize=1)(_notify)):
            app(prog_name="ecip")
    except BaseException as error:
        # Libraries turn an interrupt into errors of their own, so the signal itself decides.
        if interrupts:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            sys.stderr.write("Interrupted.\n")
            for stream in (sys.stdout, sys.stderr):
                with suppress(OSError):
                    stream.flush()
            # All of ours is closed by now. Dask would go on trying to connect, at exit.
            os._exit(INTERRUPTED)
        if isinstance(error, MemoryError):
            _notify("Error: out of memory. Try fewer periods, stations or jobs.")
        elif isinstance(error, InputError):
            _notify(f"Error: {error}")
        else:
            raise
        sys.exit(BAD_INPUT)


def _notify(notice: str) -> None:
    from ecip.cli.output import notify

    notify(notice)
