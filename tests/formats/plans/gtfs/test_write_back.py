import random
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import busopt
from busopt.cli import main
from tests.formats.plans.gtfs.feeds import plan, trip, write_back, write_feed
from tests.formats.plans.gtfs.judge import judge, merged_errors, seconds, tables, tods_findings

FEED, OUT = Path("feed.zip"), Path("planned.zip")
#: One bus can run both; the feed has two.
THERE_AND_BACK = [trip("a", "AB", "07:00", "07:30", "x"), trip("b", "BA", "07:40", "08:10", "y")]
FREQUENCY = "trip_id,start_time,end_time,headway_secs\nf,07:00:00,08:00:00,1200\n"
LINKS = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(trips, files=None, **choices):
    said = write_back(plan(write_feed(FEED, trips, **files or {}), **choices), OUT)
    after = judge(FEED, OUT)
    assert not merged_errors(OUT)
    return after, said


def blocks(feed):
    return {row["trip_id"]: row["block_id"] for row in feed["trips"]}


def column(rows, *names):
    return [" ".join(row[name] for name in names) for row in rows]


def test_a_duty_from_signing_on_to_signing_off():
    after, said = planned(THERE_AND_BACK)
    assert not said and not tods_findings(OUT)
    assert blocks(after) == {"a": "Bus-1", "b": "Bus-1"}
    where = ("event_type", "start_location", "start_time", "end_location", "end_time")
    leg = seconds("07:00:00") - seconds(after["run_events"][1]["start_time"])
    assert 0 < leg <= 600
    assert column(after["run_events"], *where)[2:4] == [
        "service A 07:00:00 B 07:30:00",
        "service B 07:40:00 A 08:10:00",
    ]
    kinds = ["sign-on", "pull-out", "service", "service", "pull-in", "sign-off"]
    assert column(after["run_events"], "event_type") == kinds
    assert seconds(after["run_events"][-1]["end_time"]) == seconds("08:15:00") + leg
    assert column(after["stops_supplement"], "stop_lat", "TODS_location_type") == [
        "49.990000 garage"
    ]
    assert len(after["calendar_dates_supplement"]) == 10
    assert set(column(after["vehicle_assignments"], "date", "vehicle_id")) == {"20250305 Bus-1"}
    assert "employee_run_dates" not in after


def test_all_else_is_kept_byte_for_byte_and_the_zip_is_repeatable():
    result = plan(write_feed(FEED, THERE_AND_BACK, licence=b'"Free,\r\n\xe9\0'))
    busopt.write(result, OUT)
    busopt.write(result, "again.zip")
    assert OUT.read_bytes() == Path("again.zip").read_bytes()
    with zipfile.ZipFile(FEED) as before, zipfile.ZipFile(OUT) as after:
        assert [n for n in before.namelist() if before.read(n) != after.read(n)] == ["trips.txt"]
        # Two zips that were stamped by the clock would be the same within two seconds.
        assert {member.date_time for member in after.infolist()} == {(1980, 1, 1, 0, 0, 0)}
        assert after.read("trips.txt").startswith(b"route_id,service_id,trip_id,block_id,Own_Co")


def test_a_trip_that_also_runs_with_others_does_not_join_their_block():
    # Were a given the name Bus-1, it would overlap s on Saturdays, and the train every day.
    trips = [
        trip("a", "AB", "07:00", "07:30", "x", "daily"),
        trip("b", "BA", "07:40", "08:10", "y"),
        trip("s", "AB", "07:10", "07:40", "Bus-1", "sat"),
        trip("r", "AC", "07:10", "07:40", "20250305-Bus-1", route="R"),
    ]
    after, said = planned(trips)
    ours = dict.fromkeys("ab", "20250305-Bus-1-2")
    assert blocks(after) == ours | {"s": "Bus-1", "r": "20250305-Bus-1"}
    assert "on 4 other dates, such as 2025-03-08, only some" in said
    assert "20250308" not in column(after["calendar_dates_supplement"], "date")


def test_other_routes_and_uncovered_trips():
    Path("buses.csv").write_text("id,capacity,cost_per_minute,cost_per_km\nV7,50,1,1\n")
    Path("drivers.csv").write_text("id,base_cost_per_minute\nAna,1\n")
    more = [
        trip("c", "AB", "07:10", "07:50", "z"),
        trip("d", "AB", "09:00", "09:30", "x", route="2"),
    ]
    after, said = planned(
        [*THERE_AND_BACK, *more], routes="1", overlay=["buses.csv", "drivers.csv"]
    )
    assert blocks(after) == {"a": "V7", "b": "V7", "c": "", "d": "x"}
    assert "1 trip is uncovered" in said
    assert column(after["employee_run_dates"], "date", "employee_id") == ["20250305 Ana"]


def test_a_frequency_becomes_trips_wherever_it_is_named():
    files = {
        "frequencies": FREQUENCY + "s,09:00:00,10:00:00,1800\n",
        "transfers": LINKS + "B,A,f,b,1\nB,B,f,b,4\n",
        "attributions": "attribution_id,trip_id,organization_name,is_operator\nop,f,Firm,1\n",
        "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang\nT,https://example.org,en\n",
        "translations": "table_name,field_name,language,translation,record_id\n"
        "trips,trip_headsign,de,Birke,f\nattributions,organization_name,de,Firma,op\n",
    }
    trips = [
        trip("f", "AB", "00:00", "00:15", service="daily"),
        trip("b", "BA", "08:00", "08:15"),
        trip("s", "AB", "00:00", "00:15", service="sat"),
    ]
    after, said = planned(trips, files)
    names = ["f@07:00", "f@07:20", "f@07:40"]
    assert list(blocks(after)) == [*names, "b", "s"]
    assert column(after["frequencies"], "trip_id") == ["s"]
    assert column(after["attributions"], "trip_id") == names
    ids = column(after["attributions"], "attribution_id")
    assert column(after["translations"], "record_id") == names + ids
    links = column(after["transfers"], "from_trip_id", "transfer_type")
    assert links[:3] == [f"{name} 1" for name in names]
    assert [blocks(after)[link[:-2]] for link in links[3:]] == [blocks(after)["b"]]
    assert "1 trip of frequencies.txt became 3 trips" in said


def test_a_file_that_loses_every_row_goes():
    planned([trip("f", "AB", "00:00", "00:15")], {"frequencies": FREQUENCY})
    assert "frequencies" not in tables(OUT)


def test_only_links_that_the_plan_breaks_are_dropped():
    trips = [*THERE_AND_BACK, trip("c", "BC", "07:31", "09:00", "x", route="2")]
    trips.append(trip("s", "BA", "07:35", "08:00", service="sat"))
    links = LINKS + "B,B,a,b,5\nB,B,a,c,4\nB,B,a,s,4\nA,A,b,a,4\nB,C,a,c,1\n"
    after, said = planned(trips, {"transfers": links}, routes="1")
    # The link from b to a is into the next day.
    assert column(after["transfers"], "to_trip_id", "transfer_type") == ["b 5", "s 4", "a 4", "c 1"]
    assert "1 transfer of type 4 or 5, such as from trip 'a' to 'c'" in said


@pytest.mark.parametrize(
    ("end", "start", "is_cut"),
    [
        ("07:30:20", "07:29:40", True),
        ("07:30", "07:20/07:40", False),
        ("07:30/07:45", "07:40", False),
        ("07:30/07:40", "07:30/07:40", False),
        ("07:29:40", "07:30:20", False),
    ],
)
def test_only_an_overlap_of_seconds_cuts_a_block_of_a_plan_made_elsewhere(end, start, is_cut):
    trips = [trip("a", "AB", "07:00", end), trip("b", "BA", start, "08:10")]
    by_hand = busopt.Plan([0, 0], [0, 0], [False, True])
    said = write_back(replace(plan(write_feed(FEED, trips)), plan=by_hand), OUT)
    assert blocks(tables(OUT)) == {"a": "Bus-1", "b": "Bus-1-2" if is_cut else "Bus-1"}
    assert ("by some seconds" in said) == is_cut
    assert column(tables(OUT)["vehicles"], "vehicle_id") == ["Bus-1"]


@pytest.mark.parametrize(
    ("start", "depot", "second"),
    [
        ("15:00", "A", "Bus-1-2"),
        ("08:00", "A", "Bus-1-2"),
        ("07:40", "B", "Bus-1"),
        ("08:30", "B", "Bus-1-2"),
    ],
)
def test_each_outing_is_a_block_but_a_layover_at_the_depot_ends_none(start, depot, second):
    trips = [trip("a", "AB", "07:00", "07:30"), trip("b", "BA", start, "15:30")]
    result = plan(write_feed(FEED, trips), depots=depot)
    write_back(replace(result, plan=busopt.Plan([0, 0], [0, 1], [True, True])), OUT)
    after = judge(FEED, OUT)
    assert blocks(after) == {"a": "Bus-1", "b": second} and not merged_errors(OUT)
    assignments = column(after["vehicle_assignments"], "block_id", "vehicle_id")
    assert set(assignments) == {"Bus-1 Bus-1", f"{second} Bus-1"}


def test_a_kept_block_keeps_its_id_when_only_some_routes_are_planned():
    trips = [trip("a", "AB", "07:00", "07:30", "K"), trip("c", "CA", "08:35", "09:00", "K")]
    trips.append(trip("b", "BC", "07:30", "08:35", "K", route="2"))
    after, said = planned(trips, keep_blocks=True, routes="1")
    assert set(blocks(after).values()) == {"K"}
    assert "1 kept block has trips that are not planned (K)" in said


def test_a_trip_of_only_some_of_the_plans_dates_is_named():
    friday = {"calendar_dates": "service_id,date,exception_type\nextra,20250307,1\n"}
    _, said = planned([*THERE_AND_BACK, trip("e", "AB", "21:00", "21:30", "", "extra")], friday)
    assert "on 1 other date, such as 2025-03-07, the plan's runs leave out 1 further trip" in said


def test_another_depot_takes_the_place_of_the_earlier_one_and_its_waits():
    write_feed(FEED, [trip("a", "AB", "07:00", "07:30/07:45")])
    write_back(plan(FEED, depots="A"), "1.zip")
    assert "a" in column(tables("1.zip")["stop_times_supplement"], "trip_id")
    write_back(plan("1.zip", depots="B"), OUT)
    after = judge(FEED, OUT)
    assert column(after["stops_supplement"], "stop_id") == ["depot-B"]
    assert set(column(after["stop_times_supplement"], "trip_id")) == {"a-pull-out"}


def test_a_dead_run_keeps_its_time_and_shortens_a_listed_wait():
    trips = [trip("a", "AB", "06:30/07:00", "07:30/07:50")]
    after, _ = planned(trips)
    rows = [row for row in after["stop_times_supplement"] if row["trip_id"] == "a"]
    assert column(rows, "arrival_time", "departure_time") == ["07:00:00 ", " 07:30:00"]
    assert column(after["run_events"], "end_time")[1] == "07:00:00"


def test_the_ends_of_the_day():
    _, said = planned([trip("a", "AB", "00:02", "00:30"), trip("b", "BA", "24:40", "25:10")])
    assert "1 duty begins before 00:00" in said


def test_planning_again_replaces_only_that_dates_tods():
    write_feed(FEED, [*THERE_AND_BACK, trip("s", "AB", "07:10", "07:40", service="sat")])
    write_back(plan(FEED), "1.zip")
    assert not write_back(plan("1.zip", "2025-03-08"), "2.zip")
    said = write_back(plan("2.zip"), OUT)
    assert "1 run (Driver-1), 2 dead runs and 2 vehicle assignments" in said
    after, before = judge(FEED, OUT), tables("2.zip")
    assert not tods_findings(OUT)
    assert {name: sorted(map(str, rows)) for name, rows in after.items() if rows} == {
        name: sorted(map(str, rows)) for name, rows in before.items()
    }


def test_a_supplement_does_not_overrule_the_new_blocks():
    files = {
        "trips_supplement": "trip_id,block_id,trip_headsign\na,old,Birch\n",
        "runcut": "run,block_id\n1,x\n",
    }
    after, said = planned(THERE_AND_BACK, files)
    assert (
        column(after["trips_supplement"], "trip_id", "block_id", "trip_headsign")[0] == "a  Birch"
    )
    assert "old block_ids are still in runcut.txt" in said


def test_kept_blocks_keep_their_names_and_leave_out_dates_with_more_trips():
    friday = "service_id,date,exception_type\nextra,20250307,1\n"
    trips = [*THERE_AND_BACK, trip("e", "BA", "07:31", "07:50", "x", "extra")]
    after, said = planned(trips, {"calendar_dates": friday}, keep_blocks=True)
    assert not said and blocks(after) == {"a": "x", "b": "y", "e": "x"}
    assert len(after["calendar_dates_supplement"]) == 9


def test_a_bus_with_a_kept_block_and_a_part_of_another():
    Path("buses.csv").write_text("id,cost_per_minute\nV1,1\nV2,2\n")
    trips = [THERE_AND_BACK[0], trip("c", "AB", "12:00", "13:00", "z")]
    trips.append(trip("d", "AB", "12:30", "13:30", "z"))
    after, _ = planned(trips, keep_blocks=True, overlay="buses.csv")
    assert blocks(after) == {"a": "x", "c": "V1", "d": "V2"}


@pytest.mark.parametrize("seed", range(4))
def test_any_feed_stays_right_on_every_date(seed):
    draw, trips = random.Random(seed), []
    for n in range(40):
        start = draw.randrange(25 * 3600)
        times = (start, start + draw.randrange(600, 4000))
        ends = (f"{t // 3600:02}:{t // 60 % 60:02}:{t % 60:02}" for t in times)
        service, route = draw.choice(["week", "daily", "sat"]), draw.choice("1112R")
        trips.append(trip(f"t{n}", draw.sample("ABC", 2), *ends, f"Bus-{n}", service, route))
    write_feed(FEED, trips, frequencies=FREQUENCY.replace("\nf,", "\nt0,"))
    result = plan(FEED, depots=["A", "50.04,8"])
    write_back(result, OUT)
    after = judge(FEED, OUT)
    assert not merged_errors(OUT)
    vehicle = {row["block_id"]: row["vehicle_id"] for row in after["vehicle_assignments"]}
    driver = {row["trip_id"]: row["run_id"] for row in after["run_events"]}
    for line in result.assignments:
        assert vehicle[blocks(after)[line.service]].endswith(line.bus)
        assert driver[line.service] == line.driver
    assert not [code for code, _ in tods_findings(OUT) if code != "TODS-W316"]


def test_a_plan_that_covers_nothing():
    result = plan(write_feed(FEED, THERE_AND_BACK))
    said = write_back(replace(result, plan=busopt.Plan([-1, -1], [-1, -1])), OUT)
    assert "2 trips are uncovered" in said and "run_events" not in tables(OUT)


def test_a_folder_gives_only_its_feed():
    with zipfile.ZipFile(write_feed(FEED, THERE_AND_BACK)) as archive:
        archive.extractall("folder")
    result = plan("folder")
    busopt.write(result, "folder/plan.json")
    assert "not plan.json" in write_back(result, "folder/planned.zip")
    judge(FEED, Path("folder/planned.zip"))


def test_refusals_leave_no_file():
    result = plan(write_feed(FEED, THERE_AND_BACK))
    with pytest.raises(busopt.InputError, match="would overwrite the input"):
        busopt.write(result, FEED)
    write_feed(FEED, THERE_AND_BACK[:1])
    with pytest.raises(busopt.InputError, match="has changed since it was read"):
        busopt.write(result, OUT)
    old = plan(write_feed(FEED, THERE_AND_BACK, run_events="run_event_id,piece_id\n1,1\n"))
    with pytest.raises(busopt.InputError, match=r"run_events\.txt: .* not of TODS 2"):
        busopt.write(old, OUT)
    FEED.unlink()
    with pytest.raises(busopt.InputError, match="is gone"):
        busopt.write(result, OUT)
    assert not list(Path().iterdir())


def test_a_damaged_file_that_the_reader_never_opened_leaves_no_file():
    write_feed(FEED, THERE_AND_BACK, licence="Free for all")
    FEED.write_bytes(FEED.read_bytes().replace(b"Free for", b"Fee, for"))
    with pytest.raises(busopt.InputError, match=r"licence\.txt: is damaged"):
        busopt.write(plan(FEED), OUT)
    assert list(Path().iterdir()) == [FEED]


def test_the_command(capsys, monkeypatch):
    write_feed(FEED, THERE_AND_BACK)
    assert main(["run", "feed.zip", "--iterations", "5", "-o", "planned.zip"]) == 0
    assert "2 trips have a new block_id, and TODS has the plan's 1 duty" in capsys.readouterr().err
    monkeypatch.setattr(busopt, "solve", pytest.fail)
    assert main(["run", "-o", "other.zip"]) == 2
    assert "were not read from a feed" in capsys.readouterr().err
