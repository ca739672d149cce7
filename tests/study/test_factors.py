import csv
import json
import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from made_up import run

import ecip
from ecip.report.blocks import Folded, Grid, Text
from ecip.report.study.comparison import overview
from ecip.study.choices import choices
from ecip.study.records import Case
from ecip.study.results import Results
from ecip.study.running_times import running_times

SMALL = {"runs": 2, "periods": 8, "replay_periods": 8}
GRID = SMALL | {
    "solvers": ["de", "random"],
    "budget_per_gene": 20,
    "vary": {"de.mutation": [0.1, 0.9], "instance": {"stations": [3, 5], "seed": [1, 2]}},
}


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("factors")
    ecip.sweep(GRID, folder, jobs=1)
    return folder


def planted(gap_of, runs=12, sizes=(10, 50)):
    """Two levels of two options, on two sizes. `gap_of(f, cr, size)` has 10% of noise."""
    rng = np.random.default_rng(0)
    cases = [Case("r", {"instance.stations": n}, 10, 100, ("A",) * n, False) for n in sizes]
    options = {f"de:f={f}:cr={cr}": {"de.f": f, "de.cr": cr} for f, cr in product([1, 2], repeat=2)}
    found = [
        run(c.label, name, "p", k, gap_of(*o.values(), len(c.stations)) * rng.uniform(0.95, 1.05))
        for c, (name, o), k in product(cases, options.items(), range(runs))
    ]
    return Results(cases, found, [], 0, 0, [], options=options)


@pytest.mark.slow
def test_each_factor_has_a_column_and_the_budget_follows_the_genes(folder, cli, blank_figures):
    cli(f"report {folder}")
    for table in ("runs", "summary"):
        for row in rows_of(folder / f"{table}.csv"):
            assert row["de.mutation"] == row["solver"].partition("=")[2]
            assert f"stations={row['instance.stations']}, " in row["case"]
            assert int(row["budget"]) == 20 * int(row["instance.stations"])
    frame = ecip.load_results(folder).frame()
    assert list(frame) == list(rows_of(folder / "runs.csv")[0])
    assert (frame.evaluations == frame.budget).all() and len(frame) == 4 * 3 * 2
    assert len(ecip.load_results(folder).frame(references=True)) == 4 * 4 * 2


def test_a_varied_instance_is_the_one_that_its_name_would_give(folder):
    instance = ecip.load_instance("random:stations=5:seed=2")
    alone = ecip.compare(instance, "de:mutation=0.9", budget=100, jobs=1, **SMALL)
    frame = ecip.load_results(folder).frame()
    chosen = "`instance.stations` == 5 and `instance.seed` == 2 and `de.mutation` == 0.9"
    assert frame.query(chosen).gap.tolist() == [each.gap for each in alone.runs]


def test_a_main_effect_is_what_pandas_makes_of_the_runs(folder):
    results = ecip.load_results(folder)
    frame = results.frame().query("solver != 'random'")
    for effect in (each for each in results.effects if each.entrant == "de"):
        expected = frame.groupby([effect.factor, "run"]).gap.mean().groupby(level=0).median()
        assert [level.median for level in effect.levels] == pytest.approx(expected.tolist())
    assert len(results.effects) == 1 + 2 * 2


def test_expected_running_times_are_those_of_a_plain_loop(folder):
    results, checked = ecip.load_results(folder), 0
    for time in running_times(results):
        spent = reached = 0
        for each in results.runs:
            if each.case.startswith(time.case) and each.solver == time.solver:
                hits = [at for at, gap in each.trace if gap <= time.target]
                spent, reached = spent + min([*hits, each.evaluations]), reached + bool(hits)
        assert (time.evaluations, time.runs) == (spent / reached if reached else None, 4)
        checked += 0 < reached < 4
    assert checked


def test_an_option_that_matters_is_found_and_one_that_does_not_is_not():
    effects = {e.factor: e for e in planted(lambda f, cr, size: 0.01 * f * size).effects}
    assert effects["de.f"].tests[0].better == "f=1"
    assert effects["de.cr"].tests[0].better is None
    assert not effects["instance.stations"].tests
    assert [x.median for x in effects["de.f"].levels] == pytest.approx([0.3, 0.6], rel=0.03)


@pytest.mark.parametrize(
    ("gap_of", "runs", "said"),
    [
        (lambda f, cr, size: 0.01 * f * cr, 12, "de:f=1:cr=1 ranks first at every size"),
        (lambda f, cr, size: 0.01 * cr * (f if size == 10 else 3 - f), 12, "depends on size."),
        (lambda f, cr, size: 0.01 * f * cr, 3, "No difference can show in 3 runs"),
    ],
)
def test_the_report_says_whether_the_choice_depends_on_size(gap_of, runs, said):
    (choice,) = choices(planted(gap_of, runs))
    assert said in choice.verdict


def test_a_combination_that_lacks_a_level_does_not_tilt_the_main_effect():
    results = planted(lambda f, cr, size: 0.01 * size)
    kept = [r for r in results.finished if not ("f=1" in r.solver and "50" in r.case)]
    effect = next(e for e in replace(results, finished=kept).effects if e.factor == "de.f")
    assert [level.median for level in effect.levels] == pytest.approx([0.1, 0.1], rel=0.03)


def test_a_terminal_folds_the_cases_of_a_large_sweep():
    blocks = overview(planted(lambda f, cr, size: 0.01 * f, runs=2, sizes=range(1, 20)))
    assert isinstance(blocks[0], Folded)
    assert sum(len(b.rows) if isinstance(b, Grid) else isinstance(b, Text) for b in blocks) < 60


@pytest.mark.parametrize(
    ("names", "solvers"),
    [
        ("de", ["exact", "de:mutation=0.1", "de:mutation=0.9"]),
        ("mutation=0.9,random", ["exact", "de:mutation=0.9", "random"]),
    ],
)
def test_only_chooses_entrants_and_keeps_the_store(folder, cli, blank_figures, names, solvers):
    document = cli(f"report {folder} --only {names} --json").json
    assert list(dict.fromkeys(row["solver"] for row in document["summary"])) == solvers
    assert {row["solver"] for row in rows_of(folder / "runs.csv")} == set(solvers[1:])
    assert set(document["overall"][-1]["mean_ranks"]) == set(solvers[1:])
    assert len(ecip.load_results(folder).runs) == 24


def test_figures_of_an_earlier_report_go_and_other_files_stay(folder, blank_figures):
    for name in ("heat_map-7.png", "logs.pdf", "heat_map-mine.png", "logs.txt"):
        (folder / name).write_text("old")
    ecip.write_report(ecip.load_results(folder), folder)
    old = [path.name for path in folder.glob("*.*") if path.read_bytes() == b"old"]
    assert sorted(old) == ["heat_map-mine.png", "logs.txt"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"budget": 10, "budget_per_gene": 10}, "not both"),
        ({"budget_per_gene": 0}, "budget_per_gene must be"),
        ({"instances": ["paper"], "vary": {"instance.seed": [1]}}, "or a generated one"),
        ({"vary": {"instance.station": [5]}}, "Did you mean.*stations"),
        ({"instances": ["random:stations=300"], "solvers": ["de:population=70000"]}, "past the"),
    ],
)
def test_bad_keys_are_refused_before_any_run(tmp_path, keys, message):
    with pytest.raises(ecip.InputError, match=message):
        ecip.sweep(keys, tmp_path)
    assert not list(tmp_path.iterdir())


def test_unknown_entrants_and_a_missing_pandas_are_named(folder, monkeypatch):
    with pytest.raises(ecip.InputError, match="unknown entrant 'ga'"):
        ecip.load_results(folder).only("ga")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ecip.InputError, match="pip install pandas"):
        ecip.load_results(folder).frame()


def test_settings_name_each_plugins_package(folder):
    entrants = json.loads(json.dumps(ecip.load_results(folder).settings()))["entrants"]
    assert {(each["package"], each["version"]) for each in entrants} == {("ecip", ecip.__version__)}


class Logging(ecip.Solver):
    def search(self, run):
        while run.remaining:
            costs = run.evaluate(run.rng.uniform(run.problem.xl, run.problem.xu, run.initial.shape))
            run.log(spread=costs.std(), step=run.evaluations // 50, broken=np.nan)
        return run.best


@pytest.mark.slow
def test_a_solvers_own_series_are_stored_written_and_drawn(tmp_path):
    ecip.compare(ecip.paper_instance(), [Logging], budget=150, jobs=1, out=tmp_path, **SMALL)
    results = ecip.load_results(tmp_path)
    ecip.write_report(results, tmp_path)
    steps = [row for row in rows_of(tmp_path / "logs.csv") if row["name"] == "step"]
    assert [(int(row["evaluations"]), float(row["value"])) for row in steps] == 2 * [
        (50, 1), (100, 2), (150, 3)
    ]  # fmt: skip
    assert ">spread<" in (tmp_path / "logs.svg").read_text()
    assert "Logging returned a value from search" in (tmp_path / "report.html").read_text("utf-8")


def test_what_search_returns_is_remarked_on_and_a_log_takes_numbers_only():
    said = []
    with ecip.waiting.told(said.append):
        ecip.solve(ecip.paper_instance(), Logging, budget=50, periods=8)
    assert any("returned a value from search" in notice for notice in said)
    assert any("returned a value" in finding.remark for finding in ecip.check(Logging))
    with pytest.raises(TypeError, match=r"spread is 'an array of shape \(2,\)"):
        ecip.Run(ecip.ECRM2Problem(ecip.paper_instance()), 1).log(spread=np.ones(2))
