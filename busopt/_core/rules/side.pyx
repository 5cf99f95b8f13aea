"""Holds the rules of one side for the kernels. See `side.pxd`."""

import numpy as np

from busopt._core.basics.types cimport f64, i32, u8

SERVICE = np.dtype(
    [(name, np.int32) for name in "start end minutes next seats needs pin home".split()]
    + [("km", np.float64)]
)
RESOURCE = np.dtype(
    [(name, np.float64) for name in "per_minute per_km fixed_cost base_rate overtime_rate".split()]
    + [(name, np.int32) for name in "base_minutes guaranteed max_minutes max_spread".split()]
    + [(name, np.int32) for name in "capacity opens closes offers".split()]
)


cdef class SideData:
    def __init__(
        self,
        const Service[::1] services,
        const Resource[::1] resources,
        const u8[::1] suits,
        i32 max_used,
        i32 max_driving,
        i32 min_break,
        f64 change_cost,
        const u8[::1] picky,
        bint timed,
    ):
        self._buffers = services, resources, suits, picky
        self.rules.n_services = services.shape[0]
        self.rules.n_resources = resources.shape[0]
        self.rules.service = &services[0] if services.shape[0] else NULL
        self.rules.resource = &resources[0] if resources.shape[0] else NULL
        self.rules.suits = &suits[0] if suits.shape[0] else NULL
        self.rules.max_used = min(max_used, self.rules.n_resources)
        self.rules.max_driving = max_driving
        self.rules.min_break = min_break
        self.rules.change_cost = change_cost
        self.rules.picky = &picky[0] if picky.shape[0] else NULL
        self.rules.restricted = np.any(picky)
        self.rules.timed = timed
