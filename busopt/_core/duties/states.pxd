# The relaxed state space in which completion bounds are found, for one kind of driver.
#
# Pay depends on when a duty begins and ends, and on its unpaid minutes. So a *line* has a cost for
# each *tick* of the sign-on, counting back from now, and there is a line for each *level* of unpaid
# minutes in each *phase*. Every rounding is in the duty's favour: minutes go up to the next level,
# or else down, and the sign-on is then later by as much.
#
# Of the rules, it knows pay, the spread and the work, splits, and that a meal is due. A rule that
# forbids or charges more needs nothing here. One that *lowers* pay must be added.

from busopt._core.basics.types cimport f64, i16, i32
from busopt._core.duties.network cimport Connection
from busopt._core.rules.day cimport DayData
from busopt._core.rules.duty cimport DutyRules
from busopt._core.rules.prefix cimport Prefix, idle_minutes

# A line's costs are in units, less `BIAS`. With the cost of a connection they still fit in 16 bits.
# What is dearer is capped, which leaves a floor.
cdef enum:
    BIAS = 8_000
    LOWEST = -24_000
    HIGHEST = 8_000
    IMPOSSIBLE = 24_500
    DEAREST_CONNECTION = 8_000      # or cheapest
    LANES = 16                      # a line's ticks are a multiple, and so many more are padding


cdef enum DutyPhase:
    HUNGRY, FED, SPLIT


cdef struct Relaxed:
    i32 on
    i32 idle        # the unpaid minutes
    DutyPhase phase


cdef struct Rounded:
    i32 line        # its offset
    i32 later       # the sign-on is


# What a wait does to a level, and so to all higher ones of its phase, unless they do better.
cdef struct Transition:
    i32 source, target      # offsets of lines
    i32 later               # ticks
    i32 alike               # how many of the next lead to the same phase and ticks, a little higher


cdef class StateSpace:
    cdef DayData _day
    cdef const DutyRules* rules
    cdef readonly i32 driver
    cdef i32 longest, most_paid, least_paid     # minutes
    cdef i32 tick, ticks, stride    # minutes; those of a line; and with its padding
    cdef readonly i32 levels
    cdef const i32[::1] idle, phase     # [level]
    cdef i32 most_unpaid, meal      # minutes
    # A level with a split does not know how much of `max_unpaid` is left. Either each break may
    # have all of it, or the split brings the rest.
    cdef bint at_once
    cdef i32 horizon                # the waits from here on are all alike, or else
    cdef bint beyond                # they are impossible
    cdef const Rounded[:, ::1] rounded      # [phase, unpaid minutes]
    cdef const i32[::1] ticks_in            # [minutes]: in place of a division
    cdef Transition[:, ::1] transitions     # [wait]
    cdef i32[::1] n_transitions
    cdef f64[:, ::1] pay            # [level, spread]
    cdef i32[:, ::1] cheapest       # and of the drivers that it serves, whose that is
    cdef f64 unit, per_unit
    cdef const i16[:, :, ::1] ending    # the pay in lines: [level, spread % tick, its ticks + 1]


cdef inline Relaxed state_of(StateSpace space, const Prefix* prefix) noexcept nogil:
    cdef i32 on = prefix.course.on, idle = idle_minutes(space.rules, prefix, space.driver)
    if not prefix.work.splits:
        return Relaxed(on, idle, HUNGRY if prefix.course.hunger else FED)
    idle = prefix.work.away + space.most_unpaid if space.at_once else idle
    return Relaxed(on, min(idle, space.longest), SPLIT)


cdef inline Relaxed after_wait(StateSpace space, Relaxed state, i32 wait) noexcept nogil:
    cdef i32 credit = wait
    if wait >= space.rules.terms.min_split:
        credit += (space.most_unpaid - state.idle) * (space.at_once and state.phase != SPLIT)
        state.phase = SPLIT
    else:
        if space.most_unpaid >= 0:
            credit = space.most_unpaid - state.idle
            credit = space.most_unpaid * (not space.at_once) if state.phase == SPLIT else credit
            credit = min(wait, credit) * (wait >= space.rules.shortest_rest)
        state.phase = FED if state.phase == HUNGRY and wait >= space.meal else state.phase
    state.idle = min(state.idle + credit, space.longest)
    return state


cdef inline bint may_wait(StateSpace space, Relaxed state, i32 wait) noexcept nogil:
    cdef i32 splits = space.rules.contract[space.driver].max_splits - (state.phase == SPLIT)
    return wait <= space.longest and (wait < space.rules.terms.min_split or splits > 0)


cdef inline Relaxed snapped(StateSpace space, Relaxed state) noexcept nogil:
    """To its level and its tick."""
    cdef Rounded at = space.rounded[<i32>state.phase, state.idle]
    cdef i32 level = at.line // space.stride, on = tick_of(state.on + at.later, space.tick)
    return Relaxed(on * space.tick, space.idle[level], <DutyPhase>space.phase[level])


cdef inline f64 cost_of(StateSpace space, const Connection* arc) noexcept nogil:
    cdef bint split = arc.wait >= space.rules.terms.min_split
    return arc.cost + split * space.rules.contract[space.driver].split_cost


cdef inline i32 tick_of(i32 minute, i32 tick) noexcept nogil:
    """Rounded up."""
    return (minute + (tick - 1) * (minute > 0)) // tick
