"""The columns and settings of layovers, chains and duties, and older files with such names."""

import pytest
import xlsxwriter

import busopt
from busopt.formats import write_template
from busopt.tables import NOT_SET, UNLIMITED

pytestmark = pytest.mark.usefixtures("any_doubts")
TRIPS = "id,start,end,{}\n007,07:00,08:00,{}\n008,08:00,09:00,{}\n"


@pytest.fixture
def read(tmp_path):
    def read(**tables):
        for name, text in ({"services": "start,end\n07:00,08:00\n"} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return busopt.read(tmp_path)

    return read


def doubted(day, words):
    return any(words in doubt for doubt in day.account.doubts)


@pytest.mark.parametrize("write", [busopt.write, write_template])
@pytest.mark.parametrize("name", ["day", "day.xlsx"])
def test_every_rule_is_written_and_read_back(tmp_path, write, name):
    services = {"id": ["007", "-"], "start": [420, 480], "duration": 60, "origin": "A"}
    drivers = {"id": ["Ana", "Bo"], "max_minutes": 500, "base_cost_per_minute": 1, "max_work": 3}
    drivers |= {"unpaid_margin": 1, "max_spells": [0, None], "meal_minutes": [0, 2]}
    drivers |= {"meal_after": 5, "max_splits": 0, "split_cost": 1.234, "base_spread": 4}
    settings = {"layover_percent": 0.5, "route_change_cost": 1, "max_unattended": 0, "min_spell": 2}
    settings |= {"bus_change_minutes": 1, "break_parts": "20+20|15+15+15", "min_split": 3}
    day = busopt.Instance(
        services | {"next": ["-", None], "layover": [0, 2], "destination": "A"},
        drivers=drivers | {"spread_cost_per_minute": 0.125},
        places={"id": ["A", "Yard"], "meals": [False, True], "remote_sign_on": [0, None]},
        travel={"origin": "A", "destination": "Yard", "minutes": 9, "driver_minutes": 0},
        depot="Yard",
        splits_are_meals=False,
        journey_cost_per_minute=0.2,
        **settings,
    )
    write(day, tmp_path / name)
    assert list(day.services.layover) == [0, 2] and day.services.next == ("-", None)
    assert busopt.read(tmp_path / name) == day


def test_a_dat_file_names_what_it_cannot_hold(read, tmp_path):
    day = read(services=TRIPS.format("next", "008", ""), settings="splits_are_meals,no\n")
    with pytest.raises(busopt.InputError, match=r"services\.next.*splits_are_meals = no"):
        busopt.write(day, tmp_path / "day.dat")


@pytest.mark.parametrize(
    ("row", "name", "value"),
    [
        ("layover_percent,10%", "layover_percent", 10),
        ("Layover (%),12", "layover_percent", 12),
        ("Layover,12.5 %", "layover_percent", 12.5),
        ("Layover,12", "turnaround", 12),
        ("Journey cost per hour,12", "journey_cost_per_minute", 0.2),
        ("Min split (hours),2", "min_split", 120),
        ("Bus change (min),8", "bus_change_minutes", 8),
        ("Splits are meals,Nein", "splits_are_meals", False),
        ("break_parts,20 + 20|15+15+15", "break_parts", "20+20|15+15+15"),
        ("break_parts,none", "break_parts", None),
        ("Spells\nturnaround,4", "turnaround", 4),
    ],
)
def test_settings_as_people_write_them(read, row, name, value):
    assert getattr(read(settings=row + "\n"), name) == value


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("layover_percent,0.1", "write 10% or 0.1%"),
        ("Journey cost,12", "per hour or per minute"),
        ("Min split,2", "hours or minutes"),
        ("break_parts,15/30", r"row 1 \(break_parts\): in '15/30'"),
        ("splits_are_meals,maybe", "not yes or no"),
    ],
)
def test_unclear_settings_are_refused(read, row, words):
    with pytest.raises(busopt.InputError, match=words):
        read(settings=row + "\n")


@pytest.mark.parametrize(("code", "cell"), [(9, 1), ("0.0%", 1), ('0"%"', 100)])
def test_a_percent_cell_is_read_as_it_is_shown(tmp_path, code, cell):
    with xlsxwriter.Workbook(tmp_path / "day.xlsx") as book:
        services, settings = book.add_worksheet("services"), book.add_worksheet("settings")
        services.write_row(0, 0, ["start", "end"])
        services.write_row(1, 0, [420, 480])
        settings.write(1, 1, "layover_percent")
        settings.write(1, 2, cell, book.add_format({"num_format": code}))
    assert busopt.read(tmp_path / "day.xlsx").layover_percent == 100


def test_driver_columns_take_units(read):
    text = "id,Meal break,Meal after (h),Spread premium per hour,Max spells\nAna,20,5,6,no limit\n"
    drivers = read(drivers=text).drivers
    assert (drivers.meal_minutes[0], drivers.meal_after[0]) == (20, 300)
    assert (drivers.spread_cost_per_minute[0], drivers.max_spells[0]) == (0.1, UNLIMITED)


@pytest.mark.parametrize(
    ("header", "cells", "limits"),
    [
        ("max_work", "400", (400, UNLIMITED)),
        ("Max work,Max driving (h)", "400,5", (400, UNLIMITED)),
        ("max_work,max_minutes", "500,400", (400, 500)),
        ("Max work (h),Max hours", "9,8", (480, 540)),
    ],
)
def test_max_work_alone_is_still_max_minutes(read, header, cells, limits):
    drivers = read(drivers=f"id,{header}\nAna,{cells}\n").drivers
    assert (drivers.max_minutes[0], drivers.max_work[0]) == limits


def test_next_is_read_as_ids_are(read):
    day = read(services=TRIPS.format("Next trip", "8", "-"))
    assert day.services.next == ("008", None) and doubted(day, "leading zeros")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Meal break", "12:30"), ("Meal break", "yes"), ("Split cost", "half"), ("Spread rate", "2")],
)
def test_an_older_column_of_drivers_is_passed_over(read, header, cell):
    day = read(drivers=f"id,{header}\nAna,{cell}\n")
    assert doubted(day, "has no effect") and day.drivers == read(drivers="id\nAna\n").drivers


def test_older_columns_of_services_and_places_are_passed_over(read):
    day = read(
        services=TRIPS.format("origin,Layover", "A,at the zoo", "A,") + ",,,,see above\n",
        places="id,lat,lon,Meals\nA,1,1,canteen\n",
    )
    assert day.places.meals.all() and (day.services.layover == NOT_SET).all()
    assert ("at the zoo", "") in day.services.labels.values() and doubted(day, "needs yes or no")


def test_next_does_not_name_rows_that_lost_their_ids(read):
    day = read(services="Service,start,end,next\n2,07:00,08:00,2\n2,09:00,10:00,\n")
    assert not any(day.services.next) and doubted(day, "no ids of their own")


@pytest.mark.parametrize("name", ["day", "day.xlsx"])
@pytest.mark.parametrize("label", ["layover", "layovers", "Next", "next"])
def test_an_older_label_stays_one(tmp_path, name, label):
    with pytest.warns(busopt.InputWarning, match="stand-ins|only a label"):
        day = busopt.Instance({"start": [420, 500], "duration": 60, label: ["wash", ""]})
    assert day.services.labels == {label: ("wash", "")} and doubted(day, "only a label")
    assert day.replace(turnaround=2).services == day.services
    busopt.write(day, tmp_path / name)
    again = busopt.read(tmp_path / name).services
    assert list(again.labels.values()) == [("wash", "")] and not any(again.next)
