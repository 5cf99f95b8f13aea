"""The pricing problem of one kind of driver: shortest paths with resources, by label setting.

A duty so far is a *label*. It is dropped if its completion bound shows it to be of no use, or if
another at the same piece dominates it. A piece keeps only so many, and the best bound of those
that it had no room for is remembered, so `least` holds for all duties even then.

Duties are closed without a course, so they may be cheaper than real ones, or lack a meal.
"""

import numpy as np

from busopt._core.basics.best cimport Best, offer
from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.duties.completion cimport CompletionBounds, completion
from busopt._core.rules.day cimport DRIVER, Timetable
from busopt._core.rules.duty cimport (
    Duty, DutyRules, DutySegment, Piece, Usage, begin, close, dominates, extend, may_begin,
    signs_on, use_up,
)
from busopt._core.rules.side cimport eligible


cdef struct Label:
    f64 bound       # on the reduced cost of any duty that begins so
    Usage used
    f64 duals       # of its pieces
    i32 parent      # in `labels`, or -1
    DutySegment work


cdef class Labelling:
    """Reduced costs here leave out the dual of the kind."""

    cdef CompletionBounds bounds
    cdef const Timetable* day
    cdef const DutyRules* rules
    cdef i32 driver, width
    cdef Label* labels          # [piece * width + k]
    cdef i32[::1] count, worst  # [piece]; `worst` is known once it is full
    cdef f64[::1] bar           # [piece]: the bound that a label must beat
    cdef f64 cutoff
    cdef object _buffer
    cdef readonly f64 least     # no duty's reduced cost is lower; never above `cutoff`
    cdef readonly i64 work

    def __init__(self, CompletionBounds bounds, i32 width):
        self.bounds, self.day, self.width = bounds, bounds.day, width
        self.rules, self.driver = &self.day.duties, bounds.driver
        cdef f64[::1] buffer = np.empty(<i64>self.day.n_services * width * sizeof(Label) // 8 + 1)
        self._buffer, self.labels = buffer, <Label*>&buffer[0]
        self.count, self.worst = np.zeros((2, self.day.n_services), np.int32)
        self.bar = np.empty(self.day.n_services)

    def run(self, i32 first, i32 stop, const f64[::1] dual, f64 cutoff):
        """Takes the pieces in turn, for duties whose reduced cost is below `cutoff`."""
        cdef i32 s
        if first == 0:
            self.count[:], self.bar[:] = 0, cutoff
            self.cutoff = self.least = cutoff
        with nogil:
            for s in range(first, stop):
                self.sign_on(s, &dual[0])
                self.grow(s, &dual[0])

    def best(self, i32 each):
        """After a run: the cost of the best few duties that end with each piece, where each one's
        pieces end, and those."""
        cdef i32 n = self.day.n_services, s, k, at, found = 0, size = 0
        cdef f64[::1] costs = np.empty(n * each), scores = np.empty(each)
        cdef i32[::1] chosen = np.empty(n * each, np.int32), pieces
        cdef i64[::1] ends = np.empty(n * each, np.int64)
        cdef Best best
        for s in range(n):
            best = Best(0, each, self.cutoff, &chosen[found], &scores[0])
            for k in range(s * self.width, s * self.width + self.count[s]):
                offer(&best, k, self.reduced_cost(&self.labels[k]))
            for k in range(found, found + best.size):
                at = chosen[k]
                costs[k] = close(self.rules, &self.labels[at].work, self.driver, NULL).cost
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

    cdef inline f64 reduced_cost(self, const Label* label) noexcept nogil:
        """As a whole duty; or the cutoff, if that breaks a rule."""
        cdef Duty duty = close(self.rules, &label.work, self.driver, NULL)
        return self.cutoff if duty.excess else duty.cost - label.duals

    cdef void sign_on(self, i32 s, const f64* dual) noexcept nogil:
        cdef const Piece* piece = &self.bounds.piece[s]
        cdef i32 no_way = 0
        cdef i32 on = signs_on(self.rules, piece.start, piece.origin, self.driver, &no_way)
        cdef Label label
        if self.bounds.is_tied[s] or not eligible(&self.day.sides[DRIVER], s, self.driver):
            return
        label.bound = completion(self.bounds, s, on, 0) - dual[s]
        if label.bound < self.cutoff and may_begin(self.rules, piece, self.driver):
            label.duals, label.parent = dual[s], -1
            begin(&label.work, s, piece)
            self.admit(s, &label, on)

    cdef void grow(self, i32 s, const f64* dual) noexcept nogil:
        cdef const Label* old
        cdef Label new
        cdef i32 at, t, unpaid, first = s * self.width
        cdef i64 k
        cdef f64 cost
        for at in range(first, first + self.count[s]):
            self.least = min(self.least, self.reduced_cost(&self.labels[at]))
        for k in range(self.bounds.stop[s], self.bounds.stop[s + 1] if self.count[s] else 0):
            t = self.bounds.arc[k].head
            cost = self.bounds.arc[k].cost - dual[t]
            for at in range(first, first + self.count[s]):
                old = &self.labels[at]
                unpaid = old.used.clock - old.used.signed_on + self.bounds.arc[k].rest
                unpaid = min(unpaid, self.bounds.most_unpaid)
                new.bound = old.used.cost + cost
                new.bound += completion(self.bounds, t, old.used.signed_on, unpaid)
                if new.bound < self.cutoff:
                    new.duals, new.parent, new.work = old.duals + dual[t], at, old.work
                    extend(self.rules, &new.work, t, &self.bounds.piece[t])
                    self.admit(t, &new, old.used.signed_on)
            self.work += self.count[s]

    cdef inline void admit(self, i32 s, Label* new, i32 signed_on) noexcept nogil:
        cdef Label* labels = &self.labels[<i64>s * self.width]
        cdef i32 k = 0
        self.work += 4
        if new.bound >= self.bar[s] and new.bound >= self.least:
            return
        if not use_up(self.rules, &new.work, self.driver, signed_on, new.duals, &new.used):
            return
        self.work += self.count[s] // 2
        while k < self.count[s]:
            if dominates(&labels[k].used, &new.used):
                return
            if dominates(&new.used, &labels[k].used):
                self.count[s] -= 1
                labels[k] = labels[self.count[s]]
            else:
                k += 1
        if self.count[s] < self.width:
            labels[self.count[s]] = new[0]
            self.count[s] += 1
        else:
            self.least = min(self.least, max(new.bound, labels[self.worst[s]].bound))
            if new.bound >= labels[self.worst[s]].bound:
                return
            labels[self.worst[s]] = new[0]
        self.bar[s], self.worst[s] = self.cutoff, 0
        if self.count[s] == self.width:
            for k in range(self.width):
                if labels[k].bound > labels[self.worst[s]].bound:
                    self.worst[s] = k
            self.bar[s] = labels[self.worst[s]].bound
