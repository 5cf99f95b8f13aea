"""Shortest paths through the whole time-space network. See `paths.pxd`."""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.basics.types cimport f64, i32
from busopt._core.rules.block cimport Trip, route_change
from busopt._core.rules.day cimport BUS, DayData, Timetable, first_departure
from busopt._core.rules.legs cimport Leg, leg

TYPES = MOST_TYPES


cdef extern from "blocks/timelines.h" nogil:
    void push_links(f64*, i32, i32, const i32*, const f64*, const f64*, const f64*, const f64*)
    void pull_links(const f64*, i32, i32, const i32*, const f64*, const f64*, const f64*, f64*)


cdef class ShortestPaths:
    def __init__(self, DayData day, buses, timelines, costs, f64 wage):
        self._day, self.day, self.n_types, self.wage = day, &day.timetable, len(buses), wage
        self.leaves, self.rejoins, terminals = timelines
        self.terminals = max(terminals) >= 0
        self.cost, self.pull_out, self.pull_in = costs
        cdef i32 k, n = self.day.n_services
        for k in range(self.n_types):
            self.per_minute[k] = self.day.sides[BUS].resource[buses[k]].per_minute
            self.per_km[k] = self.day.sides[BUS].resource[buses[k]].per_km
            self.terminal[k] = terminals[k]
        values = np.full((4, n + 1, self.n_types), INFINITY)
        self.timeline, self.so_far, self.to_come, self.out_regret = values
        self.depot_timeline = np.empty((self.n_types, n + 1))
        self.origins, self.heads = np.empty((2, self.day.n_timelines), np.int32)
        self.shortlist, self.wide = None, True
        self.link_km, self.link_extra = np.empty((2, self.day.n_timelines))

    @property
    def reduced_costs(self):
        """After a backward pass: of each type's best block before its fixed cost, or 0."""
        return np.array([self.from_depot(k, 0) for k in range(self.n_types)])

    cdef inline void find_links(self, i32 s, bint wide) noexcept nogil:
        """None, if no type may take the service."""
        cdef const Timetable* day = self.day
        cdef i32 k, place, count = 0, ready = day.trip[s].ready
        cdef i32 size = day.n_timelines if wide else self.shortlist.shape[1]
        cdef f64 least = INFINITY
        cdef Leg run
        cdef f64* km = &self.link_km[0]
        cdef f64* wage = &self.link_extra[0]
        cdef i32* heads = &self.heads[0]
        cdef i32* origins = &self.origins[0]
        for k in range(self.n_types):
            least = min(least, self.cost[s, k])
        for place in range(size if least < INFINITY else 0):
            k = place if wide else self.shortlist[s, place]
            if k < 0:
                break
            if day.legs.minutes == NULL and first_departure(day, k, ready, s) == day.n_services:
                continue
            run = leg(&day.legs, day.trip[s].destination, day.origins[k])
            origins[count], km[count], wage[count] = k, run.km, run.minutes * self.wage
            heads[count] = first_departure(day, k, ready + run.minutes, s)
            count += heads[count] < day.n_services
        for k in range(count if day.blocks.prices_routes else 0):
            wage[k] += route_change(&day.blocks, s, heads[k])
        self.tail, self.links = s, count

    def forward(self, i32 begin, i32 stop, const f64[::1] dual, const f64[::1] entry):
        """`entry` is what it costs to bring in a bus of each type."""
        cdef i32 s, k
        if begin == 0:
            self.timeline[:, :], self.depot_timeline[:, :] = INFINITY, INFINITY
            for k in range(self.n_types):
                self.reached[k], self.depot_timeline[k, 0] = 0, entry[k]
        with nogil:
            for s in range(begin, stop):
                self.advance(s, dual[s])

    cdef void advance(self, i32 s, f64 dual) noexcept nogil:
        cdef const Trip* trip = &self.day.trip[s]
        cdef f64 value[MOST_TYPES]
        cdef f64* depot
        cdef f64 best, pulled_out
        cdef f64* timeline
        cdef i32 k, at, link, n_types = self.n_types
        for k in range(n_types):
            self.timeline[trip.next_here, k] = min(
                self.timeline[trip.next_here, k], self.timeline[s, k]
            )
            value[k] = self.cost[s, k] - dual
            if value[k] == INFINITY:
                continue
            depot, at = &self.depot_timeline[k, 0], self.leaves[s, k]
            while self.reached[k] < at:
                self.reached[k] += 1
                depot[self.reached[k]] = min(depot[self.reached[k]], depot[self.reached[k] - 1])
            pulled_out = depot[at] + self.pull_out[s, k]
            best = min(self.timeline[s, k] + trip.start * standing_rate(self, s, k), pulled_out)
            self.so_far[s, k], self.out_regret[s, k] = best, pulled_out - best
            value[k] += best
            at = self.rejoins[s, k]
            depot[at] = min(depot[at], value[k] + self.pull_in[s, k])
            value[k] -= trip.end * self.per_minute[k]
        self.find_links(s, self.wide)
        if not self.terminals:
            push_links(
                &self.timeline[0, 0], n_types, self.links, &self.heads[0], &self.link_km[0],
                &self.link_extra[0], self.per_km, value,
            )
            return
        for link in range(self.links):
            timeline = &self.timeline[self.heads[link], 0]
            for k in range(n_types):
                timeline[k] = min(timeline[k], value[k] + link_cost(self, link, k))

    def backward(self, i32 begin, i32 stop, f64[::1] dual, bint level):
        """After a forward pass at these duals, it can also `level` them, so that the best block
        through each service has no reduced cost."""
        cdef i32 s
        with nogil:
            if stop == self.day.n_services:
                self.begin_backward()
            for s in range(stop - 1, begin - 1, -1):
                self.retreat(s, &dual[s], level)

    cdef void begin_backward(self) noexcept nogil:
        cdef i32 k, n = self.day.n_services
        for k in range(self.n_types):
            self.reached[k], self.depot_timeline[k, n], self.timeline[n, k] = n, 0, INFINITY

    cdef inline f64 from_depot(self, i32 k, i32 at) noexcept nogil:
        cdef f64* depot = &self.depot_timeline[k, 0]
        while self.reached[k] > at:
            self.reached[k] -= 1
            depot[self.reached[k]] = min(depot[self.reached[k] + 1], depot[self.reached[k]])
        return depot[at]

    cdef void retreat(self, i32 s, f64* dual, bint level) noexcept nogil:
        cdef const Trip* trip = &self.day.trip[s]
        cdef f64 best[MOST_TYPES]
        cdef f64 through = INFINITY
        cdef const f64* timeline
        cdef i32 k, link, n_types = self.n_types
        self.find_links(s, self.wide)
        for k in range(n_types):
            best[k] = INFINITY
        if not self.terminals:
            pull_links(
                &self.timeline[0, 0], n_types, self.links, &self.heads[0], &self.link_km[0],
                &self.link_extra[0], self.per_km, best,
            )
        else:
            for link in range(self.links):
                timeline = &self.timeline[self.heads[link], 0]
                for k in range(n_types):
                    best[k] = min(best[k], timeline[k] + link_cost(self, link, k))
        for k in range(n_types):
            best[k] -= trip.end * self.per_minute[k]
            if self.pull_in[s, k] < INFINITY:
                best[k] = min(best[k], self.from_depot(k, self.rejoins[s, k]) + self.pull_in[s, k])
            best[k] += self.cost[s, k] - dual[0]
            through = min(through, self.so_far[s, k] + best[k])
        if not level or through == INFINITY:
            through = 0
        dual[0] += through
        for k in range(n_types):
            self.to_come[s, k] = best[k] = best[k] - through
            self.depot_timeline[k, self.leaves[s, k]] = best[k] + self.pull_out[s, k]
            self.timeline[s, k] = min(
                self.timeline[trip.next_here, k], best[k] + trip.start * standing_rate(self, s, k)
            )
