"""Plans made by hand, with reliefs in mid-trip and the duty rules, as TODS has them."""

from dataclasses import replace
from pathlib import Path

import pytest

import busopt
from tests.formats.plans.gtfs.feeds import WEDNESDAY, plan, trip, write_back, write_feed
from tests.formats.plans.gtfs.judge import judge, merged_errors, tables, tods_findings
from tests.formats.small_feed import read_chosen

FEED, OUT = Path("feed.zip"), Path("planned.zip")
WHERE = "event_type trip_id start_location start_time end_location end_time"
TRAVEL = "origin,destination,minutes,driver_minutes\ndepot,A,5,\ndepot,B,6,20\ndepot,C,7,\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def by_birch(name, way, start, middle, end, block=""):
    row, calls = trip(name, way, start, end, block)
    return row, calls.replace(",2\n", ",3\n") + f"{name},{middle},{middle},B,2\n"


def written(trips, crew, buses=None, files=None, relief=("B",), settings=None, **tables):
    """Also returns what was said."""
    write_feed(FEED, trips, **files or {})
    overlays = []
    for name, text in ({"travel": TRAVEL} | tables).items():
        overlays.append(Path(f"{name}.csv"))
        overlays[-1].write_text(text)
    choices = {"relief": relief, "overlays": overlays, "settings": settings or {}}
    day = read_chosen(FEED, WEDNESDAY, ["49.99,8"], **choices)
    by_hand = busopt.Plan(buses or [0] * len(crew), crew, [False] * len(crew))
    assert not busopt.check(day, by_hand).violations
    said = write_back(replace(plan(FEED), instance=day, plan=by_hand), OUT)
    after = judge(FEED, OUT)
    assert not merged_errors(OUT)
    return after, said


def events(feed, columns=WHERE):
    return [" ".join(filter(None, map(row.get, columns.split()))) for row in feed["run_events"]]


def test_a_relief_in_mid_trip():
    trips = [
        by_birch("a", "AC", "07:00", "07:10:00", "07:30", "x"),
        by_birch("b", "CA", "07:40", "07:55:20", "08:10", "x"),
    ]
    links = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nC,C,a,b,4\n"
    after, said = written(trips, [0, 0, 0, 1], files={"transfers": links})
    assert not said and not tods_findings(OUT) and len(after["transfers"]) == 1
    assert [row["block_id"] for row in after["trips"]] == ["x", "x"]
    assert events(after, f"{WHERE} start_mid_trip end_mid_trip")[2:9] == [
        "service a A 07:00:00 C 07:30:00 2 2",
        "service b C 07:40:00 B 07:55:20 2 1",
        "travel B 07:55:20 depot 08:15:20",
        "sign-off depot 08:15:20 depot 08:20:20",
        "sign-on depot 07:25:20 depot 07:35:20",
        "travel depot 07:35:20 B 07:55:20",
        "service b B 07:55:20 A 08:10:00 1 2",
    ]


def test_waits_at_the_ends_of_a_cut_departure_do_not_part_its_block():
    often = {"frequencies": "trip_id,start_time,end_time,headway_secs\nf,09:00:00,09:30:00,1200\n"}
    trips = [by_birch("f", "AC", "06:58/07:00", "07:10:00", "07:30/07:35")]
    after, said = written(trips, [0, 1, 2, 2], [0, 0, 1, 1], often)
    assert "further block_id" not in said
    assert {row["trip_id"]: row["block_id"] for row in after["trips"]} == {
        "f@09:00": "Bus-1",
        "f@09:20": "Bus-2",
    }
    assert [event for event in events(after) if event.startswith("service")] == [
        "service f@09:00 A 09:00:00 B 09:10:00",
        "service f@09:00 B 09:10:00 C 09:30:00",
        "service f@09:20 A 09:20:00 C 09:50:00",
    ]


def test_drivers_who_swap_buses_in_mid_trip_have_an_event_on_each():
    trips = [
        by_birch(n, way, "07:00", "07:10:00", "07:30") for n, way in (("a", "AC"), ("b", "CA"))
    ]
    after, _ = written(trips, [0, 1, 1, 0], [0, 0, 1, 1])
    assert events(after, "trip_id start_mid_trip end_mid_trip")[2:4] == ["a 2 1", "b 1 2"]


def test_a_remote_sign_on_takes_the_place_of_the_journey():
    trips = [by_birch("a", "AC", "07:00", "07:10:00", "07:30")]
    after, _ = written(trips, [0, 1], places="id,remote_sign_on\nB,3\n")
    assert events(after)[2:6] == [
        "service a A 07:00:00 B 07:10:00",
        "sign-off B 07:10:00 B 07:13:00",
        "sign-on B 07:07:00 B 07:10:00",
        "service a B 07:10:00 C 07:30:00",
    ]


def test_meals_splits_and_the_parts_of_a_break():
    times = [("07:00", "07:30"), ("07:45", "08:00"), ("08:30", "09:00"), ("12:00", "12:30")]
    trips = [trip(f"t{n}", "AB" if n % 2 else "BA", *ends) for n, ends in enumerate(times)]
    settings = {"min_split": 120, "break_parts": "15+30"}
    after, _ = written(
        trips, [0] * 4, relief=(), settings=settings, drivers="id,meal_minutes\nP,30\n"
    )
    assert events(after, "event_type piece_id")[3:9] == [
        *("break", "service P-2", "meal", "service P-3", "split", "service P-4")
    ]
    assert "start_mid_trip" not in after["run_events"][0]


def test_a_meal_comes_before_the_journey_to_a_place_without_meals():
    trips = [trip("a", "AB", "07:00", "07:30"), trip("c", "AC", "07:00", "07:30")]
    trips += [trip("b", "BA", "08:30", "09:00"), trip("d", "CA", "08:30", "09:00")]
    tables = {"drivers": "id,meal_minutes\nP,30\nQ,30\n", "places": "id,meals\nC,no\n"}
    after, _ = written(
        trips, [0, 1, 1, 0], [0, 1, 0, 1], relief=(), travel=TRAVEL + "B,C,4,12\n", **tables
    )
    assert events(after)[3:5] == ["meal B 07:30:00 B 08:18:00", "travel B 08:18:00 C 08:30:00"]
    assert events(after)[11:13] == ["travel C 07:30:00 B 07:42:00", "meal B 07:42:00 B 08:30:00"]


def test_breaks_and_journeys_are_when_the_duty_card_has_them():
    trips = [trip("a", "AB", "07:00", "07:30"), trip("c", "AC", "07:00", "07:30")]
    trips += [trip("b", "BA", "11:30", "12:00"), trip("d", "CA", "11:30", "12:00")]
    trips.append(trip("e", "AB", "12:20", "12:40"))
    settings, legs = {"min_split": 120, "break_parts": "15+30"}, TRAVEL + "B,C,4,12\n"
    crew, buses = [0, 1, 1, 0, 0], [0, 1, 0, 1, 1]
    after, _ = written(trips, crew, buses, relief=(), settings=settings, travel=legs)
    # The 20 minutes before e are no break, since no second part follows.
    assert events(after)[3:7] == [
        "split B 07:30:00 B 11:18:00",
        "travel B 11:18:00 C 11:30:00",
        "service d C 11:30:00 A 12:00:00",
        "service e A 12:20:00 B 12:40:00",
    ]


def marks(tmp_path, result):
    write_back(result, path := tmp_path / "out.zip")
    assert tods_findings(path) == []
    rows = (row for row in tables(path)["run_events"] if row["event_type"] == "service")
    return {row["trip_id"]: row["start_mid_trip"] + row["end_mid_trip"] for row in rows}


def test_trips_without_times_at_their_ends_are_worked_in_part(tmp_path):
    a, b = trip("a", "AB", "07:00", "07:10"), trip("b", "BA", "07:10", "07:20")
    trips = [(a[0], a[1] + "a,,,C,3\n"), (b[0], "b,,,C,0\n" + b[1])]
    assert marks(tmp_path, plan(write_feed(tmp_path / "in.zip", trips))) == {"a": "21", "b": "12"}


def test_a_driver_who_changes_bus_may_miss_the_first_seconds(tmp_path):
    trips = [trip("a", "BA", "07:00", "07:10:20"), trip("b", "AB", "07:10", "07:20")]
    result = plan(write_feed(tmp_path / "in.zip", trips), depots="A")
    assert len(set(result.plan.driver)) == 1 < len(set(result.plan.bus))
    assert marks(tmp_path, result) == {"a": "22", "b": "12"}
