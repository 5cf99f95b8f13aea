"""Files, headers and rows as people save them."""

import pytest

import busopt
from busopt.formats import read_instance
from busopt.formats.instances.names import meaning
from tests.formats.days import TABLES, folder, put, refusal

SERVICES = TABLES["services"]
HEADER, _, BODY = SERVICES.partition("\n")


@pytest.mark.parametrize(
    "content",
    [
        *(SERVICES.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(SERVICES.replace(",", mark) for mark in (";", "\t", "|", ", ")),
        *(SERVICES.replace("\n", end) for end in ("\r", "\r\n", ",\n", "\n\n  \n,,,,\n")),
        "sep=;\n" + SERVICES.replace(",", ";").replace(".", ","),
        "Trips, March\nBy, for, and\n\n" + SERVICES.replace(",", ";").replace(".", ","),
        "Date,2025-03-03\n" + SERVICES + HEADER,
        "Trip No.,Departure Time, ARRIVAL ,Distance (km),Pax\n" + BODY,
        HEADER + "\n,hh:mm,hh:mm,km,-\n" + BODY,
        HEADER + "\n--,---,-,-,\n" + BODY,
        HEADER + ",Customer\n" + BODY + ",,,,,a remark\n",
    ],
)
def test_the_same_table(tmp_path, content):
    plain = busopt.read(folder(tmp_path))
    assert busopt.read(folder(tmp_path, services=content)) == plain


@pytest.mark.parametrize(
    ("table", "header", "field"),
    [
        ("services", "No. of passengers", "passengers"),
        ("services", "Minutes", "duration"),
        ("services", "Date of travel", "date"),
        ("services", "Booking date", None),
        ("services", "Route", "route"),
        ("services", "Driver hours", None),
        ("services", "Dead km", None),
        ("buses", "Seats", "capacity"),
        ("buses", "costPerHour", "cost_per_minute"),
        ("buses", "€/km", "cost_per_km"),
        ("buses", "Cost per day", "fixed_cost"),
        ("buses", "Mileage", None),
        ("drivers", "overtime_cost_per_hour", "overtime_cost_per_minute"),
        ("drivers", "MAXHOURS", "max_minutes"),
        ("drivers", "Guaranteed hours", "guaranteed_minutes"),
        ("drivers", "Available to", "available_until"),
        ("settings", "Min break (mins)", "min_break"),
    ],
)
def test_everyday_names(table, header, field):
    named = meaning(table, header)
    assert (named and named.field) == field


def test_ids_are_text(tmp_path):
    table = SERVICES.replace("S1", "007").replace("S2", "Jose\u0301 ")
    assert busopt.read(folder(tmp_path, services=table)).services.id == ("007", "José")


def test_legacy_encodings(tmp_path):
    with pytest.warns(busopt.InputWarning, match="Windows-1252"):
        day = busopt.read(
            folder(tmp_path, services=SERVICES.replace("S1", "Muñoz").encode("cp1252"))
        )
    assert day.services.id[0] == "Muñoz"
    russian = SERVICES.replace("S1", "Школа").encode("cp1251")
    assert "line 2: the encoding" in refusal(folder(tmp_path, services=russian))


def test_all_problems_come_at_once(tmp_path):
    folder(
        tmp_path,
        services="Title\n\n" + SERVICES.replace("07:30", "soon").replace("S2", "S1"),
        buses=TABLES["buses"].replace("capacity", "capasity").replace("0.25", "-1"),
        settings="name,value\nturnarond,5\nmax_buses,1.5\n",
    )
    lines = refusal(tmp_path).splitlines()
    expected = [
        "services.csv, row 5, column id: the id 'S1' is already used at",
        "buses.csv, row 3, column cost_per_km: -1 is negative",
        "settings.csv, row 3 (max_buses): 1.5 is not a whole number",
        "services.csv, row 4, column start: 'soon' is not a time",
        "column capasity: did you mean capacity? Rename it, or add --field capacity=capasity",
        "settings.csv, row 2: there is no setting 'turnarond'; did you mean turnaround?",
    ]
    assert all(words in line for words, line in zip(expected, lines, strict=True))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (SERVICES.replace("12.5", "12,5"), "row 2: has 6 cells"),
        (HEADER + ",bus\nS1,7:00,8:00,12,5,20,\nS2,7:00,8:00,12,20,\n", "row 2: has 7 cells"),
        (SERVICES.replace("S1", '"S1'), "does not pair up"),
        (HEADER + ",km\n", "could both be km"),
        (SERVICES.replace("end", "Notes"), "the column end or duration is missing"),
        (SERVICES.replace("km", "Distance (m)"), "is m for metres or for miles"),
        (SERVICES + "Printed on Monday", "row 4: holds only 'Printed on Monday'"),
        ("", "the file is empty"),
        ("\n,,\n", "is empty"),
    ],
)
def test_broken_tables(tmp_path, content, words):
    assert words in refusal(folder(tmp_path, services=content))


def test_one_mistake_down_a_column_does_not_hide_the_others(tmp_path):
    rows = "".join(f"S{n},soon,8:00,1,1\n" for n in range(100))
    message = refusal(folder(tmp_path, services=f"{HEADER}\n{rows}S,7:00,8:00,1,-1"))
    assert "and 92 more rows" in message and "row 102, column passengers" in message


def test_short_rows_are_not_padded_without_limit(tmp_path):
    table = HEADER + "," * 20_000 + "x\n" + "a,1\n" * 1000
    assert "limit of 12,000,000 cells" in refusal(folder(tmp_path, services=table))


def with_column(table, header, cell):
    first, *rows = TABLES[table].split()
    return {table: "\n".join([f"{first},{header}", *(f"{row},{cell}" for row in rows)])}


def test_a_misspelt_rule_is_never_passed_over(tmp_path):
    folder(tmp_path, **with_column("drivers", "max_spred", 600))
    assert "did you mean max_spread?" in refusal(tmp_path)
    assert busopt.read(tmp_path, fields={"max_spread": "max_spred"}).drivers.max_spread[0] == 600
    assert busopt.read(tmp_path, fields={"max_spread": "none"}).drivers.max_spread[0] > 600


@pytest.mark.parametrize("header", ["Availability notes", "min_break", "turnaround"])
def test_a_column_that_may_be_a_rule_gets_a_warning(tmp_path, header):
    with pytest.warns(busopt.InputWarning, match="ignored"):
        busopt.read(folder(tmp_path, **with_column("drivers", header, 30)))


@pytest.mark.parametrize("offered", ["Ramp", '"wifi, ramp"'])
def test_tags_that_nearly_match_get_a_warning(tmp_path, offered):
    tables = with_column("services", "bus_needs", "ramp") | with_column(
        "buses", "features", offered
    )
    with pytest.warns(busopt.InputWarning, match="different tags"):
        busopt.read(folder(tmp_path, **tables))


def test_a_small_limit_needs_its_unit(tmp_path):
    assert "hours or minutes" in refusal(folder(tmp_path, **with_column("drivers", "Spread", 12)))
    for header, cell in (("Spread", 720), ("Spread", "12:00"), ("Spread (h)", 12)):
        day = busopt.read(folder(tmp_path, **with_column("drivers", header, cell)))
        assert day.drivers.max_spread[0] == 720


def test_fields_name_columns(tmp_path):
    folder(tmp_path, services="Fahrt,Ab,An,Weg,Leute\n" + BODY)
    fields = {
        "id": "Fahrt",
        "start": "Ab",
        "end": "an",
        "services.km": "Weg",
        "passengers": "Leute",
    }
    day = busopt.read(tmp_path, fields=fields)
    assert day == busopt.read(folder(tmp_path))
    assert "no column 'Weg'" in refusal(tmp_path, fields={"km": "Weg"})
    assert "no table has a column 'Fahrt'" in refusal(tmp_path, fields={"id": "Fahrt"})


def test_a_total_is_not_a_bus(tmp_path):
    with pytest.warns(busopt.InputWarning, match="row 4: skipped"):
        day = busopt.read(folder(tmp_path, buses=TABLES["buses"] + "Total,80,0.3,0.75\n"))
    assert day.buses.id == ("B1", "B2")
    assert len(busopt.read(folder(tmp_path, buses=TABLES["buses"] + "Total,9,1,1\n")).buses) == 3


def test_rows_without_ids_are_numbered(tmp_path):
    day = busopt.read(folder(tmp_path, buses="seats,cost_per_minute,cost_per_km\n50,1,1"))
    assert "no id column" in day.account._tables[1].assumed[0]
    assert day.buses.id == ("1",)


@pytest.mark.parametrize(
    "content",
    [
        "name,value\nturnaround,5\nmax_driving,270\nmax_buses,\n",
        "turnaround;5\nMax driving (hours);4,5\n",
        "Rules\nValue,Setting,Unit\n0:05,Turnaround,\n4.5,max driving,h\n",
    ],
)
def test_settings(tmp_path, content):
    day = busopt.read(folder(tmp_path, settings=content))
    assert (day.turnaround, day.max_driving, day.max_buses) == (5, 270, None)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("value\n10\n", "row 2: this value has no name"),
        ("name\nturnaround\n", "the column of values is missing"),
        ("turnaround=10\n", "did you mean turnaround?"),
        ("turnaround,5\nlayover,6\n", "already set"),
        ("name,value\nmax driving hours,4,5\n", "too many cells"),
    ],
)
def test_broken_settings(tmp_path, content, words):
    assert words in refusal(folder(tmp_path, settings=content))


def test_a_setting_is_overridden_before_the_pins_are_judged(tmp_path):
    folder(tmp_path, settings="turnaround,60", **with_column("services", "bus", "B1"))
    message = refusal(tmp_path)
    assert "row 2, column bus and" in message and "row 3, column bus" in message
    assert read_instance(tmp_path, settings={"turnaround": 5}).turnaround == 5


def test_file_names(tmp_path):
    folder(tmp_path, buses=None)
    put(tmp_path / "Vehicles.CSV", TABLES["buses"])
    assert len(busopt.read(tmp_path).buses) == 2
    assert "no such file" in refusal(tmp_path / "absent.xlsx")
