# Completion bounds, for one kind of driver at given duals: the least that a duty's reduced cost
# can still grow by after each piece. They come from a backward pass over a relaxed state space.
#
# Pay depends on when a duty ends, and on its `Usage.clock`. So the table has, for each piece, a
# line of clocks for each level of unpaid minutes used. Every rounding is in the duty's favour.
#
# Of the rules, the table knows only pay, the spread, the window, ties and arrival in time. A rule
# that forbids or charges more needs nothing here. One that *lowers* pay must be added.

from libc.math cimport INFINITY

from busopt._core.basics.types cimport f64, i32, i64, u8
from busopt._core.rules.day cimport DayData, Timetable
from busopt._core.rules.duty cimport Piece


cdef struct Connection:
    i32 head
    i32 rest        # the minutes of its wait that may go unpaid
    f64 cost        # besides pay


cdef class CompletionBounds:
    cdef DayData _day
    cdef const Timetable* day
    cdef const Piece[::1] piece
    cdef const u8[::1] is_tied      # [piece]: to the one before it
    cdef i32 driver
    cdef i32 tick, ticks            # the minutes between two clocks, and the clocks in a line
    cdef i32 level, levels          # the ticks of unpaid time between two levels, and those
    cdef i32 most_unpaid
    cdef bint capped                # a duty can reach that; if not, there is one level
    cdef const i32[::1] latest      # [piece]: the clock that its lines begin with, counting down
    cdef i64[::1] stop              # [piece]: its arcs end before this one
    cdef Connection[::1] arc
    cdef float[:, :, ::1] table     # [piece, level, clock]
    cdef readonly i64 work
    cdef const i32[::1] ticks_in, level_of  # [minutes]: in place of a division


cdef inline f64 completion(CompletionBounds self, i32 s, i32 signed_on, i32 unpaid) noexcept nogil:
    """It includes the whole pay of the duty."""
    cdef i32 level = self.level_of[unpaid]
    cdef i32 clock = signed_on + (level * self.level * self.tick if self.capped else unpaid)
    cdef i32 ago = self.latest[s] * self.tick - clock
    return self.table[s, level, self.ticks_in[ago]] if ago < self.ticks_in.shape[0] else INFINITY
