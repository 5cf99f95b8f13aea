"""`--rules`, `--set` and `--relief`, and plans that remember them."""

import json
from pathlib import Path

import pytest

import busopt
from busopt.account import GivenRules
from busopt.formats.instances.gtfs import pipeline
from busopt.formats.instances.rule_flags import as_flags, assignment, from_flags
from busopt.tables import NOT_SET, UNLIMITED

pytestmark = pytest.mark.filterwarnings("ignore::busopt.InputWarning")


def converted(cli, line):
    ran = cli(f"convert {line}".replace(" --", " out --", 1))
    assert ran.code == 0, ran.err
    return busopt.read("out")


def test_set_lies_over_the_tables_and_the_sets(cli):
    flags = "--set max_minutes=7:30 --set buses.fixed_cost=9 --set max-spells= --set min_split=3h"
    day = converted(cli, f"day --rules city {flags} --set max_unattended= --set break_parts=15+30")
    assert list(day.drivers.max_minutes) == [450, 450] and list(day.buses.fixed_cost) == [9, 9]
    assert not day.drivers.fixed_cost.any() and day.drivers.max_spells[0] == UNLIMITED
    assert (day.min_split, day.max_unattended, day.break_parts) == (180, None, "15+30")
    assert (day.layover_percent, day.drivers.split_cost[1]) == (10, 20)


@pytest.mark.parametrize("fleet", ["", "--with drivers.csv"])
def test_set_reaches_stand_ins_that_are_made_again(cli, fleet):
    cli("example feed.zip")
    Path("drivers.csv").write_text("id\nAna\n")
    flags = "--set base_cost_per_minute=1 --set max_unpaid= --set max_driving= --set max_splits="
    day = converted(cli, f"feed.zip --keep-blocks --rules city {flags} {fleet}")
    drivers = day.drivers
    assert (drivers.overtime_cost_per_minute[0], drivers.fixed_cost[0]) == (1.5, 100)
    assert drivers.stand_ins[0] == {"overtime_cost_per_minute", "fixed_cost"}
    assert (drivers.max_unpaid[0], day.max_driving) == (NOT_SET, None)
    assert (drivers.max_splits[0], drivers.max_spells[0]) == (UNLIMITED, 3)


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--set max_spells", "expected NAME=VALUE"),
        ("--set max_spel=2", "did you mean max_spells?"),
        ("--set seats=2", "did you mean capacity?"),
        ("--set fixed_cost=2", "buses.fixed_cost or drivers.fixed_cost"),
        ("--set drivers.id=A", "no setting, or column"),
        ("--set max_spells=1.5", "--set drivers.max_spells: 1.5 is not a whole number"),
        ("--set capacity=", "a number is needed"),
        ("--set break_parts=15+", "--set break_parts: in '15+', a part is missing"),
        ("--rules town", "the sets are city, eu"),
        ("--relief S1", "of a GTFS feed, which this is not"),
    ],
)
def test_a_wrong_rule_flag_says_why(cli, flag, words):
    ran = cli(f"run day {flag}")
    assert ran.code == 2 and words in ran.err


def test_a_spread_that_looks_like_hours_is_doubted(cli):
    assert "for hours, write 12h" in cli("convert day out --set max_spread=12").err


@pytest.mark.parametrize(
    "flags", ["--rules city --rules eu", "--set max_unpaid=30 --set sign_on=4"]
)
def test_the_advice_of_a_baseline_works(cli, flags):
    line = f"run day --method greedy {flags} --set splits_are_meals=no"
    refusal = cli(line)
    assert refusal.code == 2 and "splits_are_meals" in refusal.err
    assert cli(f"{line} {refusal.err.rpartition('out: ')[2]}").code == 0


def test_a_feed_gets_its_relief_stops_and_through_trips(cli, monkeypatch):
    def read_feed(path, choices, *_):
        raise busopt.InputError(f"{list(choices.relief)} {choices.through_trips}")

    cli("example feed.zip")
    monkeypatch.setattr(pipeline, "read_feed", read_feed)
    assert "['A', 'B', 'C'] True" in cli("run feed.zip --relief A,B --relief C --rules city").err
    with pytest.raises(busopt.InputError, match=r"\['A'\] False"):
        busopt.read("feed.zip", relief="A", rules="eu")


@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx"])
def test_a_plan_brings_its_rules(cli, plan):
    cli(f"run day --rules us --turnaround 5 --set drivers.fixed_cost=7 -o {plan}")
    ran = cli(f"check day {plan}")
    assert "It costs 534.00" in ran.out
    assert "--rules us --set drivers.fixed_cost=7 --set turnaround=5." in ran.err
    ran = cli(f"check day {plan} --turnaround 99 --rules gb")
    assert "the turnaround is 99" in ran.out and ": --set drivers.fixed_cost=7." in ran.err
    ran = cli(f"check day {plan} --rules none")
    assert "It costs 520.00" in ran.out and not ran.err
    again = json.loads(cli(f"run day --from {plan} --json").out)
    assert again["cost"] == 534 and again["rules"][0] == "--rules us"


def test_a_plan_from_python_brings_its_rules(cli):
    day = busopt.read("day", rules="city").replace(layover_percent=0.5)
    busopt.write(busopt.solve(day, iterations=5), "plan.json")
    assert "--rules city --set layover_percent=0.5%." in cli("check day plan.json").err


def test_the_depots_of_a_feed_are_not_brought_to_its_tables(cli):
    cli("example feed.zip")
    flags = "--routes 1 --depot 52.9312,1.2105"
    cli(f"run feed.zip {flags} --iterations 5 -o plan.json")
    cli(f"convert feed.zip out {flags}")
    for line in ("feed.zip plan.json --routes 1", "out plan.json"):
        ran = cli(f"check {line}")
        assert ran.code == 0 and "saved in it" not in ran.out


@pytest.mark.parametrize(
    "rules", ["city", 5, [5], {"a": 1}, ["--with x"], ["--rules"], ["--rules x"], ["--set speed=x"]]
)
def test_unusable_rules_in_a_plan_are_refused(cli, rules):
    plan = json.loads(cli("run day --json").out)
    assert "rules" not in plan
    Path("plan.json").write_text(json.dumps(plan | {"rules": rules}))
    ran = cli("check day plan.json")
    assert ran.code == 2 and "plan.json: the rules that it records cannot be used" in ran.err
    assert cli("check day plan.json --rules none").code == 0


def test_recorded_values_read_back_as_they_were():
    texts = "day_start=00:20 drivers.available_from= buses.available_until=26:00 max_minutes= "
    texts += "skills=b|a features= splits_are_meals=no break_parts= detour=1.234 depot=007 "
    texts += "cost_per_km=1.234 split_cost=1e-7 max_unpaid= max_buses= layover_percent=0.5%"
    rules = GivenRules(("eu",), dict(map(assignment, texts.split())), ("A B",), ("-1.5,2", "S"))
    assert from_flags(as_flags(rules), "plan") == rules
