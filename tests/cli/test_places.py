"""The flags and verbs that bring places in."""

from pathlib import Path

import pytest

import busopt
from busopt.example import network_example


def test_the_second_example_is_a_template(cli):
    assert cli("example --places town.xlsx").code == 0
    assert busopt.read("town.xlsx") == network_example()


def test_missing_legs_are_listed_until_they_are_filled_in(cli):
    Path("trips.csv").write_text("From,To,Start,End\n1,2,07:00,08:00\n3,1,09:00,10:00\n")
    ran = cli("convert trips.csv out --missing-legs --depot 1")
    assert "3 legs lack a time; travel has a row for each" in ran.out
    assert "leg" not in ran.err
    travel = Path("out/travel.csv")
    assert travel.read_text().split() == [
        "origin,destination,minutes,km",
        "1,3,,",
        "1,2,,",
        "3,2,,",
    ]
    travel.write_text(travel.read_text().replace(",,", ",9,", 2))
    assert "1 leg lacks a time, and cannot be used" in cli("convert out next").out
    assert cli("convert out next --missing-legs").code == 0
    assert Path("next/travel.csv").read_text().split()[1:] == ["1,3,9,", "1,2,9,", "3,2,,"]


def test_missing_legs_need_places_to_go_between(cli):
    assert "needs services with an origin" in cli("convert day out --missing-legs").err


def test_each_setting_has_a_flag(cli):
    cli("example --places town")
    flags = "--depot SOUTH --speed 22.5 --detour 1.5 --sign-on 0 --sign-off 7 --bus-change-cost 2.5"
    assert cli(f"convert town out {flags}").err == ""
    assert busopt.read("out") == network_example().replace(
        depot="SOUTH", speed=22.5, detour=1.5, sign_on=0, sign_off=7, bus_change_cost=2.5
    )
    assert "did you mean 'SOUTH'?" in cli("convert town out --depot SOUHT").err


@pytest.mark.parametrize(
    "flag", ["--speed 0", "--detour nan", "--sign-on 1.5", "--bus-change-cost=-1", "--depot="]
)
def test_a_flag_is_validated(cli, flag):
    ran = cli(f"convert day out {flag}")
    assert ran.code == 2
    assert "expected" in ran.err


@pytest.mark.parametrize("flag", ["--speed 20", "--detour 2", "--depot X", "--min-break 30"])
def test_a_flag_without_effect_says_so(cli, flag):
    assert cli(f"convert day out {flag}").err.count("has no effect") == 1


def test_min_break_counts_for_unpaid_breaks(cli):
    Path("drivers.csv").write_text(
        "max_minutes,base_minutes,base_cost_per_minute,overtime_cost_per_minute,max_unpaid\n"
        "480,480,1,1,60\n"
    )
    assert cli("convert day out --with drivers.csv --min-break 30").err == ""


def test_no_output_replaces_a_table_of_places(cli):
    cli("example --places town")
    assert "would overwrite the input" in cli("run town -o town/travel.csv").err
    assert "would overwrite the input" in cli("convert day town --with town/places.csv").err


def test_a_baseline_says_how_it_can_take_a_feed(cli):
    cli("example feed.zip")
    advice, _, flags = cli("run feed.zip --method greedy").err.rpartition("out: ")
    assert "convert the feed to tables" in advice
    cli("convert feed.zip tables")
    assert cli(f"run tables --method greedy {flags}").code == 0
