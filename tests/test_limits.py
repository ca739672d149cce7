"""Sizes past a limit, and machines that run out."""

import re
from pathlib import Path

import oracles
import pygad
import pytest

import ecip
from ecip import disk
from ecip.core import arrays, streams
from ecip.rolling.network import layout
from ecip.rolling.programs import flow_program as program
from ecip.search import run, tuned
from ecip.study import spec, workers


@pytest.mark.parametrize(
    ("command", "message"),
    [
        *(
            (f"solve paper --solver {name}:population=1000000000", "limit of 100,000")
            for name in ("ga", "pso", "cmaes", "pymoo-de")
        ),
        ("compare --runs 1000000000", "100,000, not 1,000,000,000"),
        ("compare --jobs 99999", "1,000, not 99,999"),
        ("compare --timeout 0", "timeout must be at least 0.1, not 0"),
        ("compare --timeout nan", "timeout must be a finite number"),
        (f"solve paper --seed {'9' * 400}", "at most 300 digits"),
        ("solve paper --periods 1000001", "limit of 20,000,000 values"),
    ],
    ids=lambda text: text[:50],
)
def test_a_size_past_its_limit_is_refused_in_plain_figures(cli, command, message):
    outcome = cli(command)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize("solver", ["ga", "cmaes", "pymoo-de"])
def test_a_population_is_limited_by_its_genes_too(solver):
    instance = ecip.load_instance("random:stations=1000")
    with pytest.raises(ecip.InputError, match="20,001 with 1,000 genes .* 20,000,000 values"):
        ecip.solve(instance, f"{solver}:population=20001", periods=2)


def test_the_manual_states_the_limits():
    page = (Path(__file__).parents[1] / "docs/reference/limits.md").read_text("utf-8")
    stated = set(re.findall(r"\| ([\d,]+)\b", page))
    for module in (arrays, layout, program, streams, run, tuned, spec, workers):
        for name, limit in vars(module).items():
            assert not name.startswith("MAX_") or f"{limit:,}" in stated, name


def test_running_out_of_memory_gets_a_message(cli, monkeypatch):
    monkeypatch.setattr("ecip.steady.optimum.greedy.solve", lambda _: bytearray(1 << 62))
    outcome = cli("solve paper")
    assert (outcome.status, outcome.err[:20]) == (2, "Error: out of memory")


def test_ga_does_not_spin_when_floors_leave_it_no_choice(monkeypatch):
    generations, select = [], pygad.GA.run_select_parents
    monkeypatch.setattr(
        pygad.GA,
        "run_select_parents",
        lambda *given, **named: generations.append(1) or select(*given, **named),
    )
    ecip.solve(oracles.with_floors(oracles.generated(), 1), "ga", budget=1_000)
    assert 0 < len(generations) <= 5 * 1_000 / 50


def test_a_file_that_windows_holds_open_is_kept_and_the_remedy_named(tmp_path, monkeypatch):
    def deny(source, target):
        raise PermissionError(13, "Access is denied", source, None, target)

    (tmp_path / "plan.xlsx").write_text("old")
    monkeypatch.setattr(Path, "replace", deny)
    with pytest.raises(ecip.InputError, match="denied. If another program has it open, close it"):
        disk.write_text(tmp_path / "plan.xlsx", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_name_too_long_for_the_disk_gets_a_message(tmp_path):
    with pytest.raises(ecip.InputError, match="cannot write"):
        disk.write_text(tmp_path / ("x" * 300), "text")
