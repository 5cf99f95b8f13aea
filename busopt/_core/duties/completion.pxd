# Completion bounds, at given duals: the least that a duty's reduced cost can still grow by from the
# start of each piece. They come from a backward pass, in which each piece gets the lines of
# `states.pxd`. Beside what those know, it keeps to windows, ties, arrival in time and `min_spell`.

from libc.math cimport INFINITY

from busopt._core.basics.types cimport f64, i16, i32, i64
from busopt._core.duties.network cimport (
    Connection, Connections, DutyNetwork, shortlisted, stays_with,
)
from busopt._core.duties.states cimport (
    BIAS, Rounded, Relaxed, StateSpace, after_wait, cost_of, may_wait,
)


# A driver who begins a spell with some piece must stay on the bus as far as this one.
cdef struct Spell:
    i32 last        # or -1, if nobody can begin there
    i32 cost        # of the pieces before it, in units


cdef class CompletionBounds:
    cdef DutyNetwork network
    cdef StateSpace space
    cdef const f64[::1] dual
    cdef bint wide
    cdef i16[::1] buffer
    cdef i16* table                 # [piece, level, tick], and then a line for its timeline
    cdef i64 block                  # the entries of a piece
    # [piece]: the ticks that its lines begin with; and its timeline's line.
    cdef i32[::1] latest, soonest
    cdef i32 earliest               # the tick of any sign-on
    cdef Spell[::1] spell
    cdef Connection[::1] room
    cdef i32 next_piece
    cdef readonly i64 work


cdef inline Connections all_out_of(CompletionBounds self, i32 s) noexcept nogil:
    """They hold until the next call."""
    return self.network.out_of(s, self.space.horizon, self.space.beyond, &self.room[0])


cdef inline Connections out_of(CompletionBounds self, i32 s) noexcept nogil:
    """Those that the table has."""
    return all_out_of(self, s) if self.wide else shortlisted(self.network, s)


cdef inline Spell spell_from(CompletionBounds self, i32 s, i32 t) noexcept nogil:
    """For a driver who goes on from `s` to `t`."""
    return Spell(t, 0) if t == stays_with(&self.network.piece[s]) else self.spell[t]


cdef inline f64 completion(CompletionBounds self, Spell to, Relaxed state) noexcept nogil:
    """It includes the whole pay of the duty, and the duals of the spell."""
    cdef Rounded at = self.space.rounded[<i32>state.phase, state.idle]
    cdef i32 ago = self.latest[to.last] * self.space.tick - state.on - at.later
    return (entry(self, to.last * self.block + at.line, ago) + to.cost) * self.space.unit


cdef inline f64 completion_by(
    CompletionBounds self, i32 s, Relaxed state, const Connection* arc
) noexcept nogil:
    """From the end of `s`."""
    cdef Spell to = spell_from(self, s, arc.head)
    if to.last < 0 or not may_wait(self.space, state, arc.wait):
        return INFINITY
    return cost_of(self.space, arc) + completion(self, to, after_wait(self.space, state, arc.wait))


cdef inline f64 completion_from(CompletionBounds self, i32 s, i32 on) noexcept nogil:
    """By `s` or any later departure of its timeline, after a wait beyond the horizon."""
    cdef i64 line = s * self.block + self.space.levels * self.space.stride
    return entry(self, line, self.soonest[s] * self.space.tick - on) * self.space.unit


cdef inline i32 entry(CompletionBounds self, i64 line, i32 ago) noexcept nogil:
    ago = min(max(ago, 0), self.space.longest + self.space.tick)
    return self.table[line + self.space.ticks_in[ago]] + BIAS
