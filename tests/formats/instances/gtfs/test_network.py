"""A feed's places and depots, and the tables of `--with` over it."""

import pickle

import pytest

import busopt
from busopt import InputError
from busopt.cli import main
from busopt.formats.instances.gtfs.source import feed_trips
from tests.formats.small_feed import FILES, MONDAY, STOPS, feed

pytestmark = pytest.mark.usefixtures("any_doubts")
FLEET = "id,capacity,cost_per_minute,cost_per_km,depot\nBus,50,1,1,{}\n"


@pytest.fixture
def read(tmp_path):
    def read(depots=(), tables=None, **changes):
        (folder := tmp_path / "own").mkdir(exist_ok=True)
        for name, text in (tables or {}).items():
            (folder / f"{name}.csv").write_text(text)
        overlay = [folder] if any(folder.iterdir()) else []
        return busopt.read(feed(tmp_path, **changes), date=MONDAY, depots=depots, overlay=overlay)

    return read


def test_stops_are_one_place_within_a_walk_or_a_station(read):
    assert read().places.id == ("A", "B")
    far = STOPS + "A,Abbey,0,10,\nB,Bay,0,10.09,{0}\nB2,Bay 2,0.005,10.09,{0}\nS,Hub,0,10.09,\n"
    assert read(stops=far.format("")).places.id == ("A", "B", "B2")
    assert read(stops=far.format("S")).places.name == ("Abbey", "Hub")


def test_without_a_depot_a_central_place_is_assumed(read):
    day = read(stop_times=FILES["stop_times"].replace("23:50:00,A", "23:50:00,M"))
    assert day.depot in ("M", "B") and "assumed at a central place" in day.account.doubts[0]


def test_stand_ins_stand_at_each_depot(read):
    day = read(["Y", "-0.01,10.09"])
    assert day.depot == "Y"
    for copy in (day, pickle.loads(pickle.dumps(day)).replace(turnaround=3)):
        assert {*copy.buses.depot} == {*copy.drivers.depot} == {"Y", "depot"}
    assert not any(day.replace(depot="A").buses.depot)
    assert not busopt.solve(day, iterations=20, threads=1).uncovered


@pytest.mark.parametrize(
    ("depot", "cause"),
    [
        ("yard", r"is not a stop_id of stops.txt; did you mean Y \(Yard\)"),
        ("0,-10", r"km from the nearest stop; did you mean 0.0,10.0\?"),
        ("100,10", "is not on the Earth"),
        ((0, 10), "depots must be text"),
    ],
)
def test_a_depot_that_cannot_be_meant(read, depot, cause):
    with pytest.raises(InputError, match=cause):
        read(depot)


def test_any_stop_can_be_the_depot_of_a_fleet(read):
    day = read(tables={"buses": FLEET.format("Y"), "places": "id,relief\nB,no\n"})
    assert {*day.drivers.depot} == {"Y"} and "central" not in str(day.account)
    assert day.places.id == ("B", "Y", "A") and day.places.relief.tolist() == [False, True, True]
    assert day.places.lon.tolist() == [10.09, 10, 10] and len(feed_trips(day)) == 3


def test_a_stop_that_would_be_merged_is_understood(read):
    day = read(tables={"travel": "origin,destination,minutes\nB2,A,7\n"})
    assert day.services.destination == ("B2", "A", "B2") and "unknown" not in str(day.account)


def test_lost_zeros_are_those_of_a_stop(read):
    day = read(tables={"buses": FLEET.format("7")}, stops=FILES["stops"].replace("Y,", "007,"))
    assert day.buses.depot == ("007",)


def test_a_garage_beside_a_terminus_stays_apart(read):
    day = read("G", {"places": "id,lat,lon\nG,0,10.001\n"})
    assert day.places.id == ("G", "A", "B")


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"buses": FLEET.format("North")}, "row 2.*'North' is an unknown place"),
        ({"places": "id,lat,lon\nG,0,10\nG,1,1\n"}, "places.csv, row 3.*already used"),
        ({"places": "id,lat,lon\nG,200,10\n"}, "places.csv, row 2.*over the limit"),
        ({"settings": "name,value\nday_start,07:10\n"}, "would move 1 trip"),
    ],
)
def test_faults_in_the_tables_are_named_there(read, tables, cause):
    with pytest.raises(InputError, match=cause):
        read(tables=tables)


@pytest.mark.parametrize("name", ["day", "day.xlsx"])
def test_converted_tables_are_the_same_day_alone_or_over_the_feed(tmp_path, read, name):
    day = read(["Y", "0.01,10.09"])
    busopt.write(day, tmp_path / name)
    assert busopt.read(tmp_path / name) == day
    assert busopt.read(tmp_path / "feed.zip", date=MONDAY, overlay=tmp_path / name) == day


def test_last_seasons_tables_lie_over_a_feed_that_has_changed(tmp_path, read):
    last = read("0.01,10", {"travel": "origin,destination,minutes,km\ndepot,B,9,9\n"})
    busopt.write(last, tmp_path / "last.xlsx")
    # B has a new id, A's has gone to another stop, and a trip has moved.
    changes = {name: FILES[name].replace("B,", "B9,") for name in ("stops", "stop_times")}
    changes["stops"] = changes["stops"].replace("Abbey,0,", "Abbey,0.02,")
    changes["stop_times"] = changes["stop_times"].replace("23:50", "23:55")
    day = busopt.read(feed(tmp_path, **changes), date=MONDAY, overlay=tmp_path / "last.xlsx")
    assert day.services.start[-1] == 1435 and day.services.destination[0] == "B"
    assert (day.depot, day.travel, day.buses) == ("depot", last.travel, last.buses)
    doubts = "\n".join(day.account.doubts)
    assert "services was not read" in doubts and "'A' (Abbey) is 2.2 km from the place" in doubts


def test_the_verbs_take_the_example_feed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    picks = "--routes 1,S --routes 3 --depot 52.93,1.21 --depot HOS --date 2090-01-03"
    for line in (
        "example feed.zip",
        f"run feed.zip {picks} --iterations 20 --threads 1 -o plan.json",
        f"check feed.zip plan.json {picks}",
        f"convert feed.zip day {picks}",
        "check day plan.json",
    ):
        assert main(line.split()) == 0, line
    for line in ("example feed.zip", "run day --routes 1", "run day --depot STN --depot HOS"):
        assert main(line.split()) == 2, line
    assert main(["run", "feed.zip", "--depot", "-52.93,1.21"]) == 2
    assert "did you mean 52.93,1.21?" in capsys.readouterr().err
