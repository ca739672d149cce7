import json
import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest
from processes import rows, stored
from pymoo.algorithms.soo.nonconvex.de import DE

import ecip

SMALL = {"runs": 2, "budget": 120, "periods": 20}
POLICY = """
import ecip
class Mine(ecip.Policy):
    def priority(self, period):
        return {}
"""


def sweep(folder, jobs=1, **keys):
    keys = SMALL | {"solvers": ["de"], "replay_periods": 40} | keys
    vary = keys.pop("vary", {})
    lines = [f"{k} = {json.dumps(v)}" for k, v in keys.items()]
    lines += ["[vary]", *(f"{k} = {json.dumps(v)}" for k, v in vary.items())]
    (folder / "spec.toml").write_text("\n".join(lines))
    return ecip.sweep(folder / "spec.toml", folder / "out", jobs=jobs)


@pytest.mark.slow
def test_results_depend_neither_on_jobs_nor_on_the_order_of_names():
    instance = ecip.paper_instance()
    alone = ecip.compare(instance, ["de", "ga", "pso"], jobs=1, **SMALL)
    # With a second thread alive, workers are started anew instead of forked.
    release = threading.Event()
    second = threading.Thread(target=release.wait, daemon=True)
    second.start()
    shared = ecip.compare(instance, "pso,ga,de", jobs=2, **SMALL)
    release.set()
    second.join()
    assert rows(alone) == rows(shared)
    assert len(alone.runs) == 6
    assert {run.evaluations for run in alone.runs} == {120}


def test_within_a_run_all_solvers_share_sample_and_start(short_replays):
    results = ecip.compare(ecip.paper_instance(), "de,ga,random", runs=2, budget=50, jobs=1)
    for run in (0, 1):
        assert len({(r.optimum, r.cost) for r in results.runs if r.run == run}) == 1
    assert results.runs[0].optimum != results.runs[1].optimum


@pytest.mark.slow
def test_classes_and_pymoo_algorithms_are_accepted_as_objects(short_replays):
    class SmallestFirst(ecip.Policy):
        def priority(self, period):
            return -period.demand

    solvers = [DE(pop_size=10, CR=0.1), DE(pop_size=10, CR=0.9)]
    results = ecip.compare(ecip.paper_instance(), solvers, [SmallestFirst], jobs=2, **SMALL)
    assert not results.failures
    assert len({run.solver for run in results.runs}) == 2
    assert {run.policy for run in results.runs} == {"SmallestFirst"}


def test_a_reordered_and_extended_spec_runs_only_what_is_new(tmp_path):
    first = sweep(tmp_path, solvers=["de", "ga"], vary={"cv": [0.2]})
    before = stored(tmp_path / "out")
    second = sweep(tmp_path, solvers=["random", "ga", "de"], runs=3, vary={"cv": [0.5, 0.2]})
    after = stored(tmp_path / "out")
    assert before.items() <= after.items()
    assert len(after) == 2 * 4 * 3
    assert rows(first).items() <= rows(second).items()
    assert rows(ecip.load_results(tmp_path / "out")) == rows(second)


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"budget": 121}, {"periods": 21}, {"capacity": 500}]
)
def test_changed_settings_are_not_answered_from_old_runs(tmp_path, change):
    sweep(tmp_path)
    sweep(tmp_path, **change)
    assert len(stored(tmp_path / "out")) == 8


def test_a_changed_table_is_not_answered_from_old_runs(tmp_path):
    optima = []
    for lease in (50, 60):
        table = f"station,lease_rate,transport_rate,mean_demand\nA,{lease},10,5\n"
        (tmp_path / "s.csv").write_text(table)
        optima.append(sweep(tmp_path, instances=["s.csv"], holding_rate=9, cv=0.3).runs[0].optimum)
    assert optima[0] < optima[1]


@pytest.mark.slow
def test_an_edited_plugin_file_is_run_again_and_the_rest_is_not(tmp_path):
    costs = []
    for rule in ("period.demand", "period.debt"):
        (tmp_path / "mine.py").write_text(POLICY.format(rule))
        results = sweep(tmp_path, jobs=2, policies=["mine.py:Mine", "debt-first"])
        costs.append(results.runs[0].cost)
    assert costs[0] != costs[1]
    assert len(stored(tmp_path / "out")) == 6 + 2


@pytest.mark.slow
def test_an_edited_module_that_a_plugin_imports_counts_as_its_source(tmp_path):
    (tmp_path / "mine.py").write_text("import rule\n" + POLICY.format("rule.SIGN * period.debt"))
    options = "['de'], ['mine.py:Mine'], runs=1, budget=9, periods=9, jobs=1, out='out'"
    script = f"import ecip; ecip.compare(ecip.paper_instance(), {options})"
    for sign in ("1", "-1"):
        (tmp_path / "rule.py").write_text(f"SIGN = {sign}")
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert len(stored(tmp_path / "out")) == 3


def test_a_run_that_raises_is_recorded_and_retried(tmp_path, monkeypatch):
    rule = "period.debt * (1 / int(__import__('os').environ['DIVISOR']))"
    (tmp_path / "mine.py").write_text(POLICY.format(rule))
    monkeypatch.setitem(os.environ, "DIVISOR", "0")
    results = sweep(tmp_path, policies=["mine.py:Mine", "debt-first"])
    assert [f.error for f in results.failures] == ["ZeroDivisionError: division by zero"] * 2
    assert "mine.py" in results.failures[0].traceback
    assert len(results.runs) == 2
    monkeypatch.setitem(os.environ, "DIVISOR", "1")
    results = sweep(tmp_path, policies=["mine.py:Mine", "debt-first"])
    assert (len(results.runs), results.failures) == (4, [])


def test_a_run_is_stored_with_its_trace_settings_seed_and_versions(tmp_path):
    sweep(tmp_path, seed=7, vary={"cv": [0.4]})
    query = "SELECT seed, settings, versions, trace FROM runs WHERE solver = 'de'"
    with closing(sqlite3.connect(tmp_path / "out" / "sweep.sqlite")) as store:
        seed, settings, versions, trace = map(json.loads, store.execute(query).fetchone())
    assert (seed, settings["cv"], settings["budget"], trace[0][0]) == (7, 0.4, 120, 1)
    assert {"python", "ecip", "pymoo", "numpy"} <= versions.keys()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"solver": ["de"]}, "unknown key 'solver'. Did you mean 'solvers'"),
        ({"vary": {"period": [5]}}, "Did you mean 'periods'"),
        ({"vary": {"cv": 0.2}}, "must be a list"),
        ({"solvers": "de"}, "must be a list of names"),
        ({"solvers": ["de:mutatoin=1"]}, "Did you mean 'mutation'"),
        ({"runs": 0}, "runs must be from 1 to 100,000, not 0"),
        ({"runs": 10**9}, "runs must be from 1 to 100,000, not 1,000,000,000"),
        ({"runs": 10**5, "vary": {"budget": [*range(1, 12)]}}, "1,100,000, past .* 1,000,000"),
        ({"vary": {k: [*range(1, 999)] for k in ("budget", "periods")}}, "10,000, not 996,004"),
        ({"seed": 10**400}, "seed must have at most 300 digits"),
        ({"budget": 0}, "budget must be at least 1"),
        ({"instances": ["nowhere.csv"]}, "does not exist"),
    ],
)
def test_a_bad_spec_is_refused_before_anything_is_written(tmp_path, keys, message):
    with pytest.raises(ecip.InputError, match=message):
        sweep(tmp_path, **keys)
    assert not (tmp_path / "out").exists()
