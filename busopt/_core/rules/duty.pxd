# The rules and the cost of a duty. A linked day's search, its pricing and explanations ask these.
#
# Consecutive pieces of one driver are summed up in a *segment*. Two segments `join` in constant
# time, `close` makes a whole duty of one, and `dominates` compares two for the pricing. A rule
# that `close` judges by something new must have that in `Usage` too, or the bounds are false.

from libc.string cimport memset

from busopt._core.basics.runtime cimport unlikely
from busopt._core.basics.types cimport f64, i32
from busopt._core.rules.legs cimport NO_WAY, Legs, leg_minutes
from busopt._core.rules.side cimport Resource, row_cost


# The fields of these two are filled from the settings, and the drivers' columns, of their names.
cdef struct Agreement:
    f64 bus_change_cost
    i32 turnaround, max_driving, min_break, sign_on, sign_off


cdef struct Contract:
    i32 depot
    i32 max_unpaid      # negative where no wait is paid


cdef struct DutyRules:
    Agreement terms
    const Contract* contract    # [driver]
    const Resource* driver
    Legs legs


cdef struct Piece:
    i32 start, end, origin, destination, bus
    i32 tied        # the service that its driver must take next, for want of a relief; or -1


cdef struct DutySegment:
    i32 first       # its first service; -1 if it is empty
    i32 start, origin, first_bus
    i32 end, destination, last_bus, tied
    i32 driving, waits, breaks, changes
    # The violations within it. `overdriven` leaves out `head` and `tail`, which may yet grow.
    i32 no_way, late, overdriven, unrelieved
    bint rested     # it has a break
    i32 head, tail  # the driving before the first break and after the last; with none, all of it


# By the names that `check` gives them, in the order in which an explanation tries them. `travel`
# and `relief` are counts, and the others minutes.
cdef struct DutyViolations:
    i32 travel, clash, availability, max_minutes, max_spread, break_, relief


cdef inline DutyViolations duty_penalties() noexcept nogil:
    """What one unit of each weighs in a duty's *excess*."""
    return DutyViolations(
        travel=40, clash=1, availability=1, max_minutes=1, max_spread=1, break_=1, relief=40
    )


cdef struct Duty:
    f64 cost
    i32 driving, changes
    i32 paid        # before any guarantee
    i32 excess      # 0 if it is valid
    DutyViolations broken


# What a duty has used up since signing on, of all that its future depends on.
cdef struct Usage:
    f64 cost        # what has accrued besides pay, less the duals of its pieces
    i32 signed_on
    i32 clock       # its sign-on, put later by all that has been unpaid
    i32 stint, driving


cdef inline void begin(DutySegment* work, i32 s, const Piece* piece) noexcept nogil:
    work.first, work.start, work.origin = s, piece.start, piece.origin
    work.end, work.destination, work.tied = piece.end, piece.destination, piece.tied
    work.first_bus = work.last_bus = piece.bus
    work.driving = work.head = work.tail = piece.end - piece.start
    work.waits = work.breaks = work.changes = work.rested = 0
    work.no_way = work.late = work.overdriven = work.unrelieved = 0


cdef inline void join(const DutyRules* rules, DutySegment* a, const DutySegment* b) noexcept nogil:
    """Puts `b` at the end of `a`."""
    if b.first < 0:
        return
    if a.first < 0:
        a[0] = b[0]
        return
    cdef i32 wait = b.start - a.end - journey(rules, a.destination, b.origin, &a.no_way), stint
    a.no_way, a.overdriven = a.no_way + b.no_way, a.overdriven + b.overdriven
    a.late += b.late + max(rules.terms.turnaround - wait, 0)
    a.unrelieved += b.unrelieved + (a.tied >= 0 and a.tied != b.first)
    if wait >= rules.terms.min_break:
        a.overdriven += a.rested * too_long(rules, a.tail) + b.rested * too_long(rules, b.head)
        a.breaks += wait
        a.tail, a.rested = b.tail, True
    else:
        stint = a.tail + b.head
        a.overdriven += (a.rested & b.rested) * too_long(rules, stint)
        a.head, a.tail = a.head if a.rested else stint, b.tail if b.rested else stint
        a.rested |= b.rested
    a.driving += b.driving
    a.waits += b.waits + wait
    a.breaks += b.breaks
    a.changes += b.changes + (a.last_bus != b.first_bus)
    a.end, a.destination, a.last_bus, a.tied = b.end, b.destination, b.last_bus, b.tied


cdef inline void extend(
    const DutyRules* rules, DutySegment* work, i32 s, const Piece* piece
) noexcept nogil:
    cdef DutySegment last
    begin(&last, s, piece)
    join(rules, work, &last)


cdef inline Duty close(const DutyRules* rules, const DutySegment* work, i32 r) noexcept nogil:
    """As the whole day of driver `r`, from signing on to signing off."""
    cdef const Resource* driver = &rules.driver[r]
    cdef DutyViolations penalty = duty_penalties()
    cdef Duty duty
    cdef i32 on, off, k
    memset(&duty, 0, sizeof(Duty))
    if work.first < 0:
        return duty
    duty.broken.travel, duty.broken.clash = work.no_way, work.late
    on = signs_on(rules, work.start, work.origin, r, &duty.broken.travel)
    off = signs_off(rules, work.end, work.destination, r, &duty.broken.travel)
    duty.broken.availability = max(driver.opens - on, 0) + max(off - driver.closes, 0)
    duty.broken.max_minutes = max(work.driving - driver.max_minutes, 0)
    duty.broken.max_spread = max(off - on - driver.max_spread, 0)
    duty.broken.break_ = work.overdriven + too_long(rules, work.head)
    duty.broken.break_ += work.rested * too_long(rules, work.tail)
    duty.broken.relief = work.unrelieved + (work.tied >= 0)
    for k in range(<i32>(sizeof(DutyViolations) // sizeof(i32))):
        duty.excess += (<const i32*>&penalty)[k] * (<const i32*>&duty.broken)[k]
    duty.driving, duty.changes = work.driving, work.changes
    duty.paid = off - on - unpaid(rules, work, r)
    duty.cost = row_cost(driver, duty.paid) + accrued(rules, work)
    return duty


cdef inline bint use_up(
    const DutyRules* rules, const DutySegment* work, i32 r, i32 signed_on, f64 duals, Usage* used
) noexcept nogil:
    """Fills `used`, for a duty that begins with `work`. Returns whether it can still be valid."""
    cdef const Resource* driver = &rules.driver[r]
    used.cost, used.signed_on = accrued(rules, work) - duals, signed_on
    used.clock = signed_on + unpaid(rules, work, r)
    # What no duty can run out of must not keep one from dominating another.
    used.stint = work.tail * (rules.terms.max_driving < driver.max_spread)
    used.driving = work.driving * (driver.max_minutes < driver.max_spread)
    return not (
        work.no_way | work.late | work.unrelieved
        or used.stint > rules.terms.max_driving
        or used.driving > driver.max_minutes
        or work.end + rules.terms.sign_off - signed_on > driver.max_spread
    )


cdef inline bint dominates(const Usage* a, const Usage* b) noexcept nogil:
    """Of two that end with one piece: whatever makes `b` a valid duty makes `a` one, no dearer."""
    return (
        (a.cost <= b.cost) & (a.signed_on >= b.signed_on) & (a.clock >= b.clock)
        & (a.stint <= b.stint) & (a.driving <= b.driving)
    )


# Quick tests that spare a search the joining. They may pass what `close` then refuses.

cdef inline bint may_begin(const DutyRules* rules, const Piece* piece, i32 r) noexcept nogil:
    cdef i32 no_way = 0, on = signs_on(rules, piece.start, piece.origin, r, &no_way)
    return not no_way and on >= rules.driver[r].opens


cdef inline bint in_time(const DutyRules* rules, const Piece* a, const Piece* b) noexcept nogil:
    cdef i32 wait = b.start - a.end - leg_minutes(&rules.legs, a.destination, b.origin)
    return wait >= rules.terms.turnaround


# The parts of the above.

cdef inline i32 journey(const DutyRules* rules, i32 a, i32 b, i32* no_way) noexcept nogil:
    """One that cannot be made takes no time, and is counted."""
    cdef i32 minutes = leg_minutes(&rules.legs, a, b)
    if unlikely(minutes == NO_WAY):
        no_way[0] += 1
        return 0
    return minutes


cdef inline i32 signs_on(
    const DutyRules* rules, i32 start, i32 place, i32 r, i32* no_way
) noexcept nogil:
    return start - journey(rules, rules.contract[r].depot, place, no_way) - rules.terms.sign_on


cdef inline i32 signs_off(
    const DutyRules* rules, i32 end, i32 place, i32 r, i32* no_way
) noexcept nogil:
    return end + journey(rules, place, rules.contract[r].depot, no_way) + rules.terms.sign_off


cdef inline i32 too_long(const DutyRules* rules, i32 stint) noexcept nogil:
    return max(stint - rules.terms.max_driving, 0)


cdef inline i32 unpaid(const DutyRules* rules, const DutySegment* work, i32 r) noexcept nogil:
    cdef i32 most = rules.contract[r].max_unpaid
    return work.waits if most < 0 else min(work.breaks, most)


cdef inline f64 accrued(const DutyRules* rules, const DutySegment* work) noexcept nogil:
    """The costs that add up link by link."""
    return work.changes * rules.terms.bus_change_cost
