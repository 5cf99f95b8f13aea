"""A sparse time-space network, which grows node by node. See `sparse.pxd`."""

import numpy as np

from busopt._core.basics.types cimport f64, i32

NODE = np.dtype([(name, np.int32) for name in ("service", "vehicle_type", "next", "stop")])


def _grown(values, size):
    held = np.asarray(values)
    return held if size <= len(held) else np.pad(held, (0, size + len(held) // 2 - len(held)))


cdef class SparseNetwork:
    def __init__(self, i32 n_services, i32 n_types):
        self.n_services, self.size = n_services, FIRST_NODE
        self.node, self.source = np.zeros(FIRST_NODE, NODE), np.zeros(n_types, np.int32)
        self.wait_cost, self.leave_cost, self.flow = np.zeros((3, FIRST_NODE))
        self.head, self.arc_cost, self.arc_flow = np.zeros(1, np.int32), np.zeros(1), np.zeros(1)

    def __len__(self):
        return self.size

    @property
    def arcs(self):
        return self.n_arcs

    def reserve(self, i32 nodes, i32 arcs):
        """Room for that many more."""
        nodes, arcs = self.size + nodes, self.n_arcs + arcs
        self.node = _grown(np.asarray(self.node).view(NODE), nodes)
        self.wait_cost = _grown(self.wait_cost, nodes)
        self.leave_cost = _grown(self.leave_cost, nodes)
        self.head, self.arc_cost = _grown(self.head, arcs), _grown(self.arc_cost, arcs)

    def recost(self, const f64[:, ::1] cost):
        """The costs of the services, by service and vehicle_type."""
        cdef i32 v
        for v in range(FIRST_NODE, self.size):
            if self.node[v].service < self.n_services:
                self.leave_cost[v] = cost[self.node[v].service, self.node[v].vehicle_type]

    def shares(self):
        """Once swept: [service, type], how much of the service that type takes."""
        cdef f64[:, ::1] share = np.zeros((self.n_services + 1, self.source.shape[0]))
        cdef i32 v
        for v in range(FIRST_NODE, self.size):
            share[self.node[v].service, self.node[v].vehicle_type] = self.flow[v]
        return np.asarray(share)[:self.n_services]

    cdef void add_arc(self, i32 head, f64 cost) noexcept nogil:
        """Of the node that is added next."""
        self.head[self.n_arcs], self.arc_cost[self.n_arcs] = head, cost
        self.n_arcs += 1

    cdef i32 add_node(self, i32 s, i32 vehicle_type, i32 next, f64 wait, f64 leave) noexcept nogil:
        while self.n_arcs % FAN:
            self.add_arc(NOWHERE + self.n_arcs % FAN, 0)
        self.node[self.size] = Vertex(s, vehicle_type, next, self.n_arcs)
        self.wait_cost[self.size], self.leave_cost[self.size] = wait, leave
        self.size += 1
        return self.size - 1
