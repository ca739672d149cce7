"""The rolling step's benchmark: `python experiments/benchmark_step.py [PART ...]`.

One pool is `paper:lead_time=3`, and 12 pools are `random:stations=12:yards=4:types=3`. Built-in
rules run inside one compiled step, which stops only for the methods that a plugin defines. `TopUp`
is a plugin in plain NumPy that orders up to a level, as `base-stock` does.
"""

from pathlib import Path
from statistics import median

from benchmark import main, show_ratio
from release import CHECKOUT, printed_by, release_folder

SIZES = {"1 pool": "paper:lead_time=3", "12 pools": "random:stations=12:yards=4:types=3"}
TIMES = Path(__file__).with_name("step_times.py")


def in_turns(first, second, works, rounds=3):
    """For each work, the median seconds of both rivals. A rival is a folder and an instance."""
    found = [
        [printed_by(folder, TIMES, instance, *works) for folder, instance in (first, second)]
        for _ in range(rounds)
    ]
    return {work: [median(each[k][work] for each in found) for k in (0, 1)] for work in works}


def plugins():
    for size, source in SIZES.items():
        seconds = printed_by(CHECKOUT, TIMES, source, "base-stock", "TopUp", "Busy")
        show_ratio(f"`TopUp` / `base-stock`, {size}", seconds["TopUp"], seconds["base-stock"])
        work = f"a plugin that also moves, evacuates and forecasts / `base-stock`, {size}"
        show_ratio(work, seconds["Busy"], seconds["base-stock"])


def rules():
    for size, source in SIZES.items():
        rivals = (CHECKOUT, source), (release_folder(), source)
        for rule, seconds in in_turns(*rivals, ["base-stock", "levels", "steady"]).items():
            show_ratio(f"`{rule}`, {size}: ecip / the last release", *seconds)


def calendar():
    source = SIZES["12 pools"]
    rivals = (CHECKOUT, f"{source}:calendar=1"), (CHECKOUT, source)
    for rule, seconds in in_turns(*rivals, ["base-stock", "levels", "TopUp"], rounds=2).items():
        show_ratio(f"`{rule}`, 12 pools: with a calendar and twice the routes / without", *seconds)


def environment():
    for size, source in SIZES.items():
        rivals = (release_folder(), source), (CHECKOUT, source)
        seconds = in_turns(*rivals, ["environment"], rounds=1)["environment"]
        show_ratio(f"a Gymnasium episode, {size}: the last release / ecip", *seconds)


if __name__ == "__main__":
    main([plugins, rules, calendar, environment])
