"""A table of what duties can still earn. See `prospects.pxd`."""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.rules.legs cimport NO_WAY, leg_minutes
from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.rules.day cimport DRIVER, Day
from busopt._core.rules.duty cimport Piece
from busopt._core.rules.side cimport Resource, eligible, row_cost


cdef extern from "duties/completion.h" nogil:
    void raise_line(float* line, const float* other, float gain, i32 size)

LINK = np.dtype([("head", np.int32), ("rest", np.int32)])


cdef inline i32 parts(i32 whole, i32 size) noexcept nogil:
    return (whole + size - 1) // size


cdef class Prospects:
    def __init__(self, Day day, pieces, i32 driver, i32 longest, i32 ticks, i32 levels):
        """No duty of this `driver` is spread over more than `longest` minutes."""
        self._day, self.day, self.piece, self.driver = day, &day.timetable, pieces, driver
        cdef i32 s, t, n = self.day.n_services, unpaid = self.day.max_unpaid[driver], wait
        cdef i32 min_break = self.day.min_break
        cdef i64 count = 0
        self.tick, self.level, self.levels = longest // ticks + 1, 1, 1
        self.most_unpaid = longest if unpaid < 0 else min(unpaid, longest)
        self.capped = self.most_unpaid < longest
        if self.capped and unpaid:
            # A whole number of levels should come as near to the limit as it can.
            levels = min(levels, parts(unpaid, self.tick))
            self.level = parts(unpaid, levels * self.tick)
            self.tick = max(parts(unpaid, levels * self.level), self.tick // 2)
            self.levels = parts(unpaid, self.level * self.tick) + 1
        self.ticks = longest // self.tick + 2 + (self.levels - 1) * self.level
        self.latest = -(-pieces["end"] // self.tick) + (self.levels - 1) * self.level
        minutes = np.arange(self.ticks * self.tick, dtype=np.int32)
        self.ticks_in = minutes // self.tick
        self.level_of = -(-minutes // (self.level * self.tick)) * self.capped
        self.table = np.empty((n, self.levels, self.ticks), np.float32)
        self.stop, self.link = np.zeros(n + 1, np.int64), np.empty(n * (n - 1) // 2 + 1, LINK)
        self.bound = np.isin(np.arange(n), pieces["tied"]).view(np.uint8)
        cdef const Piece* piece = &self.piece[0]
        with nogil:
            for s in range(n):
                for t in range(s + 1, n if eligible(&self.day.sides[DRIVER], s, driver) else 0):
                    if piece[t].end - piece[s].start > longest:
                        continue
                    if piece[s].tied != (t if self.bound[t] else -1):
                        continue
                    wait = piece[t].start - piece[s].end
                    wait -= leg_minutes(&self.day.legs, piece[s].destination, piece[t].origin)
                    if wait >= self.day.turnaround and eligible(&self.day.sides[DRIVER], t, driver):
                        self.link[count] = Link(t, wait * (unpaid < 0 or wait >= min_break))
                        count += 1
                self.stop[s + 1] = count
        self.link = np.asarray(self.link).view(LINK)[:count + 1].copy()

    def fill(self, const f64[::1] price):
        cdef i32 s
        with nogil:
            for s in range(self.day.n_services - 1, -1, -1):
                sign_off(self, s)
                go_on(self, s, &price[0])


cdef inline void sign_off(Prospects self, i32 s) noexcept nogil:
    cdef const Resource* driver = &self.day.sides[DRIVER].resource[self.driver]
    cdef i32 depot = self.day.depot[DRIVER][self.driver], level, place, paid
    cdef i32 home = leg_minutes(&self.day.legs, self.piece[s].destination, depot)
    cdef i32 off = self.piece[s].end + home + self.day.sign_off
    cdef bint may = home < NO_WAY and off <= driver.closes and self.piece[s].tied < 0
    for level in range(self.levels):
        for place in range(self.ticks):
            paid = off - (self.latest[s] - place) * self.tick
            self.table[s, level, place] = -INFINITY
            if may and paid + level * self.level * self.tick <= driver.max_spread:
                self.table[s, level, place] = <float>-row_cost(driver, paid)


cdef inline void go_on(Prospects self, i32 s, const f64* price) noexcept nogil:
    cdef i32 t, level, rest, risen, shift, place, step = self.level * self.tick
    cdef float* line
    cdef const float* ahead
    cdef i64 k
    cdef float gain
    for k in range(self.stop[s], self.stop[s + 1]):
        t, rest = self.link[k].head, parts(self.link[k].rest, step)
        gain = <float>takings(self, s, t, price)
        for level in range(self.levels):
            risen = min(rest, self.levels - 1 - level)
            shift = self.latest[t] - self.latest[s] - (risen if self.capped else rest) * self.level
            line, ahead = &self.table[s, level, 0], &self.table[t, level + risen, 0]
            # Rounding can put a clock past the latest, which is then as good.
            for place in range(min(-shift, self.ticks)):
                line[place] = max(line[place], ahead[0] + gain)
            if max(shift, -shift) < self.ticks:
                place = self.ticks - max(shift, -shift)
                raise_line(line + max(-shift, 0), ahead + max(shift, 0), gain, place)
    self.work += (self.stop[s + 1] - self.stop[s] + 20) * self.levels
