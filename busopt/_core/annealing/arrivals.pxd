# The rows that have lately ended a service near the start of another. A large day's first plan
# looks at these first, as a look at every row would grow with the square of the day.

from busopt._core.annealing.schedule cimport Schedule, Node
from busopt._core.basics.types cimport i32
from busopt._core.rules.block cimport Trip
from busopt._core.rules.day cimport BUS
from busopt._core.rules.legs cimport leg_minutes
from busopt._core.rules.side cimport eligible

cdef enum:
    MOST_STANDING = 8
    MOST_STEPS = 600    # back through the arrivals, shared among the places


cdef struct Arrivals:
    const i32* services     # by destination, and then by end
    const i32* offsets      # [place]: where its arrivals begin
    const i32* nearby       # [place * n_nearby + k]: the destinations nearest to it, in order
    i32 n_nearby            # 0 if there is no index


cdef inline i32 standing_near(
    Schedule plan, const Arrivals* index, i32 side, i32 s, i32* rows
) noexcept nogil:
    """Fills `rows` with some that may take `s` and have done nothing since. Returns how many."""
    cdef const Trip* trip = plan.day.trip
    cdef const Node* node
    cdef i32 k, place, latest, first, low, high, middle, found = 0
    for k in range(index.n_nearby):
        place = index.nearby[trip[s].origin * index.n_nearby + k]
        latest = trip[s].start - leg_minutes(&plan.day.legs, place, trip[s].origin)
        latest -= plan.day.duties.terms.turnaround if side == BUS else 0
        first = index.offsets[place]
        low, high = first, index.offsets[place + 1]
        while low < high:
            middle = (low + high) // 2
            if trip[index.services[middle]].end <= latest:
                low = middle + 1
            else:
                high = middle
        while low > max(first, high - MOST_STEPS // index.n_nearby):
            low -= 1
            node = &plan.side[side].node[index.services[low]]
            if node.owner < 0 or 0 <= node.after < s:
                continue
            if eligible(&plan.day.sides[side], s, node.owner):
                rows[found] = node.owner
                found += 1
                if found == MOST_STANDING:
                    return found
    return found
