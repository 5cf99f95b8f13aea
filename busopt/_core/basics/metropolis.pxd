# The Metropolis rule takes a move that costs less than the temperature times an exponential draw.

from libc.math cimport log

from busopt._core.basics.types cimport f64, i32

cdef enum:
    DRAWS = 1024


cdef inline void tabulate_draws(f64* table) noexcept nogil:
    """The `DRAWS` quantiles of that distribution: a lookup in place of a logarithm."""
    cdef i32 k
    for k in range(DRAWS):
        table[k] = -log((k + 0.5) / DRAWS)
