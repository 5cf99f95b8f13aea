"""What a valid plan may still get wrong, because its instance leaves something out."""

import numpy as np

from busopt.common.spelling import listed
from busopt.common.wording import counted, hours
from busopt.instance import Instance
from busopt.model.columns import DAY
from busopt.model.own_blocks import own_blocks, through_trips
from busopt.model.pieces import in_rows, links, towards_a_break
from busopt.plan import Plan
from busopt.tables import UNLIMITED
from busopt.views.figures import dead_running
from busopt.views.itinerary import Itinerary
from busopt.views.phrases import span

#: Minutes. A longer day leaves less than eight hours before the same start tomorrow.
LONGEST_DAY = 16 * 60
_MOSTLY = 0.55  # of the driving; a shuttle that comes back empty has half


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
    return _cautions(Itinerary(instance, plan))


def to_check(itinerary: Itinerary) -> list[str]:
    """The cautions, and then the doubts about how the instance was read."""
    return [*_cautions(itinerary), *itinerary.instance.account.doubts]


def _cautions(itinerary: Itinerary) -> list[str]:
    finders = _broken_links, _long_days, _tied_splits, _excused_duties
    of_feeds = (_through_trips, _long_blocks, _empty_driving) * bool(
        itinerary.instance.account._feed
    )
    return [*filter(None, (find(itinerary) for find in (*finders, *of_feeds)))]


def _excused_duties(itinerary: Itinerary) -> str | None:
    instance, driver, pieces = itinerary.instance, itinerary.plan.driver, itinerary.pieces
    minutes = pieces.end - pieces.start
    over = np.flatnonzero((minutes > towards_a_break(instance, minutes)) & (driver >= 0)).tolist()
    if not over:
        return None
    names = [f"{instance.drivers.id[driver[s]]} on {instance.services.id[s]}" for s in over]
    return (
        f"{counted(len(set(driver[over])), 'duty is', 'duties are')} excused from the break rule, "
        f"for up to {hours(int(minutes[over].max()))} at the wheel: {listed(names, 5)}"
    )


def _through_trips(itinerary: Itinerary) -> str | None:
    """Riders' apps take the trips of a block that meet for one ride."""
    instance, ids = itinerary.instance, itinerary.instance.services.id
    if not own_blocks(instance) or all(instance.services.bus):
        return None
    theirs, ours = through_trips(instance), through_trips(instance, itinerary.plan.bus)
    lost, made = (np.flatnonzero((own >= 0) & (ours != theirs)) for own in (theirs, ours))
    said = [
        f"{verb} {words} (such as {listed([ids[some[0]]])} to {listed([ids[own[some[0]]]])})"
        for verb, words, some, own in (
            ("parts", f"{len(lost):,} of the feed's {(theirs >= 0).sum():,}", lost, theirs),
            ("makes", f"{len(made):,} new", made, ours),
        )
        if len(some)
    ]
    keep = (
        "to keep the feed's, add --keep-through-trips" if len(lost) else "--keep-blocks makes none"
    )
    head = "riders can stay aboard between through trips, and the plan"
    return f"{head} {' and '.join(said)}; {keep}" if said else None


def _long_blocks(itinerary: Itinerary) -> str | None:
    if not (long := [block for block in itinerary.blocks if block.end - block.start > DAY]):
        return None
    first, buses = long[0], itinerary.instance.buses.id
    return (
        f"{counted(len(long), 'block lasts', 'blocks last')} over 24 hours, dead runs included, "
        f"such as {span(first.start, first.end)} for bus {listed([buses[first.owner]])}; the same "
        "bus cannot run one on two days in a row"
    )


def _empty_driving(itinerary: Itinerary) -> str | None:
    sites, bus = itinerary.pieces.sites, itinerary.plan.bus
    if not sites or (share := dead_running(itinerary).share_of_minutes) <= _MOSTLY:
        return None
    depots = map(sites.map.title, np.unique(sites.bus_depot[bus[bus >= 0]]).tolist())
    return (
        f"{share:.0%} of the driving is empty, with the depot at {listed(depots, 3)} and dead runs "
        f"at {itinerary.instance.speed:g} km/h; if those are wrong, give --depot and --speed"
    )


def _tied_splits(itinerary: Itinerary) -> str | None:
    instance = itinerary.instance
    if instance.min_split is None or not (tied := itinerary.stays & itinerary.shifts.split).any():
        return None
    s = int(tied.argmax())
    until = itinerary.pieces.start[s]
    return (
        f"in {counted(tied.sum(), 'split')} the driver is unpaid, but has a bus that may not be "
        f"left, such as {span(until - itinerary.shifts.wait[s], until)} for driver "
        f"{instance.drivers.id[itinerary.plan.driver[s]]}; have the bus return to its depot then"
    )


def _broken_links(itinerary: Itinerary) -> str | None:
    instance, plan = itinerary.instance, itinerary.plan
    services, labels = instance.services, instance.services.labels
    if itinerary.has_places or not labels.keys() >= {"origin", "destination"}:
        return None
    before, after = links(in_rows(instance, plan.bus), plan.bus)
    origin, destination = labels["origin"], labels["destination"]
    broken = [
        (services.start[b] - services.end[a], a, b)
        for a, b in zip(before.tolist(), after.tolist(), strict=True)
        if origin[b] and destination[a] and origin[b].casefold() != destination[a].casefold()
    ]
    if not broken:
        return None
    minutes, a, b = min(broken)
    return (
        f"{len(broken):,} of {counted(len(before), 'link')} between a bus's services "
        f"{'does' if len(broken) == 1 else 'do'} not join up, as places are not counted: bus "
        f"{instance.buses.id[plan.bus[a]]} ends at {listed([destination[a]])} and leaves "
        f"{listed([origin[b]])} {counted(minutes, 'minute')} later. To make them count, "
        "add a places table with their coordinates, or a travel table with the minutes between them"
    )


def _long_days(itinerary: Itinerary) -> str | None:
    """Only for a planner's tables: the report's model has no spread."""
    drivers = itinerary.instance.drivers
    free = drivers.max_spread >= UNLIMITED
    if not itinerary.instance.account._tables or not free.any():
        return None
    shifts = itinerary.shifts
    long = np.flatnonzero(free & (shifts.spread > LONGEST_DAY))
    if not len(long):
        return None
    worst = long[shifts.spread[long].argmax()]
    return (
        f"{counted(len(long), 'duty is', 'duties are')} spread over more than {LONGEST_DAY // 60} "
        f"hours, such as {span(shifts.begins[worst], shifts.ends[worst])} for driver "
        f"{drivers.id[worst]}; to limit that, give the drivers a max_spread"
    )
