# A day whose two sides are linked: by places, signing on, paid waiting or the cost of a bus change.
#
# Each `Side` still says who may take a service, and what a row's minutes cost. This adds the
# *link*: may one service follow another, by which way, and at what cost. Nothing here is monotone.
# Taking a service out of a row can leave a link that is dearer, or impossible.

from busopt._core.rules.legs cimport NO_WAY, Leg, Legs, leg
from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.rules.side cimport Resource, Rules

cdef enum:
    BUS = 0
    DRIVER = 1


cdef struct Trip:
    i32 start
    i32 end
    i32 origin
    i32 destination
    i32 route           # equal for services of one route; -1 if not known
    i32 next_here       # the next service from the same origin, or n_services


cdef struct Timetable:
    i32 n_services
    const Trip* trip    # and one more, which starts later than any leg ends
    Rules sides[2]
    const i32* depot[2]     # [side][resource]
    const i32* max_unpaid   # [driver]; negative where no wait is paid
    Legs legs
    i32 turnaround, min_break, sign_on, sign_off
    f64 bus_change_cost
    # The departures from each origin, indexed by time.
    i32 n_origins
    const i32* origins
    const i32* first_from   # [slot * n_origins + k]: the first from origins[k] in or after a slot
    i32 slot_shift, last_start


cdef class Day:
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


cdef inline f64 run_cost(const Resource* bus, Leg run, f64 wage) noexcept nogil:
    """Of a dead run. `wage` stands for the driver of a minute, where duties are not yet known."""
    return run.minutes * (bus.per_minute + wage) + run.km * bus.per_km


# The two ways from one service to the next on a bus.
cdef struct Ways:
    f64 on_cost         # straight on
    f64 back_cost       # by way of the depot
    i32 on_late         # minutes too late for the next service; about NO_WAY if there is no leg
    i32 back_late


cdef inline Ways ways(const Timetable* day, i32 r, i32 s, i32 t, f64 wage) noexcept nogil:
    cdef const Resource* bus = &day.sides[BUS].resource[r]
    cdef i32 depot = day.depot[BUS][r], gap = day.trip[t].start - day.trip[s].end
    cdef Leg on = leg(&day.legs, day.trip[s].destination, day.trip[t].origin)
    cdef Leg back = leg(&day.legs, day.trip[s].destination, depot)
    cdef Leg out = leg(&day.legs, depot, day.trip[t].origin)
    cdef Ways found
    found.on_cost = gap * bus.per_minute + on.minutes * wage + on.km * bus.per_km
    found.back_cost = run_cost(bus, back, wage) + run_cost(bus, out, wage)
    found.on_late = max(on.minutes + day.turnaround - gap, 0)
    found.back_late = min(max(back.minutes + out.minutes + day.turnaround - gap, 0), <i32>NO_WAY)
    return found
