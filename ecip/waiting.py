"""How the library, which never prints, says what it is waiting for.

After 2 seconds, a command says on stderr what it is waiting for. Ctrl-C ends the wait. In Python,
`compare` and `sweep` pass these notices to `notify`, and any other call does so inside
`with ecip.waiting.told(print):`.

| Waiting for | How long |
| --- | --- |
| a ledger or sweep store that another program has locked | 60 s; then an error, and no change |
| another sweep in the same folder | until it ends |
| a Dask scheduler to answer | 10 s; then an error |
| a Dask scheduler to get workers | until one comes |
| the optimum with floors, a large linear program, or an outlook | until it is found |
"""

import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str], None]

PATIENCE = 2.0  # seconds that a wait may last before it is worth a notice
_REMINDER = 15.0  # seconds between notices of progress, and the least wait that gets any

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def say(text: str) -> None:
    """Pass a notice to whoever listens. Call it from the waiting thread: a new one has nobody."""
    if (listener := _listener.get()) is not None:
        listener(text)


@contextmanager
def told(listener: Listener | None) -> Iterator[None]:
    """Inside the block, `listener` gets the notices, in place of any other. None silences them.

    >>> with told(print):
    ...     say("Waiting for the ledger.")
    Waiting for the ledger.
    >>> say("Nobody hears this.")
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def if_slow(text: str) -> Iterator[None]:
    """Say `text` if the block outlasts `PATIENCE`."""
    timer = threading.Timer(PATIENCE, copy_context().run, (say, text))
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


def counting(steps: Collection[T], work: str, unit: str) -> Iterator[T]:
    """The steps, with a notice now and then of how many are done, if the rest will take a while."""
    started = time.monotonic()
    due = started + PATIENCE
    for done, step in enumerate(steps):
        now = time.monotonic()
        if done and now > due and (now - started) * (len(steps) / done - 1) > _REMINDER:
            say(f"{work}: {done:,} of {len(steps):,} {unit} are done.")
            due = now + _REMINDER
        yield step


def in_background(work: Callable[[], T]) -> "Future[T]":
    """On a daemon thread, so that Ctrl-C need not wait for code that ignores signals."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def result_of(future: "Future[T]", notice: str = "") -> T:
    if not wait([future], PATIENCE).done and notice:
        say(notice)
    while not wait([future], 0.2).done:  # on Windows, an endless wait would ignore Ctrl-C
        pass
    return future.result()
