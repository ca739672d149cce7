"""How close each solver comes to the steady optimum: `python experiments/searches.py`.

Each figure is the median gap in percent, over 10 runs with `debt-first`. The two generated
instances have 100 stations, and played no part in tuning `de-tuned`. That solver looks at the rates
to choose its start, which the others do not, so `informed=false` is the fair black-box comparison.

The second table shows that the paper's own instance is easy. A rule of thumb beats
[the paper's search](paper.md) on it, so a good result there says little about a solver.
"""

from manual.markdown import table

import ecip

SOLVERS = ["de-tuned", "de-tuned:informed=false", "ga", "pymoo-de", "cmaes", "pso", "de", "random"]
SEEDS, BUDGETS = (21, 22), (2_000, 10_000)


def median_gap(source, solver, budget):
    results = ecip.compare(ecip.load_instance(source), [solver], budget=budget)
    (gap,) = [row.gap for row in results.summary if row.solver == solver]
    return f"{100 * gap:.2f}"


def main():
    header = ["Solver", *(f"Seed {seed}, after 2,000 / 10,000 evaluations" for seed in SEEDS)]
    rows = []
    for solver in SOLVERS:
        sources = [f"random:stations=100:seed={seed}" for seed in SEEDS]
        cells = [" / ".join(median_gap(each, solver, n) for n in BUDGETS) for each in sources]
        rows.append([f"`{solver}`", *cells])
    print(table(header, rows), end="\n\n")
    quick = {"rule-of-thumb": 1, "scipy": 42}
    rows = [[f"`{name}`", n, median_gap("paper", name, n)] for name, n in quick.items()]
    print(table(["On the paper's instance", "Evaluations", "Gap"], rows))


if __name__ == "__main__":
    main()
