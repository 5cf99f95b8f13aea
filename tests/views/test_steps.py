import busopt
from busopt.views.itinerary import Itinerary
from busopt.views.steps import Steps
from tests.views.network import PLAN, network
from tests.views.words import in_words


def told(instance, plan=PLAN, side="duties"):
    itinerary = Itinerary(instance, plan)
    steps = Steps(itinerary)
    of = steps.of_duty if side == "duties" else steps.of_block
    return [f"{step.time} {in_words(steps, step)}" for step in of(getattr(itinerary, side)[0])]


def test_a_duty_from_signing_on_to_signing_off():
    assert told(network()) == [
        "23:45 (-1)–23:55 (-1) Sign on at Depot",
        "23:55 (-1) Take bus B1 at Depot; spell 1 of 2",
        "23:55 (-1)–00:05 Pull-out, Depot → Quay, 5.0 km",
        "00:05–01:00 Service, Quay → Hill, 20.0 km",
        # The gap of 30 minutes is no break, since half of it is the dead run.
        "01:15–01:30 Dead run, Hill → Quay, 8.0 km",
        "01:30–02:30 Service, Quay → Hill, 20.0 km",
        "02:30 Leave bus B1 at Hill; hand over to Ben, who leaves at 02:45",
        "02:30–02:50 Travel without a bus, Hill → Depot",
        "02:50–04:50 Break at Depot, 2 h 00",
        "04:50 Take bus B2 at Depot; spell 2 of 2",
        "04:50–05:00 Pull-out, Depot → Quay, 5.0 km",
        "05:00–06:00 Service, Quay → Quay, 20.0 km",
        "06:00–06:10 Pull-in, Quay → Depot, 5.0 km",
        "06:10 Leave bus B2 at Depot",
        "06:10–06:15 Sign off at Depot",
    ]


def test_a_bus_that_returns_pulls_out_again():
    plan = busopt.Plan([0, 0, 0, 0], PLAN.driver, PLAN.returns)
    assert told(network(), plan, "blocks")[7:10] == [
        "03:30–03:40 Pull-in, Quay → Depot, 5.0 km",
        "03:40–04:50 At the depot, 1 h 10",
        "04:50–05:00 Pull-out, Depot → Quay, 5.0 km",
    ]
    # Ana stays with one bus, but Ben has had it meanwhile.
    assert "04:50 Take bus B1 at Depot; spell 2 of 2; Ben brings it at 03:40" in told(
        network(), plan
    )


def test_drivers_do_not_meet_at_a_bus_that_stands_long():
    plan = busopt.Plan([0, 0, 0, 0], PLAN.driver, [False, False, False, True])
    assert "05:00 Take bus B1 at Quay; spell 2 of 2; Ben brings it at 03:30" in told(
        network(), plan
    )


def test_a_driver_travels_back_to_sign_off():
    plan = busopt.Plan(PLAN.bus, [0, 0, 1, 1], PLAN.returns)
    assert told(network(), plan)[-2:] == [
        "02:30–02:50 Travel without a bus, Hill → Depot",
        "02:50–02:55 Sign off at Depot",
    ]


def test_without_a_min_break_a_long_wait_is_only_a_wait():
    instance = network(max_driving=None, min_break=None)
    assert "02:50–04:50 Wait at Depot, 2 h 00" in told(instance)
