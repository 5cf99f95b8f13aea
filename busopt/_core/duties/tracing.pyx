"""The best paths of a table of completion bounds, as if they were duties.

They may break what the table does not know, and gain by its rounding. A master that has them too
settles at duals for which the table alone is a proof, with no labels.
"""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.duties.completion cimport (
    CompletionBounds, Spell, completion, completion_from, out_of, spell_from,
)
from busopt._core.duties.network cimport Connection, Connections, stays_with
from busopt._core.duties.states cimport FED, HUNGRY, State, after_wait, cost_of, may_wait, snapped
from busopt._core.rules.duty cimport Piece, fare, may_begin, signs_off, signs_on


def floors(CompletionBounds bounds):
    """[piece]: under the reduced cost of any duty that begins with it."""
    cdef f64[::1] least = np.full(bounds.network.size, INFINITY)
    cdef State state
    cdef f64 cost
    cdef i32 s
    with nogil:
        for s in range(bounds.network.size):
            if sign_on(bounds, s, &state, &cost):
                least[s] = cost + completion(bounds, bounds.spell[s], state)
    return np.asarray(least)


def paths(CompletionBounds bounds, const i32[::1] firsts):
    """The cost of the best that begins with each of `firsts`, where each one's tasks end, and
    those. One that comes to a dead end costs infinitely much."""
    cdef f64[::1] costs = np.empty(firsts.shape[0])
    cdef i64[::1] ends = np.empty(firsts.shape[0], np.int64)
    cdef i32[::1] tasks = np.empty(0, np.int32)
    cdef i64 k = 0, size = 0
    while k < firsts.shape[0]:
        tasks = np.resize(tasks, 2 * size + 8 * firsts.shape[0] + bounds.network.size)
        with nogil:
            while k < firsts.shape[0] and size + bounds.network.size <= tasks.shape[0]:
                size += trace(bounds, firsts[k], &tasks[size], &costs[k])
                ends[k], k = size, k + 1
    return np.asarray(costs), np.asarray(ends), np.asarray(tasks)[:size]


cdef inline bint sign_on(CompletionBounds bounds, i32 s, State* state, f64* cost) noexcept nogil:
    cdef const Piece* piece = &bounds.network.piece[s]
    cdef i32 no_way = 0, r = bounds.space.driver
    cdef i32 on = signs_on(bounds.space.rules, piece.start, piece.origin, r, &no_way)
    state[0] = State(on, 0, HUNGRY if bounds.space.meal >= 0 else FED)
    cost[0] = fare(bounds.space.rules, piece.origin, piece.start - on - bounds.space.rules.terms.sign_on)
    return (
        bounds.network.is_open[s] != 0 and bounds.spell[s].last >= 0
        and may_begin(bounds.space.rules, piece, r)
    )


cdef inline f64 sign_off(CompletionBounds bounds, i32 s, State state) noexcept nogil:
    cdef const Piece* piece = &bounds.network.piece[s]
    cdef i32 no_way = 0, r = bounds.space.driver
    cdef i32 off = signs_off(bounds.space.rules, piece.end, piece.destination, r, &no_way)
    cdef i32 level = bounds.space.rounded[<i32>state.phase, state.idle].line // bounds.space.stride
    if no_way or piece.tied >= 0 or off > bounds.space.rules.driver[r].closes:
        return INFINITY
    if off - state.on > bounds.space.longest:
        return INFINITY
    return bounds.space.pay[level, max(off - state.on, 0)] + fare(
        bounds.space.rules, piece.destination, off - piece.end - bounds.space.rules.terms.sign_off
    )


cdef i32 trace(CompletionBounds bounds, i32 s, i32* tasks, f64* cost) noexcept nogil:
    """Returns how many tasks it has."""
    cdef Connections out
    cdef Connection best, arc
    cdef State state
    cdef f64 least
    cdef i32 k, t, size = 0, last = bounds.spell[s].last
    sign_on(bounds, s, &state, cost)
    while True:
        tasks[size], size = s, size + bounds.network.is_open[s]
        if s != last:
            s = stays_with(&bounds.network.piece[s])
            continue
        state = snapped(bounds.space, state)
        least, best.head = sign_off(bounds, s, state), -1
        out = out_of(bounds, s)
        for k in range(out.direct):
            consider(bounds, s, state, &out.arc[k], &best, &least)
        for k in range(out.direct, out.size):
            t = out.arc[k].head
            while t >= 0 and cost_of(bounds.space, &out.arc[k]) + completion_from(bounds, t, state.on) < least:
                if bounds.network.connection(s, t, &arc):
                    consider(bounds, s, state, &arc, &best, &least)
                t = bounds.network.following[t]
        if best.head < 0:
            cost[0] += least
            return size
        cost[0] += cost_of(bounds.space, &best)
        state, last = after_wait(bounds.space, state, best.wait), spell_from(bounds, s, best.head).last
        s = best.head


cdef inline void consider(
    CompletionBounds bounds, i32 s, State state, const Connection* arc, Connection* best, f64* least
) noexcept nogil:
    cdef Spell to = spell_from(bounds, s, arc.head)
    cdef f64 bound
    if to.last >= 0 and may_wait(bounds.space, state, arc.wait):
        bound = cost_of(bounds.space, arc) + completion(bounds, to, after_wait(bounds.space, state, arc.wait))
        if bound < least[0]:
            least[0], best[0] = bound, arc[0]
