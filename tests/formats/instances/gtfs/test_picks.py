"""Which of a feed's trips are planned: by operator, mode, column and date, and not on demand."""

import datetime
import re
import shlex

import pytest

import busopt
from busopt import InputError
from busopt.cli import main
from tests.formats.small_feed import CALLS, FILES, MONDAY, WEEK, feed, more

pytestmark = pytest.mark.usefixtures("any_doubts")
ROUTES = "route_id,route_short_name,route_type,agency_id\nr1,1,{},x\nr2,2,{},y\n"
AGENCIES = 'agency_id,agency_name,agency_timezone\nx,"Fen\'s, Ltd",Europe/Paris\ny,Over,{}\n'
POOLED = {"routes": ROUTES.format(3, 3), "agency": AGENCIES.format("Europe/Berlin")}
MIXED = {"routes": ROUTES.format(3, 800)}
DATES = "service_id,date,exception_type\n"


def read(path, **options):
    return busopt.read(path, date=MONDAY, **options)


def pasted(path, message, flag):
    """The services that the flag of a message gives."""
    words = shlex.split(re.search(rf"add ({flag} [^)\n]*)", str(message))[1])
    assert main(["convert", str(path), str(path.parent / "day"), "--date", MONDAY, *words]) == 0
    return busopt.read(path.parent / "day").services.id


def said(day):
    return "\n".join(day.account.doubts)


def buses(day):
    return [row.bus for row in busopt.solve(day, iterations=5, threads=1).assignments]


def test_pooled_operators_are_named_with_the_flag_that_parts_them(tmp_path):
    path = feed(tmp_path, **POOLED)
    assert pasted(path, said(read(path)), "--agency") == ("out", "back")
    assert "time zones" not in said(read(path))
    assert read(path, agency="y").services.id == read(path, agency="OVER").services.id == ("late",)
    both = read(path, agency="Over,Fen's, Ltd")
    assert len(both.services) == 3 and "--agency" not in said(both)
    with pytest.raises(InputError, match="'z' runs none of its routes; its agencies are Fen"):
        read(path, agency="z")


def test_routes_need_not_name_the_only_agency(tmp_path):
    assert (
        len(read(feed(tmp_path, agency="agency_id,agency_name\nx,Fen\n"), agency="x").services) == 3
    )


def test_two_clocks_draw_a_warning(tmp_path):
    path = feed(tmp_path, **POOLED | {"agency": AGENCIES.format("Europe/London")})
    assert "time zones (Europe/Paris, Europe/London)" in said(read(path, agency="x,y"))
    assert "time zones" not in said(read(path, agency="y"))


def test_trolleybuses_are_left_out_with_the_flag_that_plans_them(tmp_path):
    path = feed(tmp_path, **MIXED)
    assert pasted(path, read(path).account._tables[0].left_out, "--modes") == (
        "out",
        "back",
        "late",
    )
    path = feed(tmp_path, routes=ROUTES.format(11, 0))
    with pytest.raises(InputError) as refusal:
        read(path)
    (tmp_path / "day").rename(tmp_path / "earlier")
    assert pasted(path, refusal.value, "--modes") == ("out", "back")
    with pytest.raises(InputError, match="'tram' cannot be planned"):
        read(path, modes="tram")


@pytest.mark.parametrize("options", [{}, {"depots": ["A", "Y"]}, {"keep_blocks": True}])
def test_stand_in_trolleybuses_are_a_fleet_of_their_own(tmp_path, options):
    day = read(feed(tmp_path, **MIXED), modes="bus,trolleybus", **options)
    assert [bus.partition("-")[0] for bus in buses(day)] == ["Bus", "Bus", "Trolleybus"]
    busopt.write(day, tmp_path / "day.xlsx")
    assert busopt.read(tmp_path / "day.xlsx") == day


def test_own_trolleybuses_go_by_a_feature(tmp_path):
    path, fleet = feed(tmp_path, **MIXED), tmp_path / "buses.csv"
    fleet.write_text("id,cost_per_km,count,features\nT,1,3,Trolleybus\nD,90,3,\n")
    assert [bus[0] for bus in buses(read(path, overlay=fleet, modes="bus,trolleybus"))] == [*"DDT"]
    assert [bus[0] for bus in buses(read(path, overlay=fleet))] == [*"DD"]
    fleet.write_text("id\nD\n")
    assert "has the feature trolleybus" in said(read(path, overlay=fleet, modes="trolleybus"))


def test_where_picks_by_a_label_or_a_column(tmp_path):
    path = feed(tmp_path)
    assert read(path, where="Headsign=bay").services.id == ("out", "late")
    assert read(path, where=["route=1,Coast", "block_id=7"]).services.id == ("out", "back")
    for wrong, cause in (("depot=N", "no column 'depot'"), ("route=9", "they have 1, Coast")):
        with pytest.raises(InputError, match=cause):
            read(path, where=wrong)


def test_trips_on_demand_are_left_out_unless_their_route_is_named(tmp_path):
    day = read(path := feed(tmp_path, routes=ROUTES.format(3, 715)))
    assert day.services.id == ("out", "back") and "1 trip on demand (late)" in said(day)
    with pytest.raises(InputError, match="run on demand") as refusal:
        read(feed(tmp_path, routes=ROUTES.format(715, 715)))
    assert pasted(path, refusal.value, "--routes") == ("out", "back", "late")


@pytest.mark.parametrize(
    ("pickups", "planned"), [("222", 0), ("210", 0), ("202", 1), ("111", 1), ("333", 1)]
)
def test_a_trip_is_on_demand_if_every_pick_up_is_booked(tmp_path, pickups, planned):
    rows = "out,7:00:00,,A,1,{}\nout,,,M,2,{}\nout,7:30:00,,B,3,{}\n".format(*pickups)
    rows += "back,8:00:00,,B,1,\nback,8:30:00,,A,2,\n"
    day = read(feed(tmp_path, stop_times=CALLS.replace("\n", ",pickup_type\n") + rows))
    assert day.services.id == ("out",) * planned + ("back",)


def taken(tmp_path, holidays, listed=False, size=3):
    """The default date, if `size` other trips run on those days of March."""
    extras = more(
        trips="".join(f"r1,hol,h{n},,\n" for n in range(size)),
        stop_times="".join(f"h{n},{n}:00:00,,A,1\nh{n},{n}:30:00,,B,2\n" for n in range(size)),
    )
    days = [d for d in range(3, 29) if datetime.date(2025, 3, d).weekday() < 5]
    rows = [f"hol,202503{d:02},1\n" for d in holidays]
    rows += [f"wk,202503{d:02},{2 - listed}\n" for d in days if (d in holidays) != listed]
    calendar = WEEK if listed else FILES["calendar"]
    day = busopt.read(
        feed(tmp_path, calendar=calendar, calendar_dates=DATES + "".join(rows), **extras)
    )
    return day.account._feed.date.day


def test_the_default_date_is_no_holiday_of_as_many_trips(tmp_path):
    assert taken(tmp_path, [4]) == taken(tmp_path, [4, 11], listed=True) == 5


def test_the_default_date_is_no_holiday_however_common(tmp_path):
    assert taken(tmp_path, [*range(3, 8), *range(10, 15), *range(17, 22)], size=2) == 25


def test_school_days_that_are_added_one_by_one_are_ordinary(tmp_path):
    extras = more(trips="r1,school,x,,\n", stop_times="x,9:00:00,,A,1\nx,9:30:00,,B,2\n")
    days = [*range(10, 15), *range(17, 22), *range(24, 29)]
    dates = DATES + "".join(f"school,202503{d},1\n" for d in days)
    assert busopt.read(feed(tmp_path, calendar_dates=dates, **extras)).account._feed.date.day == 11


def test_agencies_that_cannot_be_read_go_by_their_ids(tmp_path):
    day = read(feed(tmp_path, **POOLED | {"agency": "id;name\nx;Fen\n"}), agency="y")
    assert day.services.id == ("late",) and "time zones were passed over" in said(day)
