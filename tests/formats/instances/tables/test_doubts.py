"""Files that are valid, but hardly mean what they say. A plain one stays quiet."""

import pytest

import busopt
from busopt.account import short_account
from tests.formats.days import TABLES, doubted, folder, refusal

PAY = "id,max hours,base hours,hourly rate,overtime per hour"


def trips(*rows, more=""):
    lines = (f"S{n},10,20,{row}" for n, row in enumerate(rows))
    return {"services": "\n".join([f"id,km,pax,start,end{more}", *lines])}


def drivers(more, *rows):
    return {
        "drivers": "\n".join(
            [f"{PAY},{more}", *(f"D{n},9,8,20,30,{r}" for n, r in enumerate(rows))]
        )
    }


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"services": "id,start,end,km,pax\nA,7:00,7:25,9400,2"}, "9,400 km in 25 minutes"),
        ({"services": "id,start,end,km,pax\nA,7:00,7:25,,2\nB,8:00,9:00,,2"}, "like 1 more below"),
        (trips("730,815", "900,1015"), "look like 730 for 07:30"),
        (trips("7,9", "10,12"), "look like hours"),
        (trips("7,9", "22,29"), "look like hours"),
        (trips("3:30,4:15 PM"), "a missing PM"),
        (trips("3:30,4:15,PM", more=",Half"), "write them as 3:30 PM"),
        (trips("7:00,8:00,15:00", more=",Way back"), "15:00 is after the service's end"),
        (trips("7:00,20:00,15", more=",Headway"), "give each departure its own row"),
        (trips("7:00,8:00,2", more=",Drivers needed"), "each service gets one driver"),
        (trips("7:00,8:00,2", more=",Anzahl Busse"), "services.count=Anzahl Busse"),
        (trips("7:00,8:00,0", more=",count"), "is 0, so the row was left out"),
        (trips("7:00,8:00,2", more=",Priority (1=highest)"), "priority is a weight"),
        (trips("7:00,8:00,2026-03-02", "7:00,8:00,2026-03-03", more=",When"), "several days"),
        (trips("7:00,8:00,1,0", "7:00,8:00,0,1", more=",Fri,Sat"), "the rows of every day"),
        (trips("7:00,8:00,ja", more=",Storniert"), "whatever it says: ja"),
        (drivers("Work date", "2026-03-01", "2026-03-02"), "--field 'drivers.date=Work date'"),
        (drivers("On leave", "no", "yes"), "whatever it says: yes, no"),
        (drivers("from,until", "9:00,5:00"), "is PM missing"),
        ({"drivers": f"{PAY}\nD,9,8,15,1.5"}, "not as a factor"),
        ({"drivers": "Driver,Unavailable,\n,From,To\nD,8:00,12:00"}, "may be given in that time"),
        ({"buses": "Type,Number,Seats\nMini,3,16\nCoach,5,50"}, "--field buses.count=Number"),
        ({"buses": "id,seats\nA,30\nSubtotal,30\nB,50"}, "row 3: skipped"),
        ({"services": "id,start,end,Distance (nm),pax\nA,7:00,8:00,9,2"}, "no known unit"),
        ({"services": "route,start,end\n4,7:00,8:00\nSaturday,,\n4,7:00,8:00"}, "another day"),
        (trips("9:00,8:00"), "23 hours; check for swapped times"),
        (trips("11:30,12:00", "12:30,12:50", "1:30,2:00"), "is PM missing"),
        (trips("6:00,7:00", "23:00,23:50", "0:15,1:00", "3:20,3:50"), "--day-start 03:00"),
        (trips("6:00,7:00", "19:00,19:30", "3:15,3:40"), "listed after the evening"),
        (trips("2:00,3:00", "9:00,10:00") | drivers("from,until", "22:00,6:00"), "night shift"),
        (drivers("from,until", "00:00,00:00"), "never available"),
        (drivers("Holiday", "10:00-12:00"), "work may be given in that time"),
        (drivers("from,until,Second shift", "7:00,11:00,15:00-20:00"), "only one window"),
        (drivers("Active", "yes", "no"), "whatever it says: no, yes"),
        (drivers("Remarks", "", "Sick"), "whatever it says: Sick"),
        (drivers("Estado", "Baja", "Alta"), "Baja"),
        (trips("7:00,8:00,Mon-Fri", "7:00,8:00,Sat", more=",Runs"), "--field services.date=Runs"),
        (trips("7:00,8:00,16:00", more=",Start 2"), "for a second trip, add a row"),
        (trips("7:00,8:00,High", more=",priority"), "the column has no effect"),
        (trips("7:00,8:00,1.5", more=",count"), "the column has no effect"),
        (trips("7:00,8:00,45", more=",count"), "45 services at once"),
        (trips("7:00,8:00,2,B1", more=",count,bus"), "since as count it fails"),
        (
            trips(*(f"7:00,8:0{n},Quay,Stop {n}" for n in range(6)), more=",from,to"),
            "stops of a trip",
        ),
        ({"drivers": f"{PAY}\nD,40,38,20,30"}, "40 hours is more than a day"),
        ({"drivers": TABLES["drivers"].replace("480", "9").replace("300", "8")}, "read as minutes"),
        ({"services": "id,start,end,Weg,pax\nA,7:00,8:00,12,3"}, "not read (Weg)"),
        ({"services": "id,start,end,km,passengrs x\nA,7:00,8:00,12,lots"}, "its cells are not"),
        ({"services": TABLES["services"].replace(",", "  ")}, "separated by spaces"),
        ({"buses": "id,cost per hour,cost per km\nB,1,1"}, "has no capacity"),
    ],
)
def test_a_doubt(tmp_path, tables, words):
    assert words in doubted(folder(tmp_path, **tables))[1]


@pytest.mark.parametrize(
    "tables",
    [
        {},
        trips("4:30,5:30", "10:00,11:00", "22:00,23:30"),
        trips("6:00,7:00", "23:30,0:20", "24:30,25:00"),
        trips("7:00,8:00,Confirmed,12,Mill Lane", more=",Status,Route,Pick-up point"),
        trips("7:00,8:00,Paid,2026-01-05", "9:00,9:30,Confirmed,2026-02-01", more=",Status,Booked"),
        trips("7:00,8:00,6:45", more=",Report"),
        trips("420,450", "540,600"),
        drivers("from,until", "00:00,24:00", "22:00,06:00"),
    ],
)
def test_an_ordinary_day_is_quiet(tmp_path, tables):
    assert short_account(busopt.read(folder(tmp_path, **tables)).account) == []


@pytest.mark.parametrize(
    ("table", "right", "wrong"),
    [
        ("services", "passengers", "passangers"),
        ("buses", "capacity", "capacty"),
        ("buses", "cost_per_km", "cost_per_kn"),
        ("drivers", "max_minutes", "max_mintues"),
    ],
)
def test_a_misspelt_column_does_not_pass_on_a_default(tmp_path, table, right, wrong):
    message = refusal(folder(tmp_path, **{table: TABLES[table].replace(right, wrong)}))
    assert f"--field {right}={wrong}" in message


@pytest.mark.parametrize(
    "header", ["Not available from", "Unavailable until", "min_spread", "No skills"]
)
def test_the_opposite_is_never_suggested(tmp_path, header):
    cell = "school" if "skills" in header else "10:00"
    assert "--field" not in doubted(folder(tmp_path, **drivers(header, cell)))[1]


def test_a_unit_that_cannot_be_converted_is_refused_however_the_column_was_chosen(tmp_path):
    folder(tmp_path, **drivers("Hours per week", 40))
    assert "'week' is not converted" in refusal(tmp_path, fields={"max_spread": "Hours per week"})


def test_litres_are_not_money(tmp_path):
    day = doubted(folder(tmp_path, buses="id,seats,cost per hour,Fuel (l/100km)\nB,50,9,30"))[0]
    assert day.buses.stand_ins == ({"cost_per_km"},)


def test_fleet_numbers_are_not_a_count(tmp_path):
    assert len(doubted(folder(tmp_path, buses="Buses,seats\n101,50\n102,50"))[0].buses) == 2


def test_one_bus_each_keeps_the_names(tmp_path):
    tables = trips("7:00,8:00,1", "9:00,9:30,", more=",Number of buses")
    assert busopt.read(folder(tmp_path, **tables)).services.id == ("S0", "S1")
    tables = trips("7:00,8:00,2", more=",count")
    assert busopt.read(folder(tmp_path, **tables), fields={"count": "none"}).services.id == ("S0",)


def test_a_count_past_the_limit_is_refused(tmp_path):
    assert "over the limit" in refusal(folder(tmp_path, **drivers("count", 2_000_000_000)))
