import csv
import dataclasses
import datetime
import json
from pathlib import Path

import openpyxl
import pytest

import busopt
from busopt import Assignment
from busopt.formats import saved_cost
from busopt.formats.plans.json_file import to_json
from tests.formats.days import folder, put
from tests.support import case

SUFFIXES = [".json", ".csv", ".xlsx", ".sol"]
SAMPLES = Path(__file__).with_name("samples")
#: Only B1 seats S2. B2 is cheaper for S1, and D2 is cheaper for both.
LINES = (Assignment("S1", "B2", "D2"), Assignment("S2", "B1", "D2"))
COST = (60 * 0.1 + 12.5 * 0.25) + (75 * 0.2 + 30 * 0.5) + 135 * 0.25


@pytest.fixture
def day(tmp_path):
    return busopt.read(folder(tmp_path))


@pytest.fixture
def result(day):
    return busopt.solve(day, busopt.Greedy())


def refusal(path, day):
    with pytest.raises(busopt.InputError) as caught:
        busopt.read_plan(path, day)
    return str(caught.value)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_saved_plans_keep_opening(day, suffix):
    """The samples are format 1. They are never rewritten."""
    path = SAMPLES / f"plan{suffix}"
    assert busopt.read_assignments(path) == LINES
    assert busopt.check(day, busopt.read_plan(path, day)).cost == pytest.approx(COST)
    assert saved_cost(path) == (None if suffix == ".csv" else pytest.approx(COST))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_plans_are_matched_by_id(day, suffix):
    def with_drivers(*ids):
        return day.replace(drivers=day.drivers.columns() | {"id": ids})

    path = SAMPLES / f"plan{suffix}"
    assert busopt.read_plan(path, with_drivers("D2", "D1")).driver.tolist() == [0, 0]
    assert "no driver 'D2'" in refusal(path, with_drivers("D1", "X"))
    assert busopt.read_assignments(path, with_drivers("D1", "X")) == LINES


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_partial_and_empty_plans(tmp_path, day, suffix):
    path = tmp_path / f"plan{suffix}"
    for table, rows in (("buses", slice(1, 2)), ("buses", slice(0)), ("services", slice(0))):
        columns = {name: held[rows] for name, held in getattr(day, table).columns().items()}
        result = busopt.solve(day.replace(**{table: columns}), busopt.Greedy())
        busopt.write(result, path)
        assert busopt.read_plan(path, result.instance) == result.plan


def test_the_json_keys(result):
    plan = json.loads(to_json(dataclasses.replace(result, seconds=2 / 3)))
    assert plan == {
        **{"format": 1, "status": "feasible", "method": "greedy", "seed": 0, "seconds": 0.666667},
        **{"cost": 72.875, "bus_cost": 39.125, "driver_cost": 33.75},
        **{"bus_lower_bound": None, "driver_lower_bound": None},
        **{"lower_bound": None, "gap_percent": None, "bus_changes": 1},
        **{"assignments": [line._asdict() for line in LINES], "uncovered": [], "bottlenecks": []},
    }


@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1, 1e9, 1e17])
def test_json_figures_are_true_at_any_scale(result, scale):
    cost = bound = 2 / 3 * scale
    scaled = dataclasses.replace(result, bus_cost=cost, driver_cost=0.0, lower_bound=bound)
    plan = json.loads(to_json(scaled))
    assert abs(plan["cost"] - cost) <= min(0.005, 1e-9 * cost)
    assert bound * (1 - 1e-8) <= plan["lower_bound"] <= min(bound, plan["cost"])


def test_changes_are_listed(tmp_path, day):
    earlier = [Assignment("S1", "B2", "gone"), LINES[1]]
    result = busopt.solve(day, busopt.Greedy(), previous=earlier, change_cost=2)
    change = {"service": "S1", "field": "driver", "before": "gone", "after": "D2"}
    plan = json.loads(to_json(result))
    assert (plan["changes"], plan["change_cost"]) == ([change], 2)
    busopt.write(result, tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Changes"].values)
    assert rows == [tuple(change), tuple(change.values())]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("p.json", '{"format": 2, "assignments": []}', "newer busopt"),
        ("p.json", "[" * 100_000, "nested too deeply"),
        ("p.json", '{"assignments": [', "line 1, column 18"),
        ("p.json", '{"assignments": [{"service": "S1"}]}', "assignment 1: expected"),
        ("p.json", '{"a": ' + "1" * 5000 + "}", "too many digits"),
        ("p.csv", "service,bus,drivr\n", "did you mean 'drivr'"),
        ("p.csv", "service,bus,driver\n,B1,D1\n", "row 2: the service is missing"),
        ("p.sol", "x_b = [[1 1] [1 0]]; x_d = [[1 0] [1 0]];", "x_b, row 1: must be all 0"),
        ("p.sol", "x_b = [[1 0] [1]]; x_d = [[1 0] [1 0]];", "row 2: has 1 entries"),
        ("p.sol", "cost = 1;", "needs x_b"),
        ("p.txt", "x", "a plan is a .json"),
    ],
    ids=lambda text: text[:20],
)
def test_broken_plans(tmp_path, day, name, content, words):
    assert words in refusal(put(tmp_path / name, content), day)


def test_a_sol_without_ids_goes_by_position(tmp_path, day):
    path = put(tmp_path / "p.sol", "x_b = [[0 1] [1 0]]; x_d = [[0 1] [0 1]];")
    assert busopt.read_assignments(path, day) == LINES
    assert busopt.read_assignments(path)[0] == ("1", "2", "2")


@pytest.mark.parametrize(("name", "cost"), [("small_1", 484.56), ("chungus_1", 1401.07)])
def test_the_reports_plans(name, cost):
    day = busopt.read(case(f"paper/{name}.dat"))
    verdict = busopt.check(day, busopt.read_plan(case(f"paper/plans/{name}_greedy.sol"), day))
    assert verdict.valid and verdict.cost == pytest.approx(cost)


def test_the_roster_has_real_cells_and_a_page_for_each_driver(tmp_path, day):
    pinned = day.replace(services=day.services.columns() | {"driver": ["D1", "D2"]})
    busopt.write(busopt.solve(pinned, busopt.Greedy()), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [(sheet.title, sheet.protection.sheet) for sheet in book] == [
        *(("Summary", True), ("Assignments", False), ("By driver", True), ("By bus", True)),
        ("Reading", True),
    ]
    start, end = (datetime.timedelta(minutes=minutes) for minutes in (450, 510))
    assert list(book["By driver"].values)[1][:8] == ("D1", "S1", "B2", start, end, 60, 20, 12.5)
    assert [cut.id for cut in book["By driver"].row_breaks.brk] == [4]


def test_an_edited_roster(tmp_path, day):
    path = tmp_path / "plan.xlsx"

    def edit(**cells):
        book = openpyxl.load_workbook(SAMPLES / "plan.xlsx")
        for name, value in cells.items():
            book["Assignments"][name] = value
        book.save(path)
        return path

    assert busopt.read_plan(edit(C2=" D1 ", B3=None), day) == busopt.Plan([1, -1], [0, 1])
    assert busopt.read_plan(edit(A2=None, B2=None, C2=None), day) == busopt.Plan([-1, 0], [-1, 1])
    assert busopt.read_assignments(edit(A4="Total", G4=42.5)) == LINES
    assert busopt.read_plan(path, day) == busopt.Plan([1, 0], [1, 1])
    repeated, unknown = refusal(edit(A3="S1", C2="d1"), day).splitlines()
    assert "row 3: service 'S1' is listed twice" in repeated and repeated.endswith("row 2")
    assert "row 2: the instance has no driver 'd1'; did you mean 'D1'?" in unknown


def test_formulas_stay_text(tmp_path, day):
    hostile = day.replace(services=day.services.columns() | {"id": ["=SUM(A1)", "@x"]})
    result = busopt.solve(hostile, busopt.Greedy())
    for name in ("plan.csv", "plan.xlsx"):
        busopt.write(result, tmp_path / name)
    rows = list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))
    assert [row[0] for row in rows] == ["service", "'=SUM(A1)", "'@x"]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["Assignments"]["A2"].value == "=SUM(A1)"
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_zeros_that_a_spreadsheet_dropped(tmp_path, day):
    padded = day.replace(drivers=day.drivers.columns() | {"id": ["001", "007"]})
    with pytest.warns(busopt.InputWarning, match="7 was read as 007"):
        plan = busopt.read_plan(put(tmp_path / "p.csv", "Service;Bus;Driver\nS1;B1;7"), padded)
    assert plan.driver.tolist() == [1, -1]
