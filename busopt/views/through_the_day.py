"""How many buses and drivers are out at each moment."""

import numpy as np

from busopt.tables import Ints
from busopt.views.figures import LONGEST_MEAL, at_once, buses_out
from busopt.views.itinerary import Itinerary

AT_WORK_EXPLAINED = (
    f"A driver is at work from the start of the duty to its end, except in a wait of more than "
    f"{LONGEST_MEAL} minutes."
)


def through_the_day(itinerary: Itinerary) -> dict[str, tuple[Ints, Ints]]:
    """Each as `at_once` has it. Without places a bus is out only while it is in service, so those
    are one count."""
    services, on = itinerary.instance.services, itinerary.plan.covered
    counts = {"Buses out": buses_out(itinerary), "Drivers at work": _at_work(itinerary)}
    if itinerary.has_places:
        counts["Buses in service"] = at_once(services.start[on], services.end[on])
    return counts


def _at_work(itinerary: Itinerary) -> tuple[Ints, Ints]:
    shifts, on = itinerary.shifts, itinerary.plan.driver >= 0
    away = shifts.wait * (shifts.wait > LONGEST_MEAL)
    until = np.where(shifts.following < 0, shifts.until, (shifts.since - away)[shifts.following])
    return at_once(shifts.since[on], until[on])
