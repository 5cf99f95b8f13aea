"""Right-to-left names are isolated for people, and for nobody else."""

import json
import re

import openpyxl
import pytest

import busopt
from busopt.cli import console, main
from busopt.common.direction import embedded, isolated, isolated_in
from busopt.views.labels import shortened
from tests.views.network import network, priced

PORT, HILL, ANA, BEN = "נמל 2", "المطار (T3)", "דנה", "בני"
MARKS = re.compile("[\u200e\u202a-\u202e\u2066-\u2069]")


def marked(text):
    return text.replace("<", "\u2068").replace(">", "\u2069")


def result():
    places = {"id": ["D", "Q", "H"], "name": ["Depot", PORT, HILL]}
    return priced(network(places=places, drivers=network().drivers.columns() | {"id": [ANA, BEN]}))


@pytest.mark.parametrize("text", ["", "Quay", "Zürich → 東京 ②", "Вокзал"])
def test_other_text_is_left_alone(text):
    assert isolated(text) == isolated_in(text) == embedded(text) == text


@pytest.mark.parametrize(
    "text",
    [
        "has no way from <נמל 2> to <גבעה (צפון)>",
        "routes <5א>, <خط ٧>, 12",
        "service '<נסיעה>' 07:00, at <נמל> 07:30",
        "נתונים/יום.csv: <נמל> is far; add --depot נמל --field 'start=שעה; יום'; or <גבעה>",
    ],
)
def test_names_in_a_message_but_not_its_files_or_flags(text, capsys):
    console.warn(re.sub("[<>]", "", text))
    assert capsys.readouterr().err == f"warning: {marked(text)}\n"
    assert isolated_in(marked(text)) == marked(text)


def test_no_name_leaves_an_isolate_open():
    assert isolated(marked("א>ב<")) == marked("<אב>")
    assert shortened(isolated("א" * 99)).endswith(marked("...>"))
    assert console.harmless(marked("<a <\x1bא> >")) == marked("\\u2068a <\\x1bא> \\u2069")


def test_the_terminal_has_marks_and_files_for_programs_none(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = f"id,From,To,start,end\nא1,{PORT},{HILL},07:00,08:00\n"
    (tmp_path / "day.csv").write_text(table, "utf-8")
    assert main(["run", "day.csv", "-oplan.csv", "-oplan.json"]) == 0
    out = capsys.readouterr().out
    assert marked(f"<{PORT}> → <{HILL}>") in out and marked("<א1>") in out
    lines = MARKS.sub("", out).splitlines()
    assert lines[0].index("About") == next(line.index(PORT) for line in lines if PORT in line)
    assert main(["run", "day.csv", "--json"]) == 0
    files = [(tmp_path / name).read_text("utf-8") for name in ("plan.csv", "plan.json")]
    for text in (files[0], *(json.loads(t) for t in (files[1], capsys.readouterr().out))):
        assert "א1" in str(text) and "u2068" not in ascii(text)


def test_a_workbook_marks_only_joined_names(tmp_path):
    busopt.write(result(), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = {value for row in book["By driver"].values for value in row}
    assert f"hand over to \u200e\u202b{BEN}\u202c\u200e, who leaves at 02:45" in cells
    assert {PORT, HILL, ANA} < cells
    assert not any(MARKS.search(str(v)) for row in book["Assignments"].values for v in row)


def test_the_arrow_of_a_card_points_at_the_destination_and_search_finds_names(show):
    browser = show(result())
    origin, destination = browser.js(
        f"""[{PORT!r}, {HILL!r}].map((name) => {{
        const text = document.querySelector('#duties [data-s="0"] b').nextSibling;
        const part = new Range(), at = text.data.indexOf(name);
        part.setStart(text, at);
        part.setEnd(text, at + name.length);
        return part.getBoundingClientRect().toJSON();
        }})"""
    )
    assert origin["right"] < destination["left"]
    for text, drivers in ((f"driver {BEN}", [BEN]), (f"{HILL} → {PORT}", [BEN])):
        browser.find(text)
        assert browser.texts("#duties h3") == [*map(isolated, drivers)]


def test_a_printed_card_has_9_points_and_keeps_to_the_page(show):
    ids = {"id": [f"{n}" * 150 for n in range(4)], "headsign": "Westmoreland"}
    browser = show(priced(network(services=network().services.columns() | ids)), width=680)
    browser.click("#duties .print-all")
    browser.js("dispatchEvent(new Event('beforeprint'))")
    browser.call("Emulation.setEmulatedMedia", media="print")
    pixels, right = browser.js(
        """[Math.min(...all('#paper tbody *').map((e) => parseFloat(getComputedStyle(e).fontSize))),
        document.querySelector('#paper table').getBoundingClientRect().right]"""
    )
    browser.call("Emulation.setEmulatedMedia", media="")
    assert pixels * 0.75 >= 9 and right <= 680
