"""The most profitable row of each kind of bus at given duals, and each service's best buses."""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcpy

from busopt._core.basics.rng cimport random_below, random_unit
from busopt._core.basics.types cimport f64, i32, u64
from busopt._core.plain.bounds.lanes cimport NEVER, lanes_max
from busopt._core.plain.bounds.network cimport Fleet, Lanes, Network, gains
from busopt._core.rules.side cimport Service

cdef enum:
    WIDTH = 64

#: Kinds are evaluated this many at a time, so the tables do not grow with the fleet.
BLOCK = WIDTH


cdef class Shortlist:
    """For each service, the buses with the lowest reduced cost, after noise has broken ties."""

    cdef i32[:, ::1] _buses
    cdef f64[:, ::1] scores     # ascending along each line
    cdef const i32[::1] members, offsets    # the buses of kind k start at members[offsets[k]]
    cdef f64 noise
    cdef u64 rng

    def __init__(self, i32 services, i32 length, members, offsets, f64 noise, f64 most, u64 seed):
        self._buses = np.full((services, length), -1, np.int32)
        self.scores = np.full((services, length), most)
        self.members, self.offsets, self.noise, self.rng = members, offsets, noise, seed

    @property
    def buses(self):
        return np.asarray(self._buses)

    cdef inline void offer(self, i32 s, i32 kind, f64 score) noexcept nogil:
        """Identical buses queue up, each behind the one before by its own share of the noise."""
        cdef i32 count = self.offsets[kind + 1] - self.offsets[kind]
        cdef i32 j, at, last = self.scores.shape[1] - 1, first = random_below(&self.rng, count)
        cdef f64* scores = &self.scores[s, 0]
        cdef i32* buses = &self._buses[s, 0]
        for j in range(count):
            score += self.noise * random_unit(&self.rng) / count
            if score >= scores[last]:
                return
            at = last
            while at and scores[at - 1] > score:
                scores[at], buses[at] = scores[at - 1], buses[at - 1]
                at -= 1
            scores[at], buses[at] = score, self.members[self.offsets[kind] + (first + j) % count]


cdef class Chains:
    cdef Network network
    cdef Fleet fleet
    cdef f64[:, ::1] ahead, behind  # [node, lane]: the most profit from there on, and up to there
    cdef f64[::1] gain
    cdef Lanes block
    cdef f64 least_per_minute, least_per_km, most_seats

    def __init__(self, Network network, Fleet fleet):
        self.network, self.fleet = network, fleet
        self.ahead, self.behind = np.zeros((2, network.last + 1, WIDTH))
        self.gain = np.zeros(WIDTH)

    def evaluate(
        self,
        const f64[::1] dual,
        i32 first,
        f64 margin,
        f64[::1] profit,
        Shortlist shortlist=None,
        f64 fleet_dual=0,
    ):
        """Fill `profit` for the block of kinds from `first`; return the services that it weighed.

        A kind's profit is that of its best row that is not empty, before its fixed cost. It is
        exact if it is positive. Services that would lose more than `margin` are passed over.
        """
        cdef f64 best[WIDTH]
        cdef i32 k, weighed
        cdef bint listing = shortlist is not None
        with nogil:
            self.select(first)
            weighed = self.look_ahead(&dual[0], margin, best)
            for k in range(self.block.size):
                profit[first + k] = best[k]
            if listing and weighed:
                self.rank(&dual[0], margin, first, shortlist, fleet_dual)
        return weighed

    cdef void select(self, i32 first) noexcept nogil:
        cdef const Lanes* lanes = &self.fleet.lanes
        cdef i32 k
        self.block = Lanes(
            min(lanes.size - first, <i32>WIDTH),
            min(lanes.width - first, <i32>WIDTH),
            lanes.resource + first,
            lanes.per_minute + first,
            lanes.per_km + first,
            lanes.capacity + first,
        )
        self.least_per_minute = self.least_per_km = INFINITY
        self.most_seats = 0
        for k in range(self.block.size):
            self.least_per_minute = min(self.least_per_minute, self.block.per_minute[k])
            self.least_per_km = min(self.least_per_km, self.block.per_km[k])
            self.most_seats = max(self.most_seats, self.block.capacity[k])

    cdef inline bint tempts(self, i32 s, f64 dual) noexcept nogil:
        """Would a bus with the best figures of the whole block take the service at this dual?"""
        cdef const Service* service = &self.network.rules.service[s]
        cdef f64 cost = service.minutes * self.least_per_minute + service.km * self.least_per_km
        return (dual >= cost) & (service.seats <= self.most_seats)

    cdef i32 look_ahead(self, const f64* dual, f64 margin, f64* best) noexcept nogil:
        cdef i32 t, s, k, weighed = 0, width = self.block.width
        cdef f64* gain = &self.gain[0]
        for k in range(width):
            best[k] = NEVER
        for t in range(self.network.last - 1, -1, -1):
            for s in range(self.network.leaving[t], self.network.leaving[t + 1]):
                if self.tempts(s, dual[s] + margin):
                    weighed += 1
                    gains(
                        self.network.rules, &self.block, s, dual[s],
                        &self.ahead[self.network.head[s], 0], gain,
                    )
                    lanes_max(best, gain, 0, width)
            memcpy(&self.ahead[t, 0], &self.ahead[t + 1, 0], width * sizeof(f64))
            lanes_max(&self.ahead[t, 0], best, 0, width)
        return weighed

    cdef void rank(
        self, const f64* dual, f64 margin, i32 first, Shortlist shortlist, f64 fleet_dual
    ) noexcept nogil:
        """A reduced cost is how much less a bus earns when it must take the service."""
        cdef f64 par[WIDTH]
        cdef f64 worst, score
        cdef f64* gain = &self.gain[0]
        cdef const f64* ahead
        cdef i32 t, s, k, head, width = self.block.width, last = shortlist.scores.shape[1] - 1
        for k in range(self.block.size):
            score = self.network.rules.resource[self.block.resource[k]].fixed_cost + fleet_dual
            par[k] = max(self.ahead[0, k], score)
        self.behind[:, :] = 0
        for t in range(self.network.last):
            for s in range(self.network.leaving[t], self.network.leaving[t + 1]):
                if not self.tempts(s, dual[s] + margin):
                    continue
                head = self.network.head[s]
                gains(self.network.rules, &self.block, s, dual[s], &self.behind[t, 0], gain)
                lanes_max(&self.behind[head, 0], gain, 0, width)
                ahead, worst = &self.ahead[head, 0], shortlist.scores[s, last]
                for k in range(self.block.size):
                    score = par[k] - gain[k] - ahead[k]
                    if score < worst:
                        shortlist.offer(s, first + k, score)
                        worst = shortlist.scores[s, last]
            lanes_max(&self.behind[t + 1, 0], &self.behind[t, 0], 0, width)
