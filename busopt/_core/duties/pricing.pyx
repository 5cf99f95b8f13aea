"""The most profitable duties of one kind, by growing them piece by piece under every rule.

A duty so far is a *label*. It is dropped if its prospects are poor, or if another at the same
piece is as good in every way. A piece keeps only so many, and the best that any of the others
could have earned is remembered, so the result is a ceiling on all duties even then.
"""

import numpy as np

from busopt._core.rules.legs cimport leg_minutes
from busopt._core.basics.best cimport Best, offer
from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.rules.day cimport DRIVER, Timetable
from busopt._core.duties.completion cimport Prospects, prospect, takings
from busopt._core.rules.duty cimport Duty, Stretch, begin, close, extend
from busopt._core.rules.side cimport Resource, eligible


cdef struct Label:
    f64 hope        # the most that it can earn in the end
    f64 earned      # prices less bus changes
    i32 signed_on, clock, stint, driving
    i32 parent      # in `labels`, or -1
    Stretch work


cdef class Labelling:
    cdef Prospects prospects
    cdef const Timetable* day
    cdef const Resource* driver
    cdef i32 width
    cdef Label* labels          # [piece * width + k]
    cdef i32[::1] count, worst  # [piece]; `worst` is known once it is full
    cdef f64[::1] bar           # [piece]: the hope that a label must beat
    cdef f64 floor
    cdef object _buffer
    cdef readonly f64 ceiling   # on the profit of any duty; never below `floor`
    cdef readonly i64 work

    def __init__(self, Prospects prospects, i32 width):
        self.prospects, self.day, self.width = prospects, prospects.day, width
        self.driver = &self.day.sides[DRIVER].resource[prospects.driver]
        cdef f64[::1] buffer = np.empty(<i64>self.day.n_services * width * sizeof(Label) // 8 + 1)
        self._buffer, self.labels = buffer, <Label*>&buffer[0]
        self.count, self.worst = np.zeros((2, self.day.n_services), np.int32)
        self.bar = np.empty(self.day.n_services)

    def run(self, i32 first, i32 stop, const f64[::1] price, f64 floor):
        """Takes the pieces in turn, for duties that earn more than `floor`."""
        cdef i32 s
        if first == 0:
            self.count[:], self.bar[:] = 0, floor
            self.floor = self.ceiling = floor
        with nogil:
            for s in range(first, stop):
                self.sign_on(s, &price[0])
                self.grow(s, &price[0])

    def best(self, i32 each):
        """After a run: the cost of the best few duties that end with each piece, where each one's
        pieces end, and those."""
        cdef i32 n = self.day.n_services, s, k, at, found = 0, size = 0
        cdef f64[::1] costs = np.empty(n * each), scores = np.empty(each)
        cdef i32[::1] chosen = np.empty(n * each, np.int32), pieces
        cdef i64[::1] ends = np.empty(n * each, np.int64)
        cdef Best best
        cdef Duty duty
        for s in range(n):
            best = Best(0, each, -self.floor, &chosen[found], &scores[0])
            for k in range(s * self.width, s * self.width + self.count[s]):
                duty = close(self.day, &self.labels[k].work, self.prospects.driver)
                if not duty.excess:
                    offer(&best, k, -self.profit(&self.labels[k], &duty))
            for k in range(found, found + best.size):
                at = chosen[k]
                costs[k] = close(self.day, &self.labels[at].work, self.prospects.driver).cost
                while at >= 0:
                    size, at = size + 1, self.labels[at].parent
                ends[k] = size
            found += best.size
        pieces, size = np.empty(size, np.int32), 0
        for k in range(found):
            at = chosen[k]
            while at >= 0:
                pieces[size], at = at // self.width, self.labels[at].parent
                size += 1
        return np.array(costs[:found]), np.array(ends[:found]), np.asarray(pieces)

    cdef inline f64 profit(self, const Label* label, const Duty* duty) noexcept nogil:
        return label.earned + duty.changes * self.day.bus_change_cost - duty.cost

    cdef void sign_on(self, i32 s, const f64* price) noexcept nogil:
        cdef i32 depot = self.day.depot[DRIVER][self.prospects.driver]
        cdef Label label
        if self.prospects.bound[s]:
            return
        begin(&label.work, s, &self.prospects.piece[s])
        label.signed_on = label.work.start - self.day.sign_on
        label.signed_on -= leg_minutes(&self.day.legs, depot, label.work.origin)
        label.clock, label.earned, label.parent = label.signed_on, price[s], -1
        if eligible(&self.day.sides[DRIVER], s, self.prospects.driver):
            label.hope = label.earned + prospect(self.prospects, s, label.clock, 0)
            if label.signed_on >= self.driver.opens and label.hope > self.floor:
                self.admit(s, &label)

    cdef void grow(self, i32 s, const f64* price) noexcept nogil:
        cdef const Label* old
        cdef Label new
        cdef Duty duty
        cdef i32 at, t, unpaid, first = s * self.width
        cdef i64 k
        cdef f64 gain
        for at in range(first, first + self.count[s]):
            duty = close(self.day, &self.labels[at].work, self.prospects.driver)
            if not duty.excess:
                self.ceiling = max(self.ceiling, self.profit(&self.labels[at], &duty))
        for k in range(self.prospects.stop[s], self.prospects.stop[s + 1] if self.count[s] else 0):
            t = self.prospects.link[k].head
            gain = takings(self.prospects, s, t, price)
            for at in range(first, first + self.count[s]):
                old = &self.labels[at]
                unpaid = old.clock - old.signed_on + self.prospects.link[k].rest
                unpaid = min(unpaid, self.prospects.most_unpaid)
                new.hope = old.earned + gain + prospect(self.prospects, t, old.signed_on, unpaid)
                if new.hope > self.floor:
                    new.earned, new.parent, new.work = old.earned + gain, at, old.work
                    new.signed_on, new.clock = old.signed_on, old.signed_on + unpaid
                    extend(self.day, &new.work, t, &self.prospects.piece[t])
                    self.admit(t, &new)
            self.work += self.count[s]

    cdef inline void admit(self, i32 s, Label* new) noexcept nogil:
        cdef Label* labels = &self.labels[<i64>s * self.width]
        cdef i32 k = 0
        # What no duty can run out of must not keep one label from beating another.
        new.stint = new.work.tail * (self.day.sides[DRIVER].max_driving < self.driver.max_spread)
        new.driving = new.work.driving * (self.driver.max_minutes < self.driver.max_spread)
        self.work += 4
        if (
            new.stint > self.day.sides[DRIVER].max_driving
            or new.driving > self.driver.max_minutes
            or new.work.end + self.day.sign_off - new.signed_on > self.driver.max_spread
        ):
            return
        if new.hope <= self.bar[s] and new.hope <= self.ceiling:
            return
        self.work += self.count[s] // 2
        while k < self.count[s]:
            if beats(&labels[k], new):
                return
            if beats(new, &labels[k]):
                self.count[s] -= 1
                labels[k] = labels[self.count[s]]
            else:
                k += 1
        if self.count[s] < self.width:
            labels[self.count[s]] = new[0]
            self.count[s] += 1
        else:
            self.ceiling = max(self.ceiling, min(new.hope, labels[self.worst[s]].hope))
            if new.hope <= labels[self.worst[s]].hope:
                return
            labels[self.worst[s]] = new[0]
        self.bar[s], self.worst[s] = self.floor, 0
        if self.count[s] == self.width:
            for k in range(self.width):
                self.worst[s] = k if labels[k].hope < labels[self.worst[s]].hope else self.worst[s]
            self.bar[s] = labels[self.worst[s]].hope


cdef inline bint beats(const Label* a, const Label* b) noexcept nogil:
    return (
        (a.earned >= b.earned) & (a.signed_on >= b.signed_on) & (a.clock >= b.clock)
        & (a.stint <= b.stint) & (a.driving <= b.driving)
    )
