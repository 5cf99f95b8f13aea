# The rules and the cost of a duty. A linked day's search, its pricing and explanations ask these.
#
# Consecutive pieces of one driver are summed up in a *segment*. Two segments `join` in constant
# time, and `close` makes a whole duty of one. A rule that `close` judges by something new must have
# that in the `Usage` of `prefix.pxd` too, or the bounds are false.
#
# Meals, short spells, breaks in parts and `unpaid_margin` depend on who the driver is, and on where
# each wait lies. No sum can hold that, so a *course* follows the pieces in order. Without one,
# `close` judges those rules at their mildest, which is a floor under the cost and the excess.

from libc.string cimport memset

from busopt._core.basics.runtime cimport unlikely
from busopt._core.basics.types cimport f64, i32, u8
from busopt._core.rules.legs cimport NO_WAY, Legs, leg_minutes
from busopt._core.rules.side cimport Resource, row_cost

cdef enum:
    MOST_PARTS = 8      # ways to take a break in parts, and the parts of each
    NO_LIMIT = 1_000_000_000


# The fields of these three are filled from the settings and columns of their names.
cdef struct Agreement:
    f64 bus_change_cost, journey_cost_per_minute
    i32 turnaround, max_driving, min_break, sign_on, sign_off
    i32 min_spell, bus_change_minutes, min_split, splits_are_meals


cdef struct Contract:
    f64 split_cost, spread_cost_per_minute
    i32 depot
    i32 max_unpaid      # negative where no wait is paid
    i32 meal_minutes    # negative where no meal is needed
    i32 meal_after, unpaid_margin, max_work, max_spells, max_splits, base_spread


cdef struct Site:
    i32 meals
    i32 remote_sign_on  # negative where drivers travel from and to their depot


cdef struct DutyRules:
    Agreement terms
    const Contract* contract    # [driver]
    const Resource* driver
    const Site* site            # [place]
    const i32* bus_depot
    Legs legs                   # with the minutes of journeys
    const i32* parts            # [way * (MOST_PARTS + 1) + k]: its minutes, and then 0
    i32 n_ways
    i32 shortest_rest           # a break, or a part of one
    i32 least_sign_off
    # A day is spared the work of the rules that it lacks.
    bint labour                 # it has a chain, or a rule from `min_spell` or `meal_minutes` on
    bint needs_course


cdef struct Piece:
    i32 start, end, origin, destination, bus
    i32 tied        # the service that its driver must take next, for want of a relief; or -1
    i32 onward      # with `labour`, the next service of its bus; or -1
    i32 pause       # the least wait of a driver who goes on with that
    i32 excused     # of its minutes, from counting towards a break


cdef struct DutySegment:
    i32 first       # its first service; -1 if it is empty
    i32 start, origin, first_bus
    i32 end, destination, last_bus, tied, onward, pause
    i32 driving, waits, breaks, changes
    i32 journeys, later_spells, splits, away    # with `labour`; `away` is the splits' minutes
    # The violations within it. `overdriven` leaves out `head` and `tail`, which may yet grow.
    i32 no_way, late, overdriven, unrelieved
    bint rested     # it has a break
    i32 head, tail  # the driving before the first break and after the last; with none, all of it


cdef struct Course:
    const Contract* contract
    const Piece* last           # NULL before the first
    const Piece* spell          # the first of the spell that is under way
    i32 on, off, away
    i32 breaks                  # their minutes within the margins
    i32 stint, overdriven
    u8 taken[MOST_PARTS]        # [way]: its parts since the last break
    i32 short_by                # of the spells that have ended
    i32 hunger                  # the fewest minutes by which a wait has missed being the meal


# By the names that `check` gives them, in the order in which an explanation tries them. `travel`,
# `max_spells`, `max_splits` and `relief` are counts, and the others minutes.
cdef struct DutyViolations:
    i32 travel, clash, availability, max_minutes, max_spread, break_
    i32 max_work, max_spells, max_splits, min_spell, meal, relief


cdef inline DutyViolations duty_penalties() noexcept nogil:
    """What one unit of each weighs in a duty's *excess*."""
    return DutyViolations(
        travel=40, clash=1, availability=1, max_minutes=1, max_spread=1, break_=1,
        max_work=1, max_spells=40, max_splits=40, min_spell=1, meal=1, relief=40,
    )


cdef struct Duty:
    f64 cost
    i32 driving, changes
    i32 paid        # before any guarantee
    i32 excess      # 0 if it is valid
    DutyViolations broken


cdef inline void begin(DutySegment* work, i32 s, const Piece* piece) noexcept nogil:
    work.first, work.start, work.origin = s, piece.start, piece.origin
    work.end, work.destination, work.tied = piece.end, piece.destination, piece.tied
    work.onward, work.pause = piece.onward, piece.pause
    work.first_bus = work.last_bus = piece.bus
    work.driving = piece.end - piece.start
    work.head = work.tail = work.driving - piece.excused
    work.waits = work.breaks = work.changes = work.rested = 0
    work.journeys = work.later_spells = work.splits = work.away = 0
    work.no_way = work.late = work.overdriven = work.unrelieved = 0


cdef inline void join(const DutyRules* rules, DutySegment* a, const DutySegment* b) noexcept nogil:
    """Puts `b` at the end of `a`."""
    if b.first < 0:
        return
    if a.first < 0:
        a[0] = b[0]
        return
    cdef i32 travel = journey(rules, a.destination, b.origin, &a.no_way)
    cdef i32 wait = b.start - a.end - travel, least = rules.terms.turnaround, stint
    cdef bint split = False
    if unlikely(rules.labour):
        split = wait >= rules.terms.min_split
        least = least_wait(rules, a.last_bus, b.first_bus, travel)
        least = a.pause if a.onward == b.first else least
        a.journeys += b.journeys + travel
        a.later_spells += b.later_spells + (split | (a.onward != b.first))
        a.splits, a.away = a.splits + b.splits + split, a.away + b.away + split * wait
    a.no_way, a.overdriven = a.no_way + b.no_way, a.overdriven + b.overdriven
    a.late = capped(a.late + b.late + max(least - wait, 0))
    a.unrelieved += b.unrelieved + (a.tied >= 0 and a.tied != b.first)
    if wait >= rules.shortest_rest:
        a.overdriven += a.rested * too_long(rules, a.tail) + b.rested * too_long(rules, b.head)
        a.breaks += 0 if split else wait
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
    a.onward, a.pause = b.onward, b.pause


cdef inline void extend(
    const DutyRules* rules, DutySegment* work, i32 s, const Piece* piece
) noexcept nogil:
    cdef DutySegment last
    begin(&last, s, piece)
    join(rules, work, &last)


cdef inline void set_out(
    const DutyRules* rules, Course* course, const DutySegment* work, i32 r
) noexcept nogil:
    """For the duty that `work` sums up. Its pieces are then to `follow`."""
    cdef i32 no_way = 0
    memset(course, 0, sizeof(Course))
    course.contract = &rules.contract[r]
    course.on = signs_on(rules, work.start, work.origin, r, &no_way)
    course.off = signs_off(rules, work.end, work.destination, r, &no_way)
    course.hunger = NO_WAY * (course.contract.meal_minutes >= 0)


cdef inline void follow(
    const DutyRules* rules, Course* course, i32 s, const Piece* piece
) noexcept nogil:
    cdef const Piece* last = course.last
    cdef i32 wait, no_way = 0
    if last == NULL:
        course.spell = piece
    else:
        wait = piece.start - last.end - journey(rules, last.destination, piece.origin, &no_way)
        if last.onward != s or wait >= rules.terms.min_split:
            course.short_by = capped(course.short_by + short_by(rules, course.spell, last))
            course.spell = piece
        if course.hunger:
            course.hunger = min(course.hunger, meal_missed_by(rules, course, wait, piece.origin))
        if wait >= rules.shortest_rest:
            rest(rules, course, wait)
        course.away += wait if wait >= rules.terms.min_split else 0
    course.stint, course.last = course.stint + piece.end - piece.start - piece.excused, piece


cdef inline Duty close(
    const DutyRules* rules, const DutySegment* work, i32 r, const Course* course
) noexcept nogil:
    """As the whole day of driver `r`, from signing on to signing off. `course` may be NULL."""
    cdef const Resource* driver = &rules.driver[r]
    cdef const Contract* own = &rules.contract[r]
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
    duty.driving, duty.changes = work.driving, work.changes
    duty.paid = off - on - unpaid(rules, work, r, work.breaks if course == NULL else course.breaks)
    duty.cost = row_cost(driver, duty.paid) + accrued(rules, work, r)
    if unlikely(rules.labour):
        duty.broken.max_work = max(duty.paid - own.max_work, 0)
        duty.broken.max_spells = max(work.later_spells + 1 - own.max_spells, 0)
        duty.broken.max_splits = max(work.splits - own.max_splits, 0)
        duty.cost += spread_premium(own, off - on)
        duty.cost += fare(rules, work.origin, work.start - on - rules.terms.sign_on)
        duty.cost += fare(rules, work.destination, off - work.end - rules.terms.sign_off)
    if course != NULL:
        duty.broken.break_ = course.overdriven + too_long(rules, course.stint)
        duty.broken.min_spell = course.short_by + short_by(rules, course.spell, course.last)
        duty.broken.meal = min(course.hunger, max(off - on - work.away - own.meal_after, 0))
    cdef DutyViolations penalty = duty_penalties()
    for k in range(<i32>(sizeof(DutyViolations) // sizeof(i32))):
        duty.excess += (<const i32*>&penalty)[k] * (<const i32*>&duty.broken)[k]
    return duty


# Quick tests that spare a search the joining. They may pass what `close` then refuses.

cdef inline bint may_begin(const DutyRules* rules, const Piece* piece, i32 r) noexcept nogil:
    cdef i32 no_way = 0, on = signs_on(rules, piece.start, piece.origin, r, &no_way)
    return not no_way and on >= rules.driver[r].opens


cdef inline bint in_time(
    const DutyRules* rules, const Piece* a, i32 t, const Piece* b
) noexcept nogil:
    """`b` is the piece of `t`."""
    cdef i32 travel = leg_minutes(&rules.legs, a.destination, b.origin)
    cdef i32 least = rules.terms.turnaround
    if unlikely(rules.labour):
        least = a.pause if a.onward == t else least_wait(rules, a.bus, b.bus, travel)
    return b.start - a.end - travel >= least


# The parts of the above.

cdef inline i32 capped(i32 minutes) noexcept nogil:
    """A sum over a very long row must not overflow."""
    return min(minutes, <i32>NO_WAY)


cdef inline i32 journey(const DutyRules* rules, i32 a, i32 b, i32* no_way) noexcept nogil:
    """One that cannot be made takes no time, and is counted."""
    cdef i32 minutes = leg_minutes(&rules.legs, a, b)
    if unlikely(minutes == NO_WAY):
        no_way[0] += 1
        return 0
    return minutes


cdef inline i32 least_wait(const DutyRules* rules, i32 bus, i32 other, i32 travel) noexcept nogil:
    return max(rules.terms.turnaround, (bus != other) * (rules.terms.bus_change_minutes - travel))


cdef inline i32 signs_on(
    const DutyRules* rules, i32 start, i32 place, i32 r, i32* no_way
) noexcept nogil:
    if unlikely(rules.labour) and rules.site[place].remote_sign_on >= 0:
        return start - rules.site[place].remote_sign_on
    return start - journey(rules, rules.contract[r].depot, place, no_way) - rules.terms.sign_on


cdef inline i32 signs_off(
    const DutyRules* rules, i32 end, i32 place, i32 r, i32* no_way
) noexcept nogil:
    if unlikely(rules.labour) and rules.site[place].remote_sign_on >= 0:
        return end + rules.site[place].remote_sign_on
    return end + journey(rules, place, rules.contract[r].depot, no_way) + rules.terms.sign_off


cdef inline f64 fare(const DutyRules* rules, i32 place, i32 minutes) noexcept nogil:
    """Of the journey between the depot and the `place` where a duty begins or ends."""
    return (rules.site[place].remote_sign_on < 0) * minutes * rules.terms.journey_cost_per_minute


cdef inline f64 spread_premium(const Contract* own, i32 spread) noexcept nogil:
    return max(spread - own.base_spread, 0) * own.spread_cost_per_minute


cdef inline f64 link_cost(const DutyRules* rules, bint changes, i32 travel) noexcept nogil:
    """What one link adds to `accrued`, unless it is a split."""
    return changes * rules.terms.bus_change_cost + travel * rules.terms.journey_cost_per_minute


cdef inline i32 too_long(const DutyRules* rules, i32 stint) noexcept nogil:
    return max(stint - rules.terms.max_driving, 0)


cdef inline i32 unpaid(
    const DutyRules* rules, const DutySegment* work, i32 r, i32 breaks
) noexcept nogil:
    cdef i32 most = rules.contract[r].max_unpaid
    return work.waits if most < 0 else min(breaks, most) + work.away


cdef inline f64 accrued(const DutyRules* rules, const DutySegment* work, i32 r) noexcept nogil:
    """The costs that add up link by link."""
    cdef f64 cost = work.changes * rules.terms.bus_change_cost
    if unlikely(rules.labour):
        cost += work.splits * rules.contract[r].split_cost
        cost += work.journeys * rules.terms.journey_cost_per_minute
    return cost


cdef inline i32 short_by(const DutyRules* rules, const Piece* a, const Piece* b) noexcept nogil:
    """Of a spell from `a` to `b`."""
    if a.origin == b.destination == rules.bus_depot[b.bus]:
        return 0
    return max(rules.terms.min_spell - (b.end - a.start), 0)


cdef inline i32 meal_missed_by(
    const DutyRules* rules, const Course* course, i32 wait, i32 place
) noexcept nogil:
    """The wait after the last piece, before one that begins at `place`."""
    cdef i32 late = max(course.last.end - course.on - course.away - course.contract.meal_after, 0)
    if wait >= rules.terms.min_split:
        return late if rules.terms.splits_are_meals else NO_WAY
    if not (rules.site[course.last.destination].meals | rules.site[place].meals):
        return NO_WAY
    return late + max(course.contract.meal_minutes - wait, 0)


cdef inline void rest(const DutyRules* rules, Course* course, i32 wait) noexcept nogil:
    """The wait after the last piece is a break, or may be a part of one."""
    cdef i32 way, since = course.last.end, margin = course.contract.unpaid_margin
    cdef i32 inside = min(since + wait, course.off - margin) - max(since, course.on + margin)
    cdef bint whole = wait >= rules.terms.min_break
    cdef const i32* parts
    if inside >= rules.shortest_rest and wait < rules.terms.min_split:
        course.breaks += inside
    for way in range(rules.n_ways):
        parts = &rules.parts[way * (MOST_PARTS + 1)]
        course.taken[way] += wait >= parts[course.taken[way]]
        whole |= parts[course.taken[way]] == 0
    if whole:
        course.overdriven, course.stint = course.overdriven + too_long(rules, course.stint), 0
        memset(course.taken, 0, MOST_PARTS)
