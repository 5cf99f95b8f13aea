"""Columns whose meaning or unit shows only in their cells."""

import pytest

import busopt
from busopt.formats.instances.names import meaning
from tests.formats.days import folder, refusal

DRIVER = "Name,Max hours,Regular hours,{}\nAnn,10,8,{}\n"


@pytest.mark.parametrize(
    ("table", "field", "headers"),
    [
        ("services", "id", "Booking ref;Tour;Job #"),
        ("services", "start", "Leave depot;Scheduled departure;Trip start;Time out"),
        ("services", "end", "Back at depot;Time in;ETA;Trip end"),
        ("services", "km", "Est. miles;Round trip km;Route length (km);Trip km"),
        ("services", "passengers", "Total passengers;Guests;Headcount;Seats booked"),
        ("services", None, "Total;Planned;Trip length;Children"),
        ("buses", "capacity", "Total seats;Vehicle capacity"),
        ("buses", "cost_per_km", "Fuel cost per km;Operating cost per mile"),
        ("buses", "fixed_cost", "Daily rate"),
        ("drivers", "base_minutes", "Contracted hours per day;Std hours"),
        ("drivers", "guaranteed_minutes", "Min hours;Minimum shift (h)"),
        ("drivers", "available_from", "Earliest start time;Start of shift;Sign on"),
        ("drivers", "available_until", "Latest finish time;Shift end time;Sign off"),
        ("drivers", "max_spread", "Max shift length (h)"),
        ("drivers", None, "Minimum;Start date;Contracted hours per week"),
    ],
)
def test_everyday_headers(table, field, headers):
    for header in headers.split(";"):
        found = meaning(table, header)
        assert (found and found.field) == field, header


@pytest.mark.parametrize(
    ("header", "row", "end"),
    [
        ("Departure,Departure time,Arrival,Arrival time", "Leeds,7:30,1 High St,9:00", 540),
        ("Start,Start time,End,End time", "Leeds,7:30,York,9:00", 540),
        ("Pickup,Time,Drop-off,Duration", "Leeds,7:30,York,90", 540),
        ("Start,End", "7:30,midnight", 1440),
        ("Start,End", "7:30,08:15 (+1)", 1935),
        ("Start date,Start time,End date,End time", "2025-03-03,7:30,2025-03-04,9:00", 1980),
        ("Start date,Start time,End date,End time", "2025-03-03,7:30,2025-03-03,9:00", 540),
        ("Start,Duration", "7:30,20", 470),
    ],
)
@pytest.mark.usefixtures("odd_values")
def test_times(tmp_path, header, row, end):
    day = busopt.read(folder(tmp_path, services=f"id,{header},km,pax\nA,{row},12,30\n"))
    assert (day.services.start[0], day.services.end[0]) == (450, end)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Hourly rate,Overtime rate", "18,27"),
        ("Pay rate,Overtime per hour", "18,27"),
        ("Pay,O/T pay", "£18/h,£27 per hour"),
    ],
)
def test_hourly_pay(tmp_path, header, row):
    drivers = busopt.read(folder(tmp_path, drivers=DRIVER.format(header, row))).drivers
    assert (drivers.base_cost_per_minute[0], drivers.overtime_cost_per_minute[0]) == (0.3, 0.45)


def test_metres_in_the_cells(tmp_path):
    services = "id,start,end,Distance,pax\nA,7:30,9:00,9400 m,3\nB,7:30,9:00,800 metres,3\n"
    assert busopt.read(folder(tmp_path, services=services)).services.km.tolist() == [9.4, 0.8]


def test_miles_in_the_cells(tmp_path):
    day = busopt.read(folder(tmp_path, services="id,start,end,Distance,pax\nA,7:30,9:00,10 mi,3\n"))
    assert day.services.km[0] == pytest.approx(16.09344)


@pytest.mark.parametrize(
    ("table", "content", "question"),
    [
        ("drivers", DRIVER.format("Hourly rate,Overtime rate", "18,1.5"), "per hour or per minute"),
        ("drivers", DRIVER.format("Pay/h,Overtime/h,Max spread", "18,27,12"), "hours or minutes"),
        ("services", "id,Start,Duration,km,pax\nA,7:30,2,120,30\n", "hours or minutes"),
        ("settings", "name,value\nMax driving,4\nMin break,45\n", "hours or minutes"),
    ],
)
def test_a_unit_that_nothing_settles(tmp_path, table, content, question):
    assert question in refusal(folder(tmp_path, **{table: content}))


@pytest.mark.parametrize(
    ("table", "content", "warning"),
    [
        ("drivers", DRIVER.format("Pay/h,Overtime/h,Shift", "18,27,6:00-14:00"), "working hours"),
        ("services", "id,start,duration,km,pax\nA,7:30,2,120,30\n", "read as minutes"),
        ("services", "id,start,end,km,pax\nA,7:30,9:00,12,30\n\nPrinted on Monday\n", "remarks"),
    ],
)
def test_read_with_a_warning(tmp_path, table, content, warning):
    with pytest.warns(busopt.InputWarning, match=warning):
        day = busopt.read(folder(tmp_path, **{table: content}))
    assert len(getattr(day, table).id) == 1


def test_a_dash_is_no_pin_and_no_tag(tmp_path):
    services = "id,start,end,km,pax,bus,driver,bus_needs\nA,7:30,9:00,12,30,-,any,None\n"
    day = busopt.read(folder(tmp_path, services=services))
    assert not any((day.services.bus[0], day.services.driver[0], day.services.bus_needs[0]))


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_a_real_tag_or_id_called_none_survives(tmp_path, name):
    day = busopt.read(
        folder(
            tmp_path,
            services="id,start,end,km,pax,bus,bus_needs\nA,7:30,9:00,12,30,none,none|\n",
            buses="id,capacity,cost_per_minute,cost_per_km,features\nnone,50,1,1,none|\n",
        )
    )
    assert (day.services.bus[0], day.services.bus_needs[0]) == ("none", {"none"})
    busopt.write(day, tmp_path / name)
    assert busopt.read(tmp_path / name) == day
