"""Plans that were edited by hand, or that a spreadsheet will open."""

import csv
import io
import warnings

import pytest

import busopt
from busopt.cli import main
from busopt.example import example
from busopt.formats.sheets import delimited
from busopt.formats.sheets.workbook.sheet_data import Strings
from tests.formats.days import put

PLAN = (
    "service,bus,driver,returns,start,end\n"
    "A,Bus-1,Bob,no,07:00,07:40\nB,Bus-1,Bob,yes,07:50,08:30\n"
)
QUICK = "--iterations 5 --threads 1"


@pytest.fixture
def edited(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (day := tmp_path / "day").mkdir()
    trips = "A,Yard,Quay,07:00,07:40\nB,Quay,Yard,07:50,08:30\n"
    put(day / "services.csv", f"id,origin,destination,start,end\n{trips}")
    put(day / "travel.csv", "origin,destination,minutes\nYard,Quay,20\n")
    put(day / "drivers.csv", "id\nAnn\nBob\n")

    def edited(line, old="", new=""):
        put(tmp_path / "plan.csv", PLAN.replace(old, new))
        main(f"{line} --depot Yard".split())
        return "".join(capsys.readouterr())

    return edited


@pytest.mark.parametrize("line", ["check day plan.csv", f"run day --from plan.csv {QUICK}"])
def test_edited_times_are_doubted(edited, line):
    for new in ("07:20", "7.20", "soon"):
        assert "row 3: the start of service 'B' differs from the day's, 07:50" in edited(
            line, "07:50", new
        )
    assert "the end of service 'A' differs" in edited(line, "07:40", "07:41")
    for same in ("7:50:00 AM", "31:50", "470", ""):
        assert "differs" not in edited(line, "07:50", same)


def test_a_roster_is_held_against_the_day(tmp_path):
    day = example()
    busopt.write(busopt.solve(day, iterations=1, threads=1), path := tmp_path / "plan.xlsx")
    with warnings.catch_warnings(action="error"):
        busopt.read_plan(path, day)
    columns = day.services.columns() | {"start": day.services.start - 1}
    columns.pop("duration", None)
    with pytest.warns(busopt.InputWarning, match="more rows.: the start of"):
        busopt.read_plan(path, day.replace(services=columns | {"end": day.services.end}))


def test_a_return_that_breaks_a_rule_is_named(edited):
    assert "after service A, returns is yes" in edited("check day plan.csv", "no", "yes")
    said = edited("check day plan.csv", "B,Bus-1,Bob", "B,Bus-2,Bob")
    assert "not valid" in said and "after service B" not in said


@pytest.mark.parametrize(("old", "new"), [("Bob", "bob"), ("Bus-1", "bus 01"), ("A,", "a,")])
def test_a_slip_in_an_earlier_plan_is_said(edited, old, new):
    said = edited(f"run day --from plan.csv {QUICK}", old, new)
    assert f"did you mean '{old.strip(',')}'?" in said and "-> Ann" not in said


@pytest.mark.parametrize("new", ["Bobb", "Bbo"])
def test_a_name_that_is_only_like_another_is_not_taken_for_it(edited, new):
    said = edited(f"run day --from plan.csv {QUICK}", "Bob", new)
    assert "did you mean 'Bob'? If so, correct it" in said and f"driver {new} ->" in said


@pytest.mark.parametrize(("old", "new"), [("Bob", "Cy"), ("Bus-1", "Bus-111")])
def test_one_who_has_left_is_no_slip(edited, old, new):
    assert "did you mean" not in edited(f"run day --from plan.csv {QUICK}", old, new)


def test_no_separator_lays_bare_a_formula(tmp_path):
    ids = ["x;=2+3;", "x\t@A1", "x\n=1", 'x;"=1', "x; -1", "x;'=1", "=1;+2", "x,=1", "x;y"]
    day = example()
    count = len(ids)
    services = {"id": ids, "start": range(420, 420 + count), "end": [480] * count}
    day = day.replace(services=services)
    result = busopt.solve(day, iterations=1, threads=1)
    busopt.write(result, path := tmp_path / "plan.csv")
    for separator in ",;\t":
        rows = csv.reader(io.StringIO(path.read_text("utf-8-sig")), delimiter=separator)
        assert not [c for row in rows for c in row if c.lstrip('" ').startswith(tuple("=+-@"))]
    assert busopt.read_plan(path, day) == result.plan
    assert delimited.to_csv([["x;=1"]]) == "x;=1\r\n"


def test_a_cell_is_measured_as_excel_does(tmp_path):
    assert Strings(tmp_path)["🚌" * 16_383 + "x"] == 0
    with pytest.raises(busopt.InputError, match="32,767"):
        Strings(tmp_path)["🚌" * 16_384]
