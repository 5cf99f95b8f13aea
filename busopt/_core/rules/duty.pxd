# Some pieces in a row of one driver, summed up so that two such *stretches* join in constant time.
# This file alone has the rules and the price of a duty.
#
# A rule may be broken. Its *excess* is in minutes, and a rule that has none counts as a `FLAW`.

from busopt._core.rules.legs cimport NO_WAY, leg_minutes
from busopt._core.basics.types cimport f64, i32
from busopt._core.rules.day cimport DRIVER, Timetable
from busopt._core.rules.side cimport Resource, row_cost

cdef enum:
    FLAW = 40


cdef struct Piece:
    i32 start
    i32 end
    i32 origin
    i32 destination
    i32 bus
    i32 tied        # the service that its driver must take next, for want of a relief; or -1


cdef struct Stretch:
    i32 first       # its first service; -1 if it is empty
    i32 start, origin, first_bus
    i32 end, destination, last_bus, tied
    i32 driving, waits, breaks
    bint rested     # it has a break
    i32 head, tail  # the driving before the first break and after the last; with none, all of it
    i32 changes
    i32 excess      # within it, not counting `head` and `tail`


cdef struct Duty:
    f64 cost
    i32 excess
    i32 driving
    i32 paid        # before any guarantee
    i32 changes


cdef inline void begin(Stretch* stretch, i32 s, const Piece* piece) noexcept nogil:
    stretch.first, stretch.start, stretch.origin = s, piece.start, piece.origin
    stretch.end, stretch.destination, stretch.tied = piece.end, piece.destination, piece.tied
    stretch.first_bus = stretch.last_bus = piece.bus
    stretch.driving = stretch.head = stretch.tail = piece.end - piece.start
    stretch.waits = stretch.breaks = stretch.changes = stretch.excess = 0
    stretch.rested = False


cdef inline i32 too_long(const Timetable* day, i32 stint) noexcept nogil:
    return max(stint - day.sides[DRIVER].max_driving, 0)


cdef inline i32 journey(const Timetable* day, i32 a, i32 b, i32* excess) noexcept nogil:
    cdef i32 minutes = leg_minutes(&day.legs, a, b)
    if minutes == NO_WAY:
        excess[0] += FLAW
        return 0
    return minutes


cdef inline void join(const Timetable* day, Stretch* a, const Stretch* b) noexcept nogil:
    """Puts `b` at the end of `a`."""
    if b.first < 0:
        return
    if a.first < 0:
        a[0] = b[0]
        return
    cdef i32 wait = b.start - a.end - journey(day, a.destination, b.origin, &a.excess), stint
    a.excess += b.excess + max(day.turnaround - wait, 0)
    a.excess += FLAW * (a.tied >= 0 and a.tied != b.first)
    if wait >= day.min_break:
        a.excess += a.rested * too_long(day, a.tail) + b.rested * too_long(day, b.head)
        a.breaks += wait
        a.tail, a.rested = b.tail, True
    else:
        stint = a.tail + b.head
        a.excess += (a.rested & b.rested) * too_long(day, stint)
        a.head, a.tail = a.head if a.rested else stint, b.tail if b.rested else stint
        a.rested |= b.rested
    a.driving += b.driving
    a.waits += b.waits + wait
    a.breaks += b.breaks
    a.changes += b.changes + (a.last_bus != b.first_bus)
    a.end, a.destination, a.last_bus, a.tied = b.end, b.destination, b.last_bus, b.tied


cdef inline void extend(const Timetable* day, Stretch* a, i32 s, const Piece* piece) noexcept nogil:
    cdef Stretch b
    begin(&b, s, piece)
    join(day, a, &b)


cdef inline Duty close(const Timetable* day, const Stretch* work, i32 r) noexcept nogil:
    """As the whole day of driver `r`, from signing on to signing off."""
    cdef Duty duty
    duty.cost, duty.excess, duty.driving, duty.paid, duty.changes = 0, 0, 0, 0, 0
    if work.first < 0:
        return duty
    cdef const Resource* driver = &day.sides[DRIVER].resource[r]
    cdef i32 depot = day.depot[DRIVER][r], unpaid = day.max_unpaid[r]
    cdef i32 on = work.start - journey(day, depot, work.origin, &duty.excess) - day.sign_on
    cdef i32 off = work.end + journey(day, work.destination, depot, &duty.excess) + day.sign_off
    duty.excess += work.excess + FLAW * (work.tied >= 0)
    duty.excess += too_long(day, work.head) + work.rested * too_long(day, work.tail)
    duty.excess += max(driver.opens - on, 0) + max(off - driver.closes, 0)
    duty.excess += max(off - on - driver.max_spread, 0) + max(work.driving - driver.max_minutes, 0)
    duty.paid = off - on - (work.waits if unpaid < 0 else min(work.breaks, unpaid))
    duty.driving, duty.changes = work.driving, work.changes
    duty.cost = row_cost(driver, duty.paid) + work.changes * day.bus_change_cost
    return duty
