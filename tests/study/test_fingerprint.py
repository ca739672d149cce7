from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pytest

import ecip
from ecip.search.policy import POLICIES
from ecip.study import fingerprint


@dataclass(frozen=True, eq=False)
class Richer(ecip.Instance):
    extra: object = field(default=None)


def digest_with(extra):
    paper = ecip.paper_instance()
    return fingerprint.of_instance(Richer(paper.stations, paper.demand, paper.yard, extra=extra))


def test_every_field_of_an_instance_counts_but_not_what_it_is_called():
    paper, long = ecip.paper_instance(), np.zeros(10_000)
    renamed = replace(paper, name="other", notices=("Read it.",))
    assert fingerprint.of_instance(renamed) == fingerprint.of_instance(ecip.paper_instance())
    spiked = np.where(np.arange(10_000) == 5_000, 1.0, long)  # where a repr would leave a gap
    extras = [None, 1, 2, "1", (1, 2), ((1,), 2), {"a": long}, {"a": spiked}, long.reshape(2, -1)]
    extras += [long, paper.yard, replace(paper.yard, capacity=999), {1, 3}, slice(long)]
    assert len(set(map(digest_with, extras))) == len(extras)
    assert digest_with(20) == digest_with(np.float64(20))


def digest_of_a_user_of(folder, library, source):
    (folder / library).mkdir(exist_ok=True)
    (folder / library / "__init__.py").write_text(source)
    (folder / "mine.py").write_text(
        "import ecip\nclass Mine(ecip.Policy):\n"
        f"    def priority(self, period):\n        from {library} import Rule\n"
    )
    fingerprint._of_code.cache_clear()
    return fingerprint.of_plugin(POLICIES.find(f"{folder}/mine.py:Mine"))


@pytest.mark.parametrize("installed", [False, True])
def test_a_library_outside_site_packages_is_no_part_of_a_plugin(tmp_path, monkeypatch, installed):
    monkeypatch.syspath_prepend(tmp_path)
    if installed:
        (tmp_path / "Some_Rules-1.0.dist-info").mkdir()
        (tmp_path / "Some_Rules-1.0.dist-info/RECORD").write_text("rules/__init__.py,,\n")
    digests = {digest_of_a_user_of(tmp_path, "rules", f"Rule = {n}") for n in (1, 2)}
    assert len(digests) == (1 if installed else 2)


def test_a_file_system_that_ignores_case_gives_the_same_digest(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "rules").mkdir()
    (tmp_path / "rules/rule.py").touch()
    before = digest_of_a_user_of(tmp_path, "rules", "Rule = 1")
    is_file = Path.is_file
    monkeypatch.setattr(Path, "is_file", lambda path: is_file(path.with_name(path.name.lower())))
    assert digest_of_a_user_of(tmp_path, "rules", "Rule = 1") == before


def test_a_calendar_counts_but_not_what_it_has_worked_out():
    instance = ecip.load_instance("random:stations=2:lead_time=1:calendar=1")
    before = fingerprint.of_instance(instance)
    instance.calendar.terms(500, 9)
    assert fingerprint.of_instance(instance) == before
    closed = instance.with_news({"yards": [{"where": "news", "period": "3", "supply_limit": 0}]})
    assert fingerprint.of_instance(closed) != before
