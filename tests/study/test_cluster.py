import json
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from distributed import Client
from processes import rows, started, wait_until

import ecip

pytestmark = pytest.mark.slow

POLICY = "import ecip\nclass Mine(ecip.Policy):\n    def priority(self, p): return -p.demand\n"
HANG = "import time, ecip\nclass Hang(ecip.Solver):\n    def search(self, run): time.sleep(999)\n"
SPEC = """
instances = ["paper", "random:stations=3:yards=2"]
solvers = ["de", "ga", "pso"]
policies = ["debt-first", "mine.py:Mine", "levels"]
runs = 3
budget = 200
periods = 20
replay_periods = 20
"""
LOCAL = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


@contextmanager
def dask(*arguments):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with started(*arguments, *LOCAL, module="dask", **quiet) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill_children(process)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """Where a scheduler listens."""
    card = tmp_path_factory.mktemp("dask") / "scheduler.json"
    with dask("scheduler", "--port", 0, "--scheduler-file", card):
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        yield json.loads(card.read_text())["address"]


@pytest.fixture
def cluster(tmp_path, address):
    """The address of a scheduler that has no workers, and a function that starts one for it."""
    with Client(address) as client:
        wait_until(lambda: not client.nthreads())
    with ExitStack() as stack:

        def start_worker(*flags):
            return stack.enter_context(
                dask("worker", address, "--local-directory", tmp_path, *flags)
            )

        yield address, start_worker


def kill_children(process):
    children = psutil.Process(process.pid).children(recursive=True)
    for each in (process, *children):
        with suppress(psutil.NoSuchProcess):
            each.kill()


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_one_process(tmp_path, cluster):
    (tmp_path / "mine.py").write_text(POLICY)
    (tmp_path / "spec.toml").write_text(SPEC)
    alone = ecip.sweep(tmp_path / "spec.toml", tmp_path / "alone", jobs=1)
    address, start_worker = cluster
    workers = [start_worker("--nthreads", 2, "--no-nanny") for _ in range(2)]
    with Client(address) as client:
        client.wait_for_workers(2, timeout=120)

    def on_the_way(done, total):
        (tmp_path / "mine.py").unlink(missing_ok=True)  # workers need no shared disk
        if done == 8:
            workers[0].kill()

    shared = ecip.sweep(
        tmp_path / "spec.toml", tmp_path / "shared", scheduler=address, progress=on_the_way
    )
    assert workers[0].wait() < 0
    assert not shared.failures
    assert rows(shared) == rows(alone)


def test_a_packages_objective_and_problem_run_alike_anywhere_and_follow_its_code(
    tmp_path, cluster, monkeypatch
):
    site, example = tmp_path / "site", Path(__file__).parents[2] / "examples/plugin"
    offline = ["--no-index", "--no-build-isolation", "--no-deps", "--target", site]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, example], check=True, capture_output=True
    )
    monkeypatch.setenv("PYTHONPATH", str(site))
    address, start_worker = cluster
    start_worker("--nthreads", 2, "--no-nanny")
    sizes = "runs = 2\nbudget = 150\nperiods = 10\nreplay_periods = 10\n"

    def sweep(spec, out, *flags):
        """Without the report, which takes most of the time. Gives its notices and its runs."""
        (tmp_path / "spec.toml").write_text(sizes + spec)
        call = f"ecip.sweep('spec.toml', {out!r}, notify=print, {', '.join(flags)})"
        program = [sys.executable, "-c", f"import ecip; assert not {call}.failures"]
        said = subprocess.check_output(program, cwd=tmp_path, text=True)
        runs = ecip.load_results(tmp_path / out).runs
        return said, [(run.solver, run.value, run.trace.tolist()) for run in runs]

    for spec in ('instances = ["lease-contract:discount=60"]', 'objective = "mean-and-spread"'):
        _, alone = sweep(spec, "one", "jobs=1")
        assert len(alone) == 3 * 2
        assert sweep(spec, "two", "jobs=2")[1] == alone
        assert sweep(spec, "dask", f"scheduler={address!r}")[1] == alone
    assert "8 of 8 runs need no repeating" in sweep(spec, "one", "jobs=1")[0]
    code = site / "ecip_example.py"
    code.write_text(code.read_text().replace("+ self.weight *", "+ 10 * self.weight *"))
    said, changed = sweep(spec, "one", "jobs=1")
    assert "no repeating" not in said
    assert all(new[1] > old[1] for new, old in zip(changed, alone, strict=True))


def test_a_sweep_says_that_it_has_no_workers_and_stops_a_run_that_hangs(tmp_path, cluster):
    address, start_worker = cluster
    (tmp_path / "hang.py").write_text(HANG)
    spec = {"solvers": [f"{tmp_path}/hang.py:Hang", "de"], "runs": 1, "budget": 60, "periods": 9}
    notices = []

    def send_help(notice):
        if notice.startswith("Waiting for workers"):
            notices.append(notice)
            start_worker("--nthreads", 1)  # under a nanny, as by default

    results = ecip.sweep(spec, tmp_path / "out", scheduler=address, timeout=12, notify=send_help)
    assert notices == [f"Waiting for workers: the Dask scheduler at {address} has none."]
    assert [failure.error for failure in results.failures] == ["stopped at the timeout of 12 s"]
    assert [run.solver for run in results.runs] == ["de"]


def test_ctrl_c_ends_the_wait_for_workers(tmp_path, cluster):
    (tmp_path / "spec.toml").write_text('solvers = ["de"]')
    with started(
        "sweep", "spec.toml", "--out", "o", "--scheduler", cluster[0], cwd=tmp_path
    ) as sweep:
        assert any(line.startswith("Waiting for workers") for line in sweep.stderr)
        sweep.send_signal(signal.SIGINT)
        _, errors = sweep.communicate(timeout=30)
    assert (sweep.returncode, "Traceback" in errors) == (130, False)


def test_ctrl_c_ends_the_wait_for_a_scheduler_that_never_answers(tmp_path):
    (tmp_path / "spec.toml").write_text('solvers = ["de"]')
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with started(
            "sweep", "spec.toml", "--out", "o", "--scheduler", address, cwd=tmp_path
        ) as sweep:
            assert sweep.stderr.readline().startswith("Waiting for the Dask scheduler")
            sweep.send_signal(signal.SIGINT)
            _, errors = sweep.communicate(timeout=30)
    assert (sweep.returncode, errors) == (130, "Interrupted.\n")
