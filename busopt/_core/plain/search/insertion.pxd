# Puts an uncovered service into a valid plan, pushing others out if it must.

from busopt._core.basics.types cimport f64, i32, i64, u64
from busopt._core.plain.rows cimport Rows
from busopt._core.plain.search.exchange cimport Exchange
from busopt._core.rules.side cimport Rules


cdef class Inserter:
    cdef Rows rows
    cdef const Rules* rules
    cdef Exchange exchange
    cdef const f64[::1] prize   # the loss in pushing each service out
    cdef u64 rng
    cdef i64 work
    cdef i32[::1] draft, trial
    cdef i32 trial_size

    # What `find` found: the resource, and the services that must make way.
    cdef i32 target
    cdef i32[::1] ejected
    cdef i32 ejected_size

    cdef bint find(self, i32 s, const i32* leaving) noexcept nogil
    cdef f64 weigh(self, i32 s, i32 r, const i32* leaving, f64 limit) noexcept nogil
    cdef f64 added_cost(self, i32 s, i32 r) noexcept nogil
    cdef void remove(self, i32 s) noexcept nogil
    cdef void insert(self, i32 s, i32 r) noexcept nogil
    cdef void stir(self, i32 s, f64 temperature) noexcept nogil
