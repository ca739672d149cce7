"""How far forecasts can be trusted: `python experiments/forecast_quality.py`.

Demand is weekly, and made up by `generated` and `with_holiday` of the forecaster's tests, with 25
series and seeds from 100 on.

- The first table is how often the 10–90% range of 30 scenarios holds the truth, over 40 seeds. A
  cell gives the least and the greatest share, among the sums over the next 1 to 8 weeks.
- The second has the outliers found in 156 clean weeks, and how often a figure that is ten times
  too large in week 104 is caught, over 4 seeds.
- The third is the mean absolute error one week ahead, as a share of demand, in the five weeks
  around a moving holiday of years 2 to 5, over 4 seeds.
"""

import runpy

import numpy as np
from manual.markdown import ROOT, table

from ecip.forecasting.forecaster import Forecaster

MADE_UP = runpy.run_path(str(ROOT / "tests/forecasting/test_forecaster.py"))
generated, YEAR, NEW_YEARS = MADE_UP["generated"], MADE_UP["YEAR"], MADE_UP["NEW_YEARS"]
KINDS = ("stationary", "trending", "seasonal", "correlated", "intermittent")
SERIES, FEW_SEEDS = 25, range(100, 104)


def coverage(kind, weeks):
    held = []
    for seed in range(100, 140):
        demand, _ = generated(kind, weeks + 8, SERIES, seed)
        sums = Forecaster(demand[:weeks], 8, YEAR).scenarios(30).cumsum(axis=1)
        low, high = np.quantile(sums, [0.1, 0.9], axis=0)
        truth = demand[weeks:].cumsum(axis=0)
        held.append((low <= truth) & (truth <= high))
    shares = np.mean(held, axis=(0, 2))
    return f"{100 * shares.min():.0f}–{shares.max():.0%}"


def outliers(kind):
    false_alarms = caught = slips = 0
    for seed in FEW_SEEDS:
        demand, _ = generated(kind, 156, SERIES, seed)
        false_alarms += len(Forecaster(demand, 8, YEAR).outliers())
        demand[103] *= 10
        slips += np.count_nonzero(demand[103])
        caught += sum(each.period == 103 for each in Forecaster(demand[:104], 8, YEAR).outliers())
    return [false_alarms, f"{caught / slips:.0%}"]


def holiday_error(kind, events):
    errors, demands = [], []
    for seed in FEW_SEEDS:
        demand, _ = MADE_UP["with_holiday"](kind, SERIES, seed)
        for week in np.add.outer(NEW_YEARS[1:], range(-2, 3)).ravel():
            forecast = Forecaster(demand[:week], 1, YEAR, events=events).mean()[0]
            errors.append(abs(forecast - demand[week]))
            demands.append(demand[week])
    return f"{np.sum(errors) / np.sum(demands):.0%}"


def main():
    lengths = (12, 26, 52, 156)
    rows = [[kind, *(coverage(kind, weeks) for weeks in lengths)] for kind in KINDS]
    print(table(["Truth in the band", *(f"{n} weeks of history" for n in lengths)], rows))
    rows = [[kind, *outliers(kind)] for kind in KINDS]
    print("\n" + table(["Outliers", "False alarms", "Slips caught"], rows))
    rows = [[kind, holiday_error(kind, [NEW_YEARS]), holiday_error(kind, [])] for kind in KINDS[:4]]
    print("\n" + table(["Error around a holiday", "With `events`", "Without"], rows))


if __name__ == "__main__":
    main()
