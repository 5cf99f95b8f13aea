"""Longest paths through the whole time-space network. See `paths.pxd`."""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.rules.legs cimport Leg, leg
from busopt._core.basics.types cimport f64, i32
from busopt._core.rules.day cimport BUS, Day, Timetable, Trip, first_departure

LANES = MOST_LANES


cdef extern from "blocks/timelines.h" nogil:
    void push_links(f64*, i32, i32, const i32*, const f64*, const f64*, const f64*, const f64*)
    void pull_links(const f64*, i32, i32, const i32*, const f64*, const f64*, const f64*, f64*)


cdef class Paths:
    def __init__(self, Day day, buses, lines, costs, f64 wage):
        self._day, self.day, self.lanes, self.wage = day, &day.timetable, len(buses), wage
        self.leaves, self.rejoins = lines
        self.cost, self.pull_out, self.pull_in = costs
        cdef i32 k, n = self.day.n_services
        for k in range(self.lanes):
            self.per_minute[k] = self.day.sides[BUS].resource[buses[k]].per_minute
            self.per_km[k] = self.day.sides[BUS].resource[buses[k]].per_km
        values = np.full((4, n + 1, self.lanes), -INFINITY)
        self.line, self.so_far, self.to_come, self.out_loss = values
        self.depot_line = np.empty((self.lanes, n + 1))
        self.origins, self.heads = np.empty((2, self.day.n_origins), np.int32)
        self.shortlist, self.wide = None, True
        self.link_km, self.link_wage = np.empty((2, self.day.n_origins))

    @property
    def profits(self):
        """After a backward pass: of each kind's best block before its fixed cost, or 0."""
        return np.array([self.from_depot(k, 0) for k in range(self.lanes)])

    cdef inline void find_links(self, i32 s, bint wide) noexcept nogil:
        """None, if no lane may take the service."""
        cdef const Timetable* day = self.day
        cdef i32 k, place, count = 0, ready = day.trip[s].end + day.turnaround
        cdef i32 size = day.n_origins if wide else self.shortlist.shape[1]
        cdef f64 least = INFINITY
        cdef Leg run
        cdef f64* km = &self.link_km[0]
        cdef f64* wage = &self.link_wage[0]
        cdef i32* heads = &self.heads[0]
        cdef i32* origins = &self.origins[0]
        for k in range(self.lanes):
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
        self.links = count

    def forward(self, i32 begin, i32 stop, const f64[::1] price, const f64[::1] entry):
        """`entry` is what it costs to bring in a bus of each kind."""
        cdef i32 s, k
        if begin == 0:
            self.line[:, :], self.depot_line[:, :] = -INFINITY, -INFINITY
            for k in range(self.lanes):
                self.reached[k], self.depot_line[k, 0] = 0, -entry[k]
        with nogil:
            for s in range(begin, stop):
                self.advance(s, price[s])

    cdef void advance(self, i32 s, f64 price) noexcept nogil:
        cdef const Trip* trip = &self.day.trip[s]
        cdef f64 value[MOST_LANES]
        cdef f64* yard
        cdef f64 best, pulled_out
        cdef i32 k, at, lanes = self.lanes
        for k in range(lanes):
            self.line[trip.next_here, k] = max(self.line[trip.next_here, k], self.line[s, k])
            value[k] = price - self.cost[s, k]
            if value[k] == -INFINITY:
                continue
            yard, at = &self.depot_line[k, 0], self.leaves[s, k]
            while self.reached[k] < at:
                self.reached[k] += 1
                yard[self.reached[k]] = max(yard[self.reached[k]], yard[self.reached[k] - 1])
            pulled_out = yard[at] - self.pull_out[s, k]
            best = max(self.line[s, k] - trip.start * self.per_minute[k], pulled_out)
            self.so_far[s, k], self.out_loss[s, k] = best, best - pulled_out
            value[k] += best
            at = self.rejoins[s, k]
            yard[at] = max(yard[at], value[k] - self.pull_in[s, k])
            value[k] += trip.end * self.per_minute[k]
        self.find_links(s, self.wide)
        push_links(
            &self.line[0, 0], lanes, self.links, &self.heads[0], &self.link_km[0],
            &self.link_wage[0], self.per_km, value,
        )

    def backward(self, i32 begin, i32 stop, f64[::1] price, bint level):
        """After a forward pass at these prices, it can also `level` them, so that the best block
        through each service just breaks even."""
        cdef i32 s
        with nogil:
            if stop == self.day.n_services:
                self.begin_backward()
            for s in range(stop - 1, begin - 1, -1):
                self.retreat(s, &price[s], level)

    cdef void begin_backward(self) noexcept nogil:
        cdef i32 k, n = self.day.n_services
        for k in range(self.lanes):
            self.reached[k], self.depot_line[k, n], self.line[n, k] = n, 0, -INFINITY

    cdef inline f64 from_depot(self, i32 k, i32 at) noexcept nogil:
        cdef f64* yard = &self.depot_line[k, 0]
        while self.reached[k] > at:
            self.reached[k] -= 1
            yard[self.reached[k]] = max(yard[self.reached[k] + 1], yard[self.reached[k]])
        return yard[at]

    cdef void retreat(self, i32 s, f64* price, bint level) noexcept nogil:
        cdef const Trip* trip = &self.day.trip[s]
        cdef f64 best[MOST_LANES]
        cdef f64 through = -INFINITY
        cdef i32 k, lanes = self.lanes
        self.find_links(s, self.wide)
        for k in range(lanes):
            best[k] = -INFINITY
        pull_links(
            &self.line[0, 0], lanes, self.links, &self.heads[0], &self.link_km[0],
            &self.link_wage[0], self.per_km, best,
        )
        for k in range(lanes):
            best[k] += trip.end * self.per_minute[k]
            if self.pull_in[s, k] < INFINITY:
                best[k] = max(
                    best[k], self.from_depot(k, self.rejoins[s, k]) - self.pull_in[s, k]
                )
            best[k] += price[0] - self.cost[s, k]
            through = max(through, self.so_far[s, k] + best[k])
        if not level or through == -INFINITY:
            through = 0
        price[0] -= through
        for k in range(lanes):
            self.to_come[s, k] = best[k] - through
            self.depot_line[k, self.leaves[s, k]] = self.to_come[s, k] - self.pull_out[s, k]
            self.line[s, k] = max(
                self.line[trip.next_here, k], self.to_come[s, k] - trip.start * self.per_minute[k]
            )
