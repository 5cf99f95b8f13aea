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


def wordy():
    labels = {"id": [f"{n}" * 70 for n in range(4)], "headsign": "Westmoreland " * 9}
    return priced(network("東京駅" * 20, services=network().services.columns() | labels))


@pytest.mark.parametrize("name", ["By driver", "By bus"])
@pytest.mark.parametrize("make", [priced, wordy, without_places, lambda: priced(day(), BEST)])
def test_each_day_prints_from_a_new_page_at_9_points_without_the_cost(written, make, name):
    sheet = written(make())[name]
    fitted, scale = sheet.sheet_properties.pageSetUpPr, (sheet.page_setup.scale or 100) / 100
    assert not (fitted and fitted.fitToPage) and sheet["A2"].font.sz * scale >= 9
    (cut,) = sheet.row_breaks.brk
    assert sheet.cell(cut.id + 1, 1).value in ("Ben", "B2", "2")
    last_printed = sheet.print_area.rpartition(":")[2].split("$")[1]
    assert sheet[f"{last_printed}1"].value == "note" and sheet.print_title_rows == "$1:$1"
    # A digit of Arial is 0.556 of its size, and Letter is 11 inches long.
    assert sheet["A2"].font.name == "Arial"
    spans = sheet.column_dimensions.values()
    digits = sum(c.width * (c.max - c.min + 1) for c in spans if c.max < sheet.max_column)
    inches = digits * 0.556 * sheet["A2"].font.sz / 72 * scale
    assert inches + sheet.page_margins.left + sheet.page_margins.right <= 11


def test_a_row_grows_for_text_that_wraps(written):
    sheet = written(priced(network(hill="The old tram shed at the top of the hill")))["By bus"]
    for number, row in enumerate(records(sheet), 2):
        long = any("tram shed" in (row[end] or "") for end in ("from", "to"))
        assert ((sheet.row_dimensions[number].height or 0) >= 2 * 11.5) == long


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


def test_a_row_has_room_for_wide_letters(written):
    sheet = written(priced(network(hill="東京駅" * 20)))["By bus"]
    lines = 60 * 1.8 / sheet.column_dimensions["H"].width
    assert sheet.row_dimensions[3].height >= lines * 14.5
