"""Carries tasks out on a Dask cluster. A task holds its data, so workers need no shared disk."""

from collections.abc import Iterator
from itertools import islice

from ecip.errors import InputError
from ecip.registry import describe
from ecip.study.tasks import Task, carry_out
from ecip.study.workers import Reports


def run_on_cluster(tasks: Iterator[Task], address: str) -> Reports:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In a clone of ecip, run: pip install '.[cluster]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    with client:
        running: dict[str, Task] = {}
        finished = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            room = max(16, 3 * sum(client.nthreads().values())) - len(running)
            for task in islice(tasks, max(room, 0)):
                future = client.submit(carry_out, task, pure=False)
                running[future.key] = task
                finished.add(future)

        try:
            top_up()
            for future in finished:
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
