import json
import subprocess
from contextlib import ExitStack

from distributed import Client
from processes import rows, started, wait_until

import ecip

POLICY = "import ecip\nclass Mine(ecip.Policy):\n    def priority(self, p): return -p.demand\n"
SPEC = """
solvers = ["de", "ga", "pso"]
policies = ["debt-first", "mine.py:Mine"]
runs = 4
budget = 200
periods = 20
"""
LOCAL = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_one_process(tmp_path):
    (tmp_path / "mine.py").write_text(POLICY)
    (tmp_path / "spec.toml").write_text(SPEC)
    alone = ecip.sweep(tmp_path / "spec.toml", tmp_path / "alone", jobs=1)
    card = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def dask(*arguments):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            return stack.enter_context(started(*arguments, *LOCAL, module="dask", **quiet))

        dask("scheduler", "--port", 0, "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        options = ("--nthreads", 2, "--no-nanny", "--local-directory", tmp_path)
        workers = [dask("worker", address, *options) for _ in range(2)]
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
