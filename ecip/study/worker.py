"""A process that carries out one task at a time, so that it can die or be ended alone."""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle
import psutil
from loky.backend import get_context
from loky.backend.utils import kill_process_tree
from numba.core import event

from ecip import waiting
from ecip.errors import InputError, figure
from ecip.registry import describe
from ecip.study.tasks import Task, TaskResult, carry_out

_IDLE_SECONDS = 60  # a worker that gets no task for so long leaves
_STARTING = threading.Lock()


class Worker:
    """`give` it a task, then ask for its `report` whenever `pipe` has news or time has passed."""

    def __init__(self, timeout: float | None) -> None:
        self.timeout = timeout
        self._process: Any = None

    def start(self) -> None:
        if self._process is not None and self._process.is_alive():
            return
        self.stop()
        # A fork spares each worker over a second of imports, but is safe only without threads.
        if sys.platform == "linux" and threading.active_count() == 1:
            self._start_in(multiprocessing.get_context("fork"))
            # Python does not count those of HiGHS or numba. OpenBLAS ends its own for a fork, so
            # only now does a count tell whether the child has lost threads that it would wait for.
            if psutil.Process().num_threads() == 1:
                return
            self.stop()
        self._start_in(get_context("loky"))

    def _start_in(self, context: Any) -> None:
        try:
            self.pipe, theirs = multiprocessing.Pipe()
            with theirs, _interrupts_held(), _children_allowed():
                process = context.Process(target=_serve, args=(theirs, os.getpid()), daemon=True)
                process.start()
                self._process = process
        except OSError as error:
            raise InputError(f"cannot start a worker ({error}). Ask for fewer jobs.") from None

    def stop(self) -> None:
        if self._process is not None:
            with _interrupts_held():
                if self._process.is_alive():
                    kill_process_tree(self._process)
                self.pipe.close()
                self._process = None

    def give(self, task: Task, retry: bool = True) -> None:
        self.task, self._retry = task, retry
        self._time_left, self._deadline = self.timeout or math.inf, math.inf
        self.start()
        try:
            parcel = cloudpickle.dumps(task)
        except Exception as error:  # it comes back, like any other failure
            parcel = cloudpickle.dumps(task.failure(describe(error)))
        with suppress(OSError):  # `report` finds out that the process is dead
            self.pipe.send_bytes(parcel)

    def report(self) -> TaskResult | None:
        """None while the task is still under way."""
        alive = self._process.is_alive()
        try:
            while self.pipe.poll():
                if report := self._hear(*self.pipe.recv()):
                    return report
        except (EOFError, OSError):
            alive = False
        if alive and time.monotonic() < self._deadline:
            return None
        self.stop()
        if alive:
            return self.task.failure(f"stopped at the timeout of {figure(self.timeout or 0)} s")
        if not self._retry:
            return self.task.failure("the worker died twice on this run: a crash, or no memory")
        self.give(self.task, retry=False)
        return None

    def _hear(self, kind: str, content: Any) -> TaskResult | None:
        match kind:
            case "running":
                self._deadline = time.monotonic() + self._time_left
            case "paused":
                self._time_left, self._deadline = self._deadline - time.monotonic(), math.inf
            case "notice":
                waiting.say(content)
            case "unreadable":
                return self.task.failure(content)
        return content if isinstance(content, TaskResult) else None


def _serve(pipe: Connection, parent: int) -> None:
    """The worker's side of the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is left to the parent
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    multiprocessing.current_process().daemon = False  # a plugin may start processes of its own
    sys.stdout = sys.stderr  # what it prints must not end up in the parent's results
    with (
        suppress(EOFError, OSError),
        waiting.told(lambda notice: pipe.send(("notice", notice))),
        event.install_listener("numba:compiler_lock", _PauseToCompile(pipe)),
    ):
        while pipe.poll(_IDLE_SECONDS):
            parcel = pipe.recv_bytes()
            pipe.send(("running", None))
            try:
                task = cloudpickle.loads(parcel)
            except Exception as error:
                pipe.send(("unreadable", describe(error)))
            else:
                pipe.send(("done", carry_out(task) if isinstance(task, Task) else task))


class _PauseToCompile(event.Listener):  # type: ignore[misc]
    """Compiling is not the run's time: a short timeout would never let the cache be built."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._depth, self._thread = pipe, 0, threading.current_thread()

    def on_start(self, _: object) -> None:
        self._nest(+1)

    def on_end(self, _: object) -> None:
        self._nest(-1)

    def _nest(self, step: int) -> None:
        if threading.current_thread() is self._thread:
            before, self._depth = self._depth, self._depth + step
            if not (before and self._depth):
                self._pipe.send(("paused" if self._depth else "running", None))


def _end_with(parent: int) -> None:
    if sys.platform == "win32":  # an orphan keeps its parent's number there
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    os._exit(1)


@contextmanager
def _children_allowed() -> Iterator[None]:
    """A Dask worker is a daemon, which may have no children lest they outlive it. Ours do not."""
    current = multiprocessing.current_process()
    with _STARTING:
        was_daemon, current.daemon = current.daemon, False
        try:
            yield
        finally:
            current.daemon = was_daemon


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Ctrl-C waits until the block ends. A worker that starts inside it is born deaf to it."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
