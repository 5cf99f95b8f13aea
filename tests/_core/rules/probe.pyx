# cython: language_level=3
"""Opens the evaluators, which are only inline C, to the tests. Each struct is a dict."""

from busopt._core.basics.types cimport i32
from busopt._core.rules cimport block, duty
from busopt._core.rules.block cimport BlockSegment, Way
from busopt._core.rules.day cimport DayData
from busopt._core.rules.duty cimport Course, DutySegment, Piece, Usage


def begin(int s, Piece piece):
    cdef DutySegment work
    duty.begin(&work, s, &piece)
    return work


def join(DayData day, DutySegment a, DutySegment b):
    duty.join(&day.timetable.duties, &a, &b)
    return a


def close(DayData day, DutySegment work, int r, pieces=None):
    """With its `pieces` by service, it follows their course."""
    cdef Piece held[64]
    cdef Course course
    cdef int k
    if pieces is None:
        return duty.close(&day.timetable.duties, &work, r, NULL)
    duty.set_out(&day.timetable.duties, &course, &work, r)
    for k, (s, piece) in enumerate(pieces.items()):
        held[k] = piece
        duty.follow(&day.timetable.duties, &course, s, &held[k])
    return duty.close(&day.timetable.duties, &work, r, &course)


def usage(DayData day, DutySegment work, int r, double duals):
    """Or None, if no valid duty begins so."""
    cdef i32 no_way = 0
    cdef int on = duty.signs_on(&day.timetable.duties, work.start, work.origin, r, &no_way)
    cdef Usage used
    cdef Piece first = Piece(work.start, work.end, work.origin, work.destination, 0, -1, -1, 0)
    if not duty.may_begin(&day.timetable.duties, &first, r):
        return None
    return used if duty.use_up(&day.timetable.duties, &work, r, on, duals, &used) else None


def dominates(Usage a, Usage b):
    return duty.dominates(&a, &b)


def make_piece(DayData day, int r, int origin, int s, int way, int t):
    cdef Piece piece
    work = block.make_piece(&day.timetable.blocks, r, origin, s, <Way>way, t, &piece)
    return work, piece


def join_blocks(DayData day, int r, BlockSegment a, BlockSegment b):
    block.join_blocks(&day.timetable.blocks, r, &a, &b)
    return a


def close_block(DayData day, BlockSegment work, int r, double wage):
    return block.close_block(&day.timetable.blocks, &work, r, wage)


def link(DayData day, int r, int s, int way, int t, double wage):
    if s < 0 or t < 0:
        return block.best_link(&day.timetable.blocks, r, s, t, wage)
    return block.link(&day.timetable.blocks, r, s, <Way>way, t, wage)
