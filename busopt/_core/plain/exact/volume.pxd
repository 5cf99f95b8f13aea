# A Lagrangian relaxation of "each service is covered once", and the volume algorithm (Barahona
# and Anbil) that raises it. Any duals give a valid bound, so the search for them can do no harm.

from busopt._core.basics.types cimport f64, i32, i64


cdef class Relaxation:
    cdef i32 size
    cdef f64[::1] centre        # the best duals so far
    cdef f64[::1] trial
    cdef f64[::1] shortfall     # 1 - cover at the last duals
    cdef f64[::1] direction     # its running average
    cdef f64 boldness, blend
    cdef i32 failures
    cdef readonly f64 bound     # at `centre`
    cdef readonly i64 work

    # The bound at `dual`. Fills `shortfall`.
    cdef f64 evaluate(self, const f64* dual) noexcept nogil
    cdef void restart(self) noexcept nogil
    cdef void ascend(self, f64 target) noexcept nogil
