"""What people see of trips that are cut for a relief, of spells, meals and splits, and of their
costs."""

import random
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import busopt
from busopt.cli.summary import describe
from busopt.model.pieces import totals
from busopt.views import figures
from busopt.views.cautions import cautions
from busopt.views.costs import cost_parts
from busopt.views.itinerary import Itinerary
from busopt.views.own_blocks import compare
from busopt.views.page import page
from busopt.views.shape import plan_shape
from busopt.views.step_table import block_steps, duty_steps
from busopt.views.trips import WholeTrips
from tests.towns import town
from tests.views.network import network, priced
from tests.views.test_page import HOSTILE
from tests.views.test_steps import told

pytestmark = pytest.mark.filterwarnings("ignore::busopt.InputWarning")
LEGS = {"DX": 10, "DR": 5, "DY": 10, "XY": 15, "XR": 10, "RY": 10}


def cut(**columns):
    """T1 runs from X by R to Y, and T2 back."""
    trips = [(60, 80, "X", "R"), (80, 110, "R", "Y"), (114, 160, "Y", "X")]
    given = {"id": ["T1a", "T1b", "T2"], "next": ["T1b", None, None], "route": "7", "km": [4, 6, 9]}
    return town(trips, LEGS, given | columns)


def plan(driver, bus=None, returns=None):
    return busopt.Plan(bus or [0] * len(driver), driver, returns or [False] * len(driver))


def with_places(instance, **columns):
    """A column has the places that are not blank in it."""
    ids = instance.places.id
    more = {name: [own.get(place) for place in ids] for name, own in columns.items()}
    return instance.replace(places=instance.places.columns() | more)


def said(result):
    return [" ".join(line.split()) for line in describe(result)]


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({}, "T1 T1 T2"),
        ({"id": ["11", "12", "13"], "next": ["12", None, None]}, "11+12 11+12 13"),
        ({"route": ["7", "8", "7"]}, "T1a T1b T2"),
        ({"next": ["T1b", "T2", None]}, "T1 T1 T2"),
        ({"next": ["T1b", "T2", None], "trip": ["", "out", "out"]}, "T1a out out"),
        ({"trip_id": ["a", "b", "c"]}, "T1a T1b T2"),
    ],
)
def test_which_services_are_one_trip(columns, names):
    assert WholeTrips(cut(**columns)).names == tuple(names.split())


def test_a_block_has_the_whole_trip_and_each_driver_their_part():
    relieved = plan([0, 1, 1])
    assert told(cut(), relieved, "blocks")[1:3] == [
        "01:00–01:50 Service, X → Y, 10.0 km",
        "01:20 Relief in mid-trip at R: driver 1 to 2",
    ]
    assert told(cut(), relieved)[3:5] == [
        "01:00–01:20 Service, X → R, 4.0 km",
        "01:20 Leave bus 1 at R; hand over in mid-trip to 2, who leaves at 01:20",
    ]
    assert told(cut(), plan([0, 0, 1]))[3] == "01:00–01:50 Service, X → Y, 10.0 km"
    assert not any("Relief" in step for step in told(cut(), plan([0, 0, 1]), "blocks"))


def test_the_terminal_counts_trips():
    lines = said(priced(cut(), plan([0, 1, 1])))
    assert lines[2:4] == ["01:00–01:50 T1 1 10.0 X → Y route 7", "01:20 (relief) 2 R driver 1 to 2"]
    assert "Status feasible: all 2 trips covered" in lines
    lines = said(priced(cut(), plan([-1, -1, 0], [-1, -1, 0])))
    assert lines.count("trip T1 (01:00–01:50, route 7 · X → Y): nobody is free") == 1
    assert any(line.startswith("Status unknown: 1 of 2 trips covered") for line in lines)


def test_the_workbook_has_trips_for_people_and_services_to_read_back(tmp_path):
    day = cut(trip=["=1", "=1", ""], passengers=[3, 8, 1])
    busopt.write(priced(day, plan([0, 1, 1])), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    names, _, trip, relief, *_ = book["By bus"].values
    assert [trip[names.index(n)] for n in ("service", "passengers", "km")] == ["=1", 8, 10]
    assert (relief[1], relief[names.index("note")]) == ("relief", "driver 1 to 2")
    notes = [row[names.index("note")] for row in book["By driver"].values]
    part = "route 7; part of the trip 01:00–01:50"
    assert {part, f"{part}, which goes on to Y"} < {*notes}
    assert [row[0] for row in book["Assignments"].values][1:] == ["T1a", "T1b", "T2"]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    facts = dict(book["Summary"].values)
    assert (facts["Routes a bus"], facts["Spells a duty"]) == ("1.0", "1.00")


def test_the_page_shows_and_finds_a_trip_by_any_of_its_parts(show):
    day = cut(trip=[HOSTILE, HOSTILE, ""], passengers=[3, 8, 1])
    browser = show(priced(day, plan([0, 1, 1])))
    assert browser.js("document.images.length") == 0
    assert [" ".join(text.split()) for text in browser.texts("#blocks tbody tr")][1:4] == [
        f"01:00–01:50 {HOSTILE} 1 7 X → Y (8 passengers) 10.0",
        "01:20 Relief in mid-trip at R: driver 1 to 2",
        "01:54–02:40 T2 2 7 Y → X (1 passenger) 9.0",
    ]
    assert browser.texts("#duties .card > p")[1].startswith("Short duty of 1 spell: 2 trips")
    assert len(browser.texts("#buses .track .handover")) == 1
    browser.find("T1b")
    assert browser.texts(".who b") == ["1", "2"]
    assert len(browser.texts("#buses button:not(.dim)")) == 1


def test_spells_a_meal_and_a_split():
    trips = [(60, 120, "D", "X"), (160, 200, "X", "D"), (400, 460, "D", "D")]
    day = town(trips, LEGS, drivers={"meal_minutes": 30}, min_split=120, max_unattended=15)
    assert told(day, plan([0, 0, 0]))[1:9] == [
        "01:00 Take bus 1 at D; spell 1 of 2",
        "01:00–02:00 Service, D → X",
        "02:00–02:40 Meal at X, 40 min; stay with the bus",
        "02:40–03:20 Service, X → D",
        "03:20 Leave bus 1 at D; you take it again at 06:40",
        "03:20–06:40 Split at D, 3 h 20; unpaid",
        "06:40 Take bus 1 at D; spell 2 of 2; you left it at 03:20",
        "06:40–07:40 Service, D → D",
    ]
    assert any("meal 02:00–02:40, split 03:20–06:40" in x for x in said(priced(day, plan([0] * 3))))
    for min_split, kind in ((None, "split"), (200, "split"), (201, "straight")):
        itinerary = Itinerary(day.replace(min_split=min_split), plan([0, 0, 0]))
        assert figures.duty_kinds(itinerary) == [kind]

    assert cautions(day, plan([0, 0, 0])) == []
    (caution,) = cautions(day.replace(min_split=40), plan([0, 0, 0]))
    assert caution.startswith("in 1 split") and "02:00–02:40 for driver 1" in caution


def test_a_short_wait_is_listed_only_if_the_driver_must_stay():
    for most, listed in ((3, True), (4, False)):
        steps = told(cut().replace(max_unattended=most), plan([0, 0, 0]))
        assert ("01:50–01:54 Wait at Y, 4 min; stay with the bus" in steps) == listed


def test_a_meal_is_had_where_it_may_be():
    day = town([(60, 120, "D", "X"), (180, 200, "Y", "D")], LEGS, drivers={"meal_minutes": 30})
    relays = busopt.Plan([0, 1], [0, 0], [True, True])
    day = day.replace(buses=day.buses.columns() | {"depot": ["X", "Y", "D"]})
    assert "02:15–03:00 Meal at Y, 45 min" in told(day, relays)
    assert told(with_places(day, meals={"Y": "no"}), relays)[6:8] == [
        "02:00–02:45 Meal at X, 45 min",
        "02:45–03:00 Travel without a bus, X → Y",
    ]


def test_a_break_in_parts():
    trips = [(start, start + 60, "D", "D") for start in (0, 75, 140, 230, 305)]
    day = town(trips, {}, max_driving=200, min_break=45, break_parts="15+30")
    assert [step for step in told(day, plan([0] * 5)) if "Break" in step] == [
        "01:00–01:15 Break at D, 15 min; part of a break",
        "03:20–03:50 Break at D, 30 min; last part of a break",
    ]


def test_remote_sign_on_and_a_drivers_own_minutes():
    day = cut().replace(sign_on=10, sign_off=5)
    remote = with_places(day, remote_sign_on={"R": 2})
    assert told(remote, plan([1, 0, 0]))[0] == "01:18–01:20 Sign on at R"
    assert told(remote, plan([0, 1, 1]))[-1] == "01:20–01:22 Sign off at R"
    walking = day.replace(travel=day.travel.columns() | {"driver_minutes": 25})
    assert told(walking, plan([1, 0, 0]))[1] == "00:55–01:20 Travel without a bus, D → R"


def test_the_shape_of_blocks():
    """The 4 minutes after T1 are under a tenth of the trip, though not of its last part."""
    shape = plan_shape(Itinerary(cut(route=["7", "7", "8"]), plan([0, 0, 0])))
    assert [figure.value for figure in shape] == ["2.0", "100%", "4 min", "100%"]


def test_the_agencys_blocks_keep_the_new_rules():
    """Straight on takes 15 minutes, and by the depot 20. Standing is free."""
    trips = [(60, 120, "D", "X"), (150, 200, "Y", "D")]

    def theirs(columns=(), **settings):
        given = {"block_id": "b", "route": ["7", "8"], **dict(columns)}
        day = town(trips, LEGS, given, {"cost_per_minute": 0}, **settings)
        return compare(Itinerary(day, plan([0, 1], [0, 1])))

    assert theirs().table(True)[2:] == [
        ["Dead runs", "15 min, 8 km", "20 min, 10 km"],
        ["Routes a bus", "2.0 a block", "1.0"],
        ["Route changes", "100% of links", ""],
        ["Median layover", "15 min", ""],
        ["Layover under 10%", "0% of links", ""],
    ]
    assert theirs(route_change_cost=6).theirs.dead_minutes == 20
    assert theirs(route_change_cost=6, layover_percent=20).theirs.dead_minutes == 15
    assert "1 of the agency's blocks has less time" in theirs(layover_percent=30).caveats[-1]
    chained = town(trips, LEGS, {"block_id": "b", "id": ["a", "b"], "next": ["b", None]})
    dear = chained.replace(buses=chained.buses.columns() | {"cost_per_minute": 9})
    assert compare(Itinerary(dear, plan([0, 0]))).theirs.dead_minutes == 15


def test_only_a_day_with_places_and_no_such_rules_leads_to_the_city_rules():
    assert sum("--rules city" in line for line in said(priced())) == 1
    ruled = priced(network(layover_percent=2.5, splits_are_meals=False, break_parts="10+20"))
    assert not any("--rules" in line for line in said(ruled))
    assert "in force: layover_percent 2.5, break_parts 10+20, splits_are_meals no." in page(ruled)


def mixed(seed):
    """A day with any of the rules, and a plan for it that may break them."""
    draw = random.Random(seed)
    trips, onward, now, at = [], [], 60, "X"
    for s in range(9):
        gap = draw.choice([0, 0, 16, 31, 50, 150])
        origin, at = draw.choice("DXYR") if gap else at, draw.choice("DXYR")
        trips.append((now + gap, now := now + gap + draw.randint(10, 70), origin, at))
        onward.append(None if gap else str(s))

    def some(**values):
        return {name: value for name, value in values.items() if draw.random() < 0.7}

    services = {"id": [*map(str, range(9))], "next": [*onward[1:], None], "km": 3.3}
    drivers = some(max_unpaid=40, unpaid_margin=60, split_cost=7.7, guaranteed_minutes=200)
    drivers |= some(spread_cost_per_minute=0.13, base_spread=240, meal_minutes=30, base_minutes=150)
    settings = some(route_change_cost=3.1, min_split=120, journey_cost_per_minute=0.21, sign_on=9)
    settings |= some(bus_change_cost=2, break_parts="15+30", max_unattended=40, sign_off=4)
    services["route"] = draw.choices("778", k=9)
    day = town(trips, LEGS, services, (), drivers, max_driving=600, min_break=45, **settings)
    day = with_places(day, **some(remote_sign_on={"X": 3}, meals={"Y": "no", "R": "no"}))
    day = day.replace(travel=day.travel.columns() | some(driver_minutes=12))
    bus, driver = (draw.choices([0, 1], [1, draw.choice([0, 1])], k=9) for _ in "bd")
    return day, busopt.Plan(bus, driver, draw.choices([True, False], [1, 9], k=9))


def test_costs_minutes_and_steps_add_up_under_any_rules():
    seen, valid = set(), set()
    for seed in range(120):
        day, chosen = mixed(seed)
        verdict, itinerary = busopt.check(day, chosen), Itinerary(day, chosen)
        costs = {"bus_cost": verdict.bus_cost, "driver_cost": verdict.driver_cost}
        parts = cost_parts(replace(priced(), instance=day, plan=chosen, **costs), itinerary)
        assert sum(parts.values()) == pytest.approx(verdict.cost, abs=0.0051), seed
        shifts = itinerary.shifts
        assert (sum(figures.paid_minutes(itinerary).values()) == shifts.paid).all(), seed
        for steps in (block_steps(itinerary), duty_steps(itinerary)):
            assert steps.km[steps.has_kind("service")].sum() == pytest.approx(9 * 3.3), seed
        seen, valid = seen | parts.keys(), valid | {verdict.valid}
        if not verdict.valid:
            continue
        same = np.diff(chosen.driver[steps.service]) == 0
        assert (steps.end[:-1] <= steps.start[1:])[same].all(), seed
        assert (steps.destination[:-1] == steps.origin[1:])[same].all(), seed
        assert steps.has_kind("take bus").sum() == shifts.spells.sum(), seed
        # A last service has the duty's overtime, but for what comes after it.
        last, over = np.flatnonzero(shifts.following < 0), figures.overtime_by_service(itinerary)
        own, after = chosen.driver[last], (shifts.until - day.services.end)[last]
        left = (shifts.work - day.drivers.base_minutes)[own] - after
        assert (over[last] == left.clip(0, day.services.duration[last])).all(), seed
        assert (totals(chosen.driver, over, 3) <= itinerary.overtime).all(), seed
    assert valid == {True, False}
    assert seen >= {"Route changes", "Splits", "Spread premium", "Journeys, on top of pay"}
