"""Schedulers' own files: blocks with their activities, running times by route, and headways."""

import pytest

from tests.formats.days import doubted, folder, put, refusal, workbook

EVENTS = (
    "Activity,Depot,Start,End\nPull-out,N,soon,07:00\nTrip,N,07:00,07:40\nIdle,N,07:40,\n"
    'trip,S,07:50,08:30\n"School, am",S,08:00,08:20\n,S,09:00,09:30\n'
)
LEGS = "From,To,Minutes,Km,Route\nQuay,Hill,23,10,4\nQuay,Hill,25,9,7.0\nQuay,Hill,20,8,\n"


def times(day):
    return list(zip(day.services.start.tolist(), day.services.end.tolist(), strict=True))


def tables(path, services, travel):
    return folder(path, services=services, travel=travel, settings="name,value\ndepot,Quay")


@pytest.mark.parametrize(
    ("where", "starts"),
    [
        ("Activity=trip", [420, 470]),
        ("activity=School, am, TRIP", [420, 470, 480]),
        ("A=", [540]),
        (["Activity=trip", "Depot=S"], [470]),
        ({"Activity": ["Trip", "School, am"], "Depot": "S"}, [470, 480]),
    ],
)
def test_where_keeps_some_rows_whatever_the_others_hold(tmp_path, where, starts):
    day, doubts = doubted(put(tmp_path / "a.csv", EVENTS), where=where)
    assert day.services.start.tolist() == starts and "--where" not in doubts
    assert f"left out {6 - len(starts)} rows without" in str(day.account)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("Activty=Trip", "no one column by 'Activty'; did you mean Activity?"),
        ("Colour=red", "the columns found in row 1 are Activity, Depot"),
        ("Depot=N,W", "column Depot: no row has 'W', which --where asks for; the values are N, S"),
        (["Depot=N", "Depot=S"], "no row has Depot=N and Depot=S"),
    ],
)
def test_a_where_that_fits_nothing_is_refused(tmp_path, where, cause):
    assert cause in refusal(put(tmp_path / "a.csv", EVENTS), where=where)


def test_where_spares_units_and_the_heading_of_a_day(tmp_path):
    text = (
        "Line,Start,End,Distance\n,,,miles\n4,7:00,8:00,10\n5,7:00,8:00,9\nSunday,,,\n4,9:00,9:30,5"
    )
    day, doubts = doubted(put(tmp_path / "a.csv", text), where="route=4")
    assert day.services.km[0] == pytest.approx(16.09344) and "begin another day" in doubts


def test_where_does_not_pass_over_an_error_in_its_own_column(tmp_path):
    def broken(sheet, row, column):
        sheet.write_formula(row, column, "=NA()", None, "#N/A")

    rows = [["Kind", "Start", "End"], ["trip", "7:00", "8:00"], [broken, "9:00", "9:30"]]
    assert "row 3, column A" in refusal(
        workbook(tmp_path / "a.xlsx", services=rows), where="A=trip"
    )


@pytest.mark.parametrize(
    ("header", "values"),
    [("Type", "School,Relief"), ("Notes", "Break,Layover"), ("Stop type", "Depot,Street")],
)
def test_trips_of_several_kinds_draw_no_warning(tmp_path, header, values):
    rows = "".join(f"7:00,8:00,{value}\n" for value in values.split(","))
    assert "--where" not in doubted(put(tmp_path / "a.csv", f"Start,End,{header}\n{rows}"))[1]


def test_a_route_s_leg_times_its_services_and_is_no_dead_run(tmp_path):
    services = "Route,From,To,Start\n4,Quay,Hill,07:00\n7,Hill,Quay,07:10\n"
    day, doubts = doubted(tables(tmp_path, services, LEGS))
    assert (times(day), day.services.km.tolist()) == ([(420, 443), (430, 455)], [10, 9])
    assert (day.travel.minutes.tolist(), day.travel.km.tolist(), doubts) == ([20], [8], "")


def test_a_service_keeps_its_own_figures(tmp_path):
    services = "Route,From,To,Start,End,km\n4,Quay,Hill,7:00,7:30,\n4,Hill,,8:00,,12\n"
    day, _ = doubted(tables(tmp_path, services, LEGS + "Hill,Quay,28,11,4\n"))
    assert (times(day), day.services.km.tolist()) == ([(420, 450), (480, 508)], [10, 12])


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("", "row 3: has no end, and travel has no minutes for route '9' from 'Quay' to 'Hill'"),
        ("Quay,Hill,24,10,4\n", "travel.csv, row 5: an earlier row has other figures"),
    ],
)
def test_a_route_needs_one_time(tmp_path, more, cause):
    services = "Route,From,To,Start\n4,Quay,Hill,07:00\n9,Quay,Hill,07:10\n"
    assert cause in refusal(tables(tmp_path, services, LEGS + more))


def test_a_route_that_no_service_has_leaves_the_dead_runs(tmp_path):
    services = "Route,From,To,Start,End\n4,Quay,Hill,07:00,07:30\n"
    day, doubts = doubted(tables(tmp_path, services, "From,To,Minutes,Route\nQuay,Hill,9,A40"))
    assert day.travel.minutes.tolist() == [9] and "names no route of the services" in doubts


def test_a_route_that_is_left_out_is_still_no_dead_run(tmp_path):
    services = "Route,From,To,Start,End\n4,Quay,Hill,07:00,\n9,Quay,Hill,07:10,07:30\n"
    day, _ = doubted(tables(tmp_path, services, LEGS), where="Route=9")
    assert day.travel.minutes.tolist() == [20]


def test_a_row_repeats_by_its_headway(tmp_path):
    text = (
        "id,start,end,headway,last,Note\nA,07:00,07:20,30,08:10,x\nB,09:00,09:20,,,y\n"
        "N,23:30,00:10,0:45,00:15,z\n"
    )
    day, doubts = doubted(folder(tmp_path, services=text))
    assert day.services.id == ("A@07:00", "A@07:30", "A@08:00", "B", "N@23:30", "N@24:15")
    assert times(day)[2:] == [(480, 500), (540, 560), (1410, 1450), (1455, 1495)]
    assert (day.services.labels["Note"], doubts) == (tuple("xxxyzz"), "")


@pytest.mark.parametrize("length", ["end\n02:30,30,03:00,02:50", "duration\n02:30,30,03:00,20"])
def test_a_headway_of_the_night_moves_as_a_whole(tmp_path, length):
    day, _ = doubted(put(tmp_path / "a.csv", f"start,headway,last,{length}"), day_start=180)
    assert times(day) == [(1590, 1610), (1620, 1640)]


@pytest.mark.parametrize(
    ("rows", "count", "words"),
    [
        ("7:00,7:20,30,", 1, "column Headway: has no effect"),
        ("7:00,7:20,,9:00", 1, "column Last: has no effect"),
        ("7:00,7:20,peak,9:00", 1, "'peak' is no headway"),
        ("7:00,7:20,30,137", 1, "column Headway: has no effect"),
        ("7:00,7:20,60,6:00", 24, "is PM missing"),
        ("7:00,7:20,30,8:00\n8:00,8:20,60,9:00", 5, "is the last start of another row too"),
    ],
)
def test_doubts_about_headways(tmp_path, rows, count, words):
    day, doubts = doubted(put(tmp_path / "a.csv", f"Start,End,Headway,Last\n{rows}"))
    assert len(day.services) == count and words in doubts


@pytest.mark.parametrize(
    "rows",
    ["".join(f"r{n},0,5,1,900000\n" for n in range(2000)), f"{'r' * 9000},0,5,1,900000"],
    ids=["services", "ids"],
)
def test_headways_past_the_limit_are_refused(tmp_path, rows):
    path = put(tmp_path / "a.csv", f"id,start,end,headway,last\n{rows}")
    assert "over the limit of 1,000,000" in refusal(path)


@pytest.mark.parametrize(
    ("header", "row", "night"),
    [
        ("Day Offset", "00:10,00:50,1", (1450, 1490)),
        ("Day Offset", "24:10,24:50,1.0", (1450, 1490)),
        ("Day Offset", "00:10,00:50,1.0", (1450, 1490)),
        ("Folgetag", "00:10,00:50,ja", (1450, 1490)),
        ("Next day", "23:50,00:20,yes", (1430, 1460)),
        ("Arrival day offset", "08:00,09:00,1", (480, 1980)),
    ],
)
def test_a_day_offset_moves_the_night(tmp_path, header, row, night):
    text = f"Departure,Arrival,{header}\n15:00,15:40,0\n{row}\n"
    day, doubts = doubted(put(tmp_path / "a.csv", text))
    assert times(day) == [(900, 940), night] and "--date" not in doubts


def test_a_minimum_layover_is_the_layover(tmp_path):
    day, _ = doubted(put(tmp_path / "a.csv", "Start,End,Min layover\n07:00,07:40,15\n"))
    assert day.services.layover.tolist() == [15]


@pytest.mark.parametrize(
    "matrix",
    [
        "From \\ To,Quay,Hill\nQuay,0,12\nHill,14,0",
        "To \\ From,Quay,Hill\nQuay,0,14\nHill,12,0",
        "nach / von,Quay,Hill\nQuay,0,14\nHill,12,0",
        "From → / To ↓,Quay,Hill\nQuay,0,14\nHill,12,0",
        ",From,\nTo,Quay,Hill\nQuay,0,14\nHill,12,0",
        "minutes,Quay,Hill,Remarks,Checked\nQuay,0,12,,2026-01-02\nHill,14,0,steep,",
        "id,Name,Quay,Hill\nQuay,The quay,0,12\nHill,The hill,14,0\nSource,,map,map",
        ",QUAY,Hill\nQuay,x,12\nhill.,14,x",
    ],
)
def test_a_matrix_is_read_the_way_that_it_says(tmp_path, matrix):
    day, doubts = doubted(tables(tmp_path, "From,To,Start,End\nQuay,Hill,7:00,7:30", matrix))
    legs = zip(day.travel.origin, day.travel.destination, day.travel.minutes, strict=True)
    assert ({*legs}, doubts) == ({("Quay", "Hill", 12), ("Hill", "Quay", 14)}, "")


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ("To,Quay,Hill\nQuay,0,12\nHill,14,0", "To was taken to name the top"),
        (",Quay,Hill,Mil\nQuay,0,9,9\nHill,9,0,9\nMill,9,9,0", "only its top has Mil, and only"),
        ("seconds,Quay,Hill\nQuay,0,90\nHill,110,0", "fractions were rounded"),
    ],
)
def test_doubts_about_a_matrix(tmp_path, matrix, words):
    _, doubts = doubted(tables(tmp_path, "From,To,Start,End\nQuay,Hill,7:00,7:30", matrix))
    assert words in doubts and "look like hours" not in doubts


def test_legs_under_a_time_are_travel_and_a_timetable_is_not(tmp_path):
    trips = put(tmp_path / "a.csv", "From,To,Start,End\nQuay,Hill,7:00,7:30")
    legs = put(tmp_path / "b.csv", "From,To,Time,Distance\nQuay,Hill,10,4")
    assert doubted(trips, overlay=[legs])[0].travel.minutes.tolist() == [10]
    put(legs, "From,To,Time\nQuay,Hill,07:10")
    assert "not clear which table" in refusal(trips, overlay=[legs])
