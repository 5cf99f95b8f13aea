# The beginning of a duty, for the pricing: whether it can still be valid, and when it `dominates`
# another that ends with the same piece.
#
# It is not known yet when the duty ends. So a break is hoped to lie clear of the `unpaid_margin`
# before that, and is *pending* until the prefix has gone on for long enough to be sure.

from busopt._core.basics.types cimport f64, i16, i32, u64
from busopt._core.rules.duty cimport (
    MOST_PARTS, NO_LIMIT, Contract, Course, Duty, DutyRules, DutySegment, Piece, accrued, begin,
    close, extend, fare, follow, set_out, short_by, unpaid,
)

cdef enum:
    RESOURCES = 16
    WORDS = 4           # that they fill
    MOST_USE = 32767


cdef struct Prefix:
    DutySegment work
    Course course
    i32 sure            # the minutes of its breaks that are not pending
    i32 pending         # how many are
    i32 since, until    # when the first of those begins, and the last ends


cdef union Resources:
    i16 used[RESOURCES]
    u64 packed[WORDS]


# All that the future of a prefix depends on.
cdef struct Usage:
    f64 cost            # what has accrued besides pay, less the duals of its pieces
    Resources of        # less of each is better
    i32 parts           # of a break. More is not better: a break that is whole sooner ends sooner
    bint understated    # it must not dominate


cdef inline void begin_prefix(
    const DutyRules* rules, Prefix* prefix, i32 s, const Piece* piece, i32 r
) noexcept nogil:
    begin(&prefix.work, s, piece)
    set_out(rules, &prefix.course, &prefix.work, r)
    prefix.course.off = NO_LIMIT
    follow(rules, &prefix.course, s, piece)
    prefix.sure = prefix.pending = prefix.since = prefix.until = 0


cdef inline void extend_prefix(
    const DutyRules* rules, Prefix* prefix, i32 s, const Piece* piece
) noexcept nogil:
    cdef const Contract* own = prefix.course.contract
    cdef i32 ended = prefix.work.end, breaks = prefix.course.breaks, waits = prefix.work.waits
    extend(rules, &prefix.work, s, piece)
    follow(rules, &prefix.course, s, piece)
    if prefix.course.breaks > breaks and breaks < own.max_unpaid:
        prefix.until = ended + prefix.work.waits - waits
        if not prefix.pending:
            prefix.since = prefix.until - (prefix.course.breaks - breaks)
        prefix.pending += 1
    if prefix.until + own.unpaid_margin <= piece.end or not prefix.pending:
        prefix.sure, prefix.pending = prefix.course.breaks, 0


cdef inline Duty close_prefix(const DutyRules* rules, const Prefix* prefix, i32 r) noexcept nogil:
    """With breaks `pending`, this is only a floor under its cost and its excess."""
    return close(rules, &prefix.work, r, &prefix.course)


cdef inline i32 idle_minutes(const DutyRules* rules, const Prefix* prefix, i32 r) noexcept nogil:
    """Those that are unpaid, at most."""
    return unpaid(rules, &prefix.work, r, prefix.course.breaks)


cdef inline bint may_end_spell(const DutyRules* rules, const Prefix* prefix) noexcept nogil:
    """And begin another."""
    return (
        prefix.work.later_spells + 1 < prefix.course.contract.max_spells
        and not short_by(rules, prefix.course.spell, prefix.course.last)
    )


cdef inline bint use_up(
    const DutyRules* rules, const Prefix* prefix, i32 r, i32 longest, f64 duals, Usage* usage
) noexcept nogil:
    """Fills `usage`, if the prefix can still be valid. No duty is spread wider than `longest`."""
    cdef i32 max_driving = rules.terms.max_driving, max_minutes = rules.driver[r].max_minutes
    cdef const Contract* own = &rules.contract[r]
    cdef const DutySegment* work = &prefix.work
    cdef const Course* course = &prefix.course
    cdef i32 k, most = 0, spread = work.end - course.on
    cdef i32 paid = spread - idle_minutes(rules, prefix, r)
    cdef i32 room = min(longest - spread, own.max_work - paid) - rules.least_sign_off
    if (
        work.no_way | work.late | work.unrelieved | course.overdriven | course.short_by
        or (room < 0) | (course.stint > max_driving) | (work.driving > max_minutes)
        or (work.later_spells >= own.max_spells) | (work.splits > own.max_splits)
        or course.hunger and spread - work.away > own.meal_after
    ):
        return False
    cdef i32 doubtful = unpaid(rules, work, r, course.breaks) - unpaid(rules, work, r, prefix.sure)
    cdef i32 unsure = prefix.since + own.unpaid_margin - work.end
    cdef i32 lacking = max(rules.terms.min_spell - (work.end - course.spell.start), 0)
    cdef i32 used[RESOURCES]
    used[:] = [
        spread, spread - work.away, paid, paid + doubtful,
        # What it cannot run out of in the `room` that is left must not keep it from dominating.
        max(course.stint, max_driving - room) * (max_driving < longest),
        max(work.driving, max_minutes - room) * (max_minutes < longest),
        work.later_spells * (own.max_spells < NO_LIMIT), work.splits * (own.max_splits < NO_LIMIT),
        course.hunger > 0,
        lacking, lacking * (course.spell.origin != rules.bus_depot[work.last_bus]),
        # How long it must go on to leave unpaid a new break, some of the pending one, and all.
        max(own.unpaid_margin - spread, 0),
        (doubtful > 0) * max(unsure + rules.shortest_rest, 0),
        (doubtful > 0) * max(unsure + doubtful, 0), 0, 0,
    ]
    usage.parts = 0
    for k in range(rules.n_ways):
        usage.parts = usage.parts * MOST_PARTS + course.taken[k]
    for k in range(RESOURCES):
        usage.of.used[k], most = min(used[k], <i32>MOST_USE), max(most, used[k])
    usage.understated = most > MOST_USE or prefix.pending > 1
    usage.cost = accrued(rules, work, r) - duals
    usage.cost += fare(rules, work.origin, work.start - course.on - rules.terms.sign_on)
    return True


cdef inline bint dominates(const Usage* a, const Usage* b) noexcept nogil:
    """Whatever makes `b` a valid duty makes `a` one, and no dearer."""
    cdef u64 tops = 0x8000800080008000ULL, kept = tops
    cdef i32 k
    if a.cost > b.cost:
        return False
    # Four resources are subtracted at once. One that is larger in `a` borrows the top bit.
    for k in range(WORDS):
        kept &= (b.of.packed[k] | tops) - a.of.packed[k]
    return (kept == tops) & (a.parts == b.parts) & (not a.understated)
