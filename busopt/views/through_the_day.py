"""How many buses and drivers are out at each moment."""

import numpy as np

from busopt.tables import Ints
from busopt.views.figures import LONGEST_MEAL, at_once, buses_out, splits
from busopt.views.itinerary import Itinerary


def at_work_explained(itinerary: Itinerary) -> str:
    by_rule = itinerary.instance.min_split is not None
    away = "a split" if by_rule else f"a wait of more than {LONGEST_MEAL} minutes"
    return f"A driver is at work from the start of the duty to its end, except in {away}."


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
    away = shifts.wait * splits(itinerary)
    since = shifts.since - shifts.travel * shifts.split
    until = np.where(shifts.following < 0, shifts.until, (since - away)[shifts.following])
    return at_once(since[on], until[on])
