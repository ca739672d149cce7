"""Policies with memory, chance and tuned figures: those of the example plugin."""

from pathlib import Path

import numpy as np
import oracles
import pytest
from distributed import LocalCluster
from processes import rows

import ecip

EXAMPLE = Path(__file__).parents[2] / "examples" / "plugin" / "ecip_example.py"
SMOOTHED, NEURAL = f"{EXAMPLE}:SmoothedDebt", f"{EXAMPLE}:Neural"


@pytest.mark.parametrize("name", [SMOOTHED, NEURAL], ids=["smoothed", "neural"])
def test_they_keep_the_contract(name):
    assert ecip.check(name).passed


def test_a_ledger_a_replay_and_a_plain_loop_allocate_alike(tmp_path):
    plan = ecip.solve(oracles.generated(), "de", SMOOTHED, budget=20, seed=3)
    history = np.random.default_rng(0).uniform(0.7, 1.6, (12, 6)) * plan.stations.mean_demand
    keep, jitter = plan.parameters["keep"], plan.parameters["jitter"]
    memory, expected = np.zeros(6), np.zeros(history.shape)
    for week, (demand, own) in enumerate(zip(history, expected, strict=True)):
        score = memory + jitter * plan.streams.rng("period", week).random(6)
        for station in np.argsort(-score):
            own[station] = min(demand[station], plan.stock - own.sum())
        memory = keep * memory + plan.target * demand - own
    assert (expected < history).any(axis=1).sum() > 6

    replay = ecip.replay(plan, history)
    assert replay.deliveries == pytest.approx(expected)
    assert replay.costs.mean() == pytest.approx(replay.cost)
    ecip.save_plan(plan, tmp_path / "plan.json")
    for week, demand in enumerate(history):
        loaded = ecip.load_plan(tmp_path / "plan.json")
        given = ecip.allocate(loaded, demand, f"week {week}", tmp_path / "l.db", policy=SMOOTHED)
        assert given.own == pytest.approx(expected[week])


def test_chance_depends_on_the_seed_and_the_period_alone():
    def draws(seed, history):
        seen = []

        class Watching(ecip.Policy):
            def priority(self, period):
                seen.append(period.rng.random())
                return period.debt

        plan = ecip.ECRM2Problem(oracles.generated(), seed=seed).plan(0.5)
        ecip.replay(plan, history, policy=Watching)
        return seen

    first = draws(0, np.ones((4, 6)))
    assert len(set(first)) == 4
    assert draws(0, np.full((3, 6), 9.0)) == first[:3]
    assert set(draws(1, np.ones((4, 6)))).isdisjoint(first)


@pytest.mark.slow
def test_the_rows_are_the_same_in_one_process_in_two_and_on_dask(tmp_path):
    spec = {"solvers": ["de"], "policies": [SMOOTHED], "runs": 2, "budget": 60, "periods": 8}
    alone = ecip.sweep(spec, tmp_path / "one", jobs=1)
    assert [run.parameters.keys() for run in alone.runs] == [{"keep", "jitter"}] * 2
    assert rows(ecip.sweep(spec, tmp_path / "two", jobs=2)) == rows(alone)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, local_directory=tmp_path, **local) as cluster:
        shared = ecip.sweep(spec, tmp_path / "dask", scheduler=cluster.scheduler_address)
    assert rows(shared) == rows(alone)
    assert [run.parameters for run in shared.runs] == [run.parameters for run in alone.runs]


def test_the_neural_policy_learns_to_pay_less_than_debt_first():
    small = {"runs": 2, "budget": 1000, "periods": 60, "jobs": 1, "objective": "paid"}
    results = ecip.compare(ecip.paper_instance(), "de-tuned", [NEURAL, "debt-first"], **small)
    neural, debt_first = np.reshape([run.replay_cost for run in results.runs], (2, 2))
    assert (neural < debt_first).all()


@pytest.mark.parametrize(
    ("memory", "message"),
    [
        (np.zeros(4), r"remember returned shape \(4,\), which does not fit candidates × stations"),
        (None, "remember returned None"),
        (np.nan, "remember returned NaN"),
    ],
)
def test_a_wrong_memory_is_named_by_a_search_and_by_check(memory, message):
    class Forgetful(ecip.Policy):
        def priority(self, period):
            return period.debt

        def remember(self, period, own):
            return memory

    with pytest.raises(ecip.InputError, match=message):
        ecip.solve(oracles.generated(), "de", Forgetful, budget=5)
    (failed,) = [finding for finding in ecip.check(Forgetful) if finding.fault]
    assert "Forgetful.remember returned" in failed.fault
