# Finds duals for a Lagrangian bound by smoothing it.
#
# Each resource spreads itself over all of its possible rows, with weights exp(profit / smoothing).
# A sweep goes through the day and moves each dual so that its service is covered once, as
# Sinkhorn scaling does. The duals prove nothing until the exact bound has been evaluated at them.

from busopt._core.basics.types cimport f64, i32


cdef class SmoothedDual:
    cdef f64[::1] before, velocity
    cdef f64 value, smoothing
    cdef i32 stride             # only every so many services take part
    cdef i32 streak             # sweeps since the momentum started afresh
    cdef readonly f64 error     # the mean distance of cover from 1 in the last sweep
    cdef readonly f64 fleet_dual    # the dual of one of the `max_used` places

    # Finds the soft maximum of the profit from each node on. Returns all resources' profit.
    cdef f64 look_ahead(self, const f64* dual) noexcept nogil
    # Follows the resources through the day, and calls `correct` for each service. What
    # `look_ahead` found stays exact, since a dual changes only once the sweep has reached it.
    cdef void sweep(self, f64* dual) noexcept nogil
    # Moves a dual, and returns the factor by which that scales the service's cover.
    cdef f64 correct(self, f64* dual, f64 cover) noexcept nogil
