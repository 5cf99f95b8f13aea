# A day whose two sides are linked: by places, signing on, paid waiting or the cost of a bus change.
#
# Each side still says who may take a service. `block.pxd` and `duty.pxd` have the rest, and none
# of that is monotone: taking a service out of a row can leave a link that is dearer, or impossible.

from busopt._core.basics.types cimport i32, i64
from busopt._core.rules.block cimport BlockRules, Trip
from busopt._core.rules.duty cimport DutyRules
from busopt._core.rules.legs cimport Legs
from busopt._core.rules.side cimport Rules

cdef enum:
    BUS = 0
    DRIVER = 1
    WAY = 2             # the third line of a plan


cdef struct Timetable:
    i32 n_services
    const Trip* trip    # and one more, which starts later than any leg ends
    Rules sides[2]
    Legs legs
    BlockRules blocks
    DutyRules duties
    # The departures from each origin, indexed by time.
    i32 n_origins
    const i32* origins
    const i32* first_from   # [slot * n_origins + k]: the first from origins[k] in or after a slot
    i32 slot_shift, last_start


cdef class DayData:
    cdef Timetable timetable
    cdef object _buffers


cdef inline i32 first_departure(const Timetable* day, i32 k, i32 ready, i32 after) noexcept nogil:
    """The first service from `origins[k]` that starts at `ready` or later, and may follow `after`
    in a row; or n_services."""
    if ready > day.last_start:
        return day.n_services
    cdef i64 slot = (ready - day.trip[0].start) >> day.slot_shift
    cdef i32 s = day.first_from[slot * day.n_origins + k]
    while s <= after or day.slot_shift and day.trip[s].start < ready:
        s = day.trip[s].next_here
    return s
