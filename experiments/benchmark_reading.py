"""How long a gate log takes to read: `python experiments/benchmark_reading.py [ROWS]`.

The log has 50 depots and 104 weeks. The rival is a plain `csv.reader` loop that counts its rows by
week and depot. Each reading has a process of its own, so that its peak memory is its own. Times are
CPU seconds, the least of three. The script needs Linux or macOS.
"""

import csv
import resource
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from datetime import date, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from ecip.tables.history import read_history
from ecip.tables.options import ReadOptions

DEPOTS = [f"Depot {letter}{number}" for letter in "ABCDE" for number in range(10)]
TEU = {"22G1": 1, "42G1": 2, "45G1": 2, "45R1": 2}
WEEKS = 104


def write_log(path: Path, rows: int, rng: np.random.Generator) -> None:
    """Nearly every container number and time is different, which is the hard case."""
    start, codes = datetime(2023, 1, 2), list(TEU)
    seconds = np.sort(rng.integers(WEEKS * 7 * 86_400, size=rows))
    draws = rng.integers([10**7, len(DEPOTS), len(codes), 2, 3000], size=(rows, 5))
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["container", "time", "depot", "iso_code", "move", "tare_kg"])
        for second, (box, depot, code, out, tare) in zip(seconds.tolist(), draws, strict=True):
            when, move = start + timedelta(seconds=second), "out" if out else "in"
            writer.writerow([f"ABCU{box:07}", when, DEPOTS[depot], codes[code], move, 2000 + tare])


def plain_loop(path: Path) -> np.ndarray:
    counts: Counter[tuple[tuple[int, int], str]] = Counter()
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for _, when, depot, code, _, _ in rows:
            counts[date.fromisoformat(when[:10]).isocalendar()[:2], depot] += TEU[code]
    weeks = sorted({week for week, _ in counts})
    return np.array([[counts[week, depot] for depot in DEPOTS] for week in weeks])


def reader(path: Path) -> np.ndarray:
    return read_history(path, DEPOTS, ReadOptions(per="week", where="move=in,move=out"))[0].demand


def timed(read, path: Path) -> tuple[float, float, np.ndarray]:
    start = time.process_time()
    figures = read(path)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), figures


def apart(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main(rows: int) -> None:
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for size in (rows // 10, rows):
            apart(write_log, path := Path(folder, "gate.csv"), size, np.random.default_rng(0))
            runs = [(apart(timed, plain_loop, path), apart(timed, reader, path)) for _ in range(3)]
            plain, own = (min(side, key=lambda run: run[0]) for side in zip(*runs, strict=True))
            np.testing.assert_array_equal(own[2], plain[2])
            times.append(own[0])
            print(
                f"{size:>9,} rows: loop {plain[0]:.2f} s, reader {own[0]:.2f} s "
                f"({own[0] / plain[0]:.1f}×), {own[1]:,.0f} MB"
            )
    print(f"Ten times the rows take {times[1] / times[0]:.1f}× the time.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2_000_000)
