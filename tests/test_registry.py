import pickle
from importlib.metadata import EntryPoint

import pytest

import ecip
from ecip import registry
from ecip.search.policy import POLICIES
from ecip.search.solver import SOLVERS

SOURCE = """
import ecip

class Rule(ecip.Policy):
    def __init__(self, weight=1.0, strict=False, label="a"):
        self.options = weight, strict, label

class Stranger:
    pass
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "rule.py").write_text(SOURCE)
    return tmp_path / "rule.py"


def test_the_built_ins_are_entry_points():
    assert {"de", "de-tuned", "ga", "pso", "pymoo-de", "cmaes", "random"} < set(SOLVERS.names())
    assert {"debt-first", "savings-first", "three-sigma", "proportional"} <= set(POLICIES.names())


@pytest.mark.parametrize("source", ["import not_installed", "raise SystemExit(1)", "def ("])
def test_a_plugin_that_fails_to_import_leaves_the_rest_working(source, tmp_path, monkeypatch):
    (tmp_path / "broken_plugin.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    broken = EntryPoint("broken", "broken_plugin:Solver", SOLVERS.group)
    monkeypatch.setitem(registry._entry_points(SOLVERS.group), "broken", broken)
    assert "broken" in SOLVERS.names()
    with pytest.raises(
        ecip.InputError, match=r"'broken' \(broken_plugin:Solver\) failed to import"
    ):
        SOLVERS.find("broken")
    with pytest.raises(ecip.InputError, match="broken_plugin.py failed to import"):
        SOLVERS.find(f"{tmp_path}/broken_plugin.py:Solver")
    assert SOLVERS.find("de:population=8").build().population == 8


def test_a_class_in_a_file_takes_options(path):
    rule = POLICIES.find(f"{path}:Rule:weight=2.5:strict=true:label=7").build()
    assert rule.options == (2.5, True, "7")


def test_a_plugin_carries_its_source_and_an_edit_makes_a_new_one(path):
    shipped = pickle.dumps(POLICIES.find(f"{path}:Rule"))
    path.write_text(SOURCE.replace("1.0", "3.0"))
    assert POLICIES.find(f"{path}:Rule").build().options[0] == 3
    path.unlink()
    assert pickle.loads(shipped).build().options[0] == 1


@pytest.mark.parametrize(
    ("suffix", "message"),
    [
        ("", "name the class in the file too"),
        (":Rul", "Did you mean 'Rule'"),
        (":Stranger", "is not an ecip.Policy"),
        ("/absent.py:Rule", "cannot read"),
        (":Rule:wieght=1", "unknown option 'wieght'.*Valid: weight, strict, label"),
        (":Rule:weight=heavy", "weight must be a number"),
        (":Rule:strict=1", "strict must be true or false"),
        (":Rule:weight", "name=value"),
        (":Rule:weight=1:weight=2", "each option once"),
    ],
)
def test_a_bad_name_gets_a_message(path, suffix, message):
    with pytest.raises(ecip.InputError, match=message):
        POLICIES.find(f"{path}{suffix}")


def test_each_build_is_a_new_object():
    given = POLICIES.find("savings-first").build()
    plugin = POLICIES.find(given)
    plugin.build().patience = -1
    assert plugin.build().patience == given.patience > 0
