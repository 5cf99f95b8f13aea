"""Closes a row, and covers the day with the rest. It is for where few resources suit a service.

Rows may overlap here, since a row stays valid when a service leaves it. Each in turn is made anew,
as the path through the day that gains the most *prize*. A service that another row has brings only
a share of its prize, and one that has no row grows in prize. An idle resource comes in, in place
of the row that is missed least.
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.string cimport memmove

from busopt._core.basics.bag cimport Bag, empty_bag, set_member
from busopt._core.basics.rng cimport coin, random_below, random_unit
from busopt._core.basics.runtime cimport CHECKED, insist
from busopt._core.basics.types cimport f64, i32, i64, u64
from busopt._core.plain.rows cimport Rows, draw_resource, excess_of
from busopt._core.rules.side cimport Rules

cdef f64 BUMP = 0.03    # of the mean prize at first


cdef class Squeeze:
    cdef Rows rows              # keeps `rules` alive
    cdef const Rules* rules
    cdef u64 rng
    cdef f64 share
    # Resource r has the entries from offsets[r]: the services that suit it; for each, the place
    # among those of its first follower; and the `size[r]` that it takes.
    cdef const i32[::1] offsets, options, skips
    cdef i32[::1] taken, size
    cdef i32[::1] times, sole   # [service]: the rows that have it, counted and joined by xor
    cdef f64[::1] prize, ahead
    cdef f64[::1] loss          # [resource]: the prize that it alone has
    cdef Bag uncovered, used
    cdef i32[:, ::1] _uncovered, _used
    cdef readonly i64 work

    def __init__(self, Rows rows, offsets, options, skips, prize, f64 share, u64 seed):
        cdef i32 s, r, n = rows.rules.n_services, m = rows.rules.n_resources
        self.rows, self.rules, self.share, self.rng = rows, rows.rules, share, seed
        self.offsets, self.options, self.skips, self.prize = offsets, options, skips, prize
        self.taken, self.size = np.zeros(len(options) + 1, np.int32), np.zeros(m, np.int32)
        self.times, self.sole = np.zeros((2, n), np.int32)
        self.ahead, self.loss = np.zeros(n + 1), np.zeros(m)
        self._uncovered, self._used = np.zeros((2, n + 1), np.int32), np.zeros((2, m + 1), np.int32)
        self.uncovered, self.used = empty_bag(self._uncovered), empty_bag(self._used)
        for s in range(n):
            set_member(&self.uncovered, s, True)
        for r in range(m):
            self.size[r] = rows.read(r, &self.taken[self.offsets[r]])
            self.enter(r)

    @property
    def missing(self):
        return self.uncovered.size

    @property
    def count(self):
        return self.used.size

    def owners(self):
        cdef i32[::1] owner = np.full(self.rules.n_services, -1, np.int32)
        cdef i32 r, k
        for r in self.used.items[:self.used.size]:
            for k in range(self.offsets[r], self.offsets[r] + self.size[r]):
                owner[self.taken[k]] = r
        return np.asarray(owner)

    def close(self):
        """Some row must be in use."""
        self.leave(self.weakest())

    def run(self, i64 work):
        """Until all is covered. Half of the steps go to those who could take what is not."""
        cdef i64 end = self.work + work
        cdef i32 s, r, allowed = self.used.size
        with nogil:
            while self.work < end and self.uncovered.size:
                s = self.uncovered.items[random_below(&self.rng, self.uncovered.size)]
                self.prize[s] += BUMP
                if coin(&self.rng):
                    s = random_below(&self.rng, self.rules.n_services)
                r = draw_resource(self.rules, s, &self.rng)
                self.leave(r)
                self.remake(r, s)
                self.enter(r)
                if self.used.size > allowed:
                    self.leave(self.weakest())
            if CHECKED:
                self.audit()

    cdef i32 weakest(self) noexcept nogil:
        cdef i32 r, best = self.used.items[0]
        for r in self.used.items[:self.used.size]:
            best = r if self.loss[r] < self.loss[best] else best
        self.work += self.used.size
        return best

    cdef void enter(self, i32 r) noexcept nogil:
        cdef i32 k, s
        self.loss[r] = 0
        for k in range(self.offsets[r], self.offsets[r] + self.size[r]):
            s = self.taken[k]
            if self.times[s] == 0:
                self.loss[r] += self.prize[s]
                set_member(&self.uncovered, s, False)
            elif self.times[s] == 1:
                self.loss[self.sole[s]] -= self.prize[s]
            self.times[s] += 1
            self.sole[s] ^= r
        set_member(&self.used, r, self.size[r] > 0)

    cdef void leave(self, i32 r) noexcept nogil:
        cdef i32 k, s
        for k in range(self.offsets[r], self.offsets[r] + self.size[r]):
            s = self.taken[k]
            self.times[s] -= 1
            self.sole[s] ^= r
            if self.times[s] == 0:
                set_member(&self.uncovered, s, True)
            elif self.times[s] == 1:
                self.loss[self.sole[s]] += self.prize[s]
        self.size[r] = 0
        set_member(&self.used, r, False)

    cdef inline f64 gain(self, i32 s) noexcept nogil:
        cdef f64 shared = self.share * random_unit(&self.rng) * (1 if self.times[s] > 1 else 2)
        return self.prize[s] * (shared if self.times[s] else 1)

    cdef void remake(self, i32 r, i32 wanted) noexcept nogil:
        cdef i32 first = self.offsets[r], count = self.offsets[r + 1] - first, k
        cdef f64* ahead = &self.ahead[0]
        ahead[count] = 0
        for k in range(count - 1, -1, -1):
            ahead[k] = self.gain(self.options[first + k]) + ahead[self.skips[first + k]]
            ahead[k] = max(ahead[k], ahead[k + 1])
        k = 0
        while k < count:
            if ahead[k] > ahead[k + 1]:
                self.taken[first + self.size[r]] = self.options[first + k]
                self.size[r] += 1
                k = self.skips[first + k]
            else:
                k += 1
        self.work += count + 30
        self.trim(r, wanted)

    cdef void trim(self, i32 r, i32 wanted) noexcept nogil:
        """The path knows no limit on minutes, spread or breaks. What gains least leaves it."""
        cdef i32* row = &self.taken[self.offsets[r]]
        cdef i32 k, out, minutes = 0
        cdef f64 gain, least
        for k in range(self.size[r]):
            minutes += self.rules.service[row[k]].minutes
        while excess_of(self.rules, r, row, self.size[r], minutes):
            out, least = 0, INFINITY
            for k in range(self.size[r]):
                gain = self.gain(row[k]) / (1 + self.rules.service[row[k]].minutes)
                if gain < least and row[k] != wanted:
                    out, least = k, gain
            minutes -= self.rules.service[row[out]].minutes
            self.size[r] -= 1
            memmove(row + out, row + out + 1, (self.size[r] - out) * sizeof(i32))
            self.work += 2 * self.size[r]

    cdef void audit(self) noexcept nogil:
        cdef i32 r, k
        cdef f64 loss
        for r in self.used.items[:self.used.size]:
            loss = 0
            for k in range(self.offsets[r], self.offsets[r] + self.size[r]):
                loss += self.prize[self.taken[k]] * (self.times[self.taken[k]] == 1)
            insist(fabs(loss - self.loss[r]) <= 1e-6 * (1 + loss), "a row's loss is true")
