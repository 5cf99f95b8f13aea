"""Chooses a sparse network in a backward pass: what carried flow before, and what now promises."""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.basics.best cimport Best, offer
from busopt._core.basics.types cimport f64, i32, i64, u8
from busopt._core.blocks.paths cimport MOST_TYPES, ShortestPaths, link_cost, standing_rate
from busopt._core.blocks.sparse cimport END_OF_DAY, FAN, FIRST_NODE, NOWHERE, SparseNetwork

cdef enum:
    MOST_NEW = 8        # links of one service on one type
    MOST_KEPT = 15
    WANTED = 1          # a service on a type
    OUT = 2             # with its pull-out
    IN = 4              # and its pull-in


cdef class Sparsifier:
    """For each service, the best `width` types, each with its best `fan` links, if they lose no
    more than `reach`; what had a flow above `least` in the `earlier` network; and a known plan."""

    cdef ShortestPaths paths
    cdef readonly SparseNetwork network
    cdef SparseNetwork earlier
    cdef f64 reach, least
    cdef i32 width, fan
    # [service], in the known plan: its type, the timeline joined next, and whether it pulls out.
    cdef const i32[::1] own, on_to, pulls_out
    cdef u8[:, ::1] wanted              # [service, type]
    cdef i32[:, ::1] was                # [service, type]: its earlier node, or 0
    cdef i32[:, ::1] first              # [service, type]: the first node from it on in its timeline
    # [type, place in the depot's timeline]: likewise; until that is built, the node pulled out for.
    cdef i32[:, ::1] first_out
    cdef i32 built[MOST_TYPES]          # how far back each depot's timeline has its nodes
    cdef i32 outs_due                   # pull-outs that still lack their nodes
    cdef i64[::1] stamp                 # [timeline]: `mark` if the service in hand had a link to it
    cdef i64 mark
    cdef f64[::1] scores

    def __init__(self, ShortestPaths paths, limits, known, SparseNetwork earlier, f64 least):
        """`paths` has made its forward pass."""
        cdef i32 n = paths.day.n_services, v, k
        self.paths, self.network, self.earlier = paths, SparseNetwork(n, paths.n_types), earlier
        self.reach, self.width, self.fan = limits
        (self.own, self.on_to, self.pulls_out), self.least = known, least
        self.wanted = np.zeros((n, paths.n_types), np.uint8)
        self.was = np.zeros((n, paths.n_types), np.int32)
        self.first = np.full((n + 1, paths.n_types), NOWHERE, np.int32)
        self.first_out = np.full((paths.n_types, n + 1), END_OF_DAY, np.int32)
        self.stamp = np.full(paths.day.last_timeline + 1, -1, np.int64)
        self.scores = np.empty(paths.day.n_timelines)
        for k in range(paths.n_types):
            self.built[k] = n
        for v in range(FIRST_NODE, earlier.size):
            if earlier.flow[v] > least and earlier.node[v].service < n:
                self.wanted[earlier.node[v].service, earlier.node[v].vehicle_type] |= WANTED
                self.was[earlier.node[v].service, earlier.node[v].vehicle_type] = v
            elif earlier.flow[v] > least:
                k = earlier.head[earlier.node[v - 1].stop]
                self.wanted[earlier.node[k].service, earlier.node[k].vehicle_type] |= OUT
        paths.begin_backward()
        self.network.reserve(earlier.size * 9 // 8, earlier.n_arcs * 9 // 8)

    def backward(self, i32 begin, i32 stop, f64[::1] dual):
        cdef i32 s, k, copies = (stop - begin) * self.paths.n_types
        cdef i32 outs = self.outs_due + copies
        self.network.reserve(copies + outs, copies * (MOST_NEW + MOST_KEPT + 2 * FAN) + outs * FAN)
        with nogil:
            for s in range(stop - 1, begin - 1, -1):
                self.paths.retreat(s, &dual[s], False)
                self.choose(s)
            for k in range(self.paths.n_types if begin == 0 else 0):
                self.network.source[k] = self.depot_node(k, 0)

    cdef inline i32 depot_node(self, i32 k, i32 at) noexcept nogil:
        """The first of the timeline from `at` on."""
        cdef i32* timeline = &self.first_out[k, 0]
        cdef i32 copy
        while self.built[k] > at:
            self.built[k] -= 1
            copy, timeline[self.built[k]] = timeline[self.built[k]], timeline[self.built[k] + 1]
            if copy:
                self.outs_due -= 1
                self.network.add_arc(copy, self.paths.pull_out[self.network.node[copy].service, k])
                timeline[self.built[k]] = self.network.add_node(
                    self.network.n_services, k, timeline[self.built[k]], 0, 0
                )
        return timeline[at]

    cdef void choose(self, i32 s) noexcept nogil:
        cdef i32 types[MOST_TYPES]
        cdef f64 loss[MOST_TYPES]
        cdef i32 parked[MOST_TYPES]
        cdef u8* wanted = &self.wanted[s, 0]
        cdef i32 k, n_types = self.paths.n_types
        cdef Best ranked = Best(0, min(self.width, n_types), INFINITY, &types[0], &loss[0])
        for k in range(n_types):
            offer(&ranked, k, self.paths.so_far[s, k] + self.paths.to_come[s, k])
            self.first[s, k] = self.first[self.paths.day.trip[s].next_here, k]
        for k in range(ranked.size):
            wanted[types[k]] |= WANTED * (loss[k] <= loss[0] + self.reach)
        if self.own[s] >= 0:
            wanted[self.own[s]] |= WANTED | OUT * self.pulls_out[s] | IN * (self.on_to[s] < 0)
        if self.paths.wide and self.paths.shortlist is not None:
            self.renew_shortlist(s)
        for k in range(n_types):
            if wanted[k] & WANTED and self.paths.pull_in[s, k] < INFINITY:
                parked[k] = self.depot_node(k, self.paths.rejoins[s, k])
        for k in range(n_types):
            if wanted[k] & WANTED and self.paths.to_come[s, k] < INFINITY:
                wanted[k] |= OUT * (self.paths.out_regret[s, k] <= self.reach / 2)
                self.add_copy(s, k, parked[k])

    cdef void stamp_old_links(self, i32 s, i32 k) noexcept nogil:
        """The timelines that it went on to, in the earlier network or the known plan."""
        cdef i32 a, t, v = self.was[s, k]
        for a in range(self.earlier.node[v - 1].stop if v else 0, self.earlier.node[v].stop):
            if self.earlier.arc_flow[a] > self.least:
                t = self.earlier.node[self.earlier.head[a]].service
                if t < self.network.n_services and self.earlier.head[a] != END_OF_DAY:
                    self.stamp[self.paths.day.trip[t].timeline] = self.mark
                else:
                    self.wanted[s, k] |= IN
        if k == self.own[s] and self.on_to[s] >= 0:
            self.stamp[self.on_to[s]] = self.mark

    cdef void renew_shortlist(self, i32 s) noexcept nogil:
        """The old links, and those that lose least on a type that is wanted."""
        cdef i32 types[MOST_TYPES]
        cdef f64 ideal[MOST_TYPES]
        cdef i32 k, link, count = 0, room = self.paths.shortlist.shape[1]
        cdef Best best = Best(0, room, INFINITY, &self.paths.shortlist[s, 0], &self.scores[0])
        cdef const f64* timeline
        cdef f64 loss, on
        self.mark += 1
        for k in range(self.paths.n_types):
            if self.wanted[s, k] & WANTED and self.paths.to_come[s, k] < INFINITY:
                self.stamp_old_links(s, k)
                types[count], ideal[count] = k, self.paths.cost[s, k] - self.paths.to_come[s, k]
                ideal[count] -= self.paths.day.trip[s].end * self.paths.per_minute[k]
                count += 1
        for link in range(self.paths.links):
            loss, timeline = INFINITY, &self.paths.timeline[self.paths.heads[link], 0]
            for k in range(count):
                on = link_cost(self.paths, link, types[k]) + timeline[types[k]]
                loss = min(loss, ideal[k] + on)
            offer(&best, self.paths.origins[link], -INFINITY if self.is_old(link) else loss)
        for link in range(best.size, room):
            best.items[link] = -1
        self.paths.find_links(s, False)

    cdef inline bint is_old(self, i32 link) noexcept nogil:
        return self.stamp[self.paths.day.trip[self.paths.heads[link]].timeline] == self.mark

    cdef void add_copy(self, i32 s, i32 k, i32 parked) noexcept nogil:
        cdef i32 chosen[MOST_NEW]
        cdef f64 losses[MOST_NEW]
        cdef Best new = Best(0, min(self.fan, <i32>MOST_NEW), INFINITY, &chosen[0], &losses[0])
        cdef const i32* heads = &self.paths.heads[0]
        cdef i32 link, v, waiting, kept = 0, arcs = self.network.n_arcs
        cdef f64 per_minute = self.paths.per_minute[k], best = INFINITY, loss, back = INFINITY
        cdef bint old
        self.mark += 1
        self.stamp_old_links(s, k)
        if self.paths.pull_in[s, k] < INFINITY:
            back = self.paths.pull_in[s, k] + self.paths.day.trip[s].end * per_minute
            best = back = back + self.paths.depot_timeline[k, self.paths.rejoins[s, k]]
        for link in range(self.paths.links):
            loss = link_cost(self.paths, link, k) + self.paths.timeline[heads[link], k]
            old = self.is_old(link)
            if (old or loss <= best + self.reach) and self.first[heads[link], k] != NOWHERE:
                best = min(best, loss)
                if old and kept < MOST_KEPT:
                    kept += 1
                    self.add_link(s, k, link)
                else:
                    offer(&new, link, loss)
        if back < INFINITY and (self.wanted[s, k] & IN or back <= best + self.reach):
            self.network.add_arc(parked, self.paths.pull_in[s, k])
        for link in range(new.size):
            if losses[link] <= best + self.reach:
                self.add_link(s, k, chosen[link])
        if self.network.n_arcs > arcs:
            v = self.first[s, k]
            waiting = 0 if v == NOWHERE else self.start(v) - self.paths.day.trip[s].start
            loss = waiting * standing_rate(self.paths, s, k)
            self.first[s, k] = self.network.add_node(s, k, v, loss, self.paths.cost[s, k])
            if self.wanted[s, k] & OUT and self.paths.pull_out[s, k] < INFINITY:
                self.first_out[k, self.paths.leaves[s, k]] = self.first[s, k]
                self.outs_due += 1

    cdef inline i32 start(self, i32 v) noexcept nogil:
        return self.paths.day.trip[self.network.node[v].service].start

    cdef inline void add_link(self, i32 s, i32 k, i32 link) noexcept nogil:
        cdef i32 v = self.first[self.paths.heads[link], k]
        cdef f64 away = self.start(v) * standing_rate(self.paths, self.paths.heads[link], k)
        away -= self.paths.day.trip[s].end * self.paths.per_minute[k]
        self.network.add_arc(v, link_cost(self.paths, link, k) + away)
