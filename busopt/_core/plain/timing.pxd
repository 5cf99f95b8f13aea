# The spread and the break rule where pieces are bare services. Both are monotone there.

from busopt._core.basics.types cimport i32
from busopt._core.rules.side cimport Rules, Service


cdef inline i32 timing_excess(const Rules* rules, i32 r, const i32* row, i32 size) noexcept nogil:
    """The minutes by which a row without clashes breaks the spread and the break rule."""
    if not rules.timed or size == 0:
        return 0
    cdef const Service* service = &rules.service[row[0]]
    cdef i32 spread = rules.service[row[size - 1]].end - service.start
    cdef i32 excess = max(spread - rules.resource[r].max_spread, 0)
    cdef i32 k, stint = service.minutes, last_end = service.end
    for k in range(1, size):
        service = &rules.service[row[k]]
        if service.start - last_end >= rules.min_break:
            excess += max(stint - rules.max_driving, 0)
            stint = 0
        stint += service.minutes
        last_end = service.end
    return excess + max(stint - rules.max_driving, 0)
