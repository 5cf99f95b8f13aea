# For one kind of driver: at most what a duty can still earn after each piece, at given prices.
#
# Pay depends on when a duty ends, and on its *clock*: its sign-on, put later by all that has been
# unpaid. So the table has, for each piece, a line of clocks for each level of unpaid minutes used.
# Every rounding is in the duty's favour. Limits on driving are left to whoever reads the table.

from libc.math cimport INFINITY

from busopt._core.basics.types cimport f64, i32, i64, u8
from busopt._core.rules.day cimport Day, Timetable
from busopt._core.rules.duty cimport Piece


cdef struct Link:
    i32 head
    i32 rest        # the minutes of its wait that may go unpaid


cdef class Prospects:
    cdef Day _day
    cdef const Timetable* day
    cdef const Piece[::1] piece
    cdef const u8[::1] bound        # [piece]: another is tied to it
    cdef i32 driver
    cdef i32 tick, ticks            # the minutes between two clocks, and the clocks in a line
    cdef i32 level, levels          # the ticks of unpaid time between two levels, and those
    cdef i32 most_unpaid
    cdef bint capped                # a duty can reach that; if not, there is one level
    cdef const i32[::1] latest      # [piece]: the clock that its lines begin with, counting down
    cdef i64[::1] stop              # [piece]: its links end before this one
    cdef Link[::1] link
    cdef float[:, :, ::1] table     # [piece, level, clock]
    cdef readonly i64 work
    cdef const i32[::1] ticks_in, level_of  # [minutes]: in place of a division


cdef inline f64 prospect(Prospects self, i32 s, i32 signed_on, i32 unpaid) noexcept nogil:
    """Less the whole pay of the duty."""
    cdef i32 level = self.level_of[unpaid]
    cdef i32 clock = signed_on + (level * self.level * self.tick if self.capped else unpaid)
    cdef i32 ago = self.latest[s] * self.tick - clock
    return self.table[s, level, self.ticks_in[ago]] if ago < self.ticks_in.shape[0] else -INFINITY


cdef inline f64 takings(Prospects self, i32 s, i32 t, const f64* price) noexcept nogil:
    return price[t] - self.day.bus_change_cost * (self.piece[s].bus != self.piece[t].bus)
