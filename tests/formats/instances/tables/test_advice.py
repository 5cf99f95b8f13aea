import pytest

from tests.formats.days import doubted, put, refusal

NO_HEADER = "a,7:00,8:00,Quay,Hill\nb,9:00,10:00,Hill,Mill\n"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("id,foo,bar,baz\na,7:00,7:30,8:00\n", "add --field start=foo --field end=baz; if it is"),
        ("id,foo,end\na,7:00,8:00\n", "did you mean 'foo'? Rename it, or add --field start=foo"),
        ("id,end\na,8:00\n", "name it with --field start=COLUMN"),
        ("id,km\na,3\n", "no column holds times"),
        (NO_HEADER, "add --field start=B --field end=C"),
    ],
)
def test_a_missing_start_is_one_line(tmp_path, text, advice):
    (line,) = refusal(put(tmp_path / "a.csv", text)).splitlines()
    assert "the column start is missing" in line and advice in line
    assert ("no column holds times" in line) == (":00" not in text)


def test_a_flag_still_finds_a_header_that_has_been_given_its_unit(tmp_path):
    path = put(tmp_path / "a.csv", "id,foo (hhmm),bar (hhmm)\na,730,815\n")
    day, _ = doubted(path, fields={"start": "foo", "end": "bar"})
    assert (day.services.start[0], day.services.end[0]) == (450, 495)


def test_a_flag_for_a_header_that_has_been_renamed_is_to_be_dropped(tmp_path):
    path = put(tmp_path / "a.csv", "id,start,end\na,7:30,8:15\n")
    assert "renamed start, drop the flag" in refusal(path, fields={"start": "foo"})


def test_a_header_that_says_column_is_not_called_column_twice(tmp_path):
    path = put(tmp_path / "a.csv", "id,start,end,column C\na,7:30,8:15,9:00\n")
    assert "a.csv, column D (column C): is only a label" in doubted(path)[1]


def test_places_without_a_header_are_doubted(tmp_path):
    path, times = put(tmp_path / "a.csv", NO_HEADER), {"start": "B", "end": "C"}
    assert "add --field origin=D --field destination=E" in doubted(path, fields=times)[1]
    day, doubts = doubted(path, fields=times | {"origin": "D", "destination": "E"})
    assert day.services.origin == ("Quay", "Hill") and "look like places" not in doubts
