"""Printed timetables. A slash ends a row."""

import shlex
from itertools import zip_longest

import pytest

from busopt.common.wording import clock
from tests.formats.days import doubted, put, refusal

STOPS = "Quay,07:00,08:00/Hill,07:40,08:40"
TWO = ["07:00 Quay 07:40 Hill", "08:00 Quay 08:40 Hill"]
both_ways = pytest.mark.parametrize("stops", ["down", "across"])


def read(tmp_path, text, stops="down", **options):
    """`text` has its stops down, and is turned if they are to go across."""
    rows = [row.split(",") for row in text.split("/")]
    rows = rows if stops == "down" else zip_longest(*rows, fillvalue="")
    path = put(tmp_path / "t.csv", "\n".join(map(",".join, rows)))
    day, doubts = doubted(path, stops=stops, **options)
    services, labels = day.services, day.services.labels
    trips = zip(services.start, labels["origin"], services.end, labels["destination"], strict=True)
    return [f"{clock(a)} {one} {clock(b)} {other}" for a, one, b, other in trips], services, doubts


@both_ways
@pytest.mark.parametrize(
    "beside",
    [
        "Layover,0:10,0:10",
        "Stand time (min),0:10,1:10",
        "Running time,0:40,0:40",
        "Headway,1:00,1:00",
        "Pufferzeit,0:10,0:12",
        "km,12.50,12.50",
        "Fare,2.50,4.50",
        "Block,1.01,2.01",
        "Sign on,06:45,07:45",
        "Next departure,08:00,09:00",
        "Train arrives,06:52,07:52",
    ],
)
def test_what_stands_beside_the_stops_is_not_one(tmp_path, stops, beside):
    for text in (f"{beside}/{STOPS}", f"{STOPS}/{beside}"):
        assert read(tmp_path, text, stops)[0] == TWO


@both_ways
def test_a_layover_km_and_a_route_count(tmp_path, stops):
    services = read(tmp_path, f"Route,7,X2/{STOPS}/Layover,0:10,0:05/km,12.50,9", stops)[1]
    assert (services.layover.tolist(), services.km.tolist()) == ([10, 5], [12.5, 9])
    assert services.labels["route"] == ("7", "X2")


@both_ways
@pytest.mark.parametrize(
    "text",
    [
        f"Notes,,Saturdays only/{STOPS}",
        f",,Saturdays only/{STOPS}",
        f"{STOPS}/Remarks,,Saturdays only",
        "Quay,07:00,08:00/Mill,07:10,Saturdays only/Hill,07:40,08:40",
    ],
)
def test_a_note_is_a_label_and_its_days_are_doubted(tmp_path, stops, text):
    trips, services, doubts = read(tmp_path, text, stops)
    assert trips == TWO and ("", "Saturdays only") in services.labels.values()
    assert doubts.count("several days") == 1


@both_ways
def test_the_flags_that_keep_one_day_do_so(tmp_path, stops):
    text = f"Stop,Mon-Fri,Sat/{STOPS}"
    advice = next(line for line in read(tmp_path, text, stops)[2].splitlines() if "--date" in line)
    _, field, _, date = shlex.split(advice.partition(" add ")[2])
    assert read(tmp_path, text, stops, fields=dict([field.split("=")]), date=date)[0] == TWO[:1]


@both_ways
def test_the_distances_along_the_route_are_no_trip(tmp_path, stops):
    text = "Stop,km,Running time,1,2/Quay,0.00,0:00,07:00,08:00/Hill,12.50,0:40,07:40,08:40"
    trips, _, doubts = read(tmp_path, text, stops)
    assert trips == TWO and "headed km" in doubts and "headed Running time" in doubts


@both_ways
def test_times_without_a_colon(tmp_path, stops):
    assert read(tmp_path, "Route,701,701/Quay,0700,0800/Hill,0740,0840", stops)[0] == TWO
    text = "Diagram,1201,1202/Quay,700,800/Mill,715,815/Park,730,830/Hill,740,840"
    trips, _, doubts = read(tmp_path, text, stops)
    assert trips == TWO and "as hours and minutes" in doubts
    minutes = put(tmp_path / "m.csv", "Quay,420,480\nHill,460,520\n")
    assert "like 07:30, 7.30 or 0730" in refusal(minutes, stops=stops)


@both_ways
def test_the_small_hours_are_still_times(tmp_path, stops):
    trips = read(tmp_path, "Bath,18:00,20:00/York,21:00,23:00/Leith,0:30,2:30", stops)[0]
    assert trips == ["18:00 Bath 24:30 Leith", "20:00 Bath 26:30 Leith"]


@pytest.mark.parametrize(
    "text",
    [
        "Quay,07:00,08:00/,,/Mill,07:15,08:15/,,/Hill,07:40,08:40",
        "Quay,07:00,08:00/Mill,07:15,08:15/,,/Park,07:30,08:30/Hill,07:40,08:40",
        "Quay,07:00,08:00/Mill,07:15,08:15//Mill,07:17,08:17/Hill,07:40,08:40",
        "Quay,07:00,08:00/Mill,07:15,08:15/Park,-,-/Mill,07:20,08:20/Hill,07:40,08:40",
        "0.00,Quay,07:00,08:00/12.50,Hill,07:40,08:40",
    ],
)
def test_trips_stay_whole(tmp_path, text):
    assert read(tmp_path, text)[0] == TWO


@pytest.mark.parametrize(
    "second",
    [
        "/Hill,07:50,08:50/Quay,08:30,09:30",
        "/Mill,07:10,08:10/Park,07:30,08:30",
        "/Route 8/Mill,07:50,08:50/Park,08:00,09:00",
        "Route,8,8/Mill,07:50,08:50/Park,08:00,09:00",
    ],
)
def test_a_second_timetable_has_other_trips(tmp_path, second):
    trips, _, doubts = read(tmp_path, f"Route,7,7/{STOPS}/{second}")
    assert trips[:2] == TWO and len(trips) == 4 and "blank" not in doubts


def test_an_unclear_blank_row_is_doubted(tmp_path):
    assert "go on past the blank" in read(tmp_path, f"{STOPS}//Mill,7:50,8:50/Park,8:00,9:00")[2]
    assert "end at the blank" in read(tmp_path, f"{STOPS}//Mill,9:50,10:50/Park,10:00,11:00")[2]


def test_days_hold_under_further_headings(tmp_path):
    _, services, doubts = read(tmp_path, f"Mon-Fri/Outbound/{STOPS}//Saturday/Outbound/{STOPS}")
    assert services.labels["section"][1:3] == ("Mon-Fri, Outbound", "Saturday, Outbound")
    assert "several days" in doubts and "no trip" not in doubts


@both_ways
def test_a_time_with_a_footnote_is_not_lost_in_silence(tmp_path, stops):
    assert "'08:00S' was skipped" in read(tmp_path, "Quay,7:00,08:00S/Hill,7:40,08:40S", stops)[2]


def test_the_key_to_the_notes_is_quoted(tmp_path):
    assert "no effect: S = Saturdays" in read(tmp_path, f"Notes,,S/{STOPS}//S = Saturdays")[2]


def test_a_trip_before_the_names_is_kept(tmp_path):
    path = put(tmp_path / "t.csv", "07:00,Quay,08:00\n07:40,Hill,08:40\n")
    assert doubted(path, stops="down")[0].services.start.tolist() == [420, 480]
