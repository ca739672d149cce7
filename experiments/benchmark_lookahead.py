"""The look-ahead beside the last release's: `python experiments/benchmark_lookahead.py [PART ...]`.

The release is unpacked from git, or taken from the folder in ECIP_RELEASE. Each trial runs under
both at the same moment, in processes of their own, so a busy machine slows both.

The rows on the 80% band test the outlook. They say how often the stock of the full look-ahead, on
other scenarios, lies inside the band, and they compare the two mean stocks.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from benchmark import main, show, show_ratio
from release import CHECKOUT, printed_by, release_folder

import ecip
from ecip.policies.lookahead import Lookahead
from ecip.rolling.foresight.learning import OUTLOOK
from ecip.rolling.planning.outlook import look_ahead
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
# No default was chosen on these. Each comes with its number of periods.
HELD_OUT = {
    "random:stations=12:yards=4:types=3:seed=101:season=0.3": 52,
    "random:stations=16:yards=5:seed=102:cv=0.5": 100,
    "random:stations=30:yards=10:types=3:seed=103": 30,
    "random:stations=30:yards=10:types=3:seed=104:season=0.3:cv=0.5": 30,
    "random:stations=45:yards=15:types=3:seed=105:season=0.3": 26,
    "random:stations=60:yards=20:types=3:seed=106": 20,
}
CARRIER, TENTH = "random:stations=1000:yards=200:types=4", "random:stations=100:yards=20:types=4"


def ours(*trial):
    return printed_by(CHECKOUT, TRIALS, *trial)


def both(*trial):
    """The release's result, and this checkout's."""
    folders = release_folder(), CHECKOUT
    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(lambda folder: printed_by(folder, TRIALS, *trial), folders))


def decisions():
    """A path's last 7 decisions see its end, and are quicker, so they are left out."""
    for size, source in SIZES.items():
        periods = 17 if "× 3" in size else 70
        means = [np.mean(run["seconds"][:-7]) for run in both("decisions", source, periods)]
        show_ratio(f"a `lookahead` decision, {size}: the release / ecip", *means)


def allocate():
    for size, source in SIZES.items():
        seconds = [run["seconds"] for run in both("allocate", source)]
        show_ratio(f"`allocate` with its outlook, {size}: the release / ecip", *seconds)


def calendar():
    for size in ("4 yards × 3 types", "10 yards × 3 types"):
        sources = SIZES[size] + ":calendar=1", SIZES[size]
        means = [np.mean(ours("decisions", source, 52)["seconds"][1:]) for source in sources]
        show_ratio(f"a `lookahead` decision, {size}: with a calendar / without", *means)


def costs():
    changes = []
    for source, periods in HELD_OUT.items():
        before, after = (100 * run["gap"] for run in both("decisions", source, periods))
        show(f"above hindsight, `{source}`", f"{after:.2f}%", f"the release: {before:.2f}%")
        changes.append(after - before)
    show("their change, in points", f"{np.mean(changes):+.3f}", f"at worst {max(changes):+.3f}")


def lost_sales():
    cases = [(5, 4, 2), (5, 19, 2), (30, 9, 2), (30, 39, 2)]  # variance, lease rate, lead time
    ratios = [np.divide(*both("lost_sales", *case, 400)[::-1]) for case in cases]
    show("four lost-sales cases: cost against the release", f"{np.mean(ratios) - 1:+.3%}")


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
    speed, quality = [decisions, allocate, calendar], [costs, lost_sales, band]
    main([*speed, *quality, carrier, carrier_solve, one_scenario])
