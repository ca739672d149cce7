"""Runs the `sh` and `python` blocks of the README and the manual, with short searches."""

import re
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from ecip import registry
from ecip.study import spec, sweeping

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# CI runs make and the installation, test_cluster.py Dask, and test_paper.py reproduce.
RUN_ELSEWHERE = (
    r"make |source |pip install \.$|dask |.* --scheduler |ecip reproduce --out \S+( --quick)?$"
)


def blocks(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture
def short_searches(monkeypatch, blank_figures, rough_lookahead):
    make_case, run_spec = spec.make_case, sweeping.run_spec

    def short_case(
        instance, periods, budget, objective, varied=None, replay_periods=None, holdout=None
    ):
        return make_case(instance, 8, 60, objective, varied, 12, holdout)

    monkeypatch.setattr(spec, "make_case", short_case)
    monkeypatch.setattr(sweeping, "run_spec", lambda s, out, _, *rest: run_spec(
        replace(s, runs=1, cases=s.cases[:2]), out, 1, *rest
    ))  # fmt: skip
    yield
    registry._entry_points.cache_clear()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_links_of_a_page_work(page, cli, monkeypatch, short_searches):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    for language, text in blocks(page):
        if named := re.match(r"# (\w+\.(py|toml))\n", text):
            Path(named[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            for line in text.splitlines():
                run(" ".join(shlex.split(line, comments=True)), cli, monkeypatch)


def run(command, cli, monkeypatch):
    program, *words = command.split()
    if re.match(RUN_ELSEWHERE, command):
        return
    if program == "cd":
        monkeypatch.chdir(words[0])
    elif program == "pip":
        offline = ["--no-index", "--no-build-isolation", "--target", "installed"]
        install = [sys.executable, "-m", "pip", "install", *offline, ROOT / words[1]]
        subprocess.run(install, check=True, capture_output=True)
        monkeypatch.syspath_prepend(Path("installed").resolve())
        registry._entry_points.cache_clear()
    else:
        assert program == "ecip", command
        outcome = cli(*(ROOT / w if w.startswith("experiments/") else w for w in words))
        assert outcome.status == 0, f"{command}\n{outcome.out}{outcome.err}"
