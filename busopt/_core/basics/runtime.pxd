from busopt._core.basics.types cimport f64


cdef extern from * nogil:
    # Cython's own hint to the compiler.
    bint unlikely(bint holds) noexcept


cdef extern from "basics/runtime.h" nogil:
    # True in the checked build. Guard costly assertions with it, and the compiler drops them.
    const bint CHECKED "BUSOPT_CHECKED"
    # Aborts the checked build unless `holds`.
    void insist "busopt_insist"(bint holds, const char* claim) noexcept
    # Seconds on a monotonic clock.
    f64 now "busopt_now"() noexcept
