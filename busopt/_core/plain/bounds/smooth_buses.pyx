"""The smoothed bus bound. A lane is a kind of bus."""

import numpy as np

from libc.math cimport exp, log, log1p
from libc.string cimport memcpy, memset

from busopt._core.basics.types cimport f64, i32
from busopt._core.plain.bounds.lanes cimport (
    NEVER, lanes_flow, lanes_send, lanes_share, lanes_soft_add, lanes_soft_close,
)
from busopt._core.plain.bounds.network cimport Fleet, Network, gains
from busopt._core.plain.bounds.smoothing cimport SmoothedDual


cdef inline f64 logistic(f64 x) noexcept nogil:
    return 1.0 / (1.0 + exp(-x)) if x > -200 else 0.0


cdef class SmoothBuses(SmoothedDual):
    cdef Network network
    cdef Fleet fleet
    cdef f64[::1] count, fixed_cost
    cdef f64[:, ::1] ahead      # [node, lane]: the soft maximum of the profit from there on
    cdef f64[:, ::1] mass       # [node, lane]: how much of a bus passes there
    cdef f64[::1] gain, flow, sum, total

    def __init__(self, Network network, Fleet fleet, count, i32 stride=1):
        """With a `stride`, that sample of the services has the same share of the buses."""
        super().__init__(network.rules.n_services, stride)
        cdef i32 k, width = fleet.lanes.width
        self.network, self.fleet = network, fleet
        self.count = np.pad(count / stride, (0, width - fleet.lanes.size))
        self.fixed_cost, self.gain, self.flow, self.total = np.zeros((4, width))
        self.sum = np.ones(width)
        self.ahead, self.mass = np.zeros((2, network.last + 1, width))
        for k in range(fleet.lanes.size):
            self.fixed_cost[k] = network.rules.resource[fleet.resource[k]].fixed_cost

    cdef f64 look_ahead(self, const f64* dual) noexcept nogil:
        cdef i32 t, s, width = self.fleet.lanes.width
        cdef f64* here
        for t in range(self.network.last - 1, -1, -1):
            here = &self.ahead[t, 0]
            memcpy(here, &self.ahead[t + 1, 0], width * sizeof(f64))
            for s from self.first_from(t) <= s < self.network.leaving[t + 1] by self.stride:
                self.find_gains(s, dual[s])
                lanes_soft_add(here, &self.sum[0], &self.gain[0], 0, 1 / self.smoothing, width)
            lanes_soft_close(here, &self.sum[0], self.smoothing, width)
        self.set_fleet_dual()
        return self.profit()

    def quote(self, f64[::1] dual):
        """After a sweep: duals for the services outside the sample, at which they would be covered
        once. With all of them a bus has more choice, so every dual falls by what that is worth."""
        cdef i32 t, s, k, width = self.fleet.lanes.width
        cdef f64 top, cover
        with nogil:
            for t in range(self.network.last):
                for s in range(self.network.leaving[t], self.network.leaving[t + 1]):
                    self.find_gains(s, dual[s])
                    top = NEVER
                    for k in range(width):
                        if self.mass[t, k] * self.count[k] > 1e-6:
                            top = max(top, self.gain[k] - self.ahead[t, k])
                    if top > NEVER / 2 and s % self.stride:
                        cover = 0
                        lanes_flow(
                            &self.flow[0], &self.gain[0], -top, &self.ahead[t, 0],
                            &self.mass[t, 0], 1 / self.smoothing, width,
                        )
                        for k in range(width):
                            cover += self.flow[k] * self.count[k] / self.total[k]
                        dual[s] -= top + self.smoothing * log(cover)
                    dual[s] -= self.smoothing * log(self.stride)

    cdef inline i32 first_from(self, i32 t) noexcept nogil:
        return (self.network.leaving[t] + self.stride - 1) // self.stride * self.stride

    cdef inline void find_gains(self, i32 s, f64 dual) noexcept nogil:
        gains(
            self.network.rules, &self.fleet.lanes, s, dual,
            &self.ahead[self.network.head[s], 0], &self.gain[0],
        )

    cdef inline f64 eagerness(self, i32 k, f64 fleet_dual) noexcept nogil:
        """The log-odds that a bus of kind `k` leaves the depot."""
        return (self.ahead[0, k] - self.fixed_cost[k] - fleet_dual) / self.smoothing

    cdef f64 buses_out(self, f64 fleet_dual) noexcept nogil:
        cdef f64 out = 0
        cdef i32 k
        for k in range(self.fleet.lanes.size):
            out += self.count[k] * logistic(self.eagerness(k, fleet_dual))
        return out

    cdef void set_fleet_dual(self) noexcept nogil:
        cdef f64 low = 0, high = 2 * self.fleet_dual + self.smoothing
        cdef f64 most = <f64>self.network.rules.max_used / self.stride
        cdef bint unlimited = self.network.rules.max_used == self.network.rules.n_resources
        if unlimited or self.buses_out(0) <= most:
            self.fleet_dual = 0
            return
        while self.buses_out(high) > most:
            low, high = high, 2 * high
        while high - low > 1e-3 * self.smoothing + 1e-12 * high:
            if self.buses_out((low + high) / 2) > most:
                low = (low + high) / 2
            else:
                high = (low + high) / 2
        self.fleet_dual = high

    cdef f64 profit(self) noexcept nogil:
        cdef f64 odds, profit = self.fleet_dual * self.network.rules.max_used / self.stride
        cdef i32 k
        for k in range(self.fleet.lanes.size):
            odds = self.eagerness(k, self.fleet_dual)
            profit += self.count[k] * self.smoothing * (odds if odds > 30 else log1p(exp(odds)))
        return profit

    cdef void sweep(self, f64* dual) noexcept nogil:
        cdef i32 t, s, k, width = self.fleet.lanes.width
        cdef f64 factor, sharpness = 1 / self.smoothing
        cdef f64* flow = &self.flow[0]
        cdef f64* total = &self.total[0]
        cdef const f64* here
        cdef const f64* mass
        memset(&self.mass[0, 0], 0, <size_t>self.mass.shape[0] * width * sizeof(f64))
        for k in range(width):
            self.mass[0, k] = logistic(self.eagerness(k, self.fleet_dual))
            total[k] = 1
        for t in range(self.network.last):
            here, mass = &self.ahead[t, 0], &self.mass[t, 0]
            for s from self.first_from(t) <= s < self.network.leaving[t + 1] by self.stride:
                self.find_gains(s, dual[s])
                lanes_flow(flow, &self.gain[0], 0, here, mass, sharpness, width)
                factor = self.correct(&dual[s], lanes_share(flow, &self.count[0], total, width))
                lanes_send(&self.mass[self.network.head[s], 0], total, flow, factor, width)
            lanes_flow(flow, &self.ahead[t + 1, 0], 0, here, mass, sharpness, width)
            lanes_send(&self.mass[t + 1, 0], total, flow, 1, width)
