from datetime import timedelta

import openpyxl
import pytest

import busopt
from tests.days import BEST, day
from tests.views.network import network, priced, without_places


@pytest.fixture
def written(tmp_path):
    def written(result):
        busopt.write(result, tmp_path / "plan.xlsx")
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return written


def records(sheet):
    names, *rows = sheet.values
    return [dict(zip(names, row, strict=True)) for row in rows]


def test_a_block_has_a_row_for_each_step(written):
    rows = records(written(priced())["By bus"])
    steps = ["pull-out", "service", "stand", "dead run", "service", "stand", "service", "pull-in"]
    assert [row["step"] for row in rows[:8]] == steps
    shown = [rows[0][name] for name in ("driver", "start", "end", "from", "to", "km")]
    assert shown == ["Ana", "23:55 (-1)", timedelta(minutes=5), "Depot", "Quay", 5]
    assert [rows[8][name] for name in ("service", "km", "cost")] == ["Whole day", 78, 481]


def test_duties_and_their_figures(written):
    book = written(priced(driver_lower_bound=400))
    notes = [row["note"] for row in records(book["By driver"]) if row["step"] == "leave bus"]
    assert notes[0] == "hand over to Ben, who leaves at 02:45"
    ana = records(book["Duties"])[0]
    assert [ana[name] for name in ("kind", "spread", "paid", "overtime")] == ["split", 390, 330, 30]
    facts = dict(book["Summary"].values)
    assert (facts["Dead km"], facts["Paid hours"]) == (28, 7.5)
    assert facts["Also proven"].startswith("With these blocks, no duties cost less than 400.00")


@pytest.mark.parametrize("make", [priced, without_places, lambda: priced(day(), BEST)])
def test_each_driver_prints_on_a_page_of_their_own_without_the_cost(written, make):
    sheet = written(make())["By driver"]
    fitted = sheet.sheet_properties.pageSetUpPr
    assert not (fitted and fitted.fitToPage) and (sheet.page_setup.scale or 100) >= 50
    (cut,) = sheet.row_breaks.brk
    assert sheet.cell(cut.id + 1, 1).value in ("Ben", "2")
    last_printed = sheet.print_area.rpartition(":")[2].split("$")[1]
    assert sheet[f"{last_printed}1"].value == "note"
    # In DejaVu Sans, which stands in for a missing Calibri, a digit takes 7 points.
    spans = sheet.column_dimensions.values()
    digits = sum(c.width * (c.max - c.min + 1) for c in spans if c.max < sheet.max_column)
    inches = digits * 7 / 72 * (sheet.page_setup.scale or 100) / 100
    assert inches + sheet.page_margins.left + sheet.page_margins.right <= 297 / 25.4


def test_a_row_grows_for_text_that_wraps(written):
    sheet = written(priced(network(hill="The old tram shed at the top of the hill")))["By bus"]
    for number, row in enumerate(records(sheet), 2):
        long = any("tram shed" in (row[end] or "") for end in ("from", "to"))
        assert sheet.row_dimensions[number].height == (30 if long else None)


def test_returns_can_be_edited(written):
    sheet = written(priced())["Assignments"]
    yellow = [cell.fill.fgColor.rgb == "FFFFF8D6" for cell in sheet[2]]
    editable = [cell for cell, is_yellow in zip(sheet[1], yellow, strict=True) if is_yellow]
    assert [cell.value for cell in editable] == ["bus", "driver", "returns"]
    assert "back to its depot" in editable[-1].comment.text
    assert records(sheet)[0]["start"] == timedelta(minutes=5)


def test_the_name_of_a_place_stays_text(written):
    cells = [c for sheet in written(priced(network(hill="=1+1"))) for row in sheet for c in row]
    assert "=1+1" in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}
