"""Trials of the look-ahead, each for a process of its own: `lookahead_trials.py NAME ARGUMENT ...`.

Each prints JSON. Times are CPU seconds, of all threads.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import ecip
from ecip.policies.lookahead import Lookahead

TINY = "random:stations=2:yards=2:season=0.3"


def warm_up():
    """Imports and compiled code are not what is measured."""
    ecip.RollingProblem(ecip.load_instance(TINY), "lookahead:futures=2", periods=2).plan([])
    ecip.RollingProblem(ecip.paper_instance(lead_time=1), "lookahead:futures=2", periods=2).plan([])


def decisions(source, periods, scenarios=None):
    """The gap to hindsight, and the time of each decision."""
    seconds = []

    class Timed(Lookahead):
        def decide(self, state):
            started = time.process_time()
            decision = super().decide(state)
            seconds.append(time.process_time() - started)
            return decision

    warm_up()
    policy = Timed(int(scenarios) if scenarios else None)
    plan = ecip.RollingProblem(ecip.load_instance(source), policy, periods=int(periods)).plan([])
    return {"gap": plan.gap, "seconds": seconds}


def allocate(source):
    """One week with its outlook, from a ledger that is new."""
    warm_up()
    plan = ecip.RollingProblem(ecip.load_instance(source), "lookahead", periods=1).plan([])
    demand = np.random.default_rng(0).poisson(plan.stations.mean_demand)
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        week = ecip.allocate(plan, demand, "2026-W53", Path(folder, "ledger"))
        assert week.outlook
        seconds = time.process_time() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {"seconds": seconds, "megabytes": peak / 1000}


def solve(source):
    """The whole command, with its replay and its outlook."""
    command = [sys.executable, "-m", "ecip", "solve", source]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {"seconds": used.ru_utime + used.ru_stime, "megabytes": used.ru_maxrss / 1000}


if __name__ == "__main__":
    trials = {trial.__name__: trial for trial in (decisions, allocate, solve)}
    print(json.dumps(trials[sys.argv[1]](*sys.argv[2:])))
