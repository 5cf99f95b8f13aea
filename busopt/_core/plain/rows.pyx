"""A plan for one side, as linked rows with running totals. See `rows.pxd`."""

import numpy as np

from libc.math cimport fabs

from busopt._core.basics.bag cimport empty_bag, set_member
from busopt._core.basics.rng cimport random_below
from busopt._core.basics.runtime cimport insist
from busopt._core.basics.types cimport f64, i32, u64
from busopt._core.rules.side cimport SideData, eligible, follows, service_cost

ROW = np.dtype([(name, np.int32) for name in ("first", "size", "minutes", "excess")])


cdef class Rows:
    def __init__(self, SideData side, owners, bint allow_excess=False):
        """Take over as much of `owners` as keeps the rules; the rest is left uncovered."""
        cdef const Rules* rules = &side.rules
        cdef i32 n = rules.n_services, r, s, k, size, minutes
        self.side, self.rules = side, rules
        rows = np.zeros(rules.n_resources, ROW)
        rows["first"] = n
        self.row = rows
        self.owner, self.after, self.kept = np.full((3, n), -1, np.int32)
        self._moved = np.zeros((2, n + 1), np.int32)
        self.moved = empty_bag(self._moved)
        cdef const i32[::1] wanted = owners
        cdef i32[::1] first = np.full(rules.n_resources, n, np.int32)
        cdef i32[::1] services = np.empty(n + 1, np.int32)
        with nogil:
            for s in range(n - 1, -1, -1):
                if wanted[s] >= 0:
                    self.after[s], first[wanted[s]] = first[wanted[s]], s
            for r in range(rules.n_resources):
                s, size, minutes = first[r], 0, 0
                while s < n and self.used < rules.max_used:
                    services[size] = s
                    k = minutes + rules.service[s].minutes
                    if (
                        eligible(rules, s, r)
                        and (size == 0 or follows(rules, services[size - 1], s))
                        and (allow_excess or not excess_of(rules, r, &services[0], size + 1, k))
                    ):
                        size, minutes = size + 1, k
                    s = self.after[s]
                self.write(r, &services[0], size)
            self.keep()

    def owners(self):
        return np.array(self.owner)

    def kept_owners(self):
        return np.array(self.kept)

    cdef i32 read(self, i32 r, i32* services) noexcept nogil:
        cdef i32 k, s = self.row[r].first
        for k in range(self.row[r].size):
            services[k], s = s, self.after[s]
        return self.row[r].size

    cdef i32 draw(self, i32 r, u64* rng) noexcept nogil:
        """A random service of a row that is not empty."""
        cdef i32 _k, s = self.row[r].first
        for _k in range(random_below(rng, self.row[r].size)):
            s = self.after[s]
        return s

    cdef void write(self, i32 r, const i32* services, i32 size) noexcept nogil:
        """Replace a row. A service that it loses must be written to another, or moved to -1."""
        cdef RowTotals* row = &self.row[r]
        cdef RowTotals new = RowTotals(self.rules.n_services, size, 0, 0)
        cdef i32 k, s
        for k in range(size - 1, -1, -1):
            s = services[k]
            self.after[s], new.first = new.first, s
            new.minutes += self.rules.service[s].minutes
            if self.owner[s] != r:
                self.move(s, r)
        new.excess = excess_of(self.rules, r, services, size, new.minutes)
        self.cost += cost_of(self.rules, r, size, new.minutes)
        self.highest = max(self.highest, self.cost)
        self.cost -= cost_of(self.rules, r, row.size, row.minutes)
        self.excess += new.excess - row.excess
        self.breaking += (new.excess > 0) - (row.excess > 0)
        self.used += (size > 0) - (row.size > 0)
        row[0] = new

    cdef void move(self, i32 s, i32 r) noexcept nogil:
        if self.owner[s] >= 0:
            self.cost -= service_cost(self.rules, s, self.owner[s])
        if r >= 0:
            self.cost += service_cost(self.rules, s, r)
        self.owner[s] = r
        set_member(&self.moved, s, True)

    cdef void keep(self) noexcept nogil:
        """Remember the plan, in time proportional to what has moved."""
        cdef i32 s
        while self.moved.size:
            s = self.moved.items[self.moved.size - 1]
            self.kept[s] = self.owner[s]
            set_member(&self.moved, s, False)

    cdef void audit(self) noexcept nogil:
        """For the checked build: the invariant holds, and the running totals are true."""
        cdef i32 r, s, minutes, n = self.rules.n_services, covered = 0
        cdef f64 cost = 0
        for r in range(self.rules.n_resources):
            s, minutes = self.row[r].first, 0
            while s < n:
                insist(self.owner[s] == r and eligible(self.rules, s, r), "a row is eligible")
                insist(self.after[s] == n or follows(self.rules, s, self.after[s]), "no clash")
                cost += service_cost(self.rules, s, r)
                minutes += self.rules.service[s].minutes
                covered += 1
                s = self.after[s]
            cost += cost_of(self.rules, r, self.row[r].size, minutes)
        for s in range(n):
            covered -= self.owner[s] >= 0
        insist(covered == 0, "every service with an owner is in its row")
        insist(self.used <= self.rules.max_used, "at most max_used rows")
        insist(fabs(cost - self.cost) <= 1e-7 * (1 + self.highest), "the running cost is true")
