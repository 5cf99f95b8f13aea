"""Whether a bus returns to its depot, in every format of plan."""

import json

import pytest

import busopt
from tests.formats.days import folder, put

# Waiting at A costs 120 minutes. Going home and back costs 20, so that is the cheaper way.
DAY = busopt.Instance(
    {"id": ["S1", "S2", "S3"], "start": [400, 580, 900], "duration": 60}
    | {"origin": "A", "destination": "A", "returns": "a label"},
    {"id": ["B"], "capacity": 9, "cost_per_minute": 1, "cost_per_km": 0},
    {"id": ["D"], "max_minutes": 900, "base_minutes": 900}
    | {"base_cost_per_minute": 0, "overtime_cost_per_minute": 0},
    travel={"origin": ["G"], "destination": ["A"], "minutes": [10]},
    depot="G",
)
STAYS = busopt.Plan([0, 0, -1], [0, 0, -1], [False, True, False])


def result(plan, **bounds):
    verdict = busopt.check(DAY, plan)
    blank = dict.fromkeys(("lower_bound", "changes", "change_cost"))
    blank |= dict.fromkeys(("uncovered", "bottlenecks", "history"), ())
    blank |= dict.fromkeys(("seed", "seconds", "iterations", "stopped"), 0)
    costs = {"bus_cost": verdict.bus_cost, "driver_cost": verdict.driver_cost}
    return busopt.Result(
        instance=DAY, plan=plan, status="unknown", method="auto", **blank, **costs, **bounds
    )


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ".sol"])
def test_a_dearer_way_that_is_stated_is_kept(tmp_path, suffix):
    busopt.write(result(STAYS), tmp_path / f"plan{suffix}")
    assert busopt.read_plan(tmp_path / f"plan{suffix}", DAY) == STAYS
    assert busopt.read_assignments(tmp_path / f"plan{suffix}")[0] == ("S1", "B", "D")


def test_what_the_files_hold(tmp_path):
    planned = result(busopt.Plan(STAYS.bus, STAYS.driver), bus_lower_bound=159.99999999)
    busopt.write(planned, tmp_path / "a.json")
    saved = json.loads((tmp_path / "a.json").read_text())
    assert saved["assignments"][0] == {"service": "S1", "bus": "B", "driver": "D", "returns": True}
    assert 159.9999 < saved["bus_lower_bound"] <= 159.99999999
    assert (saved["format"], saved["driver_lower_bound"]) == (1, None)
    busopt.write(planned, tmp_path / "a.csv")
    header, first, _, uncovered = (tmp_path / "a.csv").read_text().splitlines()
    assert header.startswith("service,bus,driver,returns,start,")
    assert header.endswith(",returns (label)")
    assert (first[:17], uncovered[:11]) == ("S1,B,D,yes,06:40,", "S3,,,,15:00")


@pytest.mark.parametrize(("word", "cost"), [("", 160), ("Yes", 160), ("FALSE", 260), ("nein", 260)])
def test_a_blank_takes_the_cheaper_way_and_the_last_always_returns(tmp_path, word, cost):
    path = put(tmp_path / "a.csv", f"service,bus,driver,Returns\nS2,B,D,no\nS1,B,D,{word}\n")
    assert busopt.check(DAY, busopt.read_plan(path, DAY)).cost == cost


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "service,bus,driver,returns\nS1,B,D,later\n", "row 2: returns is 'later'"),
        (
            "a.json",
            '{"assignments": [{"service": "S1", "bus": "B", "driver": "D", "returns": "false"}]}',
            "assignment 1: returns is 'false'",
        ),
        ("a.sol", "x_b=[[1][1][1]]; x_d=[[1][1][1]]; returns=[1 0];", "for each of the 3"),
    ],
)
def test_any_other_answer_is_refused(tmp_path, name, text, message):
    with pytest.raises(busopt.InputError, match=message):
        busopt.read_plan(put(tmp_path / name, text), DAY)


def test_without_places_the_column_means_nothing(tmp_path):
    day = busopt.read(folder(tmp_path))
    path = put(tmp_path / "a.csv", "service,bus,driver,returns\nS1,B1,D1,17:30\n")
    assert busopt.read_plan(path, day).returns is None
