"""The tables `places` and `travel`, and the columns and settings that go with them."""

import pytest

import busopt
from busopt.account import short_account
from busopt.example import example
from busopt.formats import write_template
from tests.formats.days import DAT, NETWORK, TABLES, doubted, folder, put, refusal, workbook

TRIPS, PLACES, TRAVEL = (NETWORK[name] for name in ("services", "places", "travel"))
BUSES = "id,capacity,cost_per_minute,cost_per_km,{}\nB1,50,1,1,{}\nB2,30,1,1,{}\n"
DRIVERS = (
    "max_minutes,base_minutes,base_cost_per_minute,overtime_cost_per_minute,{}\n"
    "480,480,1,1,{}\n480,480,1,1,{}\n"
)


def town(path, **tables):
    return folder(path, **NETWORK | tables)


def legs(day):
    travel = day.travel
    return list(zip(travel.origin, travel.destination, travel.minutes.tolist(), strict=True))


def test_a_plain_network_reads_quietly(tmp_path):
    day = busopt.read(town(tmp_path))
    assert (day.depot, day.services.origin) == ("Quay", ("Quay", "Mill"))
    assert day.places.relief.tolist() == [True, False, True]
    assert legs(day) == [("Hill", "Mill", 5), ("Quay", "Mill", 20)]
    assert short_account(day.account) == []


@pytest.mark.parametrize(
    ("travel", "km"),
    [
        ("From,To,Time (h),Miles\nHill,Mill,0.25,2\n", 3.218688),
        ("Start,End,Travel time,Distance (m)\nHill,Mill,0:15,2500\n", 2.5),
        ("Legs\n\norigin,destination,seconds,km\nHill,Mill,900,2\n", 2),
        ("Origen;Destino;Minutos;Distancia\nHill;Mill;15;2,5\n", 2.5),
        ("Von;Nach;Fahrzeit;km\nHill;Mill;15;2\n", 2),
    ],
)
def test_legs_have_everyday_names_and_units(tmp_path, travel, km):
    day = busopt.read(town(tmp_path, travel=travel))
    assert (legs(day), day.travel.km[0]) == ([("Hill", "Mill", 15)], km)


def test_places_have_everyday_names(tmp_path):
    places = "Nombre;Latitud;Longitud;Relevo\nQuay;51,500;-0,120;Sí\nHill;51,55;-0,1;no\n"
    day = busopt.read(town(tmp_path, places=places))
    assert (day.places.id, day.places.lat[0]) == (("Quay", "Hill"), 51.5)
    assert day.places.relief.tolist() == [True, False]


@pytest.mark.parametrize(
    "travel",
    [
        ",Quay,Hill,Mill\nQuay,0,15,\nHill,18,0,-\nMill,30,,0\n",
        "Dead runs\nFrom/To;Quay;Hill;Mill\nQuay;x;0:15\nHill;0:18;x\nMill;0:30;;x\n",
        "hours,Mill,Hill,Quay\nQuay,,0.25,\nHill,,,0.3\nMill,,,0.5\n",
    ],
)
def test_a_matrix_goes_from_the_row_to_the_column(tmp_path, travel):
    day = busopt.read(town(tmp_path, travel=travel))
    assert legs(day) == [("Quay", "Hill", 15), ("Hill", "Quay", 18), ("Mill", "Quay", 30)]
    assert "count as 0 km" in short_account(day.account)[0]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"travel": ",Quay,Hill\nQuay,,soon\nHill,5,\n"}, "row 2, column C (Hill): 'soon' is not"),
        ({"travel": "Quay,Hill,Mill\nHill,0,5,9\nMill,5,0,9\n"}, "column D (): a place is needed"),
        ({"travel": TRAVEL + "Quay,Hill,-5,1\n"}, "travel.csv, row 4, column minutes: -5 is neg"),
        ({"travel": TRAVEL + "Hill,Mill,6,2\n"}, "travel.csv, row 4: the leg from 'Hill' to"),
        ({"travel": TRAVEL + '"Quay,Hill,5\n'}, "travel.csv, row 4: a cell has a quote"),
        ({"travel": "from,to,time\nHill,Mill,1\n"}, "are these hours or minutes?"),
        ({"places": PLACES.replace("51.5,", "151.5,")}, "places.csv, row 2, column lat: 151.5"),
        ({"places": PLACES.replace("no", "maybe")}, "row 3, column relief: 'maybe' is not yes"),
        ({"services": TRIPS.replace("Hill", "Hil")}, "row 2, column destination: 'Hil' is an unk"),
        ({"buses": BUSES.format("depot", "Quay", "Yard")}, "buses.csv, row 3, column depot"),
        ({"buses": BUSES.format("depot", "Quayy", ""), "settings": None}, "did you mean 'Quay'"),
        ({"settings": "depot,Yard"}, "settings.csv, row 1 (depot): 'Yard' is an unknown place"),
        ({"settings": "speed,0"}, "row 1 (speed): 0 is below the limit"),
        (
            {"services": TRIPS.replace("km", "miles"), "travel": TRAVEL.replace("km", "distance")},
            "in km or in miles, as in the services?",
        ),
    ],
)
def test_a_table_in_use_has_its_faults_named(tmp_path, tables, message):
    assert message in refusal(town(tmp_path, **tables))


def test_a_depot_column_with_no_place_in_it_is_passed_over(tmp_path):
    day, doubts = doubted(town(tmp_path, buses=BUSES.format("depot", "Yard", ""), settings=None))
    assert day.buses.depot == (None, None)
    assert "names no known place (Yard)" in doubts


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        ({"travel": "Who,Paid\nAna,12\n"}, "has no column origin or destination or minutes"),
        ({"travel": "from,to,minutes\nRome,Oslo,x\n"}, "the day names none of its places"),
        ({"travel": "km,Quay,Hill\nQuay,0,5\nHill,5,0\n"}, "holds distances"),
        ({"travel": '"'}, "has a quote"),
        ({"places": ""}, "is empty"),
        ({"places": "Name,Address\nQuay,1 High St\n"}, "has no coordinates"),
        ({"places": "id,name,lat\n1,Quay,north\n"}, "add --field places.id=name"),
        ({"places1": PLACES, "places2": PLACES}, "could each be the places"),
        ({"plaecs": PLACES}, "did you mean places?"),
    ],
)
def test_any_other_sheet_of_that_name_is_passed_over(tmp_path, tables, doubt):
    day, doubts = doubted(folder(tmp_path, services=TRIPS, **tables))
    assert (day.places, day.travel) == (None, None)
    assert doubt in doubts
    assert "only labels, and travel between them is not counted; to count it, add" in doubts


def test_a_table_that_a_flag_names_is_not_passed_over(tmp_path):
    path = folder(tmp_path, services=TRIPS, legs="a,b,c\nHill,Mill,5\n")
    assert "add --field travel.origin=COLUMN" in refusal(path, fields={"travel": "legs"})
    fields = {"travel": "legs", "travel.origin": "a", "travel.destination": "b", "minutes": "c"}
    assert legs(doubted(path, fields=fields)[0]) == [("Hill", "Mill", 5)]


def test_a_bare_field_is_still_that_of_the_services(tmp_path):
    services = TRIPS.replace("km", "Weg").replace("origin", "Ab").replace("id", "Nr")
    fields = {"km": "Weg", "origin": "Ab", "id": "Nr"}
    assert busopt.read(town(tmp_path, services=services), fields=fields) == busopt.read(
        town(tmp_path)
    )
    assert doubted(tmp_path, fields={"places": "none", "travel": "none"})[0].travel is None


def test_a_sheet_named_travel_may_be_the_timetable(tmp_path):
    path = folder(tmp_path, services=None, travel=TABLES["services"], notes="none")
    assert busopt.read(path).services.id == ("S1", "S2")


def test_an_empty_travel_table_makes_places_apply_only_beside_origins(tmp_path):
    empty = "origin,destination,minutes\n"
    assert busopt.read(folder(tmp_path, travel=empty)).travel is None
    day, doubts = doubted(folder(tmp_path, services=TRIPS))
    assert len(day.travel) == 0
    assert "no leg has a time yet" in doubts


@pytest.mark.parametrize(
    ("header", "cells", "origin", "destination"),
    [
        ("Pickup", "Hill", "Hill", ""),
        ("To", "12", "", "12"),
        ("From,To", "12,Hill", "12", "Hill"),
        ("Origen,Destino", "12,Hill", "12", "Hill"),
        ("From name,From stop id,To", "Top,Hill,12", "Hill", "12"),
        ("origin,destination", "3-4-25,Hill", "3-4-25", "Hill"),
    ],
)
def test_the_ends_are_found_under_any_name(tmp_path, header, cells, origin, destination):
    (day := tmp_path / "day").mkdir()
    folder(day, services=f"start,end,km,passengers,{header}\n7:00,8:00,9,9,{cells}\n")
    stops = "stop_id,stop_lat,stop_lon\nHill,51,0\n12,51,0.1\n3-4-25,51,0\n"
    services = doubted(day, overlay=put(tmp_path / "bus stops.csv", stops))[0].services
    assert (services.origin, services.destination) == ((origin,), (destination,))


def test_services_without_places_are_told_of(tmp_path):
    assert "the services name none" in doubted(town(tmp_path, services=TABLES["services"]))[1]


def test_an_overlay_joins_a_network_and_a_template_does_not_blank_it(tmp_path):
    (path := tmp_path / "day").mkdir()
    square = put(tmp_path / "times.csv", ",Hill,Mill\nHill,,7\nMill,,\n")
    assert legs(busopt.read(town(path), overlay=square)) == [("Hill", "Mill", 7)]
    write_template(example(), tmp_path / "ours")
    (tmp_path / "ours/services.csv").unlink()
    (tmp_path / "ours/settings.csv").unlink()
    assert busopt.read(path, overlay=tmp_path / "ours").places == busopt.read(path).places


def test_numbers_in_a_workbook_match_ids_in_text(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx",
        services=[["start", "end", "from", "to"], ["7:00", "8:00", 500008, 7]],
        places=[["id", "lat", "lon"], ["500008", 51, 0], ["007", 51, 0.1]],
        travel=[["", 500008, 7], [500008, "", 20], [7, 25]],
        settings=[["depot", 7]],
    )
    day, doubts = doubted(path)
    assert (day.services.origin, day.services.destination) == (("500008",), ("007",))
    assert (day.depot, legs(day)[0]) == ("007", ("500008", "007", 20))
    assert "the place 7 was read as 007" in doubts


def test_an_error_in_a_cell_is_not_the_depot(tmp_path):
    def error(sheet, row, column):
        sheet.write_formula(row, column, "=NA()", None, "#N/A")

    services = [["start", "end", "origin", "destination"], ["7:00", "8:00", "A", error]]
    path = workbook(tmp_path / "a.xlsx", services=services, places=[["id"], ["A"]])
    assert "row 2, column D (destination)" in refusal(path)
    path = workbook(tmp_path / "b.xlsx", buses=[["id", "depot"], ["B1", error]])
    assert "has no effect" in doubted(path)[1]


@pytest.mark.parametrize(
    ("travel", "doubt"),
    [
        ("minutes,km\nQuay,Mill,2,90", "90.0 km in 2 minutes is too fast"),
        ("minutes\nQuay,Mill,1", "6.7 km in 1 minutes is too fast"),
        ("minutes\nHill,Mill,0.25", "look like hours"),
        ("minutes\nQuay,Mill,1200", "if they are seconds"),
        ("minutes\nQuay,Yard,12:30", "takes 750 minutes"),
        ("minutes,km\nQuay,Mill,20,5", "if they are miles"),
    ],
)
def test_implausible_legs_are_doubted(tmp_path, travel, doubt):
    assert doubt in doubted(town(tmp_path, travel=f"origin,destination,{travel}\n"))[1]


def test_another_spelling_of_a_place_is_doubted(tmp_path):
    path = town(tmp_path, places=None, travel=TRAVEL + "MILL,Quay,25,9\n")
    assert "'MILL' is an unknown place, so its legs have no effect" in doubted(path)[1]


def test_zeros_that_fill_half_a_matrix_are_doubted(tmp_path):
    travel = ",Quay,Hill,Mill\nQuay,0,15,20\nHill,0,0,5\nMill,0,0,0\n"
    assert "unlike the way back" in doubted(town(tmp_path, places=None, travel=travel))[1]


@pytest.mark.parametrize(
    ("row", "name", "value"),
    [
        ("Speed (mph),25", "speed", 40.2336),
        ("speed,25 mph", "speed", 40.2336),
        ("Average speed (km/h),25", "speed", 25),
        ("Detour factor,1.25", "detour", 1.25),
        ("Sign-on time,0:10", "sign_on", 10),
        ("Bus change cost,€4.50", "bus_change_cost", 4.5),
        ("Garage,007", "depot", "007"),
    ],
)
def test_the_new_settings_are_read(tmp_path, row, name, value):
    assert getattr(doubted(folder(tmp_path, settings=row))[0], name) == pytest.approx(value)


def test_depots_and_unpaid_breaks_are_read(tmp_path):
    buses, drivers = BUSES.format("Garage", "Mill", "-"), DRIVERS.format("Max unpaid (h)", 2, "")
    day = busopt.read(town(tmp_path, buses=buses, drivers=drivers))
    assert (day.buses.depot, day.drivers.max_unpaid[0]) == (("Mill", None), 120)
    assert day.drivers.max_unpaid[1] < 0
    town(tmp_path, buses=BUSES.format("Base", "Mill", "Hill"))
    assert busopt.read(tmp_path, fields={"depot": "Base"}).buses.depot == ("Mill", "Hill")


@pytest.mark.parametrize(
    "column",
    [
        ("max_unpaid", "ask", 5),
        ("max_unpaid", -1, 5),
        ("max_unpaid", "none", 5),
        ("Max unpaid break", 1, 2),
    ],
)
def test_unpaid_breaks_that_cannot_be_used_are_passed_over(tmp_path, column):
    day, doubts = doubted(folder(tmp_path, drivers=DRIVERS.format(*column)))
    assert (day.drivers.max_unpaid < 0).all()
    assert "has no effect" in doubts


def test_a_dat_file_takes_places_from_an_overlay(tmp_path):
    day, doubts = doubted(put(tmp_path / "a.dat", DAT), overlay=put(tmp_path / "b.csv", PLACES))
    assert len(day.places) == 3
    assert "the services name none" in doubts


def test_a_leg_of_next_to_no_time_is_only_doubted(tmp_path, any_doubts):
    day = busopt.read(town(tmp_path, travel="origin,destination,minutes,km\nHill,Mill,1e-320,2\n"))
    assert "look like hours" in day.account.doubts[0]
