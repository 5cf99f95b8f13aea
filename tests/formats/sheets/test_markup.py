"""Workbooks as they really are: merged, hidden, uncalculated, and in any spelling of the XML."""

import re
import sys
import zipfile

import openpyxl
import pytest

import busopt
from tests.formats.days import doubted, refusal, workbook
from tests.formats.sheets.test_workbook import HEADER, ods


def respelt(path, change):
    with zipfile.ZipFile(path) as file:
        members = {name: file.read(name) for name in file.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = change(members[sheet].decode())
    with zipfile.ZipFile(path, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


def edited(path, edit):
    book = openpyxl.load_workbook(workbook(path))
    edit(book)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml.replace('"', "'"),
        lambda xml: xml.replace('t="e"', 't = "e"'),
        lambda xml: re.sub(r' r="[A-Z]*\d+"', "", xml),
        lambda xml: re.sub("<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: xml.replace("<f>", "\n <!-- a remark --> <f>").replace("<c ", "<c\n"),
    ],
    ids=["single quotes", "spaces", "no addresses", "a prefix", "spaces and comments"],
)
def test_an_error_is_found_in_any_spelling(tmp_path, change):
    def failed(sheet, row, column):
        sheet.write_formula(row, column, "=NA()", None, "#N/A")

    path = workbook(tmp_path / "a.xlsx", services=[[*HEADER, "bus"], ["a", 420, 480, 1, 1, failed]])
    assert "row 2, column F (bus): holds the spreadsheet error #N/A" in refusal(
        respelt(path, change)
    )


def test_a_formula_that_really_gave_zero_is_read(tmp_path):
    def gives(value):
        return lambda sheet, row, column: sheet.write_formula(row, column, "=1*Z9", None, value)

    rows = [HEADER, ["a", 420, 480, gives(0), 1], ["b", 500, 560, gives(12), 1]]
    assert busopt.read(workbook(tmp_path / "a.xlsx", services=rows)).services.km.tolist() == [0, 12]
    assert "never saved" in refusal(workbook(tmp_path / "b.xlsx", services=rows[:2]))


def test_merged_cells_reach_every_row_but_a_title_does_not(tmp_path):
    def edit(book):
        sheet = book["services"]
        sheet.insert_rows(1)
        sheet["A1"], sheet["F2"], sheet["F3"] = "Start of term", "route", 12
        for cells in ("A1:F1", "E3:E4", "F3:F4"):
            sheet.merge_cells(cells)

    services = busopt.read(edited(tmp_path / "a.xlsx", edit)).services
    assert (services.passengers.tolist(), services.labels) == ([20, 20], {"route": ("12", "12")})


def test_a_record_merged_over_two_rows_is_one(tmp_path):
    def edit(book):
        sheet = book["services"]
        sheet["F1"], sheet["F2"], sheet["F3"] = "Stops", "Mill", "Church"
        for column in "ABCDE":
            sheet.merge_cells(f"{column}2:{column}3")

    services = busopt.read(edited(tmp_path / "a.xlsx", edit)).services
    assert (services.id, services.labels) == (("S1",), {"Stops": ("Mill, Church",)})


def test_a_format_can_hold_the_unit_and_a_line_can_strike_a_row_out(tmp_path):
    rows = [
        ["id", "start", "end", "Distance", "pax"],
        ["a", (800, "00\\:00"), (915, "00\\:00"), (10, '0.0 "miles"'), 1],
    ]
    services = busopt.read(workbook(tmp_path / "a.xlsx", services=rows)).services
    assert (services.start[0], services.end[0], services.km[0]) == (480, 555, 16.09344)

    def edit(book):
        book["drivers"]["A3"].font = openpyxl.styles.Font(strike=True)

    assert "struck through (row 3)" in doubted(edited(tmp_path / "b.xlsx", edit))[1]


def test_hidden_things_are_said_and_never_shown(tmp_path):
    def edit(book):
        book["services"]["F1"], book["services"]["F2"] = "Private", "owes us"
        book["services"].column_dimensions["F"].hidden = True
        book["services"].column_dimensions["D"].hidden = True
        book["drivers"].row_dimensions[3].hidden = True
        book["buses"].sheet_state = "hidden"
        book.create_sheet("settings").append(["max_buses", 1])
        book["settings"].row_dimensions[1].hidden = True

    day, doubts = doubted(edited(tmp_path / "a.xlsx", edit))
    assert day.services.labels == {} and "(max_buses): is hidden" in doubts
    for words in ("column D (km): is hidden", "sheet buses: is hidden", "1 hidden row (row 3)"):
        assert words in doubts


def test_a_row_of_no_height_is_hidden(tmp_path):
    path = respelt(workbook(tmp_path / "a.xlsx"), lambda xml: xml.replace('r="3"', 'r="3" ht="0"'))
    assert "1 hidden row (row 3)" in doubted(path)[1]


def test_ods_has_merged_and_hidden_rows_too(tmp_path):
    def row(*cells, mark=""):
        return f"<table:table-row{mark}>{''.join(cells)}</table:table-row>"

    def cell(text, mark=""):
        inside = f"<text:p>{text}</text:p>"
        return f'<table:table-cell office:value-type="string"{mark}>{inside}</table:table-cell>'

    first = row(*map(cell, ("S3", "11:00", "12:00", 9)), cell(33, ' table:number-rows-spanned="2"'))
    second = map(cell, ("S4", "13:00", "14:00", 9))
    extra = first + row(*second, "<table:covered-table-cell/>", mark=' table:visibility="collapse"')
    day, doubts = doubted(ods(tmp_path / "a.ods", extra))
    assert day.services.passengers.tolist() == [20, 45, 33, 33] and "(row 5)" in doubts


@pytest.mark.parametrize("executable", [None, "", "/bin/false", "/absent/python3"])
def test_without_a_python_to_start_it_is_read_in_process(tmp_path, monkeypatch, executable):
    def corner(sheet, row, column):
        sheet.write("XFD1048576", "x")

    monkeypatch.setattr(sys, "executable", executable)
    assert busopt.read(workbook(tmp_path / "a.xlsx")).services.id == ("S1", "S2")
    assert "stray cell" in refusal(workbook(tmp_path / "b.xlsx", services=[[*HEADER, corner]]))
