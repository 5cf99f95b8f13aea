"""Layovers that keep a bus from a trip which the feed's own times do not let it take.

A plan counts whole minutes, from a trip's first departure to its last arrival. A block of a feed
may not overlap even by a second, from the first arrival to the last departure.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from busopt.common.wording import counted
from busopt.formats.instances.gtfs.calls import DAY_SECONDS, Calls
from busopt.formats.instances.gtfs.notes import Notes
from busopt.formats.instances.gtfs.services import DayServices
from busopt.instance import Instance, amended, with_account
from busopt.model.own_blocks import own_blocks
from busopt.model.pieces import in_rows, layovers, links
from busopt.model.travel import sites_of

_SLACK = 60  # seconds
_SPARE = 10  # one bus in so many


def listed_waits(calls: Calls, ids: Sequence[str]) -> dict[str, tuple[int, int]]:
    """`ids` has that of each journey."""
    waits = np.transpose([calls.leaves[at] - calls.arrives[at] for at in (calls.first, calls.last)])
    waits[(waits < 0) | (waits >= DAY_SECONDS // 2)] = 0
    return {ids[k]: (waits[k, 0], waits[k, 1]) for k in np.flatnonzero(waits.any(axis=1)).tolist()}


def with_listed_waits(instance: Instance, day: DayServices, notes: Notes) -> Instance:
    """A layover lasts until the first departure from that place which the bus can take. A longer
    one would rule out good links too, so the feed's writer shortens the waits that are left."""
    services, sites, trips = instance.services, sites_of(instance), day.trips.values()
    start, end = np.array([[trip.start for trip in trips], [trip.end for trip in trips]])
    if not sites or not (day.waits or (start % 60).any() or (end % 60).any()):
        return instance
    before, after = np.zeros((2, len(start)), np.int64)
    if day.waits:
        before, after = np.array([day.waits.get(trip.trip_id, (0, 0)) for trip in trips]).T
    if day.waits and (own := own_blocks(instance)):
        # A wait that fills the gap in a block is that block's layover, and goes with it.
        a, b = links(in_rows(instance, own.of), own.of)
        fills = after[a] + before[b] >= start[b] - end[a] - _SLACK
        after[a[fills]] = before[b[fills]] = 0
    span = int(services.end.max()) + 1
    order = np.lexsort((start, sites.origin))
    keys = np.append((sites.origin * span + services.start)[order], np.iinfo(np.int64).max)
    usual = np.maximum(layovers(instance), instance.turnaround)
    a, needed, least = np.flatnonzero(services._next_rows < 0), usual.copy(), usual.copy()
    at = np.searchsorted(keys, (sites.destination * span + services.end + usual)[a])
    while (here := keys[at] // span == sites.destination[a]).any():
        a, at = a[here], at[here]
        b = order[at]
        gap, minutes = start[b] - end[a], services.start[b] - services.end[a]
        # Two trips may both list the one wait that lies between them.
        overlap = (after[a] + before[b] > gap) & ((after[a] != gap) | (before[b] != gap))
        passed = (a == b) | day.is_cut[b - 1]
        least[a[(gap < 0) & ~passed]] = 1
        needed[a] = np.select(
            [passed, overlap], [needed[a], minutes + 1], needed[a].clip(0, minutes)
        )
        a, at = a[overlap | passed], at[overlap | passed] + 1
    if not (longer := (needed := np.maximum(needed, least)) > usual).any():
        return instance
    notes.assumed["services"].append(
        f"a layover after {counted(longer.sum(), 'trip')}, as the next from there would overlap "
        "by seconds or by a wait in stop_times.txt"
    )
    services = replace(services, layover=np.where(longer, needed, services.layover))
    # A minute more for a few at a time is well within what stand-ins have to spare.
    at_once = np.bincount(services.end[longer]).max()
    if (needed - usual).max() > 1 or _SPARE * at_once > len(instance.buses):
        return amended(instance, {"services": services})
    copy = with_account(instance, instance.account)
    vars(copy)["services"] = services
    return copy
