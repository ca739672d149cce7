"""Carries tasks out in this process, or shares them out among local workers."""

import sys
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from multiprocessing.connection import wait

import loky

from ecip.study.tasks import Task, TaskResult, carry_out
from ecip.study.worker import Worker

Reports = Generator[tuple[Task, TaskResult], None, None]

MAX_JOBS = 1_000
_MOST_ON_WINDOWS = 60  # it can wait for no more pipes at once
_TICK = 0.1  # seconds between looks at the workers' clocks


def all_cores() -> int:
    return min(int(loky.cpu_count()), MAX_JOBS)


def run_locally(tasks: list[Task], jobs: int, timeout: float | None = None) -> Reports:
    if jobs == 1 and timeout is None:  # only another process can be stopped wherever it hangs
        yield from ((task, carry_out(task)) for task in tasks)
        return
    count = min(jobs, len(tasks), _MOST_ON_WINDOWS if sys.platform == "win32" else MAX_JOBS)
    workers = [Worker(timeout) for _ in range(count)]
    with ExitStack() as stack:
        for worker in workers:
            stack.callback(worker.stop)
            worker.start()
        yield from share_out(iter(tasks), workers)


def share_out(tasks: Iterator[Task], workers: list[Worker]) -> Reports:
    def given_a_task(worker: Worker) -> bool:
        if task := next(tasks, None):
            worker.give(task)
        return task is not None

    busy = [worker for worker in workers if given_a_task(worker)]
    while busy:
        wait([worker.pipe for worker in busy], _TICK)
        for worker in list(busy):
            if report := worker.report():
                done = worker.task
                if not given_a_task(worker):  # first, so that it works while the run is stored
                    busy.remove(worker)
                yield done, report
