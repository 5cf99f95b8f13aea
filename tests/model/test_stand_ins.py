import pickle
import random

import pytest

import busopt
from busopt.example_feed import write_example_feed
from busopt.instance import linking_rules
from busopt.views.cautions import cautions
from tests.days import BUSES, DRIVERS, SERVICES, day
from tests.formats.days import doubted, put

pytestmark = pytest.mark.filterwarnings("ignore:.*stand-in")


def timetable(seed):
    rng = random.Random(seed)
    size, longest = rng.choice([1, 5, 60]), rng.choice([30, 140, 900])
    return {
        "start": [rng.randrange(300, 1400, 5) for _ in range(size)],
        "duration": [rng.randint(0, longest) for _ in range(size)],
        "passengers": [rng.randint(0, 90) for _ in range(size)],
        "bus_needs": [rng.choice(["", "ramp"]) for _ in range(size)],
        "driver_needs": [rng.choice(["", "school"]) for _ in range(size)],
    }


@pytest.mark.parametrize("seed", range(30))
def test_there_are_always_enough_and_the_buses_are_the_peak(seed):
    instance = busopt.Instance(timetable(seed), turnaround=1 + 10 * (seed % 3))
    result, services = busopt.solve(instance, iterations=20), instance.services
    ready = services.end + instance.turnaround
    peak = max(((services.start <= t) & (t < ready)).sum() for t in services.start)
    assert not result.uncovered and len(set(result.plan.bus)) == peak


def test_they_follow_the_day_and_give_way_to_the_real_ones():
    with pytest.warns(busopt.InputWarning, match="no buses or drivers were given"):
        alone = pickle.loads(pickle.dumps(busopt.Instance(SERVICES)))
    assert (alone.max_driving, alone.min_break, alone.drivers.max_spread[0]) == (270, 45, 720)
    assert not busopt.solve(alone.replace(services=timetable(5)), iterations=5).uncovered
    assert alone.replace(buses=BUSES, drivers=DRIVERS) == day()
    assert busopt.Instance(SERVICES, max_driving=100, min_break=5).max_driving == 100


@pytest.mark.parametrize("drivers", [None, {"id": ["Ana", "Bo"]}])
def test_they_bring_the_duty_rules_that_were_not_set(drivers):
    instance = busopt.Instance(SERVICES, BUSES, drivers, sign_off=0)
    for held in (instance, instance.replace(turnaround=2)):
        assert (held.sign_on, held.sign_off, held.bus_change_cost) == (10, 0, 3)
        assert set(held.drivers.max_unpaid) == {120}
        assert "10 min to sign on, 3 a bus change" in held.account.stand_ins[0]
    assert day().replace(drivers=drivers).sign_on == 10
    assert day().replace(sign_on=0).replace(drivers=drivers).sign_on == 0


def test_a_file_can_do_without_each_duty_rule(tmp_path):
    put(tmp_path / "services.csv", "start,end\n7:00,8:00\n")
    put(tmp_path / "settings.csv", "name,value\nsign_on,0\nsign_off,\nbus_change_cost,0\n")
    instance = busopt.read(tmp_path, fields={"max_unpaid": "none"})
    assert linking_rules(instance) == ["sign_off"]
    plain = instance.replace(sign_off=0)
    assert not linking_rules(plain) and plain.max_driving == 270
    busopt.write(plain, tmp_path / "plain.xlsx")
    assert busopt.read(tmp_path / "plain.xlsx") == plain


@pytest.mark.filterwarnings("ignore::busopt.InputWarning")
@pytest.mark.parametrize("keep_blocks", [False, True])
def test_what_a_reader_asked_of_them_holds_in_every_copy(tmp_path, keep_blocks):
    write_example_feed(feed := tmp_path / "feed.zip")
    asked = {"depots": ["STN", "MIL"], "fields": {"max_unpaid": "none"}}
    staff = put(tmp_path / "drivers.csv", "id,count\nD,40\n")
    instance = busopt.read(feed, overlay=staff, keep_blocks=keep_blocks, **asked)
    for held in (instance, instance.replace(turnaround=0), instance.replace(drivers=None)):
        assert set(held.buses.depot) == {"STN", "MIL"}
        assert "max_unpaid" not in linking_rules(held)
    assert set(instance.replace(depot="HAR").buses.depot) == {None}


def test_only_the_duty_of_a_long_service_is_excused(tmp_path):
    services = {"start": [360, *range(360, 960, 30)], "duration": [780] + [30] * 20}
    with pytest.warns(busopt.InputWarning, match=r"1 service lasts over 4 h 30 \(1\)"):
        instance = busopt.Instance(services, turnaround=0)
    assert (instance.max_driving, instance.min_excused) == (270, 780)
    assert sorted(instance.drivers.max_spread)[-2:] == [720, 10 + 780 + 5]
    result = busopt.solve(instance, iterations=20, threads=1)
    assert not result.uncovered and len(set(result.plan.driver[1:])) == 2
    (caution,) = cautions(instance, result.plan)
    assert caution.endswith(f"13 h 00 at the wheel: {result.assignments[0].driver} on 1")
    busopt.write(instance, tmp_path / "day")
    assert busopt.read(tmp_path / "day") == instance
    assert instance.replace(max_driving=300).min_excused is None


def test_a_stand_in_who_is_pinned_to_a_long_service_has_the_hours_for_it():
    instance = busopt.Instance({"start": 0, "duration": [600, 60], "driver": ["Ann", "Bob"]})
    limits = dict(zip(instance.drivers.id, instance.drivers.max_minutes, strict=True))
    assert (limits["Ann"], limits["Bob"]) == (600, 540)


def test_a_table_with_pay_gets_no_limits_that_it_did_not_state():
    with pytest.warns(busopt.InputWarning, match="no limit on minutes of work"):
        instance = busopt.Instance(SERVICES, BUSES, {"base_cost_per_minute": [1, 2]})
    assert instance.max_driving is None and not any(instance.drivers.stand_ins)
    assert not linking_rules(instance)
    assert busopt.solve(instance, iterations=10).driver_cost == 120 + 2 * 30


@pytest.mark.parametrize("name", ["day", "day.xlsx"])
def test_written_out_they_are_one_row_each_and_still_say_so(tmp_path, name):
    instance = busopt.Instance(SERVICES)
    busopt.write(instance, tmp_path / name)
    again = busopt.read(tmp_path / name)
    assert again == instance and "still at stand-in rates" in again.account.stand_ins[0]
    assert [table.rows_taken for table in again.account._tables[1:3]] == [1, 1]
    own = {"cost_per_minute": 1, "cost_per_km": 1, "fixed_cost": 1}
    assert not any(again.replace(buses=again.buses.columns() | own).buses.stand_ins)


def test_a_pin_names_a_stand_in_unless_it_cannot_be_one(tmp_path):
    text = "start,end,Vehicle\n7:00,8:00,Coach\n{},Coach\n"
    assert "Coach" in doubted(put(tmp_path / "a.csv", text.format("9:00,9:30")))[0].buses.id
    instance, doubts = doubted(put(tmp_path / "a.csv", text.format("7:30,9:30")))
    assert not any(instance.services.bus) and "column Vehicle: has no effect" in doubts


def test_a_count_stands_for_that_many():
    instance = day(services={"id": list("ABC"), "count": [2, None, 0], "route": list("xyz")})
    assert instance.services.id == ("A-1", "A-2", "B")
    assert instance.services.labels == {"route": ("x", "x", "y")}
    assert day(buses={"count": 1}).buses.id == ("1-1", "2-1")
    with pytest.raises(busopt.InputError, match="two rows would be named 'A-1'"):
        day(buses={"id": ["A", "A-1"], "count": [2, None]})
    with pytest.raises(busopt.InputError, match=r"services.bus\[2\]: no bus"):
        day(services={"count": [5, 1, 1], "bus": [None, None, "X"]})


def test_columns_that_are_new_and_blank_are_not_handed_to_older_programs():
    assert "priority" not in day().services.columns() and "stand_ins" not in day().buses.columns()
    assert day().services.priority.tolist() == [1, 1, 1]


@pytest.mark.filterwarnings("ignore")
def test_the_limits_leave_room_for_legs_that_have_no_time_yet():
    services = {"start": [0], "end": [590], "origin": ["A"], "destination": ["B"]}
    travel = {"origin": ["D"], "destination": ["A"], "minutes": [20]}
    assert (
        busopt.Instance(services, travel=travel, depot="D").drivers.max_minutes.max()
        == 20 + 590 + 60
    )


def test_a_long_service_between_two_depots_has_the_hours_to_get_back_to_one():
    services = {"start": [0], "end": [700], "origin": ["A"], "destination": ["B"]}
    travel = {"origin": ["A"], "destination": ["B"], "minutes": [50]}
    instance = busopt.Instance(services, {"depot": ["A", "B"]}, travel=travel)
    assert not busopt.solve(instance, iterations=5).uncovered
