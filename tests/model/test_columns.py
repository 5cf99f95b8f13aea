import inspect
from dataclasses import fields

import pytest

import busopt
from busopt.formats.instances.names import meaning
from busopt.model.columns import ALL_COLUMNS, SETTINGS, TABLES
from tests.days import day


@pytest.mark.parametrize("table", TABLES)
def test_a_table_has_an_attribute_for_each_column(table):
    held = getattr(day(), table)
    assert {f.name for f in fields(held)} - {"_labels"} == TABLES[table].keys() - {
        "duration",
        "count",
    }


def test_each_setting_is_a_keyword_and_an_attribute():
    assert SETTINGS.keys() <= inspect.signature(busopt.Instance).parameters.keys()
    assert SETTINGS.keys() <= {field.name for field in fields(busopt.Instance)}


@pytest.mark.parametrize("table", ALL_COLUMNS)
def test_each_column_is_found_by_its_own_name(table):
    assert [meaning(table, name)[:2] for name in ALL_COLUMNS[table]] == [
        (n, 0) for n in ALL_COLUMNS[table]
    ]
