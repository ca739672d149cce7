"""Carries tasks out in this process or on local workers."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager

import loky

from ecip.registry import describe
from ecip.study.tasks import Report, Task, carry_out

Reports = Generator[tuple[Task, Report], None, None]


def all_cores() -> int:
    return int(loky.cpu_count())


def run_locally(tasks: Iterator[Task], jobs: int) -> Reports:
    if jobs == 1:
        yield from ((task, carry_out(task)) for task in tasks)
        return
    while lost := (yield from _until_a_worker_dies(tasks, jobs)):
        # Each goes again alone, so that a run that kills its worker takes no other with it.
        for task in lost:
            if (yield from _until_a_worker_dies(iter([task]), 1)):
                yield task, task.failure("the worker died twice on this run: a crash, or no memory")


def _until_a_worker_dies(
    tasks: Iterator[Task], jobs: int
) -> Generator[tuple[Task, Report], None, list[Task]]:
    """Returns the tasks that were lost with the pool."""
    lost: list[Task] = []
    running: dict[Future[Report], Task] = {}
    with _pool(jobs) as pool:
        while True:
            # A short queue keeps memory flat however many runs there are.
            while not lost and len(running) < 2 * jobs and (task := next(tasks, None)):
                try:
                    with _interrupts_held():
                        running[pool.submit(carry_out, task)] = task
                except BrokenExecutor:
                    lost.append(task)
            if not running:
                return lost
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, error = running.pop(future), future.exception()
                if isinstance(error, BrokenExecutor):
                    lost.append(task)
                else:
                    yield task, task.failure(describe(error)) if error else future.result()


@contextmanager
def _pool(jobs: int) -> Iterator[loky.ProcessPoolExecutor]:
    # A fork spares each worker over a second of imports, but is safe only without threads.
    forkable = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork") if forkable else None
    pool = loky.ProcessPoolExecutor(
        jobs, context=context, initializer=_serve_parent, initargs=(os.getpid(),)
    )
    try:
        yield pool
    finally:
        with _interrupts_held():
            pool.shutdown(kill_workers=True)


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


def _serve_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":  # where a launcher may stand between parent and worker
        threading.Thread(target=watch, daemon=True).start()
