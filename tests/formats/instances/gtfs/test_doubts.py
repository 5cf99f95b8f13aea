"""What is absurd in a feed: its stops, its trips, and the dead runs between them."""

import pytest

import busopt
from tests.formats.small_feed import CALLS, FILES, MONDAY, STOPS, TRIPS, feed, more

pytestmark = pytest.mark.usefixtures("any_doubts")


@pytest.fixture
def read(tmp_path):
    def read(changes, **options):
        day = busopt.read(feed(tmp_path, **changes), date=MONDAY, **options)
        return day, "\n".join(day.account.doubts)

    return read


def line(wrong, minutes=2):
    """A trip along eight stops, a kilometre apart, of which some are `wrong`."""
    stops = "".join(f"s{n},Stop {n},{wrong.get(n, 0)},{10 + 0.009 * n},\n" for n in range(8))
    calls = "".join(f"t,7:{minutes * n:02}:00,,s{n},{n}\n" for n in range(8))
    return {"stops": STOPS + stops, "trips": TRIPS + "r1,wk,t,,\n", "stop_times": CALLS + calls}


def legs(day):
    travel = day.travel
    rows = zip(travel.origin, travel.destination, travel.minutes.tolist(), strict=True)
    return {"".join(sorted((a, b))): minutes for a, b, minutes in rows}


@pytest.mark.parametrize(
    ("wrong", "km"),
    [
        ({3: 50}, 7),
        ({1: 0.1}, 7),
        ({3: 9, 4: 9}, 7),
        ({2: 9, 4: -9}, 7),
        ({0: 1}, 6),
        ({7: 0.2}, 6),
    ],
)
def test_a_stop_far_from_its_route_is_named_and_left_out(read, wrong, km):
    day, said = read(line(wrong))
    assert day.services.km[0] == pytest.approx(km, abs=0.02) and not day.places.lat.any()
    assert f"{', '.join(f's{n} (Stop {n})' for n in wrong)}. Such a stop" in said


@pytest.mark.parametrize("trip", [line({3: 0.1}, 8), line(dict.fromkeys(range(4), 0.2))])
def test_a_long_way_round_or_a_wrong_time_is_no_wrong_stop(read, trip):
    day, said = read(trip)
    assert day.services.km[0] > 25 and "further from the route" not in said


def test_stops_that_have_lost_their_zeros(read):
    changes = {"stops": FILES["stops"].replace("A,", "0011,")}
    _, said = read(changes | {"stop_times": FILES["stop_times"].replace("A,", "11,")})
    assert "(11) not in stops.txt, which has '0011'" in said and "stop_lat" not in said


@pytest.mark.parametrize(("block", "warned"), [("7", True), ("", True), ("9", False)])
def test_a_duplicate_trip_is_named_unless_it_has_a_block_of_its_own(read, block, warned):
    rows = "copy,7:30:00,,B2,1\ncopy,8:00:00,,A,2\n"
    _, said = read(more(trips=f"r1,wk,copy,,{block}\n", stop_times=rows))
    assert ("(copy repeats back)" in said) == warned


COACH = more(
    stops="P,Port,0,12.7,\n",
    trips="r2,wk,coach,,\nr1,wk,town,,\n",
    stop_times="coach,6:00:00,,A,1\ncoach,10:00:00,,P,2\ntown,6:00:00,,A,1\ntown,6:45:00,,B,2\n",
) | {"frequencies": "trip_id,start_time,end_time,headway_secs\ntown,6:00:00,9:00:00,600\n"}


def test_a_dead_run_is_no_slower_than_the_timetable(read, tmp_path):
    day, _ = read(COACH, depots="Y")
    assert legs(day) == {"AB": 30, "AP": 240, "PY": 240 + 8}
    busopt.write(day, tmp_path / "day")
    assert busopt.read(tmp_path / "day") == day == read(COACH, overlay=tmp_path / "day")[0]
    assert legs(read(COACH, relief="M")[0])["AB"] == 30


def test_the_users_own_legs_and_speed_stand(read, tmp_path):
    (own := tmp_path / "travel.csv").write_text(
        "origin,destination,minutes,walk\nP,A,999,5\nA,B,,\n"
    )
    assert legs(read(COACH, overlay=own)[0]) == {"AB": 30, "AP": 999, "BP": 280}
    (own := tmp_path / "settings.csv").write_text("name,value\nspeed,20\n")
    assert read(COACH, overlay=own)[0].travel is None


def island(route="f", service="wk"):
    """A ferry from near B to I, and a trip between them of that route."""
    return more(
        routes="f,F,,4\nr3,3,,3\nr4,4,,3\n",
        stops="Q,Quay,0,10.095,\nI,Isle,0,10.2,\nJ,Kirk,0,10.25,\n",
        trips=f"f,wk,boat,,\nr3,wk,isle,,\n{route},{service},over,,\n",
        stop_times="boat,7:00:00,,Q,1\nboat,8:00:00,,I,2\nisle,11:00:00,,I,1\nisle,11:20:00,,J,2\n"
        "over,9:00:00,,B2,1\nover,9:40:00,,J,2\n",
    )


@pytest.mark.parametrize(
    ("changes", "options", "warned"),
    [
        (island(), {}, True),
        (island(), {"routes": "3", "depots": "Y"}, True),
        (island(), {"routes": "3", "depots": "J"}, False),
        (island("r4"), {}, False),
        (island("r4"), {"routes": "1,3"}, False),
        (island("r4", "sat"), {}, False),
    ],
)
def test_a_dead_run_over_water_that_only_ferries_cross(read, changes, options, warned):
    assert ("only its ferries join" in read(changes, **options)[1]) == warned
