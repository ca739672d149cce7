import pytest
from processes import stored

import ecip


def test_a_run_that_cannot_vary_is_done_once(tmp_path, rough_lookahead):
    history = ecip.load_instance("random:stations=2:lead_time=1:season=0.2").between(0, 12)
    found = ecip.compare(
        history, "random", "steady,base-stock", runs=3, budget=5, jobs=1, out=tmp_path
    )
    assert [(row.policy, row.runs) for row in found.summary] == [
        ("lookahead", 3), ("steady", 3), ("base-stock", 3),
    ]  # fmt: skip
    assert len(stored(tmp_path)) == 1 + 1 + 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--solvers de,exact", "hindsight"), ("--periods 500000", "the limit is 2,000,000")],
)
def test_what_no_run_could_do_is_refused_before_any_work(cli, tmp_path, flags, message):
    outcome = cli(f"compare paper --lead-time 2 {flags} --out out")
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not (tmp_path / "out").exists()
