import dataclasses

import numpy as np
import pytest

import ecip
from ecip.ledger.review import review_ledger
from ecip.search.policy import POLICIES, names_for
from ecip.steady.replay import operate

RATES = {"A": (500, 381), "B": (340, 150), "C": (300, 420), "D": (410, 380)}
WEEKS = np.random.default_rng(0).poisson([60, 25, 30, 40], (120, 4)).astype(float)


def make_plan(policy="debt-first", names="ABCD", history=WEEKS[:40], **settings):
    lease, transport = np.transpose([RATES[name] for name in names])
    instance = ecip.Instance.from_arrays(
        names=list(names), lease_rate=lease, transport_rate=transport, history=history,
        holding_rate=20, **settings,
    )  # fmt: skip
    return ecip.solve(instance, policy=policy)


@pytest.fixture
def ledger(tmp_path):
    return tmp_path / "ledger.db"


def feed(plan, weeks, ledger, first=0):
    return [ecip.allocate(plan, week, str(t), ledger) for t, week in enumerate(weeks, first)]


@pytest.mark.parametrize("policy", names_for("steady"))
def test_period_by_period_gives_the_replays_allocations(policy, ledger):
    plan, weeks = make_plan(policy, min_utilization=[0, 0, 0.3, 0]), WEEKS[:30] + 0.25
    own = [allocation.own for allocation in feed(plan, weeks, ledger)]
    assert np.array(own) == pytest.approx(operate(plan, POLICIES.find(policy).build(), weeks))


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["savings-first", "debt-first", "proportional"])
@pytest.mark.parametrize("stock", [110, 110.6])
def test_rounding_keeps_to_the_stock_and_builds_up_against_no_station(policy, stock, ledger):
    plan = dataclasses.replace(make_plan(policy), stock=stock)
    exact = operate(plan, POLICIES.find(policy).build(), WEEKS)
    allocations = feed(plan, WEEKS, ledger)
    own = np.array([allocation.own for allocation in allocations])
    assert (own == own.round()).all()
    assert (own <= WEEKS).all()
    assert own.sum(axis=1).max() == 110
    assert np.abs(own - exact).max() <= 1
    # The fraction of the stock that can never ship is shared evenly. C is seldom served.
    lost = (exact - own).cumsum(axis=0)
    even_share = lost[:, [0, 1, 3]].mean(axis=1, keepdims=True)
    assert np.abs(lost[:, [0, 1, 3]] - even_share).max() < 1.5
    assert (lost < even_share + 1.5).all()
    assert stock % 1 or np.abs(lost).max() < 1.5
    due = len(WEEKS) * plan.target * plan.stations.mean_demand
    assert allocations[-1].debt == pytest.approx(due - own.sum(axis=0))


def test_the_same_figures_again_change_nothing(ledger):
    plan = make_plan()
    first = feed(plan, WEEKS[:3], ledger)[1]
    before = ledger.read_bytes()
    again = ecip.allocate(plan, dict(zip("abcd", WEEKS[1], strict=True)), "01", ledger)
    assert (again.status, again.to_dict()) == ("repeated", first.to_dict())
    assert ledger.read_bytes() == before


def test_other_figures_need_replace_and_the_latest_period(ledger, tmp_path):
    plan = make_plan()
    feed(plan, WEEKS[:3], ledger)
    with pytest.raises(ecip.InputError, match="other demand. Give --replace"):
        ecip.allocate(plan, WEEKS[9], "2", ledger)
    with pytest.raises(ecip.InputError, match="with a stock of"):
        ecip.allocate(plan, WEEKS[2], "2", ledger, stock=5)
    with pytest.raises(ecip.InputError, match="only the latest"):
        ecip.allocate(plan, WEEKS[9], "1", ledger, replace=True)
    ecip.allocate(plan, WEEKS[8], "2", ledger, replace=True)
    ecip.allocate(plan, WEEKS[9], "2", ledger, replace=True)
    clean = feed(plan, WEEKS[[0, 1, 9, 3]], tmp_path / "clean.db")[-1]
    assert ecip.allocate(plan, WEEKS[3], "3", ledger).to_dict() == clean.to_dict()
    replaced = [entry.demand for entry in review_ledger(ledger).entries if entry.replaced_at]
    assert np.array_equal(replaced, WEEKS[[2, 8]])


def test_a_dry_run_gives_the_answer_and_records_nothing(ledger):
    plan = make_plan()
    for t in (0, 1):
        before = ledger.read_bytes() if t else None
        dry = ecip.allocate(plan, WEEKS[t], str(t), ledger, stock=70, dry_run=True)
        assert (ledger.read_bytes() if ledger.exists() else None) == before
        assert dry.own.sum() == 70
        assert dry.to_dict() == ecip.allocate(plan, WEEKS[t], str(t), ledger, stock=70).to_dict()


def test_an_absent_station_needs_none_and_an_unknown_one_is_an_error(ledger):
    plan = make_plan()
    with pytest.raises(ecip.InputError, match="no station 'E'"):
        ecip.allocate(plan, {"E": 1}, "1", ledger)
    assert not ledger.exists()
    assert ecip.allocate(plan, {"B": 7}, "1", ledger).own.tolist() == [0, 7, 0, 0]


def test_debts_carry_over_to_a_plan_with_other_stations(ledger):
    old = feed(make_plan(names="ABC", history=WEEKS[:40, :3]), WEEKS[:5, :3], ledger)[-1]
    plan = make_plan(names="DB", history=WEEKS[:40, [3, 1]])
    new = ecip.allocate(plan, [50, 30], "5", ledger)
    carried = np.array([0, old.debt[1]])
    assert new.debt == pytest.approx(carried + plan.target * plan.stations.mean_demand - new.own)
    records = {record.station: record for record in review_ledger(ledger).stations}
    assert {name for name, record in records.items() if record.retired} == {"A", "C"}
    assert records["A"].debt == old.debt[0]
    assert records["B"].demand == WEEKS[:5, 1].sum() + 30


def test_the_review_prices_each_period_and_sees_drift_only_where_there_is_some(ledger):
    plan = make_plan("savings-first")
    first = feed(plan, WEEKS[40:60], ledger)[0]
    review = review_ledger(ledger)
    lease, transport = np.transpose(list(RATES.values()))
    actual = 20 * plan.stock + first.own @ transport + first.leased @ lease
    assert review.periods[0].actual_cost == pytest.approx(actual)
    assert review.mean("planned_cost") == pytest.approx(plan.cost.total)
    assert review.drift == []
    feed(plan, WEEKS[60:70] * [1, 2, 1, 1], ledger, first=20)
    total, stations = review_ledger(ledger).drift
    assert "Total demand has drifted" in total
    assert " at B (" in stations
    assert "," not in stations


def test_a_mislabelled_period_is_replaced_under_its_right_label(ledger, tmp_path):
    plan, clean = make_plan(), tmp_path / "clean.db"
    for path in (ledger, clean):
        ecip.allocate(plan, WEEKS[0], "2026-W01", path)
    assert (
        "does not follow 2026-W01" in ecip.allocate(plan, WEEKS[1], "2026-W20", ledger).warnings[0]
    )
    with pytest.raises(ecip.InputError, match="not the latest period.*'2026-W20'"):
        ecip.allocate(plan, WEEKS[1], "2026-W02", ledger, instead_of="2026-W01")
    with pytest.raises(ecip.InputError, match="only the latest"):
        ecip.allocate(plan, WEEKS[1], "2026-W01", ledger, instead_of="2026-W20")

    mended = ecip.allocate(plan, WEEKS[1], "2026-W02", ledger, instead_of="2026-W20")
    assert (mended.status, mended.warnings) == ("replaced", ())
    assert list(mended.debt) == list(ecip.allocate(plan, WEEKS[1], "2026-W02", clean).debt)
    review = review_ledger(ledger)
    assert review.to_dict() == review_ledger(clean).to_dict()
    assert [entry.period for entry in review.entries] == ["2026-W01", "2026-W20", "2026-W02"]


@pytest.mark.parametrize(
    ("labels", "scale", "stock", "warning"),
    [
        (["2026-W53", "2027-W01"], 1, None, ""),
        (["2026-12", "2027-01"], 1, None, ""),
        (["202612", "202613"], 1, None, ""),
        (["spring", "summer"], 1, None, ""),
        (["2026-W01"], 1, None, ""),
        (["2026-W01", "2026-01"], 1, None, "does not follow"),
        (["1", "2"], 30, None, "the plan expects"),
        (["1", "2"], 0, None, "Demand is 0 TEU"),
        (["1", "2"], 1, 2100, "The stock is 2,100"),
    ],
)
def test_likely_slips_get_a_warning(ledger, labels, scale, stock, warning):
    plan = make_plan()
    *_, last = (ecip.allocate(plan, WEEKS[0] * scale, t, ledger, stock=stock) for t in labels)
    assert [warning in line for line in last.warnings] == [True] * bool(warning)
