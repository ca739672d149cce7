"""Results go to stdout; progress and notices go to stderr."""

import errno
import io
import json
import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import TextIO

from rich.console import Console

from ecip.errors import InputError
from ecip.report import terminal
from ecip.report.blocks import Block, printable
from ecip.report.planning.views import View


def answer(
    as_json: bool,
    document: Callable[[], object],
    view: Callable[[], list[Block]],
    full: bool = False,
) -> None:
    """Print the JSON `document` or the `view`. Either may have to run a policy first."""
    if as_json:
        with plugins_to_stderr():
            found = document()
        unicode = "utf" in (sys.stdout.encoding or "").lower()
        with _even_if_unread():
            sys.stdout.write(json.dumps(found, indent=2, ensure_ascii=not unicode) + "\n")
    else:
        with plugins_to_stderr():
            blocks = view()
        with _even_if_unread():
            _keep_every_name(sys.stdout)
            terminal.show(blocks, _console(), full)


def _keep_every_name(stream: TextIO) -> None:
    """Write UTF-8 to a file or a pipe. Windows would use a code page that lacks most scripts."""
    is_legacy = "utf" not in (stream.encoding or "utf-8").lower()
    if is_legacy and isinstance(stream, io.TextIOWrapper) and not stream.isatty():
        stream.reconfigure(encoding="utf-8", errors="replace")


@contextmanager
def _even_if_unread() -> Iterator[None]:
    """A reader that leaves early, as `head` does, must not cost the files of --out."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:  # as on Windows
            raise
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


def write_out(view: View, paths: Iterable[Path] | None) -> None:
    """The files of --out."""
    for path in paths or []:
        if path.suffix.lower() not in view.suffixes:
            raise InputError(f"--out {path}: this result has no such file. Nothing was written.")
        with plugins_to_stderr():
            written = view.write(path)
        notify(*view.notices)
        wrote(*written)


def notify(*notices: str) -> None:
    _keep_every_name(sys.stderr)
    for notice in notices:
        sys.stderr.write(printable(notice) + "\n")


def warn(*warnings: str) -> None:
    notify(*(f"Warning: {warning}" for warning in warnings))


def wrote(*paths: Path) -> None:
    notify(*(f"Wrote {path}" for path in paths))


@contextmanager
def plugins_to_stderr() -> Iterator[None]:
    """What a plugin prints must not end up in the JSON."""
    with redirect_stdout(sys.stderr):
        yield


@contextmanager
def progress_bar(label: str = "Runs") -> Iterator[Callable[[int, int], None]]:
    from rich import progress

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    console = Console(file=sys.stderr)
    # It redraws as runs end: a thread to do so would rule out the quick way of starting workers.
    bar = progress.Progress(
        label, *columns, console=console, auto_refresh=False, transient=True,
        disable=not console.is_terminal,
    )  # fmt: skip
    # An older rich writes an empty line even when disabled.
    with plugins_to_stderr(), nullcontext() if bar.disable else bar:
        task = bar.add_task("", visible=False)

        def update(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total, visible=True, refresh=True)

        yield update


def check_outputs(
    outputs: Iterable[Path], suffixes: Collection[str], inputs: Iterable[object]
) -> None:
    """Before any work: each output has a known extension, and would replace no input."""
    sources = [Path(str(source)) for source in inputs if source is not None]
    for path in outputs:
        if path.suffix.lower() not in suffixes:
            raise InputError(f"--out {path}: the name must end in one of {', '.join(suffixes)}")
        for source in sources:
            if path.resolve() == source.resolve() or (
                path.exists() and source.exists() and path.samefile(source)
            ):
                raise InputError(f"--out {path} would replace an input file. Choose another name.")


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # Rich would end the process


def _console() -> Console:
    console = _Console(highlight=False)
    console.width = min(max(console.width, 80), 120) if console.is_terminal else 100
    return console
