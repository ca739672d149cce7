"""The look-ahead's speed and quality: `python experiments/benchmark_lookahead.py [PART ...]`.

Each trial has a process of its own, and its time is CPU time. No default was chosen on the
instances whose gap to hindsight is given.

The rows on the 80% band test the outlook. They say how often the stock of the full look-ahead, on
other scenarios, lies inside the band, and they compare the two mean stocks.
"""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from benchmark import main, show, show_ratio

import ecip
from ecip.policies.lookahead import Lookahead
from ecip.rolling.advice.outlook import look_ahead
from ecip.rolling.foresight.learning import OUTLOOK
from ecip.rolling.simulation.driver import Inventory, Simulation

TRIALS = Path(__file__).with_name("lookahead_trials.py")
SIZES = {
    "1 pool": "paper:lead_time=3",
    "3 yards, a history": "random:stations=8:yards=3:season=0.3",
    "4 yards × 3 types": "random:stations=12:yards=4:types=3",
    "10 yards × 3 types": "random:stations=30:yards=10:types=3",
    "10 yards × 3 types, a history": "random:stations=30:yards=10:types=3:season=0.3",
    "20 yards × 3 types": "random:stations=60:yards=20:types=3",
}
# Each comes with its number of periods.
HELD_OUT = {
    "random:stations=12:yards=4:types=3:seed=101:season=0.3": 52,
    "random:stations=16:yards=5:seed=102:cv=0.5": 100,
    "random:stations=30:yards=10:types=3:seed=103": 30,
    "random:stations=30:yards=10:types=3:seed=104:season=0.3:cv=0.5": 30,
    "random:stations=45:yards=15:types=3:seed=105:season=0.3": 26,
    "random:stations=60:yards=20:types=3:seed=106": 20,
}
WITH_LOTS = {
    "10 yards × 3 types": SIZES["10 yards × 3 types"],
    "50 yards × 3 types": "random:stations=150:yards=50:types=3",
    "a region of 10 yards": "random:hubs=2:yards=10:types=3",
    "a region of 50 yards": "random:hubs=5:yards=50:types=3",
}
CARRIER, TENTH = "random:stations=1000:yards=200:types=4", "random:stations=100:yards=20:types=4"


def ours(*trial):
    command = [sys.executable, TRIALS, *map(str, trial)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(command, env=environment))


def decisions():
    """A path's last 7 decisions see its end, and are quicker, so they are left out."""
    means = {
        size: np.mean(ours("decisions", source, 17 if "× 3" in size else 70)["seconds"][:-7])
        for size, source in SIZES.items()
    }
    for size, source in SIZES.items():
        if size != "1 pool":
            show_ratio(f"a `lookahead` decision: {size} / 1 pool", means[size], means["1 pool"])
        week = ours("allocate", source)["seconds"]
        show_ratio(f"`allocate` with its outlook / one decision, {size}", week, means[size])


def calendar():
    for size in ("4 yards × 3 types", "10 yards × 3 types"):
        sources = SIZES[size] + ":calendar=1", SIZES[size]
        means = [np.mean(ours("decisions", source, 52)["seconds"][1:]) for source in sources]
        show_ratio(f"a `lookahead` decision, {size}: with a calendar / without", *means)


def lots():
    for size, source in WITH_LOTS.items():
        means = [
            np.mean(ours("decisions", s, 17)["seconds"][:-7]) for s in (source + ":lots=1", source)
        ]
        show_ratio(f"a `lookahead` decision, {size}: with lots / without", *means)


def costs():
    for source, periods in HELD_OUT.items():
        show(f"above hindsight, `{source}`", f"{ours('decisions', source, periods)['gap']:.2%}")


def band():
    """From the state after three periods, the full look-ahead runs through other scenarios."""
    for size, source in list(SIZES.items())[1:5]:
        instance = ecip.load_instance(source)
        path = replace(ecip.RollingProblem(instance, "lookahead", periods=70).course, ends=False)
        inventory, stations = Inventory.opening(path), len(instance.stations)
        closing = [inventory.step(Lookahead(), path, t).stock[0] for t in range(3)][-1]
        outlook = look_ahead(Lookahead(), path, 3, inventory, closing, ("",) * OUTLOOK)
        stock = []
        for scenario in path.futures(3, 53)[::4, :OUTLOOK]:
            demand, returns = np.split(scenario, [stations], axis=1)
            branch = path.after(3, inventory.due[0], demand, returns)
            simulation = Simulation(Lookahead(), branch, inventory)
            stock.append([simulation.step().stock[0] for _ in range(OUTLOOK)])
        inside = (outlook.low - 1e-4 <= stock) & (stock <= outlook.high + 1e-4)
        level = outlook.mean.stock.mean() / np.mean(stock)
        show(f"stock inside the 80% band, {size}", f"{inside.mean():.0%}", f"mean: {level:.2f}×")


def carrier():
    whole, tenth = ours("allocate", CARRIER), ours("allocate", TENTH)
    show_ratio("`allocate`, 200 yards × 4 types / a tenth", whole["seconds"], tenth["seconds"])
    show("its memory", f"{whole['megabytes']:.0f} MB")


def carrier_solve():
    solved = ours("solve", CARRIER)
    show(
        "`solve`, 200 yards × 4 types",
        f"{solved['megabytes']:.0f} MB",
        f"{solved['seconds']:.0f} s",
    )


def one_scenario():
    source = "random:stations=250:yards=50:types=4:season=0.3"
    default, one = (ours("decisions", source, 16, *count)["gap"] for count in ([], [1]))
    show("above hindsight, 50 yards × 4 types", f"{default:.2%}", f"one scenario: {one:.2%}")


if __name__ == "__main__":
    main([decisions, calendar, lots, costs, band, carrier, carrier_solve, one_scenario])
