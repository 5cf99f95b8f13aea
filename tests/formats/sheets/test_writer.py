import io
import re
import zipfile
from datetime import timedelta

import openpyxl
import pytest

from busopt import InputError
from busopt.formats.sheets.cells import to_text
from busopt.formats.sheets.workbook import frame, writer
from busopt.formats.sheets.workbook.reader import opened


def write(path, styles, rows):
    with writer.new_book(path) as book:
        page = writer.Page(book, "a", [(10, style) for style in styles])
        for row in rows:
            page.add(row)
    return path


def test_any_text_stays_that_text(tmp_path):
    texts = [f"a{chr(code)}b" for code in (*range(32), 0x7F, 0x85, 0xFFFE, 0xFFFF, 0x1F68C)]
    texts += ["=1+1", "<v>&amp;]]>", "_x000D_", "_x005F_x0041_", "_x0041\x01", "</sheetData>", "7"]
    path = write(tmp_path / "a.xlsx", ["id"], ([text] for text in texts))
    assert {row[0].data_type for row in openpyxl.load_workbook(path)["a"]} == {"s"}
    with opened(path) as book:
        assert [to_text(row[0]) for row in book.sheet("a").rows] == texts


def test_a_reader_that_streams_finds_every_cell_in_its_place(tmp_path):
    rows = [(90, None, 0.1 + 0.2), (), (None, "", 10**12), (1500, "x", 1e-7)]
    path = write(tmp_path / "a.xlsx", ["time", "id editable", ""], rows)
    book = openpyxl.load_workbook(path, read_only=True)
    assert list(book["a"].values) == [
        (timedelta(minutes=90), None, 0.1 + 0.2),
        (None, None, None),
        (None, None, 10**12),
        (timedelta(hours=25), "x", 1e-7),
    ]
    assert book["a"]["B3"].fill.fgColor.rgb == "FFFFF8D6"
    book.close()


@pytest.mark.parametrize(
    ("texts", "cause"),
    [(["x" * 32_768], "32,767 characters"), ("abc", "too many rows"), ("\ud800", "valid Unicode")],
)
def test_what_a_workbook_cannot_hold_leaves_no_file(tmp_path, monkeypatch, texts, cause):
    monkeypatch.setattr(writer, "_MOST_ROWS", 2)
    with pytest.raises(InputError, match=rf"a\.xlsx: .*{cause}"):
        write(tmp_path / "a.xlsx", ["id"], ([text] for text in texts))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "what"),
    [
        (r"sheet1\.xml", "first.xml", "parts"),
        (r"sheet2\.xml", "second.xml", "parts"),
        ("sharedStrings", "strings", "parts"),
        (r'<c (r="\w+") (s="\d+")', r"<c \2 \1", "styles"),
        (r'( s="\d+")( t="s")', r"\2\1", "styles"),
        ("<sheetData>", '<sheetData a="1">', "sheets"),
        ("<sheetData/>", "<sheetData />", "sheets"),
        ("<sheetData/>", "<sheetData/><sheetData/>", "sheets"),
        (r'<dimension ref="(.*?)"', r"<dimension ref='\1'", "sheets"),
    ],
)
def test_a_frame_that_is_spelt_otherwise_is_refused(tmp_path, monkeypatch, old, new, what):
    filled, path = frame.filled, tmp_path / "a.xlsx"

    def respelt(path, empty, *rest):
        with zipfile.ZipFile(empty) as ours, zipfile.ZipFile(other := io.BytesIO(), "w") as theirs:
            for name in ours.namelist():
                theirs.writestr(re.sub(old, new, name), re.sub(old, new, ours.read(name).decode()))
        return filled(path, other, *rest)

    monkeypatch.setattr(frame, "filled", respelt)
    path.write_text("old")
    cause = rf"a\.xlsx: cannot be written: .*XlsxWriter .* {what} in an unknown way"
    with pytest.raises(InputError, match=cause), writer.new_book(path) as book:
        for name in "ab":
            writer.Page(book, name, [(10, "time")]).add([90])
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"
