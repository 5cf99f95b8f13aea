import warnings

import pytest

import busopt
from busopt.cli import main
from busopt.tables import NOT_SET
from tests.formats.plans.gtfs.feeds import plan, trip, write_feed

TRAVEL = "origin,destination,minutes\nD,A,5\nD,B,30\nA,B,20\n"
TEN_PERCENT = "setting,value\ndepot,D\nlayover_percent,10\n"


@pytest.fixture
def read(tmp_path):
    def read(services, more="", **tables):
        texts = {"services": f"id,start,end,origin,destination,block_id{more}\n{services}"}
        texts |= {"travel": TRAVEL, "settings": "setting,value\ndepot,D\n"} | tables
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", busopt.InputWarning)
            return busopt.read(tmp_path, keep_blocks=True)

    return read


def buses(instance):
    return [line.bus for line in busopt.solve(instance, iterations=5, threads=1).assignments]


def test_blocks_stay_apart_though_one_bus_would_do(read):
    instance = read("a,07:00,08:00,A,B,x\nb,08:10,09:00,B,A,y\nc,12:00,13:00,A,A,\n")
    assert buses(instance)[:2] == ["x", "y"]
    assert "2 blocks are kept" in str(instance.account)
    assert "1 service has no block_id" in instance.account.doubts[-1]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("07:50,08:30,B,A", "starts at 07:50, so they overlap"),
        ("08:00,08:30,B,A", "but the turnaround is 1 minute"),
        ("08:10,08:30,A,A", "the dead run from B to A takes 20 minutes and the turnaround is 1"),
    ],
)
def test_a_block_that_cannot_be_driven_is_named_and_cut(read, second, cause):
    instance = read(f"a,07:00,08:00,A,B,x\nb,{second},x\nc,09:00,10:00,B,A,x\n")
    assert buses(instance) == ["x", "x/2", "x"]
    doubt = instance.account.doubts[-1]
    assert doubt.startswith("block x cannot be driven") and cause in doubt
    assert cause in instance.services.labels["block_fault"][1]


def test_a_block_keeps_the_layover_that_it_has(read):
    services = "a,07:00,08:00,A,B,x\nb,08:24,09:00,A,A,x\nc,09:04,10:00,A,A,x\n"
    instance = read(services, settings=TEN_PERCENT)
    assert instance.services.bus == ("x", "x", "x")
    assert instance.services.layover.tolist() == [4, NOT_SET, NOT_SET]
    assert "after 1 service, by up to 2 minutes (after a)" in instance.account.doubts[-1]


def test_a_bus_has_its_layover_before_another_block(read):
    services = "a,07:00,08:00,A,A,x\nb,08:15,09:00,A,A,y\nc,08:16,09:00,A,A,z\n"
    instance = read(services, settings=TEN_PERCENT, buses="id,cost_per_minute\nP,1\nQ,2\n")
    assert instance.services.bus == ("P", "Q", "P")


def test_a_chain_needs_no_turnaround_and_is_never_parted(read):
    services = "a,07:00,08:00,A,B,x,b\nb,08:00,09:00,B,A,x,d\nc,09:01,09:10,A,A,x,\n"
    services += "d,09:10,10:00,A,A,y,\ne,11:00,12:00,A,A,y,\n"
    instance = read(services + "f,05:00,06:00,A,A,,g\ng,06:00,07:00,A,A,y,\n", ",next")
    assert instance.services.bus == ("x", "x", "x/2", "x", "y", "y", "y")
    assert instance.services.next == ("b", "d", None, None, None, "g", None)
    assert "to another block (d, f), and kept with that one" in instance.account.doubts[-1]


def test_a_fleet_takes_the_blocks_in_turn(read):
    fleet = "id,cost_per_minute,available_until\ncheap,1,\nearly,2,10:00\n"
    # Were x to take the cheap bus, y would have none.
    services = "a,07:00,08:00,A,A,x\nb,07:30,11:00,A,A,y\nc,12:00,13:00,A,A,z\n"
    assert buses(read(services, buses=fleet)) == ["early", "cheap", "cheap"]
    short = read(services + "d,12:30,13:30,A,A,w\n", buses=fleet)
    assert "whole of 1 block (w)" in short.account.doubts[-1]


def test_a_bus_of_the_blocks_name_is_taken(read):
    assert buses(read("a,07:00,08:00,A,A,x\n", buses="id,cost_per_minute\nw,1\nx,2\n")) == ["x"]


def test_stand_ins_are_at_the_nearest_depot(tmp_path):
    trips = [trip("a", "AB", "07:00", "07:30", "x"), trip("c", "CB", "07:00", "07:30", "y")]
    result = plan(write_feed(tmp_path / "feed.zip", trips), depots=["A", "C"], keep_blocks=True)
    assert [result.instance.buses.depot[bus] for bus in result.plan.bus] == ["A", "C"]


def test_a_block_with_no_relief_and_no_break_is_named(read, tmp_path, capsys):
    read("a,07:00,09:00,A,B,x\nb,09:05,11:00,B,A,x\n", places="id,relief\nD,\nA,\nB,no\n")
    flags = "--keep-blocks --max-driving 180 --iterations 5 --threads 1"
    assert main(["run", str(tmp_path), *flags.split()]) == 1
    assert "uncovered, of the agency's 1 block x" in capsys.readouterr().out


def test_converted_tables_have_the_pins_and_can_be_kept_again(read, tmp_path, tmp_path_factory):
    pins = read("a,07:00,08:00,A,B,x\nb,07:50,08:30,B,A,x\n").services.bus
    out = tmp_path_factory.mktemp("out") / "day"
    assert main(["convert", str(tmp_path), str(out), "--keep-blocks"]) == 0
    with pytest.warns(busopt.InputWarning, match="block x cannot"):
        assert busopt.read(out, keep_blocks=True).services.bus == pins


def test_no_blocks_to_keep(read):
    with pytest.raises(busopt.InputError, match="no service has a block_id"):
        read("a,07:00,08:00,A,B,\n")
