# The pricing of blocks: those of least reduced cost, over every link, for several vehicle types.
#
# The time-space network is never held. A bus that goes straight on joins the *timeline* of
# departures at a place, and one that returns joins that of the pull-outs at its depot. Values at a
# place count standing from minute 0, so that waiting there changes nothing. The links are those of
# `rules/block.pxd`, spelt out so that all types are priced in one vector.
#
# Where changing route costs, a place has a timeline for each route. A depot that is also a
# *terminal* then has those too, and a bus stands in them for nothing. Only a bus that has not yet
# worked pulls out into them; see `DepotTimeline`.
#
# A pass is a series of calls that take the services in turn: `forward` from the first, and
# `backward` from the last.

from busopt._core.basics.runtime cimport unlikely
from busopt._core.basics.types cimport f64, i32
from busopt._core.rules.block cimport Trip, route_change
from busopt._core.rules.day cimport DayData, Timetable
from busopt._core.rules.legs cimport leg_minutes

cdef enum:
    MOST_TYPES = 64


cdef class ShortestPaths:
    cdef DayData _day
    cdef const Timetable* day
    cdef i32 n_types
    cdef f64 wage
    # [service, type]: the place of its pull-out in the depot's timeline, and where it rejoins.
    cdef const i32[:, ::1] leaves, rejoins
    cdef f64 per_minute[MOST_TYPES]
    cdef f64 per_km[MOST_TYPES]
    cdef i32 terminal[MOST_TYPES]       # its depot if that is one, or -1
    cdef bint terminals                 # some type has one
    cdef const f64[:, ::1] cost         # [service, type]; infinite if the type may not take it
    cdef const f64[:, ::1] pull_out, pull_in    # [service, type]; infinite where there is none

    cdef i32 reached[MOST_TYPES]        # how far the pass has come along each depot's timeline
    cdef f64[:, ::1] timeline               # [service, type]
    cdef f64[:, ::1] depot_timeline         # [type, place in the timeline]
    cdef f64[:, ::1] so_far             # [service, type]: the least reduced cost before it
    cdef f64[:, ::1] to_come            # [service, type]: and from it on
    cdef f64[:, ::1] out_regret           # [service, type]: what coming from the depot would add
    # [service]: the only timelines that it is linked to, or -1. Unless `wide`, which takes all.
    cdef public i32[:, ::1] shortlist
    cdef public bint wide
    cdef i32 tail, links                # the service in hand, and how many links it has
    cdef i32[::1] origins, heads
    cdef f64[::1] link_km, link_extra    # its wage, and any change of route

    cdef void find_links(self, i32 s, bint wide) noexcept nogil
    cdef void advance(self, i32 s, f64 dual) noexcept nogil
    cdef void begin_backward(self) noexcept nogil
    cdef f64 from_depot(self, i32 k, i32 at) noexcept nogil
    cdef void retreat(self, i32 s, f64* dual, bint level) noexcept nogil


cdef inline f64 standing_rate(ShortestPaths self, i32 s, i32 k) noexcept nogil:
    """For type `k` in the timeline of `s`."""
    return 0 if self.day.trip[s].origin == self.terminal[k] else self.per_minute[k]


cdef inline f64 link_cost(ShortestPaths self, i32 link, i32 k) noexcept nogil:
    """From a value that counts standing up to the end of the service, to one in a timeline."""
    cdef f64 cost = self.link_km[link] * self.per_km[k] + self.link_extra[link]
    cdef const Trip* trip
    if unlikely(self.terminals) and self.day.trip[self.heads[link]].origin == self.terminal[k]:
        trip = &self.day.trip[self.tail]
        cost += trip.end * self.per_minute[k]
        if trip.destination != self.terminal[k]:
            cost += self.per_minute[k] * leg_minutes(
                &self.day.legs, trip.destination, self.terminal[k]
            ) - route_change(&self.day.blocks, self.tail, self.heads[link])
    return cost
