"""The most profitable duty of each kind of driver at given duals. See `duties.pxd`."""

import numpy as np

from libc.string cimport memcpy

from busopt._core.basics.types cimport f64, i32
from busopt._core.plain.bounds.lanes cimport NEVER, lanes_max
from busopt._core.plain.bounds.network cimport Network
from busopt._core.rules.side cimport Resource, row_cost

FRAME = np.dtype(
    [(name, np.int32) for name in "resource first_kind stop_kind opens closes width".split()]
)


cdef class Duties:
    def __init__(self, Network network, frames, resource, count, longest):
        cdef i32 f, t, s
        self.network, self.frames = network, frames
        self.resource, self.count, self.longest = resource, count, longest
        self.earned = np.empty((network.last + 1, frames["width"].max()))
        self.nodes = np.zeros((len(frames), 2), np.int32)
        with nogil:
            for f in range(self.frames.shape[0]):
                for t in range(network.last - 1, -1, -1):
                    for s in range(network.leaving[t], network.leaving[t + 1]):
                        if admits(network.rules, &self.frames[f], s):
                            self.nodes[f, 0] = t
                            self.nodes[f, 1] = max(self.nodes[f, 1], network.head[s])

    def profits(self, const f64[::1] dual):
        """Of each kind: that of its best duty, or 0 for staying at home."""
        result = np.zeros(self.resource.shape[0])
        cdef f64[::1] profit = result
        cdef const Frame* frame
        cdef const Resource* driver
        cdef f64* here
        cdef i32 f, t, s, kind, minutes
        with nogil:
            for f in range(self.frames.shape[0]):
                frame, here = &self.frames[f], &self.earned[self.nodes[f, 1], 0]
                for minutes in range(frame.width):
                    here[minutes] = NEVER if minutes else 0
                for t in range(self.nodes[f, 1] - 1, self.nodes[f, 0] - 1, -1):
                    here = &self.earned[t, 0]
                    memcpy(here, &self.earned[t + 1, 0], frame.width * sizeof(f64))
                    for s in range(self.network.leaving[t], self.network.leaving[t + 1]):
                        if admits(self.network.rules, frame, s):
                            minutes = self.network.rules.service[s].minutes
                            lanes_max(
                                here + minutes, &self.earned[self.network.head[s], 0],
                                dual[s], frame.width - minutes,
                            )
                for kind in range(frame.first_kind, frame.stop_kind):
                    driver = &self.network.rules.resource[self.resource[kind]]
                    for minutes in range(self.longest[kind] + 1):
                        profit[kind] = max(profit[kind], here[minutes] - row_cost(driver, minutes))
        return result
