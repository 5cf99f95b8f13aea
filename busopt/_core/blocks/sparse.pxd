# The part of the time-space network that is worth sweeping.
#
# A node is an event in a timeline of one vehicle type. A bus there waits for the `next` node, or
# leaves: at a place for a service and then one of its arcs, and at a depot for its one pull-out.
# Nodes are numbered from the end of the day, so every arc leads to a lower one. Those of a service
# lie together.

from busopt._core.basics.types cimport f64, i32

cdef enum:
    END_OF_DAY = 0
    NOWHERE = 1     # and the next few. Arcs that only fill a fan lead there
    FIRST_NODE = 5
    FAN = 4         # each node has a multiple of this many arcs, which makes sweeps predictable


cdef struct Vertex:
    i32 service     # n_services at a depot
    i32 vehicle_type
    i32 next
    i32 stop        # its arcs end before this one, and begin where those of the node before end


cdef class SparseNetwork:
    cdef i32 size, n_arcs, n_services
    cdef Vertex[::1] node
    cdef f64[::1] wait_cost, leave_cost     # [node]
    cdef i32[::1] head                      # [arc]
    cdef f64[::1] arc_cost
    cdef i32[::1] source                    # [type]: its first node of the day
    cdef f64[::1] flow, arc_flow            # once it has been swept

    cdef void add_arc(self, i32 head, f64 cost) noexcept nogil
    cdef i32 add_node(self, i32 s, i32 vehicle_type, i32 next, f64 wait, f64 leave) noexcept nogil
