import inspect
from dataclasses import fields, replace

import pytest

import busopt
from busopt.formats.instances.names import meaning
from busopt.instance import linking_rules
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
    """But for `max_work`, which is that only beside another column for `max_minutes`."""
    names = [name for name in ALL_COLUMNS[table] if name != "max_work"]
    assert [meaning(table, name)[:2] for name in names] == [(name, 0) for name in names]


@pytest.mark.parametrize(
    ("table", "name", "given"),
    [
        ("buses", "features", {"buses": {"features": "ramp"}}),
        ("drivers", "max_spread", {"drivers": {"max_spread": 600}}),
        ("settings", "turnaround", {"turnaround": 0}),
        ("settings", "max_driving", {"max_driving": 270}),
        ("settings", "depot", {"depot": "D"}),
    ],
)
@pytest.mark.filterwarnings("ignore::busopt.InputWarning")
def test_a_flagged_column_links_the_day_unless_it_is_blank(monkeypatch, table, name, given):
    assert linking_rules(day(**given)) == []
    columns = SETTINGS if table == "settings" else TABLES[table]
    monkeypatch.setitem(columns, name, replace(columns[name], linking=True))
    assert (linking_rules(day()), linking_rules(day(**given))) == ([], [name])
