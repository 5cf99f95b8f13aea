# What drivers can earn at given duals. Breaks are relaxed.
#
# Drivers who are eligible for the same services form a *team*. A *frame* is a team within a part
# of the day, and has one table of earnings by node and by minutes still to be worked. Every duty
# that keeps to a driver's spread lies inside at least one frame of that driver's team.

from busopt._core.basics.types cimport f64, i32
from busopt._core.plain.bounds.network cimport Network
from busopt._core.rules.side cimport Rules, eligible


cdef struct Frame:
    i32 resource        # any driver of the team
    i32 first_kind      # the team's kinds are first_kind to stop_kind - 1
    i32 stop_kind
    i32 opens
    i32 closes
    i32 width           # 1 + the most minutes that any of the team can work


cdef class Duties:
    cdef Network network
    cdef const Frame[::1] frames
    cdef const i32[::1] resource, count, longest    # of each kind
    cdef i32[:, ::1] nodes      # [frame]: its services lie between these two nodes
    cdef f64[:, ::1] earned     # [node, minutes], for one frame at a time


cdef inline bint admits(const Rules* rules, const Frame* frame, i32 s) noexcept nogil:
    return (
        rules.service[s].minutes < frame.width
        and rules.service[s].start >= frame.opens
        and rules.service[s].end <= frame.closes
        and eligible(rules, s, frame.resource)
    )
