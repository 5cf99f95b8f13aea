# The connections by which a driver can go from one piece to another.
#
# Pieces are numbered in order of their start. Some that are tied to each other are a *task*, which
# goes by its first. Only the tasks that are *open* are still to be covered.
#
# No table holds all pairs. A *wide* search works the connections out from the timelines of the
# places. Any other has a shortlist for each piece: what the master uses, some to places nearby that
# are drawn afresh for each round, and what was promising when all of its own were last *scanned*.

from busopt._core.basics.best cimport Best
from busopt._core.basics.types cimport f64, i32, u8
from busopt._core.rules.day cimport DayData, Timetable
from busopt._core.rules.duty cimport Piece

cdef enum:
    SHORTLIST = 48
    PROMISING = 16


cdef struct Connection:
    i32 head
    i32 wait
    f64 cost            # besides pay and the cost of a split


cdef struct Connections:
    const Connection* arc
    i32 size
    i32 direct          # each one from here on stands for the rest of its timeline too


cdef class DutyNetwork:
    cdef DayData _day
    cdef const Timetable* day
    cdef readonly i32 size
    cdef const Piece[::1] piece
    cdef const i32[::1] service         # [piece]
    cdef const i32[::1] task, last      # [piece]: the first and the last piece of its task
    cdef const i32[::1] later           # [piece]: the next of its bus, or -1
    cdef u8[::1] is_open, is_scanned    # [piece]
    cdef const i32[::1] timeline        # [piece]: that of its origin
    cdef const i32[::1] place           # [timeline]
    cdef const i32[::1] stands          # [piece]: the line of `nearby` for its destination
    cdef const i32[:, ::1] nearby       # timelines, the nearest first
    cdef i32[::1] departure, leaves     # the open tasks by timeline, and their starts
    cdef i32[::1] offsets               # [timeline]: where those begin
    cdef i32[::1] following             # [task]: the next of its timeline, or -1
    cdef Connection[:, ::1] shortlist   # [piece]
    cdef i32[::1] listed
    cdef i32[:, ::1] promising          # [piece]: heads, the best first; and then -1
    cdef f64[:, ::1] promise

    cdef bint connection(self, i32 s, i32 t, Connection* arc) noexcept nogil
    cdef Connections out_of(self, i32 s, i32 horizon, bint beyond, Connection* arc) noexcept nogil
    cdef void remember(self, i32 s, const Best* heads) noexcept nogil


cdef inline Connections shortlisted(DutyNetwork self, i32 s) noexcept nogil:
    return Connections(&self.shortlist[s, 0], self.listed[s], self.listed[s])


cdef inline i32 room_for_connections(DutyNetwork self) noexcept nogil:
    return self.size + self.place.shape[0]


cdef inline i32 stays_with(const Piece* piece) noexcept nogil:
    """The piece that goes on with its spell, where that matters; or -1."""
    return max(piece.tied, piece.onward)
