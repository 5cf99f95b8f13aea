"""The steps of all blocks, or of all duties, as columns."""

from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from busopt.model.pieces import in_rows, links
from busopt.tables import Bools, Floats, Ints
from busopt.views.itinerary import Itinerary

Kind: TypeAlias = Literal[
    "pull-out", "dead run", "service", "pull-in",  # of blocks and duties
    "stand", "at depot",  # of blocks
    "sign on", "travel", "wait", "break", "take bus", "leave bus", "sign off",  # of duties
]  # fmt: skip
KINDS: tuple[Kind, ...] = get_args(Kind)
DEAD_RUNS: tuple[Kind, ...] = ("pull-out", "dead run", "pull-in")

#: Minutes. A line for each shorter wait would double the length of a card, and tell nothing that
#: the next departure does not.
SHORTEST_WAIT = 20


class StepTable(NamedTuple):
    """One entry a step, ordered by bus or driver and then by time."""

    #: An index into `KINDS`.
    kind: Ints
    start: Ints
    end: Ints
    #: Places by number. A day without places has only place 0.
    origin: Ints
    destination: Ints
    km: Floats
    #: The service of the piece that it is part of, leads up to or follows.
    service: Ints

    def has_kind(self, *kinds: Kind) -> Bools:
        return np.array([kind in kinds for kind in KINDS])[self.kind]


class _Slot(NamedTuple):
    """A step that a service may come with. One entry a service."""

    kind: Kind
    present: Bools | bool
    start: Ints
    end: Ints
    origin: Ints
    destination: Ints
    km: Floats | float = 0.0


def neighbours(itinerary: Itinerary, assigned: Ints) -> tuple[Ints, Ints]:
    """The services of the same bus, or of the same driver, on either side of each; or -1."""
    earlier, later = np.full((2, len(assigned)), -1)
    before, after = links(in_rows(itinerary.instance, assigned), assigned)
    earlier[after], later[before] = before, after
    return earlier, later


def block_steps(itinerary: Itinerary) -> StepTable:
    pieces, bus = itinerary.pieces, itinerary.plan.bus
    earlier, later = neighbours(itinerary, bus)
    idle = (later >= 0) & (pieces.start[later] > pieces.end) & itinerary.linked
    between = pieces.end, pieces.start[later], pieces.destination, pieces.destination
    slots = [
        *_piece(itinerary, earlier),
        _Slot("stand", idle & ~pieces.returns, *between),
        _Slot("at depot", idle & pieces.returns, *between),
    ]
    return _table(in_rows(itinerary.instance, bus), slots)


def duty_steps(itinerary: Itinerary) -> StepTable:
    """A driver travels first and waits afterwards, so a late journey delays no service."""
    pieces, shifts, linked = itinerary.pieces, itinerary.shifts, itinerary.linked
    driver, sites = itinerary.plan.driver, pieces.sites
    earlier, later = neighbours(itinerary, itinerary.plan.bus)
    before, after = neighbours(itinerary, driver)
    first, last = before < 0, after < 0
    depot = np.append(sites.driver_depot, 0)[driver] if sites else np.zeros_like(driver)
    begins, ends, there, left = pieces.start, pieces.end, pieces.origin, pieces.destination

    free = np.where(first, shifts.since + shifts.signing_on, ends[before])
    here = np.where(first, depot, left[before])
    arrives, back = free + shifts.travel, shifts.until - shifts.signing_off
    # Without a min_break the model takes every wait for a break, which no driver would.
    rests = shifts.rested & bool(itinerary.instance.min_break)
    waits = ~rests & (begins - arrives >= SHORTEST_WAIT) & linked
    slots = [
        _Slot("sign on", first & linked, shifts.since, free, depot, depot),
        _Slot("travel", here != there, free, arrives, here, there),
        _Slot("break", rests, arrives, begins, there, there),
        _Slot("wait", waits, arrives, begins, there, there),
        _Slot("take bus", (first | (earlier != before)) & linked, begins, begins, there, there),
        *_piece(itinerary, earlier),
        _Slot("leave bus", (last | (later != after)) & linked, ends, ends, left, left),
        _Slot("travel", last & (left != depot), ends, back, left, depot),
        _Slot("sign off", last & linked, back, shifts.until, depot, depot),
    ]
    return _table(shifts.order, slots)


def _piece(itinerary: Itinerary, earlier: Ints) -> list[_Slot]:
    services, pieces = itinerary.instance.services, itinerary.pieces
    ends = pieces.sites or pieces
    origin, destination = ends.origin, ends.destination
    runs_dead, from_depot = pieces.origin != origin, (earlier < 0) | pieces.returns[earlier]
    there = pieces.start, services.start, pieces.origin, origin, pieces.km_there
    back = services.end, pieces.end, destination, pieces.destination, pieces.km_back
    return [
        _Slot("pull-out", runs_dead & from_depot, *there),
        _Slot("dead run", runs_dead & ~from_depot, *there),
        _Slot("service", True, services.start, services.end, origin, destination, services.km),
        _Slot("pull-in", pieces.destination != destination, *back),
    ]


def _table(order: Ints, slots: list[_Slot]) -> StepTable:
    kinds, *fields = zip(*slots, strict=True)
    present, *columns = (np.stack(np.broadcast_arrays(*field)) for field in fields)
    position, slot = np.nonzero(present.T[order])
    service, kind = order[position], np.array([*map(KINDS.index, kinds)])[slot]
    return StepTable._make((kind, *(column[slot, service] for column in columns), service))
