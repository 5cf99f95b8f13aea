import csv
import pickle
import zipfile

import pytest

import busopt
from busopt import InputError
from busopt.formats.instances.gtfs.source import feed_of, feed_trips
from tests.formats.small_feed import CALLS, FILES, MONDAY, TRIPS, WEEK, feed, more
from tests.support import case

pytestmark = pytest.mark.usefixtures("any_doubts")
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
EXCEPTIONS = "service_id,date,exception_type\n"


@pytest.fixture
def read(tmp_path):
    def read(date=MONDAY, picks=(), **changes):
        return busopt.read(feed(tmp_path, **changes), date=date, routes=picks)

    return read


def times(day):
    s = day.services
    return {name: (a, b) for name, a, b in zip(s.id, s.start, s.end, strict=True)}


def test_a_trip_runs_from_its_first_departure_to_its_last_arrival(read):
    day = read()
    assert times(day) == {"out": (420, 450), "back": (450, 480), "late": (1430, 1460)}
    assert day.services.labels == {
        "route": ("1", "1", "Coast"),
        "origin": ("A", "B", "A"),
        "destination": ("B", "A", "B"),
        "headsign": ("Bay", "Abbey", "Bay"),
        "trip_id": ("out", "back", "late"),
        "block_id": ("7", "7", ""),
    }
    assert day.services.km == pytest.approx(10, abs=0.01) and day.speed == 20
    assert feed_trips(day)[1] == ("back", "B2", "A", 27_000, 28_800, None)


def test_trips_that_meet_share_a_bus(read):
    calls = FILES["stop_times"].replace("07:30:00", "07:30:29")
    result = busopt.solve(read(stop_times=calls), iterations=20, threads=1)
    assert result.assignments[0].bus == result.assignments[1].bus


def test_stop_times_in_any_order(read):
    header, *rows = FILES["stop_times"].replace(",3\n", ",10000000000\n").splitlines(keepends=True)
    assert read(stop_times=header + "".join(rows[::-2] + rows[1::2])) == read()


def test_exceptions_add_and_remove_dates(read):
    changes = EXCEPTIONS + "wk,20250303,2\nsat,20250303,1\n"
    assert read(calendar_dates=changes).services.id == ("sat",)
    assert read(calendar_dates=changes, calendar=None).services.id == ("sat",)


def test_the_default_date_is_neither_a_holiday_nor_an_event(read):
    extras = more(trips="r1,fair,x,,\n", stop_times="x,9:00:00,,A,1\nx,,9:30:00,B,2\n")
    day = read(None, calendar_dates=EXCEPTIONS + "wk,20250304,2\nfair,20250305,1\n", **extras)
    assert "took Thursday 2025-03-06" in day.account.doubts[0] and len(day.services) == 3


def test_a_date_without_trips_says_which_have_some(read):
    wanted = "on Sunday 2025-03-09. It has some on 24 dates from 2025-03-03 to 2025-03-29, the "
    with pytest.raises(InputError, match=wanted + "nearest being 2025-03-08 and 2025-03-10"):
        read("2025-03-09")


def test_frequencies_give_departures_up_to_but_not_at_their_end(read):
    day = read(frequencies=FREQUENCIES + "out,6:00:00,6:20:00,600\nout,6:20:00,6:22:00,90\n")
    assert [*times(day).items()][:5] == [
        ("out@06:00", (360, 390)),
        ("out@06:10", (370, 400)),
        ("out@06:20", (380, 410)),
        ("out@06:21:30", (382, 412)),
        ("back", (450, 480)),
    ]
    assert feed_trips(day)[0] == ("out", "A", "B", 21_600, 23_400, -3600)


def test_other_modes_and_routes_are_left_out_and_counted(read):
    tram = more(routes="t,T,,0\n", trips="t,wk,tram,,\n")
    day = read(picks=["coast"], **tram)
    assert day.services.id == ("late",) and "block_id" not in day.services.labels
    assert day.account._tables[0].left_out == ("2 trips of other bus routes", "1 trip by tram")
    assert read(picks="1, r2") == read()
    with pytest.raises(InputError, match="'T' is by tram; its bus routes are 1, Coast"):
        read(picks="T", **tram)


@pytest.mark.parametrize(
    ("trip", "calls", "span", "doubt"),
    [
        ("r1,wk", "", None, "1 trip with fewer than two timed stops (x): left out"),
        ("r1,wk", "x,9:00:00,,A,1\nx,,,B,2", None, "fewer than two timed stops"),
        ("r1,wk", "x,9:00:00,,A,1\nx,9:10:00,,M,2\nx,,,B,3", (540, 550), "without a time at one"),
        ("r1,wk", "x,23:50:00,,A,1\nx,0:10:00,,B,2", (1430, 1450), "start again at 00:00"),
        ("r1,wk", "x,9:00:00,,A,1\nx,8:00:00,,B,2", None, "last time is before the first"),
        ("r1,wk", "x,9:00:00,,A,1\nx,9:00:00,,B,2", (540, 540), "one time at both ends"),
        ("r1,wk", "x,9:00:00,,A,1\nx,9:30:00,,B,1", (540, 570), "a stop_sequence twice"),
        ("r1,wk", "x,9:00:00,,A,1\nx,9:30:00,,Z,2", (540, 570), "(Z) not in stops.txt"),
        ("r1,wk", "y,9:00:00,,A,1", None, "row 11, trip_id: 'y' is not in trips.txt"),
        ("r9,wk", "", None, "route_id is not in routes.txt"),
        ("r1,never", "", None, "service_id is in no calendar"),
    ],
)
def test_an_odd_trip_is_never_passed_in_silence(read, trip, calls, span, doubt):
    day = read(**more(trips=f"{trip},x,,\n", stop_times=calls))
    assert times(day).get("x") == span and doubt in "\n".join(day.account.doubts)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stops": None}, "has no stops.txt"),
        ({"calendar": None}, "neither calendar.txt nor"),
        ({"trips": TRIPS}, "has no trips"),
        ({"calendar": WEEK}, "no date at all"),
        ({"stop_times": CALLS}, "none of its bus trips on 2025-03-03"),
        ({"routes": "route_id,route_type\nr1,2\nr2,800"}, "only some by rail, trolleybus"),
        (more(routes="x,,,bus"), "routes.txt, row 4, route_type: 'bus' is not a route type"),
        (more(trips="r2,wk,out,,"), "trips.txt, row 6, trip_id: 'out' does not tell"),
        (more(stop_times="out,,,A,x"), "row 11, stop_sequence: 'x' is not a whole number"),
        (more(stop_times="out,9:00:00,,,9"), "row 11, stop_id: a blank cannot have a time"),
        (more(calendar="x,1,1,1,1,1,1,1,3/3/25,20250303"), "start_date: '3/3/25' is not a date"),
        ({"frequencies": FREQUENCIES + "out,6:00:00,7:00:00,0"}, "row 2, headway_secs: '0'"),
        ({"frequencies": FREQUENCIES + "out,23:00:00,1:00:00,60"}, "is before start_time"),
        ({"frequencies": FREQUENCIES + "out,0:00:00,999:00:00,1"}, "over the limit of 1,000,000"),
        ({"stop_times": "trip_id,stop_sequence,start_pickup_drop_off_window\nout,1,7:00"}, "Flex"),
        ({"date": "3/4/2025"}, "either of two dates"),
    ],
)
def test_a_feed_that_cannot_be_read_says_why(read, changes, cause):
    with pytest.raises(InputError, match=cause):
        read(**changes)


@pytest.mark.parametrize(("unit", "far"), [("km", 12), ("metres", 12e3), ("miles", 7.4565)])
def test_the_unit_of_distances_is_told_from_the_stops(read, unit, far):
    calls = f"{CALLS[:-1]},shape_dist_traveled\nout,7:00:00,,A,1,\nout,7:30:00,,B,2,{far}\n"
    day = read(stop_times=calls)
    assert day.services.km == pytest.approx([12], abs=0.001) and f"in {unit}" in str(day.account)


def test_a_shape_counts_only_between_the_ends_of_a_trip(read):
    points = ["0,9.9", "0,10", "0.0225,10", "0.0225,10.09", "0,10.09", "0,10.2"]
    shapes = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    shapes += "".join(f"s,{point},{n}\n" for n, point in [*enumerate(points, 8)][::-1])
    trips = "route_id,service_id,trip_id,shape_id\nr1,wk,out,s\nr1,wk,back,s\n"
    # The way back does not follow the shape, so it is measured between its stops.
    assert read(trips=trips, shapes=shapes).services.km == pytest.approx([15, 10], abs=0.02)


def test_departures_that_would_be_lost_are_doubted(read):
    text = FREQUENCIES + "Out,6:00:00,7:00:00,600\n"
    assert "row 2, trip_id: 'Out' is not in trips.txt" in str(read(frequencies=text).account)
    assert "name it frequencies.txt" in str(read(**{"frequencies.txt": text}).account)


def test_a_promise_to_stay_seated_is_doubted(read):
    day = read(transfers="from_trip_id,to_trip_id,transfer_type\nout,back,4\nback,late,1\n")
    assert "1 trip after which transfers.txt lets riders stay seated (out)" in str(day.account)


def test_the_feed_is_remembered_while_the_services_are_its_own(read):
    day = read()
    copy = pickle.loads(pickle.dumps(day.replace(turnaround=5)))
    assert feed_trips(copy) == feed_trips(day) and str(feed_of(copy).date) == MONDAY
    assert feed_of(day.replace(services=day.services.columns())) is None
    with pytest.raises(InputError, match="'out' has other times than in the feed"):
        feed_trips(day.replace(day_start=430))


def test_a_folder_is_a_feed_unless_it_has_a_table_of_services(tmp_path, read):
    day = read()
    with zipfile.ZipFile(tmp_path / "feed.zip") as file:
        file.extractall(tmp_path)
    (tmp_path / "fleet.csv").write_text("id,capacity\nB,50\n")
    found = busopt.read(tmp_path, date=MONDAY)
    assert found == day and "as a feed, without fleet.csv" in str(found.account)
    (tmp_path / "trips.csv").write_text("start,end\n07:00,08:00\n")
    assert len(busopt.read(tmp_path).services) == 1


@pytest.mark.parametrize("name", ["redding", "island", "samtrans", "saskatoon", "bull-runner"])
def test_published_feeds(name):
    with case("gtfs/feeds.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["feed"] == f"{name}.zip")
    trips = feed_trips(busopt.read(case(f"gtfs/{name}.zip"), date=row["date"]))
    hours = sum(trip.end - trip.start for trip in trips) / 3600
    assert (len(trips), round(hours)) == (int(row["bus_trips"]), int(row["trip_hours"]))
