import json
import subprocess
import sys
from pathlib import Path

import pytest

from ecip import registry

EXAMPLE = Path(__file__).parents[1] / "examples" / "plugin"


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder to install into, which Python searches for the length of the test."""
    monkeypatch.syspath_prepend(tmp_path)
    registry._entry_points.cache_clear()
    yield tmp_path
    registry._entry_points.cache_clear()


@pytest.mark.slow
def test_the_example_installs_conforms_and_is_compared_beside_a_broken_plugin(site, cli):
    offline = ["--no-index", "--no-build-isolation", "--no-deps"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", site, EXAMPLE]
    subprocess.run(pip, check=True, capture_output=True)
    broken = site / "broken-1.dist-info"
    broken.mkdir()
    (broken / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (broken / "entry_points.txt").write_text("[ecip.solvers]\nbroken = not_there:Solver\n")

    def ecip(command):
        outcome = cli(command)
        assert outcome.status == 0, outcome.err
        return outcome.out

    listing = ecip("list")
    assert "hill-climb" in listing
    assert "'broken' (not_there:Solver) failed to import" in listing
    assert "passed these checks" in ecip("check weighted-debt")
    assert "passed these checks" in ecip("check hill-climb")
    names = "--solvers hill-climb,random --policies weighted-debt,debt-first"
    document = json.loads(
        ecip(f"compare {names} --runs 2 --budget 1000 --periods 20 --jobs 1 --json")
    )
    gap = {(row["solver"], row["policy"]): row["gap"] for row in document["summary"]}
    assert 0 < gap["hill-climb", "weighted-debt"] < gap["random", "weighted-debt"]
    assert len(gap) == 5
