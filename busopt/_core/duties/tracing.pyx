"""The best paths of a table of completion bounds, as if they were duties.

They may break what the table does not know, and gain by its rounding. A master that has them too
settles at duals for which the table alone is a proof, with no labels.
"""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.duties.completion cimport (
    CompletionBounds, completion, completion_by, completion_from, out_of, spell_from,
)
from busopt._core.duties.network cimport Connection, Connections, stays_with
from busopt._core.duties.states cimport (
    FED, HUNGRY, Relaxed, StateSpace, after_wait, cost_of, snapped,
)
from busopt._core.rules.duty cimport DutyRules, Piece, fare, may_begin, signs_off, signs_on


def floors(CompletionBounds bounds):
    """[piece]: under the reduced cost of any duty that begins with it."""
    cdef f64[::1] least = np.full(bounds.network.size, INFINITY)
    cdef Relaxed state
    cdef f64 cost
    cdef i32 s
    with nogil:
        for s in range(bounds.network.size):
            if sign_on(bounds, s, &state, &cost):
                least[s] = cost + completion(bounds, bounds.spell[s], state)
    return np.asarray(least)


def paths(CompletionBounds bounds, const i32[::1] firsts):
    """The cost of the best that begins with each of `firsts`, where each one's tasks end, those,
    and which of the drivers that the table serves takes it. One that comes to a dead end costs
    infinitely much."""
    cdef f64[::1] costs = np.empty(firsts.shape[0])
    cdef i64[::1] ends = np.empty(firsts.shape[0], np.int64)
    cdef i32[::1] tasks = np.empty(0, np.int32), drivers = np.zeros(firsts.shape[0], np.int32)
    cdef i64 k = 0, size = 0
    while k < firsts.shape[0]:
        tasks = np.resize(tasks, 2 * size + 8 * firsts.shape[0] + bounds.network.size)
        with nogil:
            while k < firsts.shape[0] and size + bounds.network.size <= tasks.shape[0]:
                size += trace(bounds, firsts[k], &tasks[size], &costs[k], &drivers[k])
                ends[k], k = size, k + 1
    return np.asarray(costs), np.asarray(ends), np.asarray(tasks)[:size], np.asarray(drivers)


cdef inline bint sign_on(CompletionBounds bounds, i32 s, Relaxed* state, f64* cost) noexcept nogil:
    """Returns whether a duty can begin with `s`."""
    cdef const DutyRules* rules = bounds.space.rules
    cdef const Piece* piece = &bounds.network.piece[s]
    cdef i32 no_way = 0, r = bounds.space.driver
    cdef i32 on = signs_on(rules, piece.start, piece.origin, r, &no_way)
    state[0] = Relaxed(on, 0, HUNGRY if bounds.space.meal >= 0 else FED)
    cost[0] = fare(rules, piece.origin, piece.start - on - rules.terms.sign_on)
    if not bounds.network.is_open[s]:
        return False
    return bounds.spell[s].last >= 0 and may_begin(rules, piece, r)


cdef f64 sign_off(StateSpace space, const Piece* piece, Relaxed state, i32* r) noexcept nogil:
    cdef i32 level = space.rounded[<i32>state.phase, state.idle].line // space.stride, no_way = 0
    cdef i32 off = signs_off(space.rules, piece.end, piece.destination, space.driver, &no_way)
    cdef i32 latest = min(space.rules.driver[space.driver].closes, state.on + space.longest)
    if no_way or piece.tied >= 0 or off > latest:
        return INFINITY
    r[0] = space.cheapest[level, max(off - state.on, 0)]
    return space.pay[level, max(off - state.on, 0)] + fare(
        space.rules, piece.destination, off - piece.end - space.rules.terms.sign_off
    )


cdef i32 trace(CompletionBounds bounds, i32 s, i32* tasks, f64* cost, i32* r) noexcept nogil:
    """Returns how many tasks it has."""
    cdef Connection arc
    cdef Relaxed state
    cdef f64 ended
    cdef i32 size = 0, last = bounds.spell[s].last
    sign_on(bounds, s, &state, cost)
    while True:
        tasks[size], size = s, size + bounds.network.is_open[s]
        if s != last:
            s = stays_with(&bounds.network.piece[s])
            continue
        state = snapped(bounds.space, state)
        ended = sign_off(bounds.space, &bounds.network.piece[s], state, r)
        arc = best_connection(bounds, s, state, ended)
        if arc.head < 0:
            cost[0] += ended
            return size
        cost[0] += cost_of(bounds.space, &arc)
        state = after_wait(bounds.space, state, arc.wait)
        s, last = arc.head, spell_from(bounds, s, arc.head).last


cdef Connection best_connection(
    CompletionBounds bounds, i32 s, Relaxed state, f64 least
) noexcept nogil:
    """Its head is -1 if none has a bound below `least`."""
    cdef Connections out = out_of(bounds, s)
    cdef Connection arc, best = Connection(-1, 0, 0.0)
    cdef f64 bound, cost
    cdef i32 k, t
    for k in range(out.direct):
        bound = completion_by(bounds, s, state, &out.arc[k])
        if bound < least:
            least, best = bound, out.arc[k]
    for k in range(out.direct, out.size):
        t, cost = out.arc[k].head, cost_of(bounds.space, &out.arc[k])
        while t >= 0 and cost + completion_from(bounds, t, state.on) < least:
            if bounds.network.connection(s, t, &arc):
                bound = completion_by(bounds, s, state, &arc)
                if bound < least:
                    least, best = bound, arc
            t = bounds.network.following[t]
    return best
