import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

SCRIPT = Path(__file__).parents[1] / "experiments" / "lost_sales_optimum.py"
testbed = SimpleNamespace(**runpy.run_path(str(SCRIPT)))


@pytest.mark.parametrize("case", [("poisson", 19, 1), ("geometric", 4, 3)])
def test_the_optimum_is_the_published_one_and_its_table_costs_that(case):
    cost, table = testbed.optimal(*case)
    assert round(cost, 2) == testbed.PUBLISHED[case].optimum
    rng = np.random.default_rng(0)
    demand = rng.poisson(5, 200_000) if case[0] == "poisson" else rng.geometric(1 / 6, 200_000) - 1
    assert testbed.path_cost(table, demand).mean() == pytest.approx(cost, rel=0.015)


def test_an_order_arrives_one_period_later_than_the_lag():
    always_three = testbed.OrderTable(np.full((20, 20), 3), p=10)
    assert testbed.path_cost(always_three, [1, 2, 1, 1, 1, 9]).tolist() == [10, 20, 10, 2, 4, 20]
    with pytest.raises(ValueError, match="whole number"):
        testbed.path_cost(always_three, [1.5])


def test_a_cached_case_is_read_back_whole(tmp_path):
    solved = testbed.optimal("poisson", 4, 2)
    testbed.optimal("poisson", 4, 2, tmp_path / "new")
    (file,) = (tmp_path / "new").iterdir()
    written = file.stat().st_mtime_ns
    cost, table = testbed.optimal("poisson", 4, 2, tmp_path / "new")
    assert (cost, table.p, file.stat().st_mtime_ns) == (solved.cost, 4, written)
    np.testing.assert_array_equal(table.orders, solved.table.orders)
