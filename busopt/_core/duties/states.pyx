"""The levels of a kind of driver, their transitions and their pay. See `states.pxd`."""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.basics.types cimport f64, i32
from busopt._core.rules.day cimport DayData
from busopt._core.rules.duty cimport Contract, spread_premium
from busopt._core.rules.side cimport Resource, row_cost

ROUNDED = np.dtype([("line", np.int32), ("later", np.int32)])
TRANSITION = np.dtype([(name, np.int32) for name in ("source", "target", "later", "alike")])
cdef f64 DEAREST_DUTY = 12_000      # units
cdef i32 ALIKE = 28                 # minutes
cdef i32 FREE_LEVELS = 6            # where no wait is paid, they serve only the spread


cdef class StateSpace:
    def __init__(self, DayData day, i32 driver, limits, resolution, bint at_once):
        """The `limits` are the widest spread, the most paid minutes, and so few that fewer are no
        better. The `resolution` is about how many ticks a line has, and how many levels a phase
        without a split, and with one."""
        self._day, self.rules = day, &day.timetable.duties
        cdef const Contract* own = &self.rules.contract[driver]
        cdef i32 wait, min_split = self.rules.terms.min_split, longest = limits[0]
        ticks, levels, splits = resolution
        self.least_paid = limits[2]
        self.most_paid = min(limits[1], longest)
        self.driver, self.longest, self.meal = driver, longest, own.meal_minutes
        self.most_unpaid = min(own.max_unpaid, longest)
        self.at_once = at_once and own.max_unpaid >= 0
        self.tick = longest // (ticks - 1) + 1
        self.ticks = (longest // self.tick + 1 + LANES) // LANES * LANES
        self.stride = self.ticks + LANES
        self.ticks_in = np.arange(longest + self.tick + 1, dtype=np.int32) // self.tick
        self.lay_out(*self.choose_levels(levels, splits))
        self.transitions = np.empty((longest + 1, self.levels), TRANSITION)
        self.n_transitions = np.zeros(longest + 1, np.int32)
        with nogil:
            for wait in range(longest + 1):
                tabulate_transitions(self, wait)
        self.beyond = self.n_transitions[longest] > 0
        wait = max(self.idle[self.levels - 1], self.rules.shortest_rest, self.meal, 1)
        self.horizon = wait if self.beyond else min_split
        self.serve(np.array([driver], np.int32), np.zeros(1))

    def serve(self, const i32[::1] drivers, const f64[::1] surcharges):
        """Each duty goes to the cheapest of these `drivers`. They differ from its own only in pay
        and in limits on their minutes."""
        self.pay = pay = np.full((self.levels, self.longest + 1), INFINITY)
        self.cheapest = np.zeros((self.levels, self.longest + 1), np.int32)
        cdef i32 k, level
        with nogil:
            for k in range(drivers.shape[0]):
                for level in range(self.levels):
                    tabulate_pay(self, level, k, drivers[k], surcharges[k])
        self.set_unit(pay[pay < INFINITY].max(initial=0) / DEAREST_DUTY or 1e-4)

    @property
    def entries(self):
        """In a table, for each piece."""
        return (self.levels + 1) * self.stride

    def choose_levels(self, i32 count, i32 when_split):
        """The unpaid minutes of each phase's."""
        cdef const Contract* own = &self.rules.contract[self.driver]
        cdef i32 rest = self.rules.shortest_rest, min_split = self.rules.terms.min_split
        top = max(self.longest - self.least_paid, 0)

        def steps(first, last, most):
            most = min(most, (last - first) // self.tick + 2)
            return np.unique(np.linspace(last, first, most).astype(np.int32))

        if self.most_unpaid < 0:
            fed = steps(0, top, min(count, FREE_LEVELS))
        else:
            fed = np.union1d(0, steps(min(rest, self.most_unpaid), self.most_unpaid, count))
        hungry = fed[: 0 if self.meal < 0 else None if self.meal > rest else 1]
        splits = min_split <= self.longest and own.max_splits > 0
        min_split += self.at_once * self.most_unpaid
        return hungry, fed, steps(min_split, max(top, min_split), when_split * splits)

    def lay_out(self, *phases):
        self.idle = np.concatenate(phases).astype(np.int32)
        self.phase = np.repeat(np.arange(3, dtype=np.int32), [len(own) for own in phases])
        self.levels, minutes = len(self.idle), np.arange(self.longest + 1)
        rounded, first = np.zeros((3, len(minutes)), ROUNDED), 0
        for phase, own in enumerate(phases):
            if len(own):
                level = np.searchsorted(own, minutes).clip(max=len(own) - 1)
                under = (level - 1).clip(0)
                # Rounding down frees some of `max_unpaid` again, and again at every break.
                if phase == SPLIT or self.most_unpaid < 0:
                    nearer = (own[level] - minutes) * 2 > minutes - own[under]
                    level = np.where(nearer & (own[under] <= minutes), under, level)
                rounded["line"][phase] = (first + level) * self.stride
                rounded["later"][phase] = (minutes - own[level]).clip(0) * (minutes < own.max())
            first += len(own)
        if len(phases[HUNGRY]) < len(phases[FED]):
            rounded[HUNGRY, 1:] = rounded[FED, 1:]
        self.rounded = rounded

    def set_unit(self, f64 unit):
        self.unit, self.per_unit, pay = unit, 1 / unit, np.asarray(self.pay)
        costs = np.floor(pay / unit * (1 - 1e-9)) - BIAS
        ending = np.full((self.levels, 2 * self.ticks + 2, self.tick), IMPOSSIBLE, np.int16)
        ending.reshape(self.levels, -1)[:, self.tick : self.tick + self.longest + 1] = np.where(
            pay < INFINITY, costs, IMPOSSIBLE
        )
        ending[:, 0] = ending[:, 1, :1]
        self.ending = ending.transpose(0, 2, 1).copy()


cdef void tabulate_pay(StateSpace self, i32 level, i32 k, i32 r, f64 surcharge) noexcept nogil:
    cdef const Contract* own = &self.rules.contract[r]
    cdef const Resource* driver = &self.rules.driver[r]
    cdef i32 spread, idle = self.idle[level], most = min(self.longest, driver.max_spread)
    cdef f64 cost
    most = min(most, min(self.most_paid, own.max_work) + idle)
    for spread in range((min(most, own.meal_after) if self.phase[level] == HUNGRY else most) + 1):
        cost = row_cost(driver, spread - idle) + spread_premium(own, spread) + surcharge
        if cost < self.pay[level, spread]:
            self.pay[level, spread], self.cheapest[level, spread] = cost, k


cdef void tabulate_transitions(StateSpace self, i32 wait) noexcept nogil:
    cdef i32 level, count = 0
    cdef Transition* steps = &self.transitions[wait, 0]
    cdef Relaxed state
    cdef Rounded to
    for level in range(self.levels):
        state = Relaxed(0, self.idle[level], <DutyPhase>self.phase[level])
        if not may_wait(self, state, wait):
            continue
        state = after_wait(self, state, wait)
        to = self.rounded[<i32>state.phase, state.idle]
        if to.later > wait:     # it would sign on after the piece
            to = Rounded(to.line + self.stride, 0)
        steps[count] = Transition(level * self.stride, to.line, tick_of(to.later, self.tick), 0)
        count += not (
            count and self.phase[level] == self.phase[level - 1]
            and steps[count - 1].target == to.line and steps[count - 1].later >= steps[count].later
        )
    self.n_transitions[wait] = count
    for level in range(count):
        while level + steps[level].alike + 1 < count and (
            are_alike(self, &steps[level], &steps[level + steps[level].alike + 1])
        ):
            steps[level].alike += 1


cdef bint are_alike(StateSpace self, const Transition* a, const Transition* b) noexcept nogil:
    cdef i32 low = a.target // self.stride, high = b.target // self.stride
    return (
        self.phase[a.source // self.stride] == self.phase[b.source // self.stride]
        and self.phase[low] == self.phase[high] and a.later == b.later
        and self.idle[high] - self.idle[low] <= ALIKE
    )
