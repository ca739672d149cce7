"""The gap to hindsight on both kinds of network: `python experiments/network_gaps.py`.

Each row is a backtest of a generated network's third year, after two years of history. No default
was chosen on these seeds. In an *open* network, every yard can order. In a *region*, outports live
on limited lanes from a few hubs, and nearly as many boxes return as are booked.

A gap is a share of hindsight's cost. *Haulage* is the part of that cost that takes boxes to the
stations, and *excess* is what `lookahead` pays above hindsight, for each TEU that is booked.
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

import ecip

POLICIES = ("lookahead", "weeks-of-cover", "thresholds")
KINDS = {
    "open networks": [
        f"random:stations={3 * yards}:yards={yards}:types={types}:season=0.15:seed={seed}"
        for seed, (yards, types) in enumerate([(3, 2), (4, 3), (5, 2), (6, 3), (8, 2)], start=201)
    ],
    "regions": [
        f"random:hubs={(2, 2, 3, 1, 2)[seed % 5]}:yards={(8, 10, 12, 9)[seed % 4]}"
        f":types={(3, 2, 3)[seed % 3]}:seed={seed}"
        for seed in range(201, 211)
    ],
}


def figures(source):
    """The policies' gaps, the share of haulage, and the excess."""
    test = ecip.backtest(ecip.load_instance(source), window=104)
    found, best = {each.name: each for each in test.strategies}, test.clairvoyant
    haulage = (best.parts["transport"] + best.parts["handling"]) / best.cost
    excess = (found["lookahead"].cost - best.cost) / test.demand.mean()
    return [*(test.gap(found[policy]) for policy in POLICIES), haulage, excess]


def main():
    header = ["Mean, and range", *(f"`{policy}`" for policy in POLICIES), "Haulage", "Excess"]
    print("| " + " | ".join(header) + " |\n" + "| --- " * len(header) + "|")
    with ProcessPoolExecutor() as pool:
        for kind, sources in KINDS.items():
            *gaps, haulage, excess = np.transpose(list(pool.map(figures, sources)))
            cells = [f"{g.mean():.1%} ({100 * g.min():.1f}–{100 * g.max():.1f})" for g in gaps]
            cells += [f"{haulage.mean():.0%}", f"{excess.mean():.1f}"]
            print(f"| {len(sources)} {kind} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
