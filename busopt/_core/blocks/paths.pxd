# The most profitable blocks at given prices, over every link, for several kinds at once.
#
# The network is never held. A bus that goes straight on joins the *line* of departures at a place,
# and one that returns joins the line of pull-outs at its depot. Values in a place's line count
# standing from minute 0, so that waiting there changes nothing. Each kind is a *lane*.
#
# A pass is a series of calls that take the services in turn: `forward` from the first, and
# `backward` from the last.

from busopt._core.basics.types cimport f64, i32
from busopt._core.rules.day cimport Day, Timetable

cdef enum:
    MOST_LANES = 64


cdef class Paths:
    cdef Day _day
    cdef const Timetable* day
    cdef i32 lanes
    cdef f64 wage
    # [service, lane]: the place of its pull-out in the depot's line, and where its bus rejoins it.
    cdef const i32[:, ::1] leaves, rejoins
    cdef f64 per_minute[MOST_LANES]
    cdef f64 per_km[MOST_LANES]
    cdef const f64[:, ::1] cost         # [service, lane]; infinite if the kind may not take it
    cdef const f64[:, ::1] pull_out, pull_in    # [service, lane]; infinite where there is none

    cdef i32 reached[MOST_LANES]        # how far the pass has come along each depot's line
    cdef f64[:, ::1] line               # [service, lane]
    cdef f64[:, ::1] depot_line         # [lane, place in the line]
    cdef f64[:, ::1] so_far             # [service, lane]: the best profit before it, less the entry
    cdef f64[:, ::1] to_come            # [service, lane]: and from it on
    cdef f64[:, ::1] out_loss           # [service, lane]: what coming from the depot would lose
    # [service]: the only origins that it is linked to, or -1. Unless `wide`, which takes them all.
    cdef public i32[:, ::1] shortlist
    cdef public bint wide
    cdef i32 links                      # of the service in hand
    cdef i32[::1] origins, heads
    cdef f64[::1] link_km, link_wage

    cdef void find_links(self, i32 s, bint wide) noexcept nogil
    cdef void advance(self, i32 s, f64 price) noexcept nogil
    cdef void begin_backward(self) noexcept nogil
    cdef f64 from_depot(self, i32 k, i32 at) noexcept nogil
    cdef void retreat(self, i32 s, f64* price, bint level) noexcept nogil
