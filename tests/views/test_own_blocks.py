import argparse

import pytest

import busopt
from bench import own_blocks as bench
from busopt.cli.summary import describe
from busopt.views.itinerary import Itinerary
from busopt.views.labels import Labels
from busopt.views.own_blocks import ESTIMATES, compare
from tests.formats.plans.gtfs.feeds import trip, write_feed

pytestmark = pytest.mark.filterwarnings("ignore::busopt.InputWarning")
TRAVEL = {"origin": ["D", "D", "A"], "destination": ["A", "B", "B"], "minutes": [5, 10, 20]}


def solved(block_id, travel=TRAVEL, **more):
    """One bus can run all three, with 5 minutes out and 10 back."""
    services = {"start": [400, 460, 520], "duration": 50, "block_id": block_id, **more}
    services |= {"origin": ["A", "B", "A"], "destination": ["B", "A", "B"]}
    instance = busopt.Instance(services, travel=travel, depot="D")
    return busopt.solve(instance, iterations=5, threads=1)


def compared(*given, **more):
    result = solved(*given, **more)
    return compare(Itinerary(result.instance, result.plan))


def test_both_sides_have_the_same_legs():
    # Block x goes by the depot between its services, in 15 minutes against 20.
    both = compared(["x", "y", "x"])
    assert both.theirs[:2] == (2, 5 + 15 + 10 + 10 + 5)
    assert (both.ours[:2], both.blocks, both.caveats) == ((1, 15), 2, (ESTIMATES,))


def test_blocks_that_follow_each_other_count_once():
    assert compared(["x", "y", "z"]).theirs.buses == 1
    kept = compared(["x", "y", "z"], bus=["x", "y", "z"])
    assert kept.ours == kept.theirs


def test_blank_blocks_are_not_passed_off_as_a_whole_day():
    assert "leave out 2 services of 3" in compared(["x", "", ""]).caveats[1]
    assert compared(["", "", ""]) is None


def test_the_summary_says_that_these_are_estimates():
    text = "\n".join(describe(solved(["x", "y", "x"], None)))
    assert "2 at once, in 2 blocks" in text and "estimates, not savings" in text
    assert "Dead runs" not in text


def test_the_table_of_a_folder_of_feeds(tmp_path):
    trips = [trip("a", "AB", "07:00", "07:30", "x"), trip("b", "AB", "07:10", "07:40", "y")]
    write_feed(tmp_path / "town.zip", trips)
    write_feed(tmp_path / "none.zip", [trip("a", "AB", "07:00", "07:30")])
    (tmp_path / "feeds.csv").write_text("feed,date\ntown.zip,2025-03-07\n")
    args = argparse.Namespace(folder=tmp_path, time_limit=None, iterations=5, threads=1)
    table = bench.work(args)[bench.NAME]
    assert "| `town` | 2025-03-07 | 2 | 2 | 2 |" in table and "`none`" not in table


def test_their_block_is_not_taken_for_ours():
    result = solved(["x", "y", "x"])
    assert Labels(result.instance).remarks(1) == ["agency's block: y"]
    assert "agency's block y" in "\n".join(describe(result))
