"""Small feeds on a line of three stops, 2 km apart, whose plans can be worked out on paper."""

import warnings
import zipfile

import busopt

WEDNESDAY = "2025-03-05"
FILES = {
    "agency": "agency_id,agency_name,agency_url,agency_timezone\nt,Town,https://example.org,UTC\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,Ash,50,8\nB,Birch,50.018,8\nC,Elm,50.036,8\n",
    "routes": "route_id,agency_id,route_short_name,route_type\n1,t,1,3\n2,t,2,3\nR,t,R,2\n",
    "calendar": """service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,\
start_date,end_date
week,1,1,1,1,1,0,0,20250303,20250316
daily,1,1,1,1,1,1,1,20250303,20250316
sat,0,0,0,0,0,1,0,20250303,20250316
""",
}


def trip(name, way, start, end, block="", service="week", route="1"):
    """A time is `07:00` or `07:00:20`, or an arrival and a departure as in `06:50/07:00`."""
    calls = ""
    for number, (stop, time) in enumerate(zip(way, (start, end), strict=True), 1):
        times = [f"{part}:00"[:8] for part in time.split("/")]
        calls += f"{name},{times[0]},{times[-1]},{stop},{number}\n"
    return f"{route},{service},{name},{block},as it was\n", calls


def write_feed(path, trips, **files):
    rows, calls = map("".join, zip(*trips, strict=True))
    texts = FILES | {
        "trips": f"route_id,service_id,trip_id,block_id,Own_Column\n{rows}",
        "stop_times": f"trip_id,arrival_time,departure_time,stop_id,stop_sequence\n{calls}",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in (texts | files).items():
            archive.writestr(f"{name}.txt", text)
    return path


def plan(path, date=WEDNESDAY, **choices):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", busopt.InputWarning)
        instance = busopt.read(path, date=date, **{"depots": "49.99,8"} | choices)
    return busopt.solve(instance, iterations=5, threads=1)


def write_back(result, path):
    """Returns what was said."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        busopt.write(result, path)
    return "\n".join(str(warning.message) for warning in said)
