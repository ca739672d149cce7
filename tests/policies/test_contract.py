import numpy as np
import oracles
import pytest

import ecip
from ecip.policies.debt_first import DebtFirst


def plan_with(base=ecip.Policy, **methods):
    return ecip.ECRM2Problem(oracles.generated(), type("Mine", (base,), methods)).plan(0.7)


def test_priority_alone_is_a_policy_and_replaces_an_inherited_kernel():
    def smallest_first(self, period):
        return -period.demand

    plan = plan_with(priority=smallest_first)
    demand = plan.instance.history.demand
    own = sum(oracles.serve_in_order(-asked, asked, plan.stock) for asked in demand)
    assert min(own / demand.sum(axis=0)) == pytest.approx(0.7, abs=0.005)
    assert plan_with(DebtFirst, priority=smallest_first).stock == plan.stock
    assert plan_with(DebtFirst).stock != plan.stock


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("priority", lambda period: np.nan, "priority returned NaN"),
        ("priority", lambda period: period.debt.sort(), "read-only"),
        ("priority", lambda period: period.demand.sort(), "read-only"),
        ("allocate", lambda period: period.target * np.nan, "NaN or infinite"),
        ("allocate", lambda period: -period.target, "negative"),
        ("allocate", lambda period: period.target + period.demand, "more than it asked"),
        ("allocate", lambda period: 0 * period.target + period.demand, "more than the stock"),
    ],
)
def test_a_faulty_policy_is_stopped(method, answer, message):
    with pytest.raises(ValueError, match=message):
        plan_with(**{method: lambda self, period: answer(period)})


def test_a_stock_formula_must_give_numbers():
    with pytest.raises(ValueError, match="Mine.stock returned NaN"):
        plan_with(DebtFirst, stock=lambda self, sample, target: np.nan)


def test_a_policy_without_a_rule_says_so():
    with pytest.raises(NotImplementedError, match="Mine must define priority or allocate"):
        plan_with()
