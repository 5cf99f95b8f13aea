"""Sweeps with momentum, for either side. See `smoothing.pxd`."""

import numpy as np

from libc.math cimport fabs, log

from busopt._core.basics.types cimport f64, i32

cdef f64 MOST_FACTOR = 20


cdef class SmoothedDual:
    def __init__(self, i32 services, i32 stride=1):
        self.stride = stride
        self.before, self.velocity = np.zeros((2, services))

    def run(self, f64[::1] dual, f64 smoothing, i32 sweeps):
        """Sweep with Nesterov's momentum, which starts afresh whenever the smooth bound falls."""
        cdef i32 s, _sweep, n = dual.shape[0]
        cdef f64 value, momentum
        with nogil:
            if smoothing != self.smoothing:
                self.smoothing, self.streak = smoothing, 0
            for _sweep in range(sweeps):
                momentum, value = self.streak / (self.streak + 3.0), 0
                for s from 0 <= s < n by self.stride:
                    self.before[s] = dual[s]
                    dual[s] += momentum * self.velocity[s]
                    value += dual[s]
                value -= self.look_ahead(&dual[0])
                self.streak = 0 if self.streak > 2 and value < self.value else self.streak + 1
                self.value, self.error = value, 0
                self.sweep(&dual[0])
                self.error *= <f64>self.stride / n
                for s from 0 <= s < n by self.stride:
                    self.velocity[s] = dual[s] - self.before[s]

    cdef f64 look_ahead(self, const f64* dual) noexcept nogil:
        return 0

    cdef void sweep(self, f64* dual) noexcept nogil:
        pass

    cdef f64 correct(self, f64* dual, f64 cover) noexcept nogil:
        cdef f64 factor = max(1 / MOST_FACTOR, min(MOST_FACTOR, 1 / (cover + 1e-9)))
        self.error += fabs(cover - 1)
        dual[0] += self.smoothing * log(factor)
        return factor
