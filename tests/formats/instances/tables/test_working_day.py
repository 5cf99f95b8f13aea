import pytest

import busopt
from tests.formats.days import doubted, folder, refusal

PAY = "id,max hours,base hours,hourly rate,overtime per hour"


@pytest.mark.parametrize(
    "rows",
    [
        ("A,,2026-03-02 23:00,23:30", "B,,2026-03-03 00:10,00:40", "C,,2026-03-03 07:00,08:00"),
        ("Z,2026-03-02,0:20,0:50", "A,2026-03-02,23:00,23:30", "B,2026-03-03,0:10,0:40"),
        ("A,2026-03-02,23:00,23:30", "B,2026-03-02,0:10,0:40", "C,2026-03-03,7:00,8:00"),
        ("B,2026-03-02,0:10,0:40", "A,2026-03-02,23:00,23:30"),
    ],
    ids=["dated starts", "calendar dates", "working days", "one date"],
)
def test_the_night_belongs_to_the_day_before(tmp_path, rows):
    services = "\n".join(["id,date,start,end,km,pax", *(f"{row},9,9" for row in rows)])
    read = doubted(folder(tmp_path, services=services), date="2026-03-02", day_start=180)[
        0
    ].services
    times = zip(read.id, read.start.tolist(), read.end.tolist(), strict=True)
    assert sorted(times) == [("A", 1380, 1410), ("B", 1450, 1480)]


@pytest.mark.parametrize(
    ("window", "minutes"),
    [
        ("22:00,06:00", (1320, 1800)),
        ("00:00,02:30", (1440, 1590)),
        ("00:00,08:00", (1440, 1920)),
        ("01:00,02:30", (1500, 1590)),
        (",02:00", (0, 1560)),
        (",12:00", (0, 720)),
        ("00:00,24:00", (0, 1440)),
        ("06:00,14:00", (360, 840)),
    ],
)
@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_night_shifts_move_once(tmp_path, window, minutes, name):
    drivers = f"{PAY},from,until\nD,9,8,20,30,{window}\n"
    day = doubted(folder(tmp_path, drivers=drivers, settings="day start,3:00"))[0]
    assert (day.drivers.available_from[0], day.drivers.available_until[0]) == minutes
    busopt.write(day, tmp_path / name)
    assert doubted(tmp_path / name)[0] == day.replace() == day


def test_a_bare_hour_is_no_day_start(tmp_path):
    assert "ambiguous" in refusal(folder(tmp_path, settings="day_start,3"))


@pytest.mark.parametrize("days", [("2026-03-02", "3 March 2026"), ("Monday", "Tue")])
def test_the_date_of_the_services_picks_the_drivers(tmp_path, days):
    services = "id,date,start,end,km,pax\nA,2026-03-03,8:00,9:00,20,10\n"
    rows = "".join(f"D{n},9,8,20,30,{day}\n" for n, day in enumerate([*days, ""]))
    day = busopt.read(folder(tmp_path, services=services, drivers=f"{PAY},date\n{rows}"))
    assert day.drivers.id == ("D1", "D2")


@pytest.mark.parametrize("date", ["Tue", "tuesday", "2026-03-03", "Mon-Fri"])
def test_a_day_of_the_week_keeps_all_that_run_on_it(tmp_path, date):
    days = ("Mon-Fri", "Daily", "1111110", "Weekends", "Sat")
    rows = "".join(f"{n},{day},7:00,8:00,9,9\n" for n, day in enumerate(days))
    path = folder(tmp_path, services=f"id,day,start,end,km,pax\n{rows}")
    assert busopt.read(path, date=date).services.id == ("0", "1", "2")


def test_dates_long_past_are_not_working_days(tmp_path):
    services = "id,date,start,end,km,pax\nA,2026-03-03,8:00,9:00,20,10\n"
    day, doubts = doubted(
        folder(tmp_path, services=services, drivers=f"{PAY},date\nD,9,8,1,2,2019-05-01")
    )
    assert len(day.drivers) == 1 and "long before the services" in doubts


@pytest.mark.parametrize(
    ("headers", "end"),
    [("Fecha salida,Salida,Llegada,Fecha de llegada", 1980), ("date,start,end,Date amended", 540)],
)
def test_only_an_end_date_dates_the_end(tmp_path, headers, end):
    day = doubted(folder(tmp_path, services=f"{headers}\n2026-03-02,8:00,9:00,2026-03-03"))[0]
    assert day.services.end[0] == end
