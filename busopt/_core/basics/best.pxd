# The few items with the lowest scores, in ascending order.

from busopt._core.basics.types cimport f64, i32


cdef struct Best:
    i32 size
    i32 room
    f64 ceiling     # an item must score less than this to get in
    i32* items
    f64* scores


cdef inline void offer(Best* best, i32 item, f64 score) noexcept nogil:
    if not score < best.ceiling:
        return
    cdef i32 k = min(best.size, best.room - 1)
    best.size = k + 1
    while k and best.scores[k - 1] > score:
        best.items[k], best.scores[k] = best.items[k - 1], best.scores[k - 1]
        k -= 1
    best.items[k], best.scores[k] = item, score
    if best.size == best.room:
        best.ceiling = best.scores[best.room - 1]
