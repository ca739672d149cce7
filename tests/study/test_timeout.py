import threading

import psutil
import pytest
from processes import has_ended, rows

import ecip

pytestmark = pytest.mark.slow

# The match never lets go of the interpreter, so nothing inside the process could stop it.
HANG = """
import os, pathlib, re, ecip
class Hang(ecip.Solver):
    def search(self, run):
        pathlib.Path(__file__).with_name("pid").write_text(str(os.getpid()))
        re.match("(a+)+b", "a" * 99)
"""
SMALL = {"runs": 1, "budget": 60, "periods": 10}


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_plugin_that_hangs_is_recorded_as_failed_and_the_rest_goes_on(cli, tmp_path, jobs):
    (tmp_path / "hang.py").write_text(HANG)
    options = f"--runs 1 --budget 60 --periods 10 --jobs {jobs} --timeout 12 --json"
    outcome = cli(f"compare --solvers hang.py:Hang,de {options}")
    assert outcome.status == 1
    assert "hang.py:Hang" in outcome.err
    assert "stopped at the timeout of 12 s" in outcome.err
    assert "Runs failed: 1." in outcome.err
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or has_ended(psutil.Process(pid))


def test_time_spent_compiling_does_not_count():
    class Compiles(ecip.Solver):
        def search(self, run):
            from numba.core.compiler_lock import global_compiler_lock

            with global_compiler_lock, global_compiler_lock:
                threading.Event().wait(13)
            run.evaluate(run.initial)

    timed = ecip.compare(ecip.paper_instance(), [Compiles], jobs=1, timeout=12, **SMALL)
    assert (timed.failures, len(timed.runs)) == ([], 1)


def test_a_timeout_changes_no_result():
    def found(**options):
        return rows(ecip.compare(ecip.paper_instance(), "de", jobs=1, **SMALL, **options))

    assert found(timeout=1000) == found()


def test_an_object_that_cannot_travel_to_a_worker_fails_alone():
    class Locked(ecip.Solver):
        lock = threading.Lock()

        def search(self, run):
            run.evaluate(run.initial)

    results = ecip.compare(ecip.paper_instance(), [Locked, "de"], jobs=2, **SMALL)
    assert ["cannot pickle" in failure.error for failure in results.failures] == [True]
    assert [run.solver for run in results.runs] == ["de"]


def test_a_workers_notices_reach_the_caller():
    class Slow(ecip.Solver):
        def search(self, run):
            ecip.waiting.say("Waiting for Godot.")
            run.evaluate(run.initial)

    notices = []
    ecip.compare(ecip.paper_instance(), [Slow], jobs=2, notify=notices.append, **SMALL)
    assert notices == ["Waiting for Godot."]
