"""Carries tasks out on a Dask cluster. A task holds its data, so workers need no shared disk."""

import threading
import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ecip import waiting
from ecip.errors import InputError
from ecip.registry import describe
from ecip.study.tasks import Task, TaskResult, carry_out
from ecip.study.worker import Worker
from ecip.study.workers import Reports, share_out

_dask_thread = threading.local()


def run_on_cluster(tasks: Iterator[Task], address: str, timeout: float | None = None) -> Reports:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In a clone of ecip, run: pip install '.[cluster]'"
        ) from None
    try:
        with waiting.if_slow(f"Waiting for the Dask scheduler at {address} to answer."):
            client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    with client:
        running: dict[str, Task] = {}
        finished = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            room = max(16, 3 * sum(client.nthreads().values())) - len(running)
            for task in islice(tasks, max(room, 0)):
                future = client.submit(_carry_out, task, timeout, pure=False)
                running[future.key] = task
                finished.add(future)

        try:
            top_up()
            while running:
                _wait_for_one(finished, client, address)
                future = next(finished)
                task = running.pop(future.key)
                try:
                    report = future.result()
                except Exception as error:  # Dask has already tried other workers
                    report = task.failure(describe(error))
                yield task, report
                future.release()
                top_up()
        except (OSError, distributed.client.ClosedClientError, RuntimeError) as error:
            raise InputError(
                f"lost the Dask scheduler at {address} ({error}). Finished runs are kept."
            ) from None


def _wait_for_one(finished: Any, client: Any, address: str) -> None:
    """Dask waits for workers without a word, and for ever."""
    looked, staffed = time.monotonic(), True
    while not finished.has_ready():
        time.sleep(0.01)
        if staffed and time.monotonic() > looked + waiting.PATIENCE:
            looked, staffed = time.monotonic(), bool(client.nthreads())
            if not staffed:
                waiting.say(f"Waiting for workers: the Dask scheduler at {address} has none.")


def _carry_out(task: Task, timeout: float | None) -> TaskResult:
    """Runs in a thread of a Dask worker. A thread cannot be stopped, so it keeps a process."""
    if timeout is None:
        return carry_out(task)
    worker = vars(_dask_thread).setdefault("worker", Worker(timeout))
    worker.timeout = timeout
    ((_, report),) = share_out(iter([task]), [worker])
    return report
