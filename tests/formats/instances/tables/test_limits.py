import pytest

import busopt
from tests.formats.days import NETWORK, doubted, folder, refusal

MATRIX = "minutes,Quay,Hill,Mill\nQuay,,12,9\nHill,14,,5\nMill,20,6,\n"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["B,2000000000"], "row 2, column count: 2000000000 is over the limit of 1,000,000"),
        ([f"B{n},1000000" for n in range(2000)], "column count: adds up to 2,000,000,000, over"),
    ],
    ids=["in one row", "spread"],
)
def test_a_count_that_would_fill_the_memory_is_refused(tmp_path, rows, cause):
    assert f"buses.csv, {cause}" in refusal(folder(tmp_path, buses="\n".join(["id,count", *rows])))


def test_a_long_id_is_not_repeated_a_million_times(tmp_path):
    folder(tmp_path, buses=f"id,count\nA,2\n{'B' * 100_000},999998")
    cause = "buses.csv, row 3, column id: with count, the ids would be over the limit"
    assert cause in refusal(tmp_path, fields={"buses.count": "count"})
    assert cause in doubted(tmp_path)[1]


def test_a_matrix_of_too_many_legs_is_passed_over_with_a_warning(tmp_path, monkeypatch):
    """Release 1.0 read such a folder, without its travel table."""
    folder(tmp_path, services=NETWORK["services"], travel=MATRIX)
    monkeypatch.setattr("busopt.formats.instances.tables.matrix.MOST_ROWS", 6)
    assert len(doubted(tmp_path)[0].travel) == 6
    monkeypatch.setattr("busopt.formats.instances.tables.matrix.MOST_ROWS", 5)
    assert "travel.csv: is over the limit of 5 legs" in doubted(tmp_path)[1]


def test_a_list_of_too_many_legs_is_passed_over_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("busopt.formats.sheets.cells._MOST_LINES", 3)
    folder(tmp_path, services=NETWORK["services"], travel=NETWORK["travel"] + "Quay,Hill,1,1\n")
    assert "travel.csv: is over the limit" in doubted(tmp_path)[1]


def test_the_places_that_only_legs_name_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("busopt.model.places.MOST_ROWS", 3)
    assert len(busopt.read(folder(tmp_path, **NETWORK)).places) == 3
    folder(tmp_path, **NETWORK | {"travel": NETWORK["travel"] + "Quay,Farm,1,1\n"})
    assert "travel.csv: with it the day names 4 places, over the limit of 3" in refusal(tmp_path)


def test_stand_in_drivers_do_not_repeat_a_long_depot(tmp_path):
    depot = "D" * 1000
    travel = f"origin,destination,minutes\n{depot},Quay,5\n"
    day, _ = doubted(folder(tmp_path, buses=f"id,depot\nB,{depot}", drivers=None, travel=travel))
    assert (day.drivers.id[0], day.drivers.depot[0]) == ("Driver-depot 1-1", depot)


@pytest.mark.parametrize(
    ("stage", "cause"),
    [("map_tables", "names 3 places, over the limit of 1"), ("pipeline", "has 2 rows, over the")],
)
def test_a_table_past_its_limit_is_refused_before_its_values(tmp_path, monkeypatch, stage, cause):
    monkeypatch.setattr(f"busopt.formats.instances.tables.{stage}.MOST_ROWS", 1)
    monkeypatch.delattr("busopt.formats.instances.tables.values.ValueReader.read")
    assert cause in refusal(folder(tmp_path, **NETWORK))
