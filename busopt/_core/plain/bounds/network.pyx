"""The time network, and kinds of bus laid out in lanes. See `network.pxd`."""

import numpy as np

from busopt._core.basics.types cimport i32
from busopt._core.rules.side cimport Resource, SideData


cdef class Network:
    def __init__(self, SideData side):
        self.side = side
        self.rules = &side.rules
        follower = np.empty(side.rules.n_services, np.int32)
        cdef i32[::1] view = follower
        cdef i32 s
        for s in range(side.rules.n_services):
            view[s] = side.rules.service[s].next
        opens = np.zeros(side.rules.n_services + 1, bool)
        opens[0] = opens[follower] = True
        self.leaving = np.flatnonzero(opens).astype(np.int32)
        self.head = (np.cumsum(opens) - 1).astype(np.int32)[follower]
        self.last = self.leaving.shape[0] - 1


cdef class Fleet:
    def __init__(self, SideData side, const i32[::1] resource):
        cdef i32 k, size = resource.shape[0], width = (size + 3) & ~3
        cdef const Resource* bus
        self.resource = resource
        self.columns = np.full((3, width), -1.0)
        for k in range(size):
            bus = &side.rules.resource[resource[k]]
            self.columns[0, k] = bus.per_minute
            self.columns[1, k] = bus.per_km
            self.columns[2, k] = bus.capacity
        self.lanes = Lanes(
            size, width, &resource[0], &self.columns[0, 0], &self.columns[1, 0], &self.columns[2, 0]
        )
