# The day as an acyclic network. A row is a path from node 0 to the last node: from each node it
# either waits for the next one, or takes a service that leaves there. There is a node only where
# some service's followers begin, so a day has at most about one node a minute.

from busopt._core.basics.types cimport f64, i32
from busopt._core.plain.bounds.lanes cimport NEVER, lanes_gain
from busopt._core.rules.side cimport Rules, Service, SideData, eligible


cdef class Network:
    cdef SideData side
    cdef const Rules* rules
    cdef readonly i32 last      # the number of the last node
    cdef i32[::1] leaving       # services leaving[t] to leaving[t + 1] - 1 leave node t
    cdef i32[::1] head          # the node where each service arrives


# Kinds of bus side by side, one to a lane. Lanes from `size` to `width` are padding that fits
# no service.
cdef struct Lanes:
    i32 size
    i32 width
    const i32* resource     # a bus of each kind
    const f64* per_minute
    const f64* per_km
    const f64* capacity


cdef inline void gains(
    const Rules* rules, const Lanes* lanes, i32 s, f64 dual, const f64* ahead, f64* gain
) noexcept nogil:
    """`dual - service_cost + ahead` in each lane, and NEVER where it is not eligible."""
    cdef const Service* service = &rules.service[s]
    cdef i32 k
    lanes_gain(
        gain, ahead, lanes.per_minute, lanes.per_km, lanes.capacity,
        dual, service.minutes, service.km, service.seats, lanes.width,
    )
    if rules.picky[s]:
        for k in range(lanes.size):
            if not eligible(rules, s, lanes.resource[k]):
                gain[k] = NEVER


cdef class Fleet:
    cdef Lanes lanes
    cdef const i32[::1] resource
    cdef f64[:, ::1] columns
