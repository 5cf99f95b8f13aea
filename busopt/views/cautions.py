"""What a valid plan may still get wrong, because its instance leaves something out."""

import numpy as np

from busopt.common.spelling import listed
from busopt.common.wording import clock, counted
from busopt.instance import Instance
from busopt.model.pieces import in_rows
from busopt.plan import Plan
from busopt.tables import UNLIMITED
from busopt.views.duties import driver_duties

#: Minutes. A longer day leaves less than eight hours before the same start tomorrow.
LONGEST_DAY = 16 * 60


def stand_in_rates(instance: Instance, plan: Plan) -> str | None:
    """Words to put beside a cost that rests on made-up rates."""
    sides = (("buses", instance.buses, plan.bus), ("drivers", instance.drivers, plan.driver))
    made_up = [
        name
        for name, table, rows in sides
        if any(table.stand_ins) and any(table.stand_ins[row] for row in set(rows.tolist()) - {-1})
    ]
    return f"at stand-in rates for the {' and '.join(made_up)}, not your own" if made_up else None


def cautions(instance: Instance, plan: Plan) -> list[str]:
    return [*filter(None, (_broken_links(instance, plan), _long_days(instance, plan)))]


def _broken_links(instance: Instance, plan: Plan) -> str | None:
    services, labels = instance.services, instance.services.labels
    if not labels.keys() >= {"origin", "destination"}:
        return None
    order = in_rows(instance, plan.bus)
    linked = np.diff(plan.bus[order]) == 0
    links = list(zip(order[:-1][linked].tolist(), order[1:][linked].tolist(), strict=True))
    origin, destination = labels["origin"], labels["destination"]
    broken = [
        (services.start[b] - services.end[a], a, b)
        for a, b in links
        if origin[b] and destination[a] and origin[b].casefold() != destination[a].casefold()
    ]
    if not broken:
        return None
    minutes, a, b = min(broken)
    return (
        f"{len(broken):,} of {counted(len(links), 'link')} between a bus's services "
        f"{'does' if len(broken) == 1 else 'do'} not join up, as places are not counted: bus "
        f"{instance.buses.id[plan.bus[a]]} ends at {listed([destination[a]])} and leaves "
        f"{listed([origin[b]])} {counted(minutes, 'minute')} later. Add the travel time to the "
        "services' ends, or allow for it with --turnaround"
    )


def _long_days(instance: Instance, plan: Plan) -> str | None:
    """Only for a planner's tables: the report's model has no spread."""
    drivers = instance.drivers
    free = drivers.max_spread >= UNLIMITED
    if not instance.account.tables or not free.any():
        return None
    duties = driver_duties(instance, plan)
    long = [duty for duty in duties if free[duty.owner] and duty.end - duty.start > LONGEST_DAY]
    if not long:
        return None
    worst = max(long, key=lambda duty: duty.end - duty.start)
    return (
        f"{counted(len(long), 'duty is', 'duties are')} spread over more than {LONGEST_DAY // 60} "
        f"hours, such as {clock(worst.start)}–{clock(worst.end)} for driver "
        f"{drivers.id[worst.owner]}; to limit that, give the drivers a max_spread"
    )
