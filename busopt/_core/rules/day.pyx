"""Holds a linked day for the kernels. See `day.pxd`."""

import numpy as np

from busopt._core.rules.legs cimport NO_WAY, Atlas
from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.rules.side cimport Side

TRIP = np.dtype(
    [(name, np.int32) for name in "start end origin destination route next_here".split()]
)
cdef i64 SLOTS_A_DEPARTURE = 32


cdef class Day:
    def __init__(
        self,
        Side bus,
        Side driver,
        Atlas atlas,
        trips,
        const i32[::1] bus_depot,
        const i32[::1] driver_depot,
        const i32[::1] max_unpaid,
        i32 turnaround,
        i32 min_break,
        i32 sign_on,
        i32 sign_off,
        f64 bus_change_cost,
    ):
        """There is at least one service, bus and driver. `next_here` is filled in here."""
        cdef Timetable* day = &self.timetable
        cdef i32 s, k, n = len(trips), slot
        cdef Trip[::1] trip = np.append(trips, np.array((4 * NO_WAY, 0, 0, 0, -1, n), TRIP))
        places, lines = np.unique(trips["origin"], return_inverse=True)
        cdef const i32[::1] origins = places, line = lines.astype(np.int32)
        day.n_services, day.n_origins, day.last_start = n, len(places), trip[n - 1].start
        cdef i32 span = day.last_start - trip[0].start
        while <i64>(span >> day.slot_shift) * day.n_origins > SLOTS_A_DEPARTURE * n:
            day.slot_shift += 1
        cdef i32[:, ::1] first = np.full(((span >> day.slot_shift) + 1, len(places)), n, np.int32)
        slot = first.shape[0] - 1
        for s in range(n - 1, -1, -1):
            while slot > (trip[s].start - trip[0].start) >> day.slot_shift:
                slot -= 1
                for k in range(day.n_origins):
                    first[slot, k] = first[slot + 1, k]
            trip[s].next_here, first[slot, line[s]] = first[slot, line[s]], s
        self._buffers = bus, driver, atlas, trip, origins, first
        self._buffers += bus_depot, driver_depot, max_unpaid
        day.trip, day.origins, day.first_from = &trip[0], &origins[0], &first[0, 0]
        day.sides[BUS], day.sides[DRIVER], day.legs = bus.rules, driver.rules, atlas.legs
        day.depot[BUS], day.depot[DRIVER] = &bus_depot[0], &driver_depot[0]
        day.max_unpaid, day.bus_change_cost = &max_unpaid[0], bus_change_cost
        day.turnaround, day.min_break = turnaround, min_break
        day.sign_on, day.sign_off = sign_on, sign_off
