import csv

import numpy as np
import pytest
from processes import stored

from ecip.report.drawing import Gallery
from ecip.study.paper import experiments
from ecip.study.paper.claims import verdict

UP = np.arange(1.0, 11)
MIXED = UP * (-1) ** UP


@pytest.mark.parametrize(
    ("margins", "expected"),
    [
        ([UP, 2 * UP], "holds"),
        ([UP, -UP], "does not hold"),
        ([UP, MIXED], "cannot tell"),
        ([UP, np.zeros(10)], "does not hold"),
        ([UP, np.ones(10)], "holds"),
    ],
)
def test_a_claim_holds_only_if_every_condition_does(margins, expected):
    assert verdict(np.array(margins)) == expected


@pytest.mark.slow
def test_reproduce_writes_table_4_and_resumes(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(experiments, "QUICK", {"runs": 2, "budget": 60, "replay_periods": 30})
    monkeypatch.setattr(Gallery, "save", lambda *_: None)  # the page has each figure too
    claims = cli("reproduce --quick --out paper --jobs 1 --json").json["claims"]
    assert {claim["verdict"] for claim in claims} <= {"holds", "does not hold", "cannot tell"}
    (printed,) = [claim for claim in claims if "follow from Table 2" in claim["claim"]]
    assert printed["verdict"] == "does not hold"

    with (tmp_path / "paper/table4.csv").open() as file:
        table = list(csv.DictReader(file))
    assert list(table[0]) == ["cv", "method", "cost", "stock", "printed_cost"]
    cost = {(float(row["cv"]), row["method"]): float(row["cost"]) for row in table}
    assert len(cost) == 25
    assert cost[0, "scenario-2"] == 420_608
    assert round(cost[0, "exact"], 2) == 295_850.26
    assert all(value >= cost[cv, "exact"] for (cv, _), value in cost.items())
    assert sum(row["printed_cost"] != "" for row in table) == 20
    page = (tmp_path / "paper/report.html").read_text()
    assert all(figure in page for figure in ("420,608", "319,100", "280,708"))

    before = stored(tmp_path / "paper/sweeps/variance")
    monkeypatch.setattr(Gallery, "_render", lambda *_: b"<svg/>")  # the page has been read
    assert "cannot come from" in cli("reproduce --quick --out paper").out
    assert stored(tmp_path / "paper/sweeps/variance") == before
