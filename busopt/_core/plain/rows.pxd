# A plan for one side, as it is being changed.
#
# Invariant: no row has a clash or a service that it is not eligible for, and at most `max_used`
# rows are not empty. A row may break the limits on minutes, spread and breaks: that is its
# *excess*. A plan is valid when there is none.

from busopt._core.basics.bag cimport Bag
from busopt._core.basics.rng cimport random_below
from busopt._core.basics.types cimport f64, i32, i64, u64
from busopt._core.plain.timing cimport timing_excess
from busopt._core.rules.side cimport Rules, SideData, eligible, row_cost


cdef struct RowTotals:
    i32 first       # n_services when the row is empty
    i32 size
    i32 minutes
    i32 excess


cdef class Rows:
    cdef SideData side
    cdef const Rules* rules
    cdef RowTotals[::1] row
    cdef i32[::1] owner         # -1 for an uncovered service
    cdef i32[::1] after         # the next service of the same row, or n_services
    cdef readonly f64 cost      # change costs included
    cdef f64 highest            # that `cost` has been, which bounds its rounding error
    cdef readonly i64 excess
    cdef readonly i32 used
    cdef i32 breaking           # rows with excess

    cdef i32[::1] kept          # `owner` when `keep` was last called
    cdef Bag moved              # the services where the two may differ
    cdef i32[:, ::1] _moved

    cdef i32 read(self, i32 r, i32* services) noexcept nogil
    cdef i32 draw(self, i32 r, u64* rng) noexcept nogil
    cdef void write(self, i32 r, const i32* services, i32 size) noexcept nogil
    cdef void move(self, i32 s, i32 r) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef void audit(self) noexcept nogil


cdef inline i32 draw_resource(const Rules* rules, i32 s, u64* rng) noexcept nogil:
    """A random resource, and most likely one that could take `s`."""
    cdef i32 _try, r = 0
    for _try in range(8):
        r = random_below(rng, rules.n_resources)
        if eligible(rules, s, r):
            break
    return r


cdef inline f64 cost_of(const Rules* rules, i32 r, i32 size, i32 minutes) noexcept nogil:
    return row_cost(&rules.resource[r], minutes) if size else 0.0


cdef inline i32 excess_of(
    const Rules* rules, i32 r, const i32* services, i32 size, i32 minutes
) noexcept nogil:
    return max(minutes - rules.resource[r].max_minutes, 0) + timing_excess(rules, r, services, size)
