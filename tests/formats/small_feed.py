"""A feed that can be worked out on paper. On the equator, 0.009 degrees are a kilometre."""

import zipfile

from busopt.formats.instances.fields import Fields
from busopt.formats.instances.gtfs.pipeline import read_feed
from busopt.formats.instances.tables.pipeline import Choices

WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
TRIPS = "route_id,service_id,trip_id,trip_headsign,block_id\n"
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
MONDAY = "2025-03-03"
#: A, M and B lie 5 km apart in a row. B2 is 100 m from B, and Y is a stop that nothing serves.
FILES = {
    "calendar": WEEK + "wk,1,1,1,1,1,0,0,20250303,20250328\nsat,0,0,0,0,0,1,0,20250303,20250329\n",
    "routes": "route_id,route_short_name,route_long_name,route_type\nr1,1,Main,3\nr2,,Coast,700\n",
    "stops": STOPS + "A,Abbey,0,10,\nM,Mill,0,10.045,\nB,Bay,0,10.09,\nB2,Bay 2,0.0009,10.09,\n"
    "Y,Yard,0.018,10,\n",
    "trips": TRIPS + "r1,wk,out,Bay,7\nr1,wk,back,Abbey,7\nr2,wk,late,Bay,\nr1,sat,sat,Bay,8\n",
    "stop_times": CALLS + "out,06:58:00,07:00:00,A,1\nout,,,M,2\nout,07:30:00,07:35:00,B,3\n"
    "back,07:30:00,07:30:00,B2,1\nback,08:00:00,08:00:00,A,2\n"
    "late,23:50:00,23:50:00,A,1\nlate,24:20:00,24:20:00,B,2\n"
    "sat,9:00:00,9:00:00,A,1\nsat,9:30:00,9:30:00,B,2\n",
}


def feed(folder, inside="", method=zipfile.ZIP_DEFLATED, **changes):
    """Writes feed.zip. A change is a file's text or bytes, or None to leave it out."""
    with zipfile.ZipFile(folder / "feed.zip", "w", method) as archive:
        for name, text in (FILES | changes).items():
            if text is not None:
                archive.writestr(f"{inside}{name}.txt", text)
    return folder / "feed.zip"


def more(**rows):
    """Changes that add rows."""
    return {name: FILES[name] + text for name, text in rows.items()}


def read_chosen(path, date=MONDAY, depots=(), **choices):
    """With any of `Choices`. Its doubts are only in its account."""
    return read_feed(path, Choices(Fields(None), date, **choices), (), depots)
