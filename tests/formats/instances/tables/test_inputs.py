"""Small copies of faults that were found with real files, run as a planner would."""

import json
import re
import shlex
from pathlib import Path

import pytest

from busopt.cli import main

INPUTS = Path(__file__).with_name("inputs")


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.chdir(INPUTS)

    def run(line):
        code = main(["run", *shlex.split(line), "--iterations", "200", "--threads", "1"])
        return code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ("merged-cells.xlsx", 106),
        ("midnight-by-sums.xlsx", 55),
        ("midnight-date-time.xlsx", 70),
        ("km-passengers-required", 60),
        ("no-limit-refused", 136),
        ("day-offset-time", 89.5),
        ("metres-as-km", 55 / 6 + 20.6 * 0.8 + 55 / 3),
        ("metres-as-km --field 'km=Distance in metres'", 55 / 6 + 20.6 * 0.8 + 55 / 3),
        ("first-contact.xlsx", 150 + 15 + 16 + 100 + 0.4 * (10 + 60 + 5)),
        ("same-header-twice --field start=D --field end=E", 10 + 48 + 20),
        ("date-drops-night-trips --date 2026-03-02 --day-start 03:00", 80 / 6 + 24 + 80 / 3),
        ("number-of-buses --field 'bus_needs=Vehicle type' --field 'features=Vehicle type'", 102),
    ],
)
def test_costs(run, line, cost):
    code, out, _ = run(f"{line} --json")
    assert (code, json.loads(out)["cost"]) == (0, pytest.approx(cost))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("places-ignored", "places are only labels"),
        ("places-ignored", "1 of 1 link between a bus's services does not join up"),
        ("after-midnight-start", "--day-start 03:00"),
        ("date-drops-night-trips --date 2026-03-02", "left out 1 row"),
        ("driver-of-another-date", "no row is on '2026-03-03'"),
        ("unavailable-inverted", "column Unavailable from: ignored"),
        ("second-window-ignored", "column from 2: ignored"),
        ("status-ignored", "column Status: has no effect"),
        ("status-ignored", "Withdrawn, In Service"),
        ("number-of-buses", "--field 'bus_needs=Vehicle type' --field 'features=Vehicle type'"),
        ("empty-services", "has no rows"),
        ("hidden-rows.xlsx", "1 hidden row (row 3)"),
        ("day-offset-time", "1 duty is spread over more than 16 hours"),
    ],
)
def test_warnings(run, line, words):
    code, _, err = run(line)
    assert code < 2 and words in err
    assert "--field drivers.available" not in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "formula-not-calculated.xlsx",
            "row 2, column D (km): holds a formula whose result was never",
        ),
        ("error-prefixed-xml.xlsx", "(available_until): holds the spreadsheet error #N/A"),
        ("data-row-as-header.xlsx", "the columns found in row 1 are van, naar"),
        ("wrong-did-you-mean", "add --field start=uur"),
        ("same-header-twice --field start=Fra", "--field start=B or --field start=D"),
        ("blank-time-message", "a time is needed"),
    ],
)
def test_refusals(run, line, words):
    code, _, err = run(line)
    assert code == 2 and words in err
    assert "=startplek" not in err and "=Status" not in err
    assert re.search("--field|; (correct|open the)", err.splitlines()[-1])


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("after-midnight-start --day-start 03:00", 0, "24:15–24:45"),
        ("driver-of-another-date", 1, "there is no driver"),
        ("number-of-buses", 0, "A-2"),
        ("priority", 1, "service Shop (07:45–08:15)"),
        ("labels-dropped", 0, "Airport · Hotel Alba"),
        ("first-contact.xlsx", 0, "at stand-in rates"),
    ],
)
def test_printouts(run, line, code, words):
    ran, out, _ = run(line)
    assert ran == code and words in out
    assert "60 at most" not in out
