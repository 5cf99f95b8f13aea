"""A table of completion bounds. See `completion.pxd`."""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.rules.day cimport DRIVER, DayData
from busopt._core.rules.duty cimport (
    DutyRules, DutySegment, Piece, accrued, begin, extend, in_time, signs_off, unpaid,
)
from busopt._core.rules.side cimport Resource, eligible, row_cost


cdef extern from "duties/completion.h" nogil:
    void lower_line(float* line, const float* other, float cost, i32 size)

CONNECTION = np.dtype([("head", np.int32), ("rest", np.int32), ("cost", np.float64)])


cdef inline i32 parts(i32 whole, i32 size) noexcept nogil:
    return (whole + size - 1) // size


cdef class CompletionBounds:
    def __init__(self, DayData day, pieces, i32 driver, i32 longest, i32 ticks, i32 levels):
        """No duty of this `driver` is spread over more than `longest` minutes."""
        self._day, self.day, self.piece, self.driver = day, &day.timetable, pieces, driver
        cdef const DutyRules* rules = &self.day.duties
        cdef i32 n = self.day.n_services, most = rules.contract[driver].max_unpaid
        if rules.contract[driver].max_splits and rules.terms.min_split <= longest:
            most = -1   # a split is unpaid beyond any limit
        self.tick, self.level, self.levels = longest // ticks + 1, 1, 1
        self.most_unpaid = longest if most < 0 else min(most, longest)
        self.capped = self.most_unpaid < longest
        if self.capped and most:
            # A whole number of levels should come as near to the limit as it can.
            levels = min(levels, parts(most, self.tick))
            self.level = parts(most, levels * self.tick)
            self.tick = max(parts(most, levels * self.level), self.tick // 2)
            self.levels = parts(most, self.level * self.tick) + 1
        self.ticks = longest // self.tick + 2 + (self.levels - 1) * self.level
        self.latest = -(-pieces["end"] // self.tick) + (self.levels - 1) * self.level
        minutes = np.arange(self.ticks * self.tick, dtype=np.int32)
        self.ticks_in = minutes // self.tick
        self.level_of = -(-minutes // (self.level * self.tick)) * self.capped
        self.table = np.empty((n, self.levels, self.ticks), np.float32)
        self.is_tied = np.isin(np.arange(n), pieces["tied"]).view(np.uint8)
        self.stop, self.arc = np.zeros(n + 1, np.int64), np.empty(n * (n - 1) // 2 + 1, CONNECTION)
        with nogil:
            connect(self, longest)
        self.arc = np.asarray(self.arc).view(CONNECTION)[:self.stop[n] + 1].copy()

    def fill(self, const f64[::1] dual):
        cdef i32 s
        with nogil:
            for s in range(self.day.n_services - 1, -1, -1):
                sign_off(self, s)
                go_on(self, s, &dual[0])


cdef void connect(CompletionBounds self, i32 longest) noexcept nogil:
    cdef const DutyRules* rules = &self.day.duties
    cdef const Piece* piece = &self.piece[0]
    cdef i32 s, t, rest, n = self.day.n_services, r = self.driver
    cdef i64 count = 0
    cdef DutySegment both
    for s in range(n):
        for t in range(s + 1, n if eligible(&self.day.sides[DRIVER], s, r) else 0):
            if (
                piece[t].end - piece[s].start <= longest
                and piece[s].tied == (t if self.is_tied[t] else -1)
                and in_time(rules, &piece[s], t, &piece[t])
                and eligible(&self.day.sides[DRIVER], t, r)
            ):
                begin(&both, s, &piece[s])
                extend(rules, &both, t, &piece[t])
                rest = unpaid(rules, &both, r, both.breaks)
                self.arc[count] = Connection(t, rest, accrued(rules, &both, r))
                count += both.splits <= rules.contract[r].max_splits
        self.stop[s + 1] = count


cdef inline void sign_off(CompletionBounds self, i32 s) noexcept nogil:
    cdef const Resource* driver = &self.day.duties.driver[self.driver]
    cdef const Piece* piece = &self.piece[s]
    cdef i32 level, place, paid, no_way = 0
    cdef i32 off = signs_off(&self.day.duties, piece.end, piece.destination, self.driver, &no_way)
    cdef bint may = not no_way and off <= driver.closes and piece.tied < 0
    for level in range(self.levels):
        for place in range(self.ticks):
            paid = off - (self.latest[s] - place) * self.tick
            self.table[s, level, place] = INFINITY
            if may and paid + level * self.level * self.tick <= driver.max_spread:
                self.table[s, level, place] = <float>row_cost(driver, paid)


cdef inline void go_on(CompletionBounds self, i32 s, const f64* dual) noexcept nogil:
    cdef i32 t, level, rest, risen, shift, place, step = self.level * self.tick
    cdef float* line
    cdef const float* ahead
    cdef i64 k
    cdef float cost
    for k in range(self.stop[s], self.stop[s + 1]):
        t, rest = self.arc[k].head, parts(self.arc[k].rest, step)
        cost = <float>(self.arc[k].cost - dual[t])
        for level in range(self.levels):
            risen = min(rest, self.levels - 1 - level)
            shift = self.latest[t] - self.latest[s] - (risen if self.capped else rest) * self.level
            line, ahead = &self.table[s, level, 0], &self.table[t, level + risen, 0]
            # Rounding can put a clock past the latest, which is then as good.
            for place in range(min(-shift, self.ticks)):
                line[place] = min(line[place], ahead[0] + cost)
            if max(shift, -shift) < self.ticks:
                place = self.ticks - max(shift, -shift)
                lower_line(line + max(-shift, 0), ahead + max(shift, 0), cost, place)
    self.work += (self.stop[s + 1] - self.stop[s] + 20) * self.levels
