import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import busopt
from busopt.example import example
from busopt.formats.sheets.cells import from_text, texts, to_text
from tests.formats.days import DAT, put
from tests.support import tiny_instance

pytestmark = pytest.mark.usefixtures("odd_values")
AWKWARD = [
    *("007", "7", "=SUM(A1)", "'=x", "'x", "1e5", "Zoë", "Zoe\u0308", " a ", "a\r\nb", "a\rb"),
    *('a,"b";c', "-", "+1", "\tx", " ", "'", "<r>x</r>", "_x0041_", "a\x01", "TRUE", "id", "Total"),
]


def awkward_day():
    size = len(AWKWARD)
    thirds = [(n + 0.1) / 3 for n in range(size - 3)] + [1.125, 5e-324, 0.1 + 0.2]
    services = {
        "id": AWKWARD,
        "start": [n**4 for n in range(size)],
        "duration": 0,
        "km": thirds,
        "passengers": 1000,
        "bus": AWKWARD,
        "bus_needs": "=a|b, c",
    }
    buses = {"id": AWKWARD, "capacity": 1234, "cost_per_minute": thirds, "cost_per_km": 1.125}
    drivers = {
        "id": AWKWARD,
        "max_minutes": 10**9,
        "base_minutes": 0,
        "base_cost_per_minute": 1e12,
        "overtime_cost_per_minute": 1e-7,
        "available_until": [0, None, *range(1439, 1437 + size)],
    }
    return busopt.Instance(services, buses | {"features": "=a|b, c"}, drivers, turnaround=0)


@pytest.mark.parametrize("name", ["day", "day.xlsx"])
def test_tables_lose_nothing(tmp_path, name):
    for day in (awkward_day(), example(), *(tiny_instance(seed, rules=True) for seed in range(6))):
        busopt.write(day, tmp_path / name)
        assert busopt.read(tmp_path / name) == day


def test_a_large_workbook_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("busopt.formats.sheets.workbook.writer._ROWS_IN_MEMORY", 0)
    busopt.write(awkward_day(), tmp_path / "day.xlsx")
    assert busopt.read(tmp_path / "day.xlsx") == awkward_day()


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ".sol"])
def test_plans_keep_their_ids(tmp_path, suffix):
    result = busopt.solve(awkward_day(), busopt.Greedy())
    busopt.write(result, tmp_path / f"plan{suffix}")
    assert len(result.assignments) == len(AWKWARD)
    assert busopt.read_assignments(tmp_path / f"plan{suffix}") == result.assignments


@pytest.mark.parametrize("max_buses", [None, 0, 7])
def test_dat_through_every_format_and_back(tmp_path, max_buses):
    first = day = busopt.InstanceGenerator.preset("small").generate(1).replace(max_buses=max_buses)
    for name in ("a.dat", "b", "c.xlsx", "d.dat"):
        busopt.write(day, tmp_path / name)
        day = busopt.read(tmp_path / name)
        assert day == first
    assert (tmp_path / "a.dat").read_bytes() == (tmp_path / "d.dat").read_bytes()


def test_dat_refuses_rules_and_warns_of_ids(tmp_path):
    with pytest.raises(busopt.InputError, match=r"services\.driver, .*turnaround = 10"):
        busopt.write(example(), tmp_path / "out.dat")
    assert not list(tmp_path.iterdir())
    day = busopt.read(put(tmp_path / "a.dat", DAT))
    with pytest.warns(busopt.InputWarning, match="those of the buses"):
        busopt.write(
            day.replace(buses=day.buses.columns() | {"id": ["a", "b"]}), tmp_path / "b.dat"
        )
    assert busopt.read(tmp_path / "b.dat") == day


@settings(derandomize=True, max_examples=500, deadline=None, database=None)
@given(st.text("'=- \t\0\x1fae\u0301\ufeff", max_size=6), st.booleans())
def test_any_text_survives_a_cell(text, typed):
    cell = from_text(text, typed=typed)
    assert [to_text(cell)] == texts([cell]) == [text]
    assert typed or not cell.lstrip().startswith(("=", "-"))
