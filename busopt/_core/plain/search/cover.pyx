"""Covers as many services as it can, on one side or on both at once.

An uncovered service goes in wherever it ejects no more than its prize. With both sides, a
service that is ejected from one leaves the other too. The plans stay valid throughout.
"""

import numpy as np

from libc.math cimport log

from busopt._core.basics.bag cimport Bag, empty_bag, set_member
from busopt._core.basics.rng cimport coin, random_below, random_bits, random_unit
from busopt._core.basics.runtime cimport CHECKED, insist
from busopt._core.basics.types cimport f64, i32, i64, u64
from busopt._core.plain.search.insertion cimport Inserter


cdef class Cover:
    """Keeps, in the rows, the plan with the least weight uncovered and then the least cost."""

    cdef Inserter one, other    # the same object when there is one side
    cdef bint both
    cdef Bag uncovered, leaving
    cdef i32[:, ::1] _uncovered, _leaving
    cdef f64[::1] prize
    cdef const i64[::1] weight
    cdef i64 lost               # the weight of `uncovered`
    cdef u64 rng
    cdef readonly i64 fewest    # the weight that the kept plan leaves uncovered
    cdef readonly f64 best

    def __init__(self, sides, prize, u64 seed, weight=None):
        """`sides` are one or two Rows that cover the same services. Each weighs 1 by default."""
        self.rng, self.prize, self.both = seed, prize, len(sides) == 2
        self.one = self.other = Inserter(sides[0], prize, random_bits(&self.rng))
        if self.both:
            self.other = Inserter(sides[1], prize, random_bits(&self.rng))
        cdef i32 s, n = self.one.rules.n_services
        self.weight = np.ones(n, np.int64) if weight is None else weight
        self._uncovered, self._leaving = np.zeros((2, 2, n + 1), np.int32)
        self.uncovered, self.leaving = empty_bag(self._uncovered), empty_bag(self._leaving)
        for s in range(n):
            if self.one.rows.owner[s] < 0:
                self.uncover(s, True)
        self.fewest, self.best = self.lost, self.cost()

    @property
    def work(self):
        return self.work_done()

    def run(self, i64 work, f64 bump, f64 daring, f64 temperature, i32 goal):
        """PlainSearch until only the weight `goal` is left.

        A service gains `bump` in prize each time that it finds no free place. `daring` is the
        temperature for losses of prize, and `temperature` the one for cost.
        """
        cdef i64 end = self.work_done() + work
        cdef i32 s, before
        with nogil:
            while self.work_done() < end and self.fewest > goal and self.uncovered.size:
                s = self.uncovered.items[random_below(&self.rng, self.uncovered.size)]
                self.one.work += 10
                before = self.uncovered.size
                self.try_insert(s, daring)
                if self.uncovered.size >= before:
                    self.prize[s] += bump
                    if temperature:
                        self.stir(self.one, temperature)
                        self.stir(self.other, temperature)
                self.record()
            if CHECKED:
                self.one.rows.audit()
                self.other.rows.audit()
                insist(self.one.rows.excess + self.other.rows.excess == 0, "cover stays valid")

    cdef inline i64 work_done(self) noexcept nogil:
        return self.one.work + (self.other.work if self.both else 0)

    cdef inline f64 cost(self) noexcept nogil:
        return self.one.rows.cost + (self.other.rows.cost if self.both else 0)

    cdef inline void uncover(self, i32 s, bint uncovered) noexcept nogil:
        set_member(&self.uncovered, s, uncovered)
        self.lost += self.weight[s] if uncovered else -self.weight[s]

    cdef void record(self) noexcept nogil:
        if self.lost < self.fewest or (
            self.lost == self.fewest and self.cost() < self.best * (1 - 1e-13)
        ):
            self.fewest, self.best = self.lost, self.cost()
            self.one.rows.keep()
            self.other.rows.keep()

    cdef bint make_way(self, Inserter side, i32 s) noexcept nogil:
        cdef i32 k
        if not side.find(s, self.leaving.place):
            return False
        for k in range(side.ejected_size):
            set_member(&self.leaving, side.ejected[k], True)
        return True

    cdef void try_insert(self, i32 s, f64 daring) noexcept nogil:
        cdef i32 k, ejected
        cdef f64 loss = -self.prize[s]
        cdef bint accepted
        if self.both and coin(&self.rng):
            accepted = self.make_way(self.other, s) and self.make_way(self.one, s)
        else:
            accepted = self.make_way(self.one, s)
            accepted = accepted and (not self.both or self.make_way(self.other, s))
        for k in range(self.leaving.size):
            loss += self.prize[self.leaving.items[k]]
        accepted = accepted and loss < -daring * log(1 - random_unit(&self.rng))
        while self.leaving.size:
            ejected = self.leaving.items[0]
            set_member(&self.leaving, ejected, False)
            if accepted:
                self.uncover(ejected, True)
                self.one.remove(ejected)
                if self.both:
                    self.other.remove(ejected)
        if accepted:
            self.uncover(s, False)
            self.one.insert(s, self.one.target)
            if self.both:
                self.other.insert(s, self.other.target)

    cdef void stir(self, Inserter side, f64 temperature) noexcept nogil:
        cdef i32 _k, s
        for _k in range(min(side.rules.n_resources, 8)):
            if side.target >= 0 and side.rows.row[side.target].size and coin(&self.rng):
                s = side.rows.draw(side.target, &self.rng)
            else:
                s = random_below(&self.rng, side.rules.n_services)
            side.stir(s, temperature)
