import zipfile

import openpyxl
import pytest

import busopt
from busopt.example import example
from busopt.formats import write_template
from busopt.formats.sheets.workbook.reader import opened
from tests.formats.days import TABLES, put, refusal, workbook

HEADER = ["id", "start", "end", "km", "passengers"]


def ods(path, extra=""):
    """The usual day, with `extra` XML after the rows of its services."""
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(
            "<table:table-row>"
            + "".join(
                f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p>'
                "</table:table-cell>"
                for cell in line.split(",")
            )
            + "</table:table-row>"
            for line in text.split()
        )
        + extra * (name == "services")
        + "</table:table>"
        for name, text in TABLES.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext")
    )
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr("content.xml", f"<office:document {spaces}>{tables}</office:document>")
    return path


def test_real_time_and_number_cells(tmp_path, odd_values):
    rows = [
        [],
        ["", "Monday's work"],
        ["", *HEADER],
        ["", 7, (450 / 1440, "h:mm"), (1510 / 1440, "h:mm"), 12.5, 20],
        ["", "007", (45719.5, "dd/mm/yy hh:mm"), (45720, "dd/mm/yy hh:mm"), "12,5", "20"],
        ["", 1.5, (1, "hh:mm"), (1510 / 1440, "[h]:mm"), 0, 0],
    ]
    services = busopt.read(workbook(tmp_path / "a.XLSX", services=rows)).services
    assert services.id == ("7", "007", "1.5")
    assert services.start.tolist() == [450, 720, 1440]
    assert services.end.tolist() == [1510, 1440, 1510]


def test_a_cell_without_a_value_is_not_a_blank(tmp_path):
    def failed(sheet, row, column):
        sheet.write_formula(row, column, "=NA()", None, "#N/A")

    rows = [[*HEADER, "bus", "Notes"], ["a", "7:00", "8:00", True, 1, failed, failed]]
    assert [line.partition("sheet ")[2] for line in refusal(
        workbook(tmp_path / "a.xlsx", services=rows)
    ).splitlines()] == [
        "services, row 2, column D (km): 'TRUE' is not a number",
        "services, row 2, column F (bus): holds the spreadsheet error #N/A; correct its formula",
    ]  # fmt: skip
    book = openpyxl.load_workbook(workbook(tmp_path / "b.xlsx"))
    book["buses"]["E1"], book["buses"]["E2"] = "fixed_cost", "=2*3"
    book.save(tmp_path / "b.xlsx")
    assert "never saved" in refusal(tmp_path / "b.xlsx")


def test_ods(tmp_path):
    blank = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    )
    assert busopt.read(ods(tmp_path / "a.ods", blank)).services.end.tolist() == [510, 615]
    failed = (
        '<table:table-row><table:table-cell office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell></table:table-row>'
    )
    message = refusal(ods(tmp_path / "b.ods", failed))
    assert "row 4, column A (id): holds the spreadsheet error #REF!" in message


def test_ods_repeat_counts_are_refused(tmp_path):
    bomb = (
        '<table:table-row table:number-rows-repeated="2000000000"><table:table-cell '
        'table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    message = refusal(ods(tmp_path / "a.ods", bomb))
    # Which of the two depends on whether calamine has a limit of its own.
    assert "cannot be read as a workbook" in message or "takes too much memory" in message


def test_a_cell_in_the_far_corner(tmp_path):
    def corner(sheet, row, column):
        sheet.write("XFD1048576", "x")

    assert "stray cell" in refusal(workbook(tmp_path / "a.xlsx", services=[[*HEADER, corner]]))
    assert len(busopt.read(workbook(tmp_path / "b.xlsx", notes=[["x", corner]])).buses) == 2


def test_a_workbook_that_unpacks_too_far(tmp_path, monkeypatch):
    monkeypatch.setattr("busopt.formats.sheets.workbook.archive.MOST_UNPACKED", 1000)
    assert "unpacks to" in refusal(workbook(tmp_path / "a.xlsx"))


@pytest.mark.parametrize("content", [b"id,start", b"PK\x03\x04", b"\xd0\xcf\x11\xe0" + bytes(600)])
def test_other_files_are_not_workbooks(tmp_path, content, capfd):
    assert "cannot be read as a workbook" in refusal(put(tmp_path / "a.xls", content))
    assert capfd.readouterr() == ("", "")


def test_the_template_has_a_note_on_every_column(tmp_path):
    write_template(example(), tmp_path / "day.xlsx")
    assert busopt.read(tmp_path / "day.xlsx") == example()
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    assert book.sheetnames == ["services", "buses", "drivers", "settings", "places", "travel"]
    assert all(cell.comment.text for sheet in book for cell in sheet[1])
    assert "available_until" in [cell.value for cell in book["buses"][1]]


def repacked(path, name, change):
    with zipfile.ZipFile(path) as old:
        members = {member: old.read(member) for member in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for member, content in (members | {name: change(members[name])}).items():
            new.writestr(member, content)
    return path


def test_a_damaged_sheet_does_not_answer_for_the_next(tmp_path):
    path = workbook(tmp_path / "a.xlsx")
    repacked(path, "xl/worksheets/sheet1.xml", lambda xml: xml + b"<hidden")
    with opened(path) as book:
        with pytest.raises(busopt.InputError, match="damaged"):
            book.sheet("services")
        assert book.sheet("buses").rows[0][1] == "capacity"


@pytest.mark.parametrize("name", ["xl/workbook.xml", "xl/styles.xml", "_rels/.rels"])
def test_the_index_of_a_workbook_is_small(tmp_path, name):
    path = repacked(workbook(tmp_path / "a.xlsx"), name, lambda xml: xml + b" " * 10**7)
    assert "over the limit of 10 MB" in refusal(path)
