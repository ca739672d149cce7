"""How the optimum with contract floors scales: `python experiments/benchmark_floors.py`.

The floors run from 0.5 to 0.98, on the stations that save least. Times are the least CPU time of
three turns, taken side by side. Memory is the peak of a process.
"""

import resource
import sys
import time
from dataclasses import replace

import numpy as np

import ecip
from ecip.steady.optimum import find_optimum


def sample_of(stations, periods, floored):
    """Floors from 0.5 to 0.98 on the `floored` stations that save least."""
    instance = ecip.load_instance(f"random:stations={stations}", cv=0.5)
    floors = np.zeros(stations)
    floors[np.argsort(instance.stations.savings)[:floored]] = np.linspace(0.98, 0.5, floored)
    instance = replace(instance, stations=replace(instance.stations, min_utilization=floors))
    return ecip.ECRM2Problem(instance, periods=periods).sample


def seconds(sample):
    started = time.process_time()
    assert find_optimum(sample).floor_prices.any()
    return time.process_time() - started


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def main():
    seconds(sample_of(20, 52, 20))  # loads the kernel
    taken = seconds(sample_of(1_000, 520, 1_000))
    print(f"1,000 floors × 520 periods: {taken:.2f} s, {peak_megabytes():,.0f} MB")
    print("Ten times the periods:")
    for stations, periods, floored in [
        (20, 5_000, 1),
        (20, 5_000, 20),
        (20, 100_000, 1),
        (100, 520, 100),
        (1_000, 52, 1_000),
        (1_000, 520, 1_000),
    ]:
        samples = [sample_of(stations, length, floored) for length in (periods, 10 * periods)]
        short, long = np.min([[seconds(each) for each in samples] for _ in range(3)], axis=0)
        size = f"{stations:,} stations, {floored:,} with floors, from {periods:,} periods"
        print(f"  {size:<56}{long / short:5.1f}×  {long:.3f} s / {short:.3f} s", flush=True)


if __name__ == "__main__":
    main()
