# One side of a plan under construction, for the report's methods. It never breaks a rule.

from busopt._core.basics.runtime cimport CHECKED, insist
from busopt._core.basics.types cimport f64, i32, u64
from busopt._core.rules.side cimport Rules, eligible, follows, row_cost, service_cost, timing_excess


cdef enum:
    # So many services, evenly spaced, are *landmarks*. A service marks itself, if it is one, and
    # the later landmarks that may not follow it. Two services with a mark in common clash, which
    # settles most clashes in one instruction, and all of them if every service is a landmark.
    LANDMARKS = 64


cdef struct Row:
    u64 marks       # of its services; they are disjoint
    f64 cost        # `row_cost` of its minutes; 0 while it is empty
    i32 minutes
    i32 last        # its last service, or -1


cdef struct Roster:
    const Rules* rules
    u64* marks      # by service
    Row* row        # by resource
    i32* owner      # by service: its resource, or -1
    i32* before     # by service that has an owner: the one before it in its row, or -1
    i32* scratch    # room for any row
    i32 used        # rows that are not empty


cdef inline void mark_services(Roster* roster) noexcept nogil:
    cdef i32 s, k, landmark, n = roster.rules.n_services
    for s in range(n):
        roster.marks[s] = 0
        for k in range(LANDMARKS):
            landmark = k * n // LANDMARKS
            if landmark >= s and not follows(roster.rules, s, landmark):
                roster.marks[s] |= <u64>1 << k


cdef inline void clear(Roster* roster) noexcept nogil:
    cdef i32 k
    for k in range(roster.rules.n_resources):
        roster.row[k].marks = 0
        roster.row[k].cost = 0
        roster.row[k].minutes = 0
        roster.row[k].last = -1
    for k in range(roster.rules.n_services):
        roster.owner[k] = -1
    roster.used = 0


cdef inline bint may_fit(const Roster* roster, i32 s, i32 r) noexcept nogil:
    """The rules that need no walk along the row. `s` has no owner."""
    cdef const Rules* rules = roster.rules
    cdef const Row* row = &roster.row[r]
    return (
        not row.marks & roster.marks[s]
        and (roster.used < rules.max_used or row.last >= 0)
        and row.minutes + rules.service[s].minutes <= rules.resource[r].max_minutes
        and eligible(rules, s, r)
    )


cdef inline bint fits_row(const Roster* roster, i32 s, i32 r) noexcept nogil:
    """The rules that `may_fit` leaves open."""
    cdef const Rules* rules = roster.rules
    cdef i32 later = -1, earlier = roster.row[r].last
    if rules.n_services > LANDMARKS:
        while earlier > s:
            later, earlier = earlier, roster.before[earlier]
        if earlier >= 0 and not follows(rules, earlier, s):
            return False
        if later >= 0 and not follows(rules, s, later):
            return False
    return not rules.timed or _keeps_timing(roster, s, r)


cdef inline bint _keeps_timing(const Roster* roster, i32 s, i32 r) noexcept nogil:
    cdef i32* end = roster.scratch + roster.rules.n_services
    cdef i32* first = end
    cdef i32 other = roster.row[r].last
    while s >= 0 or other >= 0:
        first -= 1
        if s > other:
            first[0], s = s, -1
        else:
            first[0], other = other, roster.before[other]
    return timing_excess(roster.rules, r, first, <i32>(end - first)) == 0


cdef inline bint fits(const Roster* roster, i32 s, i32 r) noexcept nogil:
    return may_fit(roster, s, r) and fits_row(roster, s, r)


cdef inline f64 added_cost(const Roster* roster, i32 s, i32 r) noexcept nogil:
    """What giving `s` to `r` adds to the plan's cost. It is never negative."""
    cdef const Rules* rules = roster.rules
    cdef i32 minutes = roster.row[r].minutes + rules.service[s].minutes
    return service_cost(rules, s, r) + (row_cost(&rules.resource[r], minutes) - roster.row[r].cost)


cdef inline i32* _link(Roster* roster, i32 s, i32 r) noexcept nogil:
    """The link of the row that leads to `s`, or would."""
    cdef i32* link = &roster.row[r].last
    while link[0] > s:
        link = &roster.before[link[0]]
    return link


cdef inline void assign(Roster* roster, i32 s, i32 r) noexcept nogil:
    if CHECKED:
        insist(roster.owner[s] < 0 and fits(roster, s, r), "an assignment keeps the rules")
    cdef Row* row = &roster.row[r]
    cdef i32* link = _link(roster, s, r)
    roster.used += row.last < 0
    roster.before[s] = link[0]
    link[0] = s
    roster.owner[s] = r
    row.marks ^= roster.marks[s]
    row.minutes += roster.rules.service[s].minutes
    row.cost = row_cost(&roster.rules.resource[r], row.minutes)


cdef inline i32 release(Roster* roster, i32 s) noexcept nogil:
    """Takes `s` from its owner, if it has one, and returns that owner or -1."""
    cdef i32 r = roster.owner[s]
    if r < 0:
        return r
    cdef Row* row = &roster.row[r]
    _link(roster, s, r)[0] = roster.before[s]
    roster.used -= row.last < 0
    roster.owner[s] = -1
    row.marks ^= roster.marks[s]
    row.minutes -= roster.rules.service[s].minutes
    row.cost = row_cost(&roster.rules.resource[r], row.minutes) if row.last >= 0 else 0
    return r


cdef inline f64 total_cost(const Roster* roster, const Rules* prices) noexcept nogil:
    """`prices` are the roster's rules, with or without their change cost."""
    cdef f64 cost = 0
    cdef i32 k
    for k in range(prices.n_resources):
        cost += roster.row[k].cost
    for k in range(prices.n_services):
        if roster.owner[k] >= 0:
            cost += service_cost(prices, k, roster.owner[k])
    return cost
