"""Sinkhorn sweeps on a sparse network: duals at which smoothed blocks cover each service once.

Each block is driven `exp(-reduced cost / smoothing)` times, as far as its type has buses. A sweep
finds the weight of all ways on from each node, and then follows the flow through the day, scaling
each service to a cover of 1 as it comes. That is a round of coordinate ascent on the smoothed dual.
"""

import numpy as np

from libc.math cimport INFINITY, exp, expf, fabs, log, logf

from busopt._core.basics.types cimport f64, i32
from busopt._core.blocks.sparse cimport END_OF_DAY, FAN, FIRST_NODE, Vertex, SparseNetwork

# A weight and a logarithm of one that keep products clear of the slow, denormal numbers.
cdef f64 TINY = 1e-60, LEAST = -70
cdef f64 NEVER = -1e300
cdef f64 MOST_STEP = 4      # in smoothings
cdef f64 LEASH = 6          # that a dual may rise in all. A fall makes no unseen block attractive
cdef f64 DAMPING = 0.5      # full steps send waves through the day, which momentum would feed
cdef f64 MOST_DRIFT = 30    # of a dual from its base, before the weights are worked out again


# At the base duals.
cdef struct Chances:
    f64 wait
    f64 leave


cdef class Sinkhorn:
    """The network has only what promised at the duals it starts from, so `pull` ties each dual
    to its start: one that is `1 / pull` smoothings away accepts a cover that is off by e times."""

    cdef SparseNetwork network
    cdef const f64[::1] fixed_cost, count   # [type]
    cdef f64 most_buses, smoothing, pull
    cdef i32 n
    cdef f64[::1] start, base
    cdef f64[::1] shift, last_shift, factor     # of each dual from its base, in smoothings
    cdef f64[::1] value                         # [node]: the logarithm of its weight at the base
    cdef Chances[::1] chances
    cdef float[::1] arc_chance
    cdef f64[::1] ahead, onward, arriving       # [node]
    cdef bint stale
    cdef f64 run_up
    cdef readonly f64[::1] fleet_dual                 # [type]: what one more bus would save
    cdef readonly f64 error                     # the mean miss of cover in the last sweep
    cdef readonly f64 unrest                    # and the mean step

    def __init__(self, SparseNetwork network, fleet, dual, f64 smoothing, f64 pull):
        """`fleet` is the fixed cost and the count of each type, and the most buses in all."""
        self.network, self.n, self.smoothing, self.pull = network, len(dual), smoothing, pull
        self.fixed_cost, self.count, self.most_buses = fleet
        self.start, self.base = np.append(dual, 0), np.append(dual, 0)
        self.shift, self.last_shift, self.factor = np.zeros((3, self.n + 1))
        arrays = np.zeros((5, network.size))
        self.value, self.ahead, self.onward, self.arriving, network.flow = arrays
        self.chances = np.zeros(network.size, [("wait", np.float64), ("leave", np.float64)])
        self.arc_chance = np.zeros(network.n_arcs + 1, np.float32)
        self.fleet_dual, self.stale = np.zeros(self.count.shape[0]), True
        self.error = self.unrest = INFINITY

    @property
    def dual(self):
        return np.add(self.base, np.multiply(self.smoothing, self.shift))[:self.n]

    def run(self, i32 sweeps, f64 momentum):
        cdef i32 _sweep
        with nogil:
            for _sweep in range(sweeps):
                if self.stale:
                    self.rebase()
                self.stale = self.carry_on(momentum) > MOST_DRIFT
                self.weigh()
                self.bring_in_buses()
                self.follow_the_flow()

    def finish(self):
        """Gives the network the flows on its arcs."""
        cdef f64[::1] flows = np.zeros(self.network.n_arcs + 1)
        cdef const Vertex* node = &self.network.node[0]
        cdef i32 v, a
        cdef f64 total
        with nogil:
            for v in range(FIRST_NODE, self.network.size):
                total = 1e-300
                for a in range(node[v - 1].stop, node[v].stop):
                    flows[a] = self.arc_chance[a] * self.ahead[self.network.head[a]]
                    total += flows[a]
                for a in range(node[v - 1].stop, node[v].stop):
                    flows[a] *= self.network.flow[v] / total
        self.network.arc_flow = flows

    cdef void rebase(self) noexcept nogil:
        """Smoothed values in logarithms, which cannot overflow, and from them the chances."""
        cdef const Vertex* node = &self.network.node[0]
        cdef const i32* head = &self.network.head[0]
        cdef const f64* cost = &self.network.arc_cost[0]
        cdef f64* value = &self.value[0]
        cdef float* chance = &self.arc_chance[0]
        cdef f64 best, total, wait, leave, sharpness = 1 / self.smoothing
        cdef i32 v, a, s
        for s in range(self.n):
            self.last_shift[s] -= self.shift[s]
            self.base[s], self.shift[s] = self.base[s] + self.smoothing * self.shift[s], 0
        for v in range(FIRST_NODE):
            value[v] = 0 if v == END_OF_DAY else NEVER
        for v in range(FIRST_NODE, self.network.size):
            best, total = NEVER, 0
            for a in range(node[v - 1].stop, node[v].stop):
                best = max(best, value[head[a]] - cost[a] * sharpness)
            for a in range(node[v - 1].stop, node[v].stop):
                leave = max(value[head[a]] - cost[a] * sharpness - best, LEAST)
                chance[a] = 0 if END_OF_DAY < head[a] < FIRST_NODE else expf(<float>leave)
                total += chance[a]
            for a in range(node[v - 1].stop, node[v].stop):
                chance[a] /= total
            leave = (self.base[node[v].service] - self.network.leave_cost[v]) * sharpness
            leave += best + log(total)
            wait = value[node[v].next] - self.network.wait_cost[v] * sharpness
            total = exp(max(-fabs(leave - wait), LEAST))
            value[v] = max(leave, wait) + log(1 + total)
            self.chances[v].leave = (1 if leave > wait else total) / (1 + total)
            self.chances[v].wait = (total if leave > wait else 1) / (1 + total)

    cdef f64 carry_on(self, f64 momentum) noexcept nogil:
        """Each dual goes on the way that it went. Returns the furthest from its base."""
        cdef f64 step, furthest = 0, carry = min(self.run_up / (self.run_up + 3), momentum)
        cdef i32 s
        for s in range(self.n):
            step = min(max(self.shift[s] - self.last_shift[s], -MOST_STEP), MOST_STEP)
            self.last_shift[s] = self.shift[s]
            self.shift[s] += carry * step
            self.factor[s] = expf(<float>self.shift[s])
            furthest = max(furthest, fabs(self.shift[s]))
        self.factor[self.n] = 1
        return furthest

    cdef void weigh(self) noexcept nogil:
        cdef const Vertex* node = &self.network.node[0]
        cdef const i32* head = &self.network.head[0]
        cdef const float* chance = &self.arc_chance[0]
        cdef const Chances* chances = &self.chances[0]
        cdef const f64* factor = &self.factor[0]
        cdef f64* ahead = &self.ahead[0]
        cdef f64* onward = &self.onward[0]
        cdef f64* arriving = &self.arriving[0]
        cdef f64 total
        cdef i32 v, a = 0
        ahead[END_OF_DAY] = 1
        for v in range(FIRST_NODE, self.network.size):
            total = 0
            while a < node[v].stop:
                total += (chance[a] * ahead[head[a]] + chance[a + 1] * ahead[head[a + 1]]) + (
                    chance[a + 2] * ahead[head[a + 2]] + chance[a + 3] * ahead[head[a + 3]]
                )
                a += FAN
            onward[v] = total = total * (chances[v].leave * factor[node[v].service])
            ahead[v] = min(total + (chances[v].wait * ahead[node[v].next] + TINY), 1e200)
            arriving[v] = TINY

    cdef inline f64 eagerness(self, i32 k) noexcept nogil:
        """The logarithm of the buses that a type would send out if there were no limit."""
        cdef i32 v = self.network.source[k]
        return self.value[v] + log(self.ahead[v]) - self.fixed_cost[k] / self.smoothing

    cdef f64 buses_at(self, f64 fleet_dual) noexcept nogil:
        cdef f64 total = 0
        cdef i32 k
        for k in range(self.count.shape[0]):
            total += min(exp(self.eagerness(k) - fleet_dual), self.count[k])
        return total

    cdef void bring_in_buses(self) noexcept nogil:
        cdef f64 low = 0, high = 0, buses
        cdef i32 k, v
        if self.buses_at(0) > self.most_buses:
            high = 1
            while self.buses_at(high) > self.most_buses:
                low, high = high, 4 * high
            while high - low > 1e-6 * (1 + 1e-6 * high):
                if self.buses_at((low + high) / 2) > self.most_buses:
                    low = (low + high) / 2
                else:
                    high = (low + high) / 2
        for k in range(self.count.shape[0]):
            self.fleet_dual[k] = self.smoothing * max(self.eagerness(k) - log(self.count[k]), high)
            buses = min(exp(max(self.eagerness(k) - high, LEAST)), self.count[k])
            v = self.network.source[k]
            self.arriving[v] = buses / self.ahead[v]

    cdef void follow_the_flow(self) noexcept nogil:
        cdef const Vertex* node = &self.network.node[0]
        cdef const i32* head = &self.network.head[0]
        cdef const float* chance = &self.arc_chance[0]
        cdef const Chances* chances = &self.chances[0]
        cdef const f64* onward = &self.onward[0]
        cdef f64* arriving = &self.arriving[0]
        cdef f64* flow = &self.network.flow[0]
        cdef f64 away, cover, scale, factor, step, leaving, error = 0, unrest = 0, agreement = 0
        cdef f64 sharpness = 1 / self.smoothing, give = DAMPING / (1 + self.pull)
        cdef i32 v = self.network.size - 1, w, s, a = self.network.n_arcs
        while v >= FIRST_NODE:
            s, w, scale = node[v].service, v - 1, 1
            if s < self.n:
                cover = arriving[v] * onward[v]
                while w >= FIRST_NODE and node[w].service == s:
                    cover += arriving[w] * onward[w]
                    w -= 1
                away = self.shift[s] + (self.base[s] - self.start[s]) * sharpness
                step = -(logf(<float>min(cover + 1e-30, 1e30)) + self.pull * away) * give
                step = min(step, LEASH - away)
                step = min(max(step, -MOST_STEP), MOST_STEP)
                scale = expf(<float>step)
                self.shift[s] += step
                error += min(fabs(cover - 1), 1.0)
                unrest += fabs(step)
                agreement += step * (self.shift[s] - self.last_shift[s])
            factor = self.factor[s] * scale
            while v > w:
                flow[v] = arriving[v] * onward[v] * scale
                arriving[node[v].next] += arriving[v] * chances[v].wait
                leaving = min(arriving[v] * chances[v].leave * factor, 1e100)
                v -= 1
                while a > node[v].stop:
                    a -= FAN
                    arriving[head[a]] += leaving * chance[a]
                    arriving[head[a + 1]] += leaving * chance[a + 1]
                    arriving[head[a + 2]] += leaving * chance[a + 2]
                    arriving[head[a + 3]] += leaving * chance[a + 3]
        self.error, self.unrest = error / self.n, unrest / self.n
        # Momentum starts again when the steps turn against it.
        self.run_up = self.run_up + 1 if agreement > 0 else 0
