"""The smoothed driver bound. A lane is a number of minutes still to be worked."""

import numpy as np

from libc.math cimport exp, log
from libc.string cimport memcpy, memset

from busopt._core.basics.types cimport f64, i32
from busopt._core.plain.bounds.duties cimport Duties, Frame, admits
from busopt._core.plain.bounds.lanes cimport (
    NEVER, lanes_add, lanes_flow, lanes_soft_add, lanes_soft_close, lanes_sum,
)
from busopt._core.plain.bounds.network cimport Network
from busopt._core.plain.bounds.smoothing cimport SmoothedDual
from busopt._core.rules.side cimport Resource, row_cost


cdef class SmoothDrivers(SmoothedDual):
    cdef Duties duties
    cdef Network network
    cdef f64[:, :, ::1] ahead   # [frame, node, minutes]
    cdef f64[:, :, ::1] mass    # [frame, node, minutes]: how many drivers pass there
    cdef f64[:, ::1] flow, weight   # [frame, minutes]
    cdef f64[::1] sum

    def __init__(self, Duties duties):
        super().__init__(duties.network.rules.n_services)
        cdef i32 frames = duties.frames.shape[0], width = duties.earned.shape[1]
        self.duties, self.network = duties, duties.network
        self.ahead, self.mass = np.zeros((2, frames, self.network.last + 1, width))
        self.flow, self.weight = np.zeros((2, frames, width))
        self.sum = np.ones(width)

    cdef f64 look_ahead(self, const f64* dual) noexcept nogil:
        cdef i32 f, kind, first = 0, frames = self.duties.frames.shape[0]
        cdef const Frame* frame
        cdef f64 profit = 0
        for f in range(frames):
            self.fill(f, dual)
            frame = &self.duties.frames[f]
            if f + 1 == frames or self.duties.frames[f + 1].first_kind != frame.first_kind:
                for kind in range(frame.first_kind, frame.stop_kind):
                    profit += self.duties.count[kind] * self.send_out(kind, first, f + 1)
                first = f + 1
        return profit

    cdef void fill(self, i32 f, const f64* dual) noexcept nogil:
        cdef const Frame* frame = &self.duties.frames[f]
        cdef i32 t, s, minutes, first = self.duties.nodes[f, 0], last = self.duties.nodes[f, 1]
        cdef f64* here = &self.ahead[f, last, 0]
        for minutes in range(frame.width):
            here[minutes] = NEVER if minutes else 0
        for t in range(last - 1, first - 1, -1):
            here = &self.ahead[f, t, 0]
            memcpy(here, &self.ahead[f, t + 1, 0], frame.width * sizeof(f64))
            for s in range(self.network.leaving[t], self.network.leaving[t + 1]):
                if admits(self.network.rules, frame, s):
                    minutes = self.network.rules.service[s].minutes
                    lanes_soft_add(
                        here + minutes, &self.sum[minutes], &self.ahead[f, self.network.head[s], 0],
                        dual[s], 1 / self.smoothing, frame.width - minutes,
                    )
            lanes_soft_close(here, &self.sum[0], self.smoothing, frame.width)
        memset(&self.mass[f, first, 0], 0, (last - first + 1) * self.mass.shape[2] * sizeof(f64))

    cdef f64 send_out(self, i32 kind, i32 first, i32 stop) noexcept nogil:
        """Spread a kind over its frames and lengths of duty. Returns one driver's profit."""
        cdef const Resource* driver = &self.network.rules.resource[self.duties.resource[kind]]
        cdef i32 f, minutes, width = self.duties.longest[kind] + 1
        cdef f64 top = 0, total, lead
        cdef f64* weight
        cdef const f64* earned
        for f in range(first, stop):
            weight, earned = &self.weight[f, 0], &self.ahead[f, self.duties.nodes[f, 0], 0]
            for minutes in range(width):
                weight[minutes] = earned[minutes] - row_cost(driver, minutes)
                top = max(top, weight[minutes])
        total = exp(-top / self.smoothing)
        for f in range(first, stop):
            weight = &self.weight[f, 0]
            for minutes in range(width):
                lead = weight[minutes] - top
                weight[minutes] = exp(lead / self.smoothing) if lead > -15 * self.smoothing else 0
                total += weight[minutes]
        for f in range(first, stop):
            lanes_add(
                &self.mass[f, self.duties.nodes[f, 0], 0], &self.weight[f, 0],
                self.duties.count[kind] / total, width,
            )
        return top + self.smoothing * log(total)

    cdef void sweep(self, f64* dual) noexcept nogil:
        cdef i32 t, s, f, minutes, frames = self.duties.frames.shape[0]
        cdef const Frame* frame
        cdef f64 cover, factor
        for t in range(self.network.last):
            for s in range(self.network.leaving[t], self.network.leaving[t + 1]):
                cover, minutes = 0, self.network.rules.service[s].minutes
                for f in range(frames):
                    if admits(self.network.rules, &self.duties.frames[f], s):
                        cover += self.find_flow(f, t, self.network.head[s], minutes, dual[s])
                factor = self.correct(&dual[s], cover)
                for f in range(frames):
                    frame = &self.duties.frames[f]
                    if admits(self.network.rules, frame, s):
                        lanes_add(
                            &self.mass[f, self.network.head[s], 0], &self.flow[f, 0],
                            factor, frame.width - minutes,
                        )
            for f in range(frames):
                if self.duties.nodes[f, 0] <= t < self.duties.nodes[f, 1]:
                    self.find_flow(f, t, t + 1, 0, 0)
                    frame = &self.duties.frames[f]
                    lanes_add(&self.mass[f, t + 1, 0], &self.flow[f, 0], 1, frame.width)

    cdef f64 find_flow(self, i32 f, i32 tail, i32 head, i32 minutes, f64 dual) noexcept nogil:
        cdef i32 width = self.duties.frames[f].width - minutes
        lanes_flow(
            &self.flow[f, 0], &self.ahead[f, head, 0], dual, &self.ahead[f, tail, minutes],
            &self.mass[f, tail, minutes], 1 / self.smoothing, width,
        )
        return lanes_sum(&self.flow[f, 0], width)
