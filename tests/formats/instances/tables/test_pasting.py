"""Each flag that the table reader suggests, taken from its message and run."""

import re
import shlex

import pytest

from busopt.cli import main
from tests.formats.days import doubted, put, workbook

TRIPS = "From,To,Start,End\nQuay,Hill,07:00,07:40\n"
LEGS = "From,To,Time,Distance\nQuay,Hill,10,4\n"
FLEET = "id,seats\nA,30\n"
NIGHT = "Date,Start,End\n2026-03-02,23:00,23:30\n2026-03-03,00:10,00:40\n2026-03-03,08:00,09:00"
_FLAG = r"--(?:field|where|date|day-start|with|stops) (?:'[^']*'|[^\s;]+)"


def events(header, *values):
    rows = (f"{7 + n}:00,{7 + n}:30,{value}\n" for n, value in enumerate(values))
    return f"Start,End,{header}\n{''.join(rows)}"


def case(files, cue, column, right, line="day", **fill):
    """The flags that follow `cue` are added to `line`, with their placeholders filled in."""
    files = {"trips": files} if isinstance(files, str) else {"trips": TRIPS} | files
    return pytest.param(files, line, cue, fill, column, right, id=f"{cue} {column}")


def activities(header, *values):
    return case(events(header, *values), "only the trips", "services.start", [480])


# fmt: off
CASES = [
    activities("Activity", "Pull-out", "Service trip", "Idle", "Pull-in"),
    activities("Trip type", "Pull-out", "Regular", "Deadhead"),
    activities("Type", "PO", "REV", "DH", "PI"),
    activities("Event Type", "depot_pull_out", "service_trip", "standby", "charge"),
    activities("activiteit", "materiaal rit", "dienst rit", "idle", "opladen"),
    activities("activity", "material trip", '"service, trip"', "charging"),
    activities("Fahrtart", "Ausfahrt", "Linienfahrt", "Leerfahrt"),
    activities("Nature", "HLP", "Commercial", "Battement"),
    activities("Route", "Dead run", "4"),
    activities("Service", "Deadhead", "Revenue", "Deadhead"),
    activities("Deadhead", "1", "0"),
    activities("Revenue", "N", "Y"),
    activities("a=b", "Idle", ""),
    case("Start,End,Task\n7:00,,Idle\n8:00,8:30,Trip", "only the trips", "services.start", [480]),
    case(events("Status", "Cancelled", "OK"), "this day", "services.start", [480]),
    case("id,foo,bar\na,7:00,8:00", "one service", "services.end", [480]),
    case("id,foo,end\na,7:00,8:00", "Rename it", "services.start", [420]),
    case("id,foo,end\na,420,8:00", "name it with", "services.start", [420], COLUMN="foo"),
    case("id,start\na,7:00", "the same time", "services.end", [465]),
    case("AM Start,AM End,PM Start,PM End\n7:00,8:00,15:00,16:00", "one service", "services.end",
         [480]),
    case("AM Start,AM End,PM Start,PM End\n7:00,8:00,15:00,16:00", "column AM Start: ignored",
         "services.start", [420], "day --field 'end=PM End' --field 'start=PM Start'"),
    case("Hin ab,Hin an,Her ab,Her an\n7:00,8:00,15:00,16:00", "column Hin ab: ignored",
         "services.start", [420], "day --field 'end=Her an' --field 'start=Her ab'"),
    case("Quay,Hill,Mill\n7:00,7:10,7:30", "for each stop", "services.end", [450]),
    case("Stop,1,2\nQuay,7:00,8:00\nHill,7:30,8:30", "for each stop", "services.end", [450, 510]),
    case("start,end\n480,420\n540,500", "swapped", "services.start", [420, 500]),
    case("Start,Start,End\n7:00,7:10,8:00", "or choose", "services.start", [430]),
    case("x,x,End\n7:00,7:10,8:00", "its letter", "services.start", [420], "day --field start=x"),
    case("Start,End\n7:00,8:00", "drop that", "services.end", [450], "day --field duration=30"),
    case("Start,End,Duration\n4:29,24:20,19.51\n5:00,6:30,1.30", "is 19.51 hours", "services.end",
         [1460, 390]),
    case("Start,End,Duration,Headway\n7:00,8:00,45,30", "last start", "services.end",
         [465, 495, 525]),
    case("Start,End,Takt,Last\n7:00,7:20,30,7:30", "departures", "services.end", [440, 470]),
    case(events("Way back", "9:00"), "until then", "services.end", [540]),
    case(events("pasengers", "9"), "Rename it", "services.passengers", [9]),
    case(events("pasengers", "9"), "to ignore it", "services.passengers", [0]),
    case(events("Kids", "9"), "if it holds", "services.passengers", [9]),
    case(events("Weg", "9"), "if one is that", "services.km", [9], COLUMN="Weg"),
    case(events("Buses", "9"), "something else", "services.start", [420]),
    case(events("End Station Code", "137"), "if it holds", "services.destination", ["137"]),
    case(events("Runs on", "Sat", "Sat", "Sun"), "to keep one", "services.start", [420, 480]),
    case(events("Op", "x", "y"), "name the column", "services.start", [480], "day --date y",
         COLUMN="Op"),
    case(NIGHT, "the night's", "services.start", [1380, 1450], "day --date 2026-03-02"),
    case(NIGHT.rpartition("\n")[0], "past 24:00", "services.start", [1380, 1450]),
    case("Start,End\n15:00,16:00\n23:00,23:40\n0:10,0:50", "ends the day", "services.start",
         [900, 1380, 1450]),
    case("a,7:00,8:00,Quay,Hill\nb,9:00,10:00,Hill,Mill", "look like places", "services.origin",
         ["Quay", "Hill"], "day --field start=B --field end=C"),
    case({"trips": events("Kit", "ramp"), "buses": "id,Kit\nA,ramp"}, "need its own",
         "services.bus_needs", [{"ramp"}]),
    case({"buses": "Wagon,Room\nA,30"}, "this guess", "buses.capacity", [30]),
    case({"buses": "Type,Number,Seats\nMini,2,16"}, "how many", "buses.capacity", [16, 16]),
    case({"fleet": "Veh_ID capacity\n7 70\n9 40"}, "holds the id", "buses.id", ["7", "9"]),
    case({"drivers": "id,max_work\nA,400"}, "all paid time", "drivers.max_work", [400]),
    case({"drivers": "id,max_work\nA,400"}, "if not", "drivers.max_minutes", [400]),
    case({"trips": NIGHT, "drivers": "id,Rota day\nA,2026-03-02\nB,2026-03-03"}, "go by it",
         "drivers.id", ["B"], "day --date 2026-03-03"),
    case({"trips": NIGHT, "drivers": "id,date\nA,2026-03-01"}, "not working days", "drivers.id",
         ["A"], "day --date 2026-03-03"),
    case({"buess": FLEET}, "rename it", "buses.id", ["A"]),
    case({"buess": FLEET}, "for stand-ins", "buses.capacity", [50] * 3),
    case({"fleet": FLEET, "vehicles": "id\nB"}, "or choose", "buses.id", ["A"]),
    case({"ours": FLEET}, "if it is the buses", "buses.id", ["A"]),
    case({"ours": "id\nA"}, "if one holds", "buses.id", ["A"], NAME="ours"),
    case({"fleet": FLEET}, "name the folder", "buses.id", ["A"], "day/trips.csv"),
    case({"ours": "id\nA"}, "say so", "buses.id", ["A"], "day/trips.csv --with day/ours.csv"),
    case({"legs": LEGS}, "if it is the travel", "travel.minutes", [10]),
    case({"Distance matrix": LEGS}, "if it is the travel", "travel.minutes", [10], "day.xlsx"),
    case({"stops": "id,lat,lon\nQuay,51,0\nHill,51.1,0"}, "places table, add", "places.lat",
         [51, 51.1]),
    case({"travel": "From,To,Lasts\nQuay,Hill,10"}, "Rename one", "travel.minutes", [10],
         COLUMN="Lasts"),
    case({"places": "id,Key,lat,lon\n1,Quay,51,0\n2,Hill,51.1,0"}, "by their id", "places.id",
         ["Quay", "Hill"]),
    case({"travel": "From,To,Minutes,Route\nQuay,Hill,30,4\nQuay,Hill,10,"}, "are none",
         "travel.minutes", [10]),
]
# fmt: on


@pytest.mark.parametrize(("files", "line", "cue", "fill", "column", "right"), CASES)
def test_pasted_advice(tmp_path, monkeypatch, capsys, files, line, cue, fill, column, right):
    monkeypatch.chdir(tmp_path)
    if line == "day.xlsx":
        sheets = {name: [row.split(",") for row in text.split()] for name, text in files.items()}
        workbook(tmp_path / line, services=sheets.pop("trips"), **sheets)
    (tmp_path / "day").mkdir()
    for name, text in files.items():
        put(tmp_path / "day" / f"{name}.csv", text)
    main(["convert", *shlex.split(line), "first"])
    said = capsys.readouterr().err
    advice = re.search(f"{re.escape(cue)}.*?({_FLAG}(?: {_FLAG})*)", said)
    assert advice, said
    flags = re.sub("COLUMN|NAME", lambda found: fill[found[0]], advice[1])
    if "change its flag" in advice[0]:
        line = re.sub(r"--field '?start=.*", "", line)
    code = main(["convert", *shlex.split(f"{line} {flags}"), "second"])
    again = capsys.readouterr().err
    assert code == 0 and advice[0] not in again, again
    table, field = column.split(".")
    assert list(getattr(getattr(doubted("second")[0], table), field)) == right
