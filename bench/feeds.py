"""Makes a large GTFS feed, and measures the time and memory that reading it takes.

python -m bench.feeds [--stop-times 5000000] [--shuffled] [--quoted] [--keep FEED.zip]
python -m bench.feeds FEED.zip
"""

import argparse
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from busopt.formats.feeds.calendar import WEEKDAYS
from busopt.formats.feeds.values import to_time

STOPS_A_TRIP, TRIPS_A_ROUTE, POINTS_A_HOP = 40, 125, 10
#: In a process of its own, whose peak memory is that of reading alone.
_READ = """
import sys, time, warnings
began = time.perf_counter()
import busopt
warnings.simplefilter("ignore")
day = busopt.read(sys.argv[1])
seconds, status = time.perf_counter() - began, open("/proc/self/status").read()
peak = int(status.partition("VmHWM:")[2].split()[0]) / 1024
print(f"{len(day.services):,} trips and {len(day.places):,} places in {seconds:.1f} s", end=" ")
print(f"({time.process_time():.1f} s of CPU) and {peak:.0f} MiB")
"""


def make(path: Path, stop_times: int, shuffled: bool = False, quoted: bool = False) -> None:
    """The hardest case for its size: every trip runs on the one day, and has a shape."""
    rng, trips = np.random.default_rng(0), max(stop_times // STOPS_A_TRIP, 1)
    routes = -(-trips // TRIPS_A_ROUTE)
    steps = rng.normal(0, 0.002, (routes, 1, 2)) + rng.normal(0, 0.001, (routes, STOPS_A_TRIP, 2))
    spots = rng.normal((48.0, 11.0), 0.15, (routes, 1, 2)) + steps.cumsum(axis=1)
    starts, times = rng.integers(5 * 3600, 24 * 3600, trips), list(map(to_time, range(26 * 3600)))
    ids = [f"{10_000_000 + trip}-WINTER-Weekday-{trip % 89:02d}" for trip in range(trips)]

    def calls() -> Iterator[str]:
        size, leaves = trips * STOPS_A_TRIP, starts.tolist()
        for call in map(int, rng.permutation(size)) if shuffled else range(size):
            trip, n = divmod(call, STOPS_A_TRIP)
            stop = trip % routes * STOPS_A_TRIP + (
                STOPS_A_TRIP - 1 - n if trip // routes % 2 else n
            )
            time = times[leaves[trip] + 75 * n]
            yield f"{ids[trip]},{time},{time},{stop},{n + 1},0,0,{301.7 * n:.1f}"

    def shapes() -> Iterator[str]:
        at = np.arange((STOPS_A_TRIP - 1) * POINTS_A_HOP + 1) / POINTS_A_HOP
        for route, back in np.ndindex(routes, 2):
            line = spots[route, :: -1 if back else 1].T
            points = zip(
                *(np.interp(at, range(STOPS_A_TRIP), x).tolist() for x in line), strict=True
            )
            yield from (f"{route}-{back},{a:.6f},{b:.6f},{n}" for n, (a, b) in enumerate(points))

    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def put(name: str, header: str, rows: Iterable[str]) -> None:
            if quoted:
                rows = ('"' + row.replace(",", '","') + '"' for row in rows)
            with archive.open(f"{name}.txt", "w", force_zip64=True) as file:
                lines = [header]
                for row in rows:
                    lines.append(row)
                    if len(lines) == 10_000:
                        file.write("\r\n".join([*lines, ""]).encode())
                        lines.clear()
                file.write("\r\n".join([*lines, ""]).encode())

        week = f"service_id,{','.join(WEEKDAYS)},start_date,end_date"
        put("calendar", week, ["all,1,1,1,1,1,1,1,20250101,20251231"])
        put("routes", "route_id,route_type", (f"{route},3" for route in range(routes)))
        places = enumerate(spots.reshape(-1, 2).tolist())
        stops = (f"{n},Stop {n},{lat:.6f},{lon:.6f}" for n, (lat, lon) in places)
        put("stops", "stop_id,stop_name,stop_lat,stop_lon", stops)
        rows = (f"{n % routes},all,{ids[n]},{n % routes}-{n // routes % 2}" for n in range(trips))
        put("trips", "route_id,service_id,trip_id,shape_id", rows)
        put("shapes", "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", shapes())
        header = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
        put("stop_times", f"{header},pickup_type,drop_off_type,shape_dist_traveled", calls())


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("feed", nargs="?", type=Path, help="read this one, and make none")
    parser.add_argument("--stop-times", type=int, default=5_000_000)
    parser.add_argument("--shuffled", action="store_true", help="stop times in no order at all")
    parser.add_argument("--quoted", action="store_true", help="quotes round every cell")
    parser.add_argument("--keep", type=Path, help="where to keep the feed that is made")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        path = args.feed or args.keep or Path(scratch, "feed.zip")
        if not args.feed:
            make(path, args.stop_times, args.shuffled, args.quoted)
        return subprocess.run([sys.executable, "-c", _READ, path], check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
