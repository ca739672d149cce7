import json

import pytest

import ecip
from ecip.core.documents import plan_document


@pytest.mark.parametrize(
    "settings", [{}, {"distribution": "gamma", "holding_tiers": "0:20,500:30", "capacity": 700}]
)
def test_a_saved_plan_replays_as_it_did(tmp_path, settings):
    plan = ecip.solve(ecip.paper_instance(**settings), "de", "debt-first", budget=60, periods=20)
    ecip.save_plan(plan, tmp_path / "plan.json")
    loaded = ecip.load_plan(tmp_path / "plan.json")
    assert plan_document(loaded) == plan_document(plan)
    assert ecip.replay(loaded).cost == plan.replay.cost


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 5}, "from a newer ecip"),
        ({"format": None}, "not a plan file"),
        ({"stock": -1}, "damaged: stock must be at least 0"),
        ({"stations": [{}]}, "the key 'station' is missing"),
    ],
)
def test_a_damaged_or_newer_plan_is_refused(yard, change, message):
    path = yard / "plan.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ecip.InputError, match=message):
        ecip.load_plan(path)
