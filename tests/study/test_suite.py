from pathlib import Path

import pytest
from browser import opened

from ecip.report.drawing import Gallery
from ecip.report.study import figures
from ecip.solving import model_of
from ecip.study import sweep_file

# What standard-1 was when it was published, on 12 periods. If one moves, make a new version.
OPTIMA = {
    "paper": 289372, "lead-3": 273885, "correlated": 297646, "erratic": 253676, "skewed": 316193,
    "dear-stock": 266496, "tiers": 289880, "tight": 305341, "floors": 144323,
    "floors-tight": 162006, "large": 877683, "lead-8": 121405, "lumpy": 48787,
    "limited": 117117, "lead-floors": 134768, "season": 174603, "two-yards": 49859,
    "network": 50334, "types": 137831, "network-season": 165182,
}  # fmt: skip
CALENDARS = {"calendar": 32813, "calendar-season": 101897}  # which standard-2 adds
REGIONS = {"one-hub": 19115, "two-hubs": 27608, "region": 49937}  # and standard-3
LOTS = {"order-charge": 94412, "trains": 24543}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "published", "holdout"),
    [
        ("standard-1", OPTIMA, 0),
        ("standard-2", OPTIMA | CALENDARS, 52),
        ("standard-3", OPTIMA | CALENDARS | REGIONS | LOTS, 52),
    ],
)
def test_a_version_of_the_suite_keeps_its_instances(suite, published, holdout):
    optima = {}
    for case, instance in sweep_file.find_spec(suite).cases:
        assert case.holdout == (holdout if instance.history else 0)
        model = model_of(instance)
        optima[case.label] = model.problem(instance, model.compared, periods=12).optimum.cost
    assert optima == pytest.approx(published, abs=1)


@pytest.mark.slow
def test_every_case_runs_and_the_report_loads_in_a_browser(cli, monkeypatch, rough_lookahead):
    tiny = {"runs": 1, "budget": 10, "periods": 12, "replay_periods": 12, "solvers": ["scipy"]}
    monkeypatch.setattr(sweep_file, "QUICK", tiny | {"holdout": 6})
    for module in ("generated", "generated_regions"):
        monkeypatch.setattr(f"ecip.rolling.{module}.WEEKS", 18)
    # Drawing is slow, and a smaller report tests the other figures and their files.
    monkeypatch.setattr(figures, "_FIGURES", figures._FIGURES[2:3])
    monkeypatch.setattr(Gallery, "save", lambda *_: None)
    outcome = cli("sweep standard --quick --solvers random --out suite --jobs 1 --json")
    assert "Suite standard-3" in outcome.err
    overall = outcome.json["overall"]
    assert [(o["policy"], len(o["cases"]), len(o["mean_ranks"])) for o in overall] == [
        (None, 10, 4), (None, 17, 7),
        ("debt-first", 10, 2), ("savings-first", 10, 2),
        ("levels", 17, 2), ("reorder-point", 17, 2), ("weeks-of-cover", 17, 2),
        ("thresholds", 17, 2), ("base-stock", 17, 2),
    ]  # fmt: skip
    with opened(Path("suite/report.html").resolve()) as page:
        headings = page.locator("h2").all_inner_texts()
        assert headings[:2] == ["Policies, 10 steady cases", "Policies, 17 rolling cases"]
        assert [heading.partition(":")[0] for heading in headings if ":" in heading] == [
            *OPTIMA,
            *CALENDARS,
            *REGIONS,
            *LOTS,
        ]
        assert sum("to hindsight" in heading for heading in headings) == 17
        heights = [figure.bounding_box()["height"] for figure in page.locator("figure svg").all()]
        assert len(heights) == 6 + 2
        assert min(heights) > 200
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
