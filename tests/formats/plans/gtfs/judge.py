"""Holds a written feed against its source, with nothing of busopt's reader or writer."""

import csv
import datetime
import io
import tempfile
import zipfile
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import gtfs_guru
from tods_validate import validate_feed
from tods_validate.cli import main as tods_command


def tables(path):
    with zipfile.ZipFile(path) as archive:
        names = [n for n in archive.namelist() if n.endswith(".txt") and "/._" not in n]
        texts = {n.split("/")[-1][:-4]: archive.read(n).decode("utf-8-sig") for n in names}
    found = defaultdict(list)
    for name, text in texts.items():
        rows = csv.DictReader(io.StringIO(text, newline=""), restval="")
        found[name] = [{k.strip(): v.strip() for k, v in row.items() if k} for row in rows]
    return found


def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


def service_mixes(feed):
    """Each set of service_ids that run together on some date."""
    running = defaultdict(set)
    for row in feed["calendar"]:
        first, last = (datetime.date.fromisoformat(row[k]) for k in ("start_date", "end_date"))
        for day in map(datetime.date.fromordinal, range(first.toordinal(), last.toordinal() + 1)):
            if row[f"{day:%A}".lower()] == "1":
                running[f"{day:%Y%m%d}"].add(row["service_id"])
    for row in feed["calendar_dates"]:
        today = running[row["date"]]
        (today.add if row["exception_type"] == "1" else today.discard)(row["service_id"])
    return set(map(frozenset, running.values()))


def departures(feed):
    """Each as its row of trips.txt, its first time, and its calls with times from then."""
    calls, starts = defaultdict(list), defaultdict(set)
    for row in sorted(feed["stop_times"], key=lambda row: int(row["stop_sequence"])):
        calls[row["trip_id"]].append(dict(row))
    for row in feed["frequencies"]:
        period = seconds(row["start_time"]), seconds(row["end_time"]), int(row["headway_secs"])
        starts[row["trip_id"]].update(range(*period))
    for trip in feed["trips"]:
        rows = calls[trip["trip_id"]]
        # A wait at either end may be cut short.
        for row in rows[:1]:
            row["arrival_time"] = row["departure_time"] or row["arrival_time"]
        for row in rows[-1:]:
            row["departure_time"] = row["arrival_time"] or row["departure_time"]
        base = next((seconds(r["departure_time"]) for r in rows if r["departure_time"]), 0)
        way = tuple(
            tuple(
                seconds(text) - base if key.endswith("_time") and text else text
                for key, text in row.items()
                if key != "trip_id"
            )
            for row in rows
        )
        times = [seconds(r["arrival_time"]) - base for r in rows if r["arrival_time"]]
        for start in starts.get(trip["trip_id"], [base]):
            yield trip, start, start + max(times, default=0), way


def _timetable(feed):
    def facts(trip):
        return tuple(
            sorted(item for item in trip.items() if item[0] not in ("trip_id", "block_id"))
        )

    return Counter((facts(trip), start, way) for trip, start, _, way in departures(feed))


def _overlaps(feed):
    found, trips = set(), [d for d in departures(feed) if d[0].get("block_id") and d[2] > d[1]]
    for mix in service_mixes(feed):
        blocks = defaultdict(list)
        for trip, start, end, _ in trips:
            if trip["service_id"] in mix:
                blocks[trip["block_id"]].append((start, end))
        found |= {n for n, b in blocks.items() if any(x[1] > y[0] for x, y in pairwise(sorted(b)))}
    return found


def _errors(path):
    """Unpacked, as the validator sees nothing of a feed in a subfolder."""
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        for name in (name for name in archive.namelist() if name.endswith(".txt")):
            Path(folder, Path(name).name).write_bytes(archive.read(name))
        # Without a date, it judges the calendar by today's.
        return Counter(n.code for n in gtfs_guru.validate(folder, date="2025-03-05").errors())


def tods_findings(path):
    return [(f.rule_id, f.message) for f in validate_feed(path).findings if f.rule_id[5] != "I"]


def merged_errors(path):
    """TODS asks that the feed with its supplements be valid GTFS too."""
    merged = path.with_name("merged.zip")
    try:
        tods_command(["merge", str(path), "-o", str(merged)], standalone_mode=False)
    except SystemExit as stop:
        assert not stop.code
    return _errors(merged)


def judge(source, written):
    """The same calendars, and the same trips and times under each service_id, are the same trips
    on every date."""
    before, after = tables(source), tables(written)
    for name in ("calendar", "calendar_dates", "stops", "routes"):
        assert after[name] == before[name]
    assert _timetable(after) == _timetable(before)
    repeated = {row["trip_id"] for row in before["frequencies"]}
    assert {t["trip_id"] for t in before["trips"]} - repeated <= {
        t["trip_id"] for t in after["trips"]
    }
    assert _overlaps(after) <= _overlaps(before)
    assert not _errors(written) - _errors(source)
    assert not [finding for finding in tods_findings(written) if finding[0][5] == "E"]
    return after
