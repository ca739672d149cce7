import pandas as pd
import pytest

import ecip

RATES = {"lease_rate": [400, 500], "transport_rate": [100, 150], "holding_rate": 20}
HISTORY = pd.DataFrame({"B": [20.0, 40.0], "A": [1.0, 3.0]})


def instance(**given):
    return ecip.Instance.from_arrays(**{"names": ["A", "B"], "history": HISTORY} | RATES | given)


def test_a_frame_goes_by_its_columns():
    assert instance().stations.mean_demand.tolist() == [2, 30]


@pytest.mark.parametrize("labelled", [pd.Series, dict])
@pytest.mark.parametrize(
    "column", ["lease_rate", "transport_rate", "mean_demand", "std_demand", "min_utilization"]
)
def test_every_column_goes_by_its_labels(column, labelled):
    given = {"history": None, "mean_demand": [5, 6], "std_demand": [1, 1]}
    stations = instance(**given | {column: labelled({"b": 0.75, "A": 0.25})}).stations
    assert getattr(stations, column).tolist() == [0.25, 0.75]


@pytest.mark.parametrize("columns", [[0, 1], ["x", "y"]])
def test_labels_that_name_no_station_go_by_position(columns):
    history = HISTORY.set_axis(columns, axis=1)
    assert instance(history=history).stations.mean_demand.tolist() == [30, 2]


def test_without_names_stations_are_numbered_and_the_arguments_line_up():
    stations = instance(names=None, lease_rate=pd.Series({"A": 400, "B": 500})).stations
    assert (stations.names, stations.mean_demand.tolist()) == (("1", "2"), [2, 30])


def test_labels_that_match_in_part_are_refused():
    with pytest.raises(ecip.InputError, match="only in part: missing B; unknown C"):
        instance(history=HISTORY.rename(columns={"B": "C"}))


def test_solve_replay_and_allocate_go_by_labels(tmp_path):
    plan = ecip.solve(instance(), utilization=pd.Series({"B": 0.9, "A": 0.1}))
    assert plan.target.tolist() == [0.1, 0.9]
    assert ecip.replay(plan, HISTORY).demand.tolist() == [[1, 20], [3, 40]]

    def asked(demand):
        return ecip.allocate(plan, demand, "1", tmp_path / "l.db", dry_run=True).demand.tolist()

    assert asked(pd.Series({"B": 7, "A": 2})) == [2, 7]
    assert asked({"B": 7}) == [0, 7]
    with pytest.raises(ecip.InputError, match="missing A"):
        asked(pd.Series({"B": 7}))


def test_plans_and_results_show_as_tables_with_names_as_text():
    odd = instance(names=["<b>", "B"], history=HISTORY.to_numpy(), name="<i>")
    plan = ecip.solve(odd)._repr_html_()
    assert "<tr><td>&lt;b&gt;</td><td>30.0</td>" in plan
    results = ecip.compare(odd, "de", runs=1, budget=9, jobs=1)._repr_html_()
    assert "<tr><td>&lt;i&gt;</td><td>de</td><td>debt-first</td>" in results
