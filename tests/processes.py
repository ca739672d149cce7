"""Real ecip processes, for tests that kill or race them."""

import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import psutil


@contextmanager
def started(*arguments, module="ecip", report=True, **options):
    program = ["-m", module] if report else [Path(__file__).with_name("without_report.py")]
    command = [sys.executable, *program, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(command, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


def workers_of(process):
    children = psutil.Process(process.pid).children()
    return [child for child in children if "resource_tracker" not in " ".join(child.cmdline())]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stored(folder):
    """When each run in a sweep's store finished, by key."""
    if not (folder / "sweep.sqlite").exists():
        return {}
    with closing(sqlite3.connect(folder / "sweep.sqlite", timeout=30)) as store:
        if not store.execute("SELECT 1 FROM sqlite_master WHERE name = 'runs'").fetchone():
            return {}
        return dict(store.execute("SELECT key, finished_at FROM runs"))


def rows(results):
    """All that a run must reproduce: everything but its time."""
    return {
        (run.case, run.solver, run.policy, run.run): (
            results.row(run) | {"seconds": 0},
            run.utilization.tolist(),
            run.trace.tolist(),
        )
        for run in results.finished
    }
