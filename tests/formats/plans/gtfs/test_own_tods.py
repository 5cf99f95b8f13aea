"""Feeds that come with TODS files: an agency's, or those of an earlier plan."""

import warnings
from pathlib import Path

import pytest

import busopt
from tests.formats.plans.gtfs.feeds import WEDNESDAY, plan, trip, write_back, write_feed
from tests.formats.plans.gtfs.judge import judge, merged_errors, tables, tods_findings

FEED, OUT = Path("feed.zip"), Path("planned.zip")
TWO = [trip("a", "AB", "07:00", "07:30"), trip("b", "BA", "09:40", "10:10")]
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,TODS_delete\n"
TRIPS = "route_id,service_id,trip_id,block_id,TODS_trip_type,TODS_delete\n"
AT_ONCE = [trip("a", "AB", "07:00", "07:30"), trip("b", "AC", "07:00", "07:30", route="2")]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("buses.csv").write_text("id,cost_per_minute\nV1,1\nV2,2\n")
    Path("drivers.csv").write_text("id,base_cost_per_minute\nAda,1\nBen,2\n")


def read(path=FEED):
    """The times of each service, and the doubts about the feed's files."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", busopt.InputWarning)
        day = busopt.read(path, date=WEDNESDAY, depots="49.99,8")
    times = zip(day.services.start.tolist(), day.services.end.tolist(), strict=True)
    said = "\n".join(doubt for doubt in day.account.doubts if str(path) in doubt)
    return dict(zip(day.services.id, times, strict=True)), said


def supplement(**files):
    write_feed(FEED, TWO, **{f"{name}_supplement": text for name, text in files.items()})
    return read()


def blocks(rows):
    return {row["trip_id"]: row["block_id"] for row in rows}


def test_rows_are_added_changed_and_deleted():
    assert supplement(trips="trip_id,TODS_delete\nb,1\n") == ({"a": (420, 450)}, "")
    calls = CALLS + "a,07:35:00,07:35:00,,02,\nb,,,,2,1\nb,10:20:00,10:20:00,C,3,\n"
    assert supplement(stop_times=calls) == ({"a": (420, 455), "b": (580, 620)}, "")
    dates = "service_id,date,exception_type\nonce,20250305,1\nweek,20250305,2\n"
    changed = supplement(calendar_dates=dates, trips="trip_id,service_id\nb,once\n")
    assert changed == ({"b": (580, 610)}, "")
    changed = supplement(calendar="service_id,wednesday\nsat,1\n", trips=TRIPS + ",sat,b,,,\n")
    assert list(changed[0]) == ["a", "b"]
    changed = supplement(routes="route_id,route_type\n2,0\n", trips=TRIPS + "2,,b,,,\n")
    assert list(changed[0]) == ["a"]


@pytest.mark.parametrize(
    ("kind", "stop", "counts", "warns"),
    [
        ("school", "C", True, False),
        ("", "C", True, False),
        ("Leerfahrt", "C", True, True),
        ("Pull_Back", "C", False, False),
        ("", "G", False, False),
    ],
)
def test_only_dead_runs_are_no_services(kind, stop, counts, warns):
    found, said = supplement(
        trips=TRIPS + f"1,week,n,,{kind},\nown,week,d,,deadhead,\n",
        routes="route_id,route_long_name\nown,Deadheads\n",
        stops="stop_id,stop_lat,stop_lon,TODS_location_type\nG,50,8.01,garage\n",
        stop_times=CALLS + f"n,08:00:00,,B,1,\nn,08:30:00,,{stop},2,\nd,06:00:00,,G,1,\n",
    )
    assert set(found) == {"a", "b", *"n" * counts} and bool(said) == warns


def test_a_fault_is_found_in_the_file_and_row_that_has_it():
    with pytest.raises(busopt.InputError, match=r"stop_times_supplement\.txt, row 3, arrival_time"):
        supplement(stop_times=CALLS + "a,,,,1,\nb,soon,,,2,\n")
    bad = [TWO[0], trip("b", "BA", "09:40", "later")]
    write_feed(FEED, bad, trips_supplement="trip_id,TODS_delete\na,1\n")
    with pytest.raises(busopt.InputError, match=r"stop_times\.txt, row 5, arrival_time"):
        read()
    assert "row 2: changes no row of trips.txt" in supplement(trips="trip_id,block_id\nz,K\n")[1]
    assert "was not applied" in supplement(trips="trip,block_id\na,K\n")[1]


def test_hidden_blocks_are_kept_and_stay_hidden():
    write_feed(FEED, TWO, trips_supplement="trip_id,block_id\na,K7\nb,K7\n")
    write_back(plan(FEED, keep_blocks=True), OUT)
    after = judge(FEED, OUT)
    assert blocks(after["trips"]) == {"a": "", "b": ""}
    assert set(blocks(after["trips_supplement"]).values()) == {"K7"}


def test_private_trips_and_times_have_their_blocks_in_the_supplement():
    calls = CALLS + "n,07:20:00,07:20:00,B,1,\nn,09:35:00,09:35:00,B,2,\na,07:15:00,07:15:00,,2,\n"
    before, _ = supplement(trips=TRIPS + "1,week,n,K,school,\n", stop_times=calls)
    write_back(plan(FEED), OUT)
    after = judge(FEED, OUT)
    assert blocks(after["trips"]) == {"a": "", "b": "Bus-1"} and not merged_errors(OUT)
    assert blocks(after["trips_supplement"]).items() >= {("a", "Bus-1"), ("n", "Bus-1")}
    write_back(plan(OUT), "again.zip")
    assert read(OUT) == read("again.zip") == (before, "") and "n" in before


def in_turn(trips, first, second, **choices):
    write_back(plan(write_feed(FEED, trips), **first, **choices), "1.zip")
    result = plan("1.zip", **second, **choices)
    write_back(result, OUT)
    assert not tods_findings(OUT)
    lines = [f"{line.bus} {line.driver}" for line in result.assignments]
    return lines, "\n".join(result.instance.account.doubts)


OWN = {"overlay": ["buses.csv", "drivers.csv"]}


def test_routes_in_turn_book_nobody_twice():
    lines, said = in_turn(AT_ONCE, {"routes": "1"}, {"routes": "2"}, **OWN)
    assert lines == ["V2 Ben"] and "booked for V1" in said and "booked for Ada" in said
    lines, said = in_turn(AT_ONCE, {"routes": "1"}, {"routes": "1"}, **OWN)
    assert lines == ["V1 Ada"] and "booked" not in said


def test_a_bus_is_free_after_its_other_work_and_a_driver_is_not():
    trips = [AT_ONCE[0], trip("b", "AC", "12:00", "12:30", route="2")]
    assert in_turn(trips, {"routes": "1"}, {"routes": "2"}, **OWN)[0] == ["V1 Ben"]


def test_a_bus_that_stands_within_its_block_is_not_free():
    far = [trip("a", "AC", "07:00", "07:10"), trip("c", "CA", "08:10", "08:20")]
    trips = [*far, trip("b", "AA", "07:35", "07:40", route="2")]
    Path("buses.csv").write_text("id,cost_per_minute,cost_per_km\nV1,0.01,5\nV2,2,9\n")
    assert in_turn(trips, {"routes": "1"}, {"routes": "2"}, **OWN)[0] == ["V2 Ben"]


def test_a_frequency_keeps_its_public_times_where_a_supplement_starts_it_sooner():
    write_feed(
        FEED,
        TWO[:1],
        frequencies="trip_id,start_time,end_time,headway_secs\na,10:00:00,10:30:00,3600\n",
        stop_times_supplement=f"{CALLS}a,06:45:00,06:45:00,C,0,\n",
    )
    assert list(read()[0].values()) == [(585, 630)]
    write_back(plan(FEED), OUT)
    assert [row["departure_time"] for row in judge(FEED, OUT)["stop_times"]] == [
        "10:00:00",
        "10:30:00",
    ]


@pytest.mark.parametrize("dates", [("2025-03-07", "2025-03-08"), ("2025-03-08", "2025-03-07")])
def test_dates_in_turn_book_nobody_twice_across_midnight(dates):
    trips = [trip("a", "AB", "24:30", "25:30"), trip("s", "AB", "01:00", "02:00", service="sat")]
    assert in_turn(trips, *({"date": date} for date in dates), **OWN)[0] == ["V2 Ben"]


def test_stand_ins_of_plans_in_turn_have_other_ids():
    trips = [*AT_ONCE, trip("c", "AC", "07:00", "07:30", route="3")]
    routes = "route_id,agency_id,route_short_name,route_type\n1,t,1,3\n2,t,2,3\n3,t,3,3\n"
    write_feed("0.zip", trips, routes=routes)
    for n in range(3):
        write_back(plan(f"{n}.zip", routes=str(n + 1)), f"{n + 1}.zip")
    after = tables("3.zip")
    assert len({row["vehicle_id"] for row in after["vehicle_assignments"]}) == 3
    assert len({row["run_id"] for row in after["run_events"]}) == 3


def test_work_that_ends_before_midnight_and_a_window_of_ones_own():
    Path("drivers.csv").write_text("id,available_from\nAda,\nBen,\nCy,05:00\n")
    trips = [trip("a", "AB", "22:30", "23:00"), trip("s", "AB", "01:00", "02:00", service="sat")]
    lines, said = in_turn(trips, {"date": "2025-03-07"}, {"date": "2025-03-08"}, **OWN)
    assert lines[0].startswith("V1") and "V1 (free from 00:00)" in said
    Path("drivers.csv").write_text("id,available_from\nAda,05:00\n")
    write_back(plan(write_feed(FEED, AT_ONCE), routes="1", **OWN), "1.zip")
    assert list(plan("1.zip", routes="2", **OWN).plan.driver) == [-1]
