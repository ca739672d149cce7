import os
import signal
import subprocess

import pytest
from processes import has_ended, rows, started, stored, wait_until, workers_of

import ecip

pytestmark = pytest.mark.slow

SPEC = 'solvers = ["de", "pso"]\nruns = 10\nbudget = 1500\nperiods = 60\nreplay_periods = 60\n'


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    path = tmp_path_factory.mktemp("spec") / "spec.toml"
    path.write_text(SPEC)
    return path


@pytest.fixture(scope="module")
def undisturbed(spec):
    return rows(ecip.sweep(spec, spec.parent / "out", jobs=1))


def under_way(folder):
    wait_until(lambda: len(stored(folder)) >= 12)


def test_a_killed_sweep_resumes_to_the_same_rows(spec, undisturbed, tmp_path):
    with started("sweep", spec, "--out", tmp_path, "--jobs", 2) as sweep:
        under_way(tmp_path)
        workers = workers_of(sweep)
        sweep.kill()
    wait_until(lambda: all(map(has_ended, workers)))
    finished = stored(tmp_path)
    assert ecip.load_results(tmp_path).missing == 30 - len(finished) > 0
    assert rows(ecip.sweep(spec, tmp_path, jobs=1)) == undisturbed
    assert finished.items() <= stored(tmp_path).items()


def test_a_killed_worker_loses_no_run(spec, undisturbed, tmp_path):
    with started("sweep", spec, "--out", tmp_path, "--jobs", 2, report=False) as sweep:
        under_way(tmp_path)
        workers_of(sweep)[0].kill()
        _, errors = sweep.communicate()
    assert (sweep.returncode, "Traceback" in errors) == (0, False)
    assert rows(ecip.load_results(tmp_path)) == undisturbed


def test_a_second_sweep_in_one_folder_waits_and_repeats_nothing(spec, undisturbed, tmp_path):
    with started("sweep", spec, "--out", tmp_path, "--jobs", 2, report=False) as first:
        under_way(tmp_path)
        notices = []
        second = ecip.sweep(spec, tmp_path, jobs=1, notify=notices.append)
        first.communicate()
    assert first.returncode == 0
    assert rows(second) == undisturbed
    assert "30 of 30 runs need no repeating." in notices


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_the_workers_without_a_traceback(tmp_path, jobs):
    arguments = ("compare", "--runs", 12, "--budget", 10**8, "--jobs", jobs, "--out", tmp_path)
    with started(*arguments, start_new_session=True, stdin=subprocess.DEVNULL) as compare:
        under_way(tmp_path)
        workers = workers_of(compare)
        os.killpg(compare.pid, signal.SIGINT)  # a terminal signals the whole group
        _, errors = compare.communicate(timeout=60)
    assert (compare.returncode, "Traceback" in errors) == (130, False)
    assert len(workers) == (jobs if jobs > 1 else 0)
    wait_until(lambda: all(map(has_ended, workers)))


def test_a_plugin_that_crashes_its_worker_fails_alone(tmp_path):
    source = "import os, ecip\nclass Crash(ecip.Solver):\n    def search(self, run): os._exit(9)\n"
    (tmp_path / "crash.py").write_text(source)
    options = ("--solvers", "crash.py:Crash,de", "--runs", 1, "--budget", 60, "--jobs", 2)
    with started("compare", *options, "--out", "out", cwd=tmp_path, report=False) as compare:
        compare.communicate()
    results = ecip.load_results(tmp_path / "out")
    assert compare.returncode == 1
    assert [failure.solver for failure in results.failures] == ["crash.py:Crash"]
    assert [run.solver for run in results.runs] == ["de"]
