from pathlib import Path
from typing import NamedTuple

import pytest

from busopt.cli import main

#: B1 and Ana are the cheap ones, at 70 and 60 a service; B2 and Bo cost twice as much.
#: S1 and S2 overlap, so the best plan costs 2 * 130 + 260 = 520.
TABLES = {
    "services": """id,start,end,km,passengers
S1,07:00,08:00,10,40
S2,07:30,08:30,10,20
S3,09:00,10:00,10,20
""",
    "buses": """id,capacity,cost_per_minute,cost_per_km
B1,50,1,1
B2,30,2,2
""",
    "drivers": """id,max_minutes,base_minutes,base_cost_per_minute,overtime_cost_per_minute
Ana,480,480,1,1
Bo,480,480,2,2
""",
}


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def day(tmp_path, monkeypatch):
    """The folder `day`, in an otherwise empty working folder."""
    monkeypatch.chdir(tmp_path)
    folder = Path("day")
    folder.mkdir()
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.fixture
def cli(capsys, day):
    def cli(line):
        return Ran(main(line.split()), *capsys.readouterr())

    return cli
