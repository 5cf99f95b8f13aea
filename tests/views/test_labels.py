"""Labels, stand-ins and the account reach every output, and stay text."""

import json

import openpyxl
import pytest

import busopt
from busopt.cli import main

TIMETABLE = """Route,From,To,start,end,Driver's note,Price
=1+1,Quay,Hill,07:00,08:00,<b>Gate</b> & bell,90
7,Quay,Hill,09:00,10:00,,120
"""


@pytest.fixture
def written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day.csv").write_text(TIMETABLE)
    outputs = [f"-oplan.{suffix}" for suffix in ("html", "xlsx", "csv", "json", "sol")]
    assert main(["run", "day.csv", *outputs]) == 0
    texts = {s: (tmp_path / f"plan.{s}").read_text() for s in ("html", "csv", "json", "sol")}
    cells = [c for sheet in openpyxl.load_workbook("plan.xlsx") for row in sheet for c in row]
    assert "f" not in {cell.data_type for cell in cells}
    return texts | {"xlsx": "\n".join(str(c.value) for c in cells), "out": capsys.readouterr().out}


def test_labels(written):
    assert "route 7 · Quay → Hill" in written["out"] and "route 7 · Quay → Hill" in written["xlsx"]
    assert "<b>Gate" not in written["html"]
    assert ",'=1+1,Quay,Hill," in written["csv"]
    assert json.loads(written["json"])["labels"]["1"]["route"] == "=1+1"


def test_labels_on_a_card(written, browser, tmp_path):
    browser.open(tmp_path / "plan.html")
    cards = "".join(browser.texts("#duties .card"))
    assert "Driver's note: <b>Gate</b> & bell" in cards and "120" not in cards


def test_every_cost_says_that_it_rests_on_stand_ins(written, capsys):
    for kind in ("out", "html", "xlsx", "json", "sol"):
        assert "stand-in rates for the buses and drivers" in written[kind], kind
    for plan in ("plan.csv", "plan.xlsx", "plan.sol", "plan.json"):
        assert main(["check", "day.csv", plan]) == 0
        assert "at stand-in rates" in capsys.readouterr().out


def test_the_roster_and_the_page_keep_the_account(written):
    for kind in ("html", "xlsx"):
        assert "start from column start, in clock times" in written[kind]
        assert "1 of 1 link between" in written[kind]
    assert "passed over Price" in written["out"]


@pytest.mark.filterwarnings("ignore::busopt.InputWarning")
@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_a_label_named_like_a_column_survives_being_written(tmp_path, name):
    (tmp_path / "a.csv").write_text("Start,Start time,end,bus,Note,Note\nQuay,7:00,8:00,big,a,b\n")
    day = busopt.read(tmp_path / "a.csv", fields={"bus": "none"})
    assert sorted(day.services.labels.values()) == [("Quay",), ("a",), ("b",), ("big",)]
    busopt.write(day, tmp_path / name)
    assert busopt.read(tmp_path / name) == day
    busopt.write(result := busopt.solve(day), tmp_path / "plan.csv")
    assert busopt.read_plan(tmp_path / "plan.csv", day) == result.plan


def test_no_output_replaces_a_table_that_was_found_by_its_times(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "monday.csv").write_text(TIMETABLE)
    assert main(["run", ".", "-o", "monday.csv"]) == 2
    assert "would overwrite the input" in capsys.readouterr().err
