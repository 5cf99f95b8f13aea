"""Small days on disk, for the tests of the readers."""

import warnings

import pytest
import xlsxwriter

import busopt

TABLES = {
    "services": "id,start,end,km,passengers\nS1,07:30,08:30,12.5,20\nS2,09:00,10:15,30,45\n",
    "buses": "id,capacity,cost_per_minute,cost_per_km\nB1,50,0.2,0.5\nB2,30,0.1,0.25\n",
    "drivers": "id,max_minutes,base_minutes,base_cost_per_minute,overtime_cost_per_minute\n"
    "D1,480,420,0.3,0.45\nD2,300,240,0.25,0.5\n",
}
#: The same day, with places.
NETWORK = {
    "services": "id,start,end,km,passengers,origin,destination\n"
    "S1,07:30,08:30,12.5,20,Quay,Hill\nS2,09:00,10:15,30,45,Mill,Quay\n",
    "places": "id,lat,lon,relief\nQuay,51.5,-0.12,\nHill,51.55,-0.1,no\nMill,51.56,-0.11,yes\n",
    "travel": "origin,destination,minutes,km\nHill,Mill,5,2\nQuay,Mill,20,9\n",
    "settings": "name,value\ndepot,Quay\n",
}
DAT = """nServices=2; nBuses=2; nDrivers=2; maxBuses=2;
startingTime=[450 540]; durationTime=[60 75]; durationDist=[12.5 30]; passengers=[20 45];
capacity=[50 30]; costTime=[0.2 0.1]; costDist=[0.5 0.25];
maxTime=[480 300]; costBM=[0.3 0.25]; costEM=[0.45 0.5]; BM=[420 240];
"""


def put(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def folder(path, **tables):
    """The day of `TABLES`, with some tables replaced or, by None, left out."""
    for name, content in (TABLES | tables).items():
        if content is not None:
            put(path / f"{name}.csv", content)
    return path


def workbook(path, **tables):
    """Rows of cells; a pair is a number with its format, and a callable writes its own cell."""
    book = xlsxwriter.Workbook(path)
    usual = {name: [line.split(",") for line in text.split()] for name, text in TABLES.items()}
    for name, rows in (usual | tables).items():
        sheet = book.add_worksheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if isinstance(cell, tuple):
                    sheet.write_number(r, c, cell[0], book.add_format({"num_format": cell[1]}))
                elif callable(cell):
                    cell(sheet, r, c)
                else:
                    sheet.write(r, c, cell)
    book.close()
    return path


def doubted(path, **options):
    """The instance, and its warnings as one text. They are the doubts of its account."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", busopt.InputWarning)
        day = busopt.read(path, **options)
    assert tuple(str(warning.message) for warning in caught) == day.account.doubts
    return day, "\n".join(day.account.doubts)


def refusal(path, **options):
    with pytest.raises(busopt.InputError) as caught:
        busopt.read(path, **options)
    return str(caught.value)
