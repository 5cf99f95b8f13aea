"""The volume algorithm. See `volume.pxd`."""

import numpy as np

from busopt._core.basics.types cimport f64, i32


cdef class Relaxation:
    def __init__(self, dual):
        self.size = len(dual)
        self.centre = np.array(dual, np.float64)
        self.trial, self.shortfall, self.direction = np.zeros((3, self.size))

    cdef f64 evaluate(self, const f64* dual) noexcept nogil:
        return 0

    cdef void restart(self) noexcept nogil:
        self.bound = self.evaluate(&self.centre[0])
        self.direction[:] = self.shortfall
        self.boldness, self.blend, self.failures = 0.5, 0.1, 0

    cdef void ascend(self, f64 target) noexcept nogil:
        """One step, of a length that would reach `target` if the bound were linear."""
        cdef i32 s
        cdef f64 old = 1e-12, new = 0, both = 0, step, value, share
        for s in range(self.size):
            old += self.direction[s] * self.direction[s]
        step = self.boldness * (target - self.bound) / max(old, 1e-4)
        for s in range(self.size):
            self.trial[s] = self.centre[s] + step * self.direction[s]
        value = self.evaluate(&self.trial[0])
        for s in range(self.size):
            new += self.shortfall[s] * self.shortfall[s]
            both += self.shortfall[s] * self.direction[s]
        share = (old - both) / (old + new - 2 * both + 1e-12)
        share = max(self.blend / 10, min(share, self.blend))
        for s in range(self.size):
            self.direction[s] += share * (self.shortfall[s] - self.direction[s])
        if value > self.bound:
            self.bound, self.failures = value, 0
            self.centre[:] = self.trial
            if both >= 0:
                self.boldness = min(self.boldness * 1.1, 2.0)
        else:
            self.failures += 1
            if self.failures == 4:
                self.boldness, self.failures = self.boldness * 0.66, 0
                self.blend = max(self.blend * 0.9, 0.01)
