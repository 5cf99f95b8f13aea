import sys

import pytest

from busopt import Auto, compare
from busopt.study import design
from tests.towns import town

TRIPS = [(60, 90, "D", "X"), (100, 130, "X", "Y")]
LEGS = {"DX": 20, "DY": 20}


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


def test_the_baselines_are_left_out_only_where_they_would_refuse(instances, inline):
    days = {"town": town(TRIPS, LEGS), "a": instances["a"]}
    with pytest.warns(UserWarning, match="town: only auto is run.* no places or travel"):
        study = compare(days, methods=["greedy", "auto"], iterations=3, executor=inline)
    assert [(run.instance, run.method) for run in study.runs if run.cost] == [
        ("town", "auto"),
        ("a", "greedy"),
        ("a", "auto"),
    ]


def test_no_run_fails_by_default(inline):
    with pytest.warns(UserWarning, match="only auto"):
        study = compare({"town": town(TRIPS, LEGS)}, iterations=3, executor=inline)
    assert [(run.method, run.cost) for run in study.runs] == [("auto", 90 + 80)]


def test_baselines_alone_say_why_they_refuse():
    study = compare({"town": town(TRIPS, LEGS)}, methods=["greedy"], iterations=3)
    assert "has no places or travel" in study.runs[0].error


def test_the_key_changes_with_all_that_decides_a_plan():
    days = [
        town(TRIPS, LEGS),
        town(TRIPS, LEGS | {"DX": 21}),
        town([TRIPS[0], (100, 130, "Y", "Y")], LEGS),
        town(TRIPS, LEGS, no_relief="X"),
        town(TRIPS, LEGS, buses={"depot": "X"}),
        town(TRIPS, LEGS, drivers={"max_unpaid": 0}),
        town(TRIPS, LEGS, sign_on=5),
        town(TRIPS, LEGS),
    ]
    named = {str(k): day for k, day in enumerate(days)}
    keys = [task.key for task in design.tasks(named, [Auto()], [0], design.budget(None, 1, 1))]
    assert len(set(keys)) == len(days) - 1
    assert keys[0] == keys[-1]
