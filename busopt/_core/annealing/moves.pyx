"""Draws, forecasts and makes the moves. See `moves.pxd`."""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.rules.legs cimport leg, leg_minutes
from busopt._core.basics.rng cimport random_below, random_bits, random_unit
from busopt._core.basics.types cimport f64, i32, u64
from busopt._core.rules.day cimport BUS, DRIVER, Timetable, Trip, Ways, run_cost, ways
from busopt._core.annealing.schedule cimport (
    Rota, Schedule, Seat, duty_value, idle_member, is_open, last_before, next_after,
)
from busopt._core.rules.duty cimport Duty, Stretch, close, extend, join
from busopt._core.rules.side cimport Resource, Rules, eligible, service_cost

cdef enum:
    ROWS_TRIED = 24     # for a service that is pushed in


cdef class Mover:
    def __init__(self, Schedule plan, followers, u64 seed):
        self.plan, self.day, self.followers, self.rng = plan, plan.day, followers, seed
        cdef i32[::1] movable = np.empty(self.day.n_services, np.int32)
        cdef i32 s, bus, driver, size = 0
        for s in range(self.day.n_services):
            bus, driver = plan.rota[BUS].seat[s].owner, plan.rota[DRIVER].seat[s].owner
            movable[size] = s
            size += (
                bus < 0 or is_open(&plan.rota[BUS], bus)
                or driver >= 0 and is_open(&plan.rota[DRIVER], driver)
            )
        self.movable, self.ousted = movable[:max(size, 1)], np.empty(len(movable), np.int32)

    cdef inline i32 draw_service(self) noexcept nogil:
        return self.movable[random_below(&self.rng, self.movable.shape[0])]

    cdef inline bint may_follow(self, i32 side, i32 r, i32 s, i32 t) noexcept nogil:
        """In time, on row `r`. Either may be -1."""
        if s < 0 or t < 0:
            return True
        cdef const Trip* trip = self.day.trip
        cdef i32 spare = trip[t].start - trip[s].end - self.day.turnaround, depot
        if t <= s or spare < 0:
            return False
        if self.lenient:
            return True
        if side == DRIVER:
            if self.plan.piece[s].tied != (t if is_tied(self.plan, t) else -1):
                return False
            spare = self.plan.piece[t].start - self.plan.piece[s].end - self.day.turnaround
            return spare >= leg_minutes(
                &self.day.legs, self.plan.piece[s].destination, self.plan.piece[t].origin
            )
        depot = self.day.depot[BUS][r]
        return spare >= leg_minutes(&self.day.legs, trip[s].destination, trip[t].origin) or (
            spare >= leg_minutes(&self.day.legs, trip[s].destination, depot)
            + leg_minutes(&self.day.legs, depot, trip[t].origin)
        )

    cdef i32 draw_row(self, i32 side, i32 s) noexcept nogil:
        """One that might take `s`: mostly of its own row's kind, and now and then an idle one."""
        cdef const Rota* rota = &self.plan.rota[side]
        cdef const Rules* rules = &self.day.sides[side]
        cdef u64 coins = random_bits(&self.rng)
        cdef i32 r = rota.seat[s].owner, kind
        if rules.service[s].pin >= 0:
            return rules.service[s].pin
        if rules.change_cost and rules.service[s].home not in (-1, r) and coins & 1:
            return rules.service[s].home
        # A duty is far easier to open than to close, so a sound one seldom looks for an idle row.
        cdef bint opens = side == BUS or r < 0 or rota.row[r].now.excess or coins >> 61 == 0
        if opens and coins & 30 == 0:
            return idle_member(rota, random_below(&self.rng, rota.n_kinds))
        if r >= 0 and coins & 32:
            kind = rota.row[r].kind
            if opens and coins & 960 == 0:
                return idle_member(rota, kind)
            if rota.in_use[kind] > 1:
                return rota.members[rota.offsets[kind] + random_below(&self.rng, rota.in_use[kind])]
        return rota.seat[self.draw_service()].owner

    cdef bint draw_trade(self, Trade* trade, i32 side, i32 s) noexcept nogil:
        """One that gives `s` another follower, or another row."""
        cdef const Seat* seat = self.plan.rota[side].seat
        cdef u64 coins = random_bits(&self.rng)
        cdef i32 t, ready, row = seat[s].owner
        cdef i32 reach = REACHES[coins & 15]
        if not is_open(&self.plan.rota[side], row):
            return False
        coins >>= 4
        if coins & 7 < 3:
            row = self.draw_row(side, s)
            return row >= 0 and self.frame(trade, side, row, -1, s, reach)
        if coins & 7 < 5 and self.plan.staffed:
            # Its follower on the other side, or the one after: driver and bus stay together.
            t = self.plan.rota[1 - side].seat[s].after
            while t >= 0 and coins & 8:
                t, coins = self.plan.rota[1 - side].seat[t].after, coins >> 1
        else:
            # Mostly from a near place, and soon; or after a wait that is drawn over a wide range.
            t = 1 + random_below(&self.rng, self.followers.shape[1])
            t = self.followers[s, random_below(&self.rng, t)]
            if t < 0:
                return False
            ready = self.day.trip[t].start + (self.day.min_break if side and coins & 24 == 0 else 0)
            ready += random_below(&self.rng, 1 + (1 << ((coins >> 5) & 7)))
            ready -= self.day.trip[t].start - self.day.trip[s].end if coins & 256 else 0
            while self.day.trip[t].start < ready:
                t = self.day.trip[t].next_here
            if coins & 512 and t < self.day.n_services:
                t = self.day.trip[t].next_here
        if not 0 <= t < self.day.n_services or seat[t].owner < 0:
            return False
        if reach & FROM_START:
            return self.frame(trade, side, seat[t].owner, -1, s, FROM_START)
        return self.may_follow(side, row, s, t) and self.frame(trade, side, row, s, t, reach)

    cdef bint frame(self, Trade* trade, i32 side, i32 row, i32 s, i32 t, i32 reach) noexcept nogil:
        """`row` is given a run with `t`, after `s` if that is not -1, and gives back what is in
        its way. Both runs grow until the new links are possible. Returns whether it is allowed."""
        cdef const Rota* rota = &self.plan.rota[side]
        cdef const Seat* seat = rota.seat
        cdef Run given = Run(seat[t].owner, seat[t].before, t, t, -1)
        cdef Run back = Run(row, s, -1, -1, -1)
        if given.row == row or not (is_open(rota, row) and is_open(rota, given.row)):
            return False
        self.plan.work += 4
        while side == DRIVER and not self.lenient and given.before >= 0 and (
            self.plan.piece[given.before].tied == given.first
        ):
            given.first, given.before = given.before, seat[given.before].before
        if reach & FROM_START:
            given.before, given.first = -1, rota.row[given.row].first
        elif s < 0:
            back.before = last_before(rota, row, t)
        while True:
            while not self.may_follow(side, row, back.before, given.first):
                back.before = seat[back.before].before
            back.first = next_after(rota, row, back.before)
            if self.may_follow(side, given.row, given.before, back.first):
                break
            if not reach & TO_END and back.first > t and self.may_follow(side, row, t, back.first):
                break
            given.first, given.before = given.before, seat[given.before].before
        if reach & TO_END:
            given.last, back.last = rota.row[given.row].last, rota.row[row].last
            back.last = back.last if back.first >= 0 else -1
        else:
            while reach & A_FEW and seat[given.last].after >= 0:
                given.last = seat[given.last].after
                reach &= random_bits(&self.rng)
            while side == DRIVER and not self.lenient and (
                0 <= self.plan.piece[given.last].tied == seat[given.last].after
            ):
                given.last = seat[given.last].after
            back.after = back.first
            while True:
                while not self.may_follow(side, row, given.last, back.after):
                    back.last, back.after = back.after, seat[back.after].after
                given.after = seat[given.last].after
                if self.may_follow(side, given.row, back.last, given.after):
                    break
                given.last = given.after
        if back.last < 0:
            back.first = -1
        elif not self.may_follow(side, given.row, given.before, back.first):
            return False
        if given.before & given.after & back.before & back.after == -1 and (
            rota.row[row].kind == rota.row[given.row].kind and not self.day.sides[side].change_cost
        ):
            return False    # two that are alike would only change names
        trade.side, trade.given, trade.back = side, given, back
        return suits(self, side, &given, row) and suits(self, side, &back, given.row)

    cdef f64 forecast(self, const Trade* trade, f64 penalty) noexcept nogil:
        """The change of the side's own value and excess, in constant time but for runs from the
        middle of a duty. For buses it sees only the links, and only between two of one kind."""
        cdef const Rota* rota = &self.plan.rota[trade.side]
        cdef i32 a = trade.given.row, b = trade.back.row
        if trade.side == DRIVER:
            self.plan.work += 6
            return (
                duty_with(self, &trade.given, &trade.back, penalty)
                + duty_with(self, &trade.back, &trade.given, penalty)
                - rota.row[a].now.value - rota.row[b].now.value
                - penalty * (rota.row[a].now.excess + rota.row[b].now.excess)
            )
        if (
            rota.row[a].kind != rota.row[b].kind
            or rota.row[a].now.excess + rota.row[b].now.excess
            or self.day.sides[BUS].change_cost
        ):
            return -INFINITY
        self.plan.work += 8
        return (
            links_with(self, &trade.given, &trade.back)
            + links_with(self, &trade.back, &trade.given)
            - links_with(self, &trade.given, &trade.given)
            - links_with(self, &trade.back, &trade.back)
        )

    cdef void make(self, const Trade* trade) noexcept nogil:
        splice(self.plan, trade.side, &trade.given, &trade.back)
        splice(self.plan, trade.side, &trade.back, &trade.given)

    cdef bint push_in(self, i32 side, i32 s, const f64* worth, f64 penalty) noexcept nogil:
        """Into the best of some rows. What is in its way leaves both sides, and is `ousted`."""
        cdef const Rota* rota = &self.plan.rota[side]
        cdef const Seat* on_bus = &self.plan.rota[BUS].seat[s]
        cdef Run run, best = Run(-1, -1, -1, -1, -1)
        cdef i32 k, t
        cdef f64 loss, least = INFINITY
        cdef Stretch work
        for k in range(1 + random_below(&self.rng, ROWS_TRIED)):
            t = (on_bus.before if k else on_bus.after) if side == DRIVER and k < 2 else -1
            run.row = rota.seat[t].owner if t >= 0 else self.draw_row(side, s)
            if k % 4 == 2 or run.row < 0:
                run.row = random_below(&self.rng, self.day.sides[side].n_resources)
            if not eligible(&self.day.sides[side], s, run.row):
                continue
            if rota.row[run.row].first < 0 and rota.used >= self.day.sides[side].max_used:
                continue
            run.before = last_before(rota, run.row, s)
            run.after, loss = next_after(rota, run.row, run.before), 0
            while not self.may_follow(side, run.row, run.before, s):
                loss, run.before = loss + worth[run.before], rota.seat[run.before].before
            while not self.may_follow(side, run.row, s, run.after):
                loss, run.after = loss + worth[run.after], rota.seat[run.after].after
            if side == DRIVER:
                work = self.plan.up_to[run.before]
                extend(self.day, &work, s, &self.plan.piece[s])
                join(self.day, &work, &self.plan.from_on[run.after])
                loss += min(penalty * close(self.day, &work, run.row).excess, worth[s])
            loss += 0.1 * worth[s] * random_unit(&self.rng)
            self.plan.work += 6
            if loss < least:
                best, least = run, loss
        if best.row < 0:
            return False
        t = next_after(rota, best.row, best.before)
        while t != best.after:
            self.ousted[self.n_ousted] = t
            self.n_ousted += 1
            self.plan.remove(BUS, t)
            t = next_after(rota, best.row, best.before)
        self.plan.insert(side, best.row, s, best.before)
        return True


# How often each reach is drawn.
cdef i32 REACHES[16]
REACHES[:] = [0] * 4 + [A_FEW] * 3 + [TO_END] * 5 + [FROM_START] * 3 + [FROM_START | TO_END]


cdef inline bint is_tied(Schedule plan, i32 t) noexcept nogil:
    """To the piece before it on its bus."""
    cdef i32 s = plan.rota[BUS].seat[t].before
    return s >= 0 and plan.piece[s].tied == t


cdef inline bint suits(Mover self, i32 side, const Run* run, i32 r) noexcept nogil:
    cdef const Rules* rules = &self.day.sides[side]
    cdef const Rota* rota = &self.plan.rota[side]
    if rota.row[r].kind == rota.row[run.row].kind or (side == DRIVER and not rules.restricted):
        return True
    cdef i32 s = run.first
    while 0 <= s <= run.last:
        if not eligible(rules, s, r):
            return False
        s = rota.seat[s].after
    return True


cdef inline void splice(Schedule plan, i32 side, const Run* gap, const Run* run) noexcept nogil:
    if run.first < 0:
        plan.link(side, gap.row, gap.before, gap.after)
    else:
        plan.own(side, gap.row, run.first, run.last)
        plan.link(side, gap.row, gap.before, run.first)
        plan.link(side, gap.row, run.last, gap.after)


cdef inline f64 duty_with(Mover self, const Run* gap, const Run* run, f64 penalty) noexcept nogil:
    """The value of a duty that has `run` in place of its `gap`."""
    cdef const Rules* rules = &self.day.sides[DRIVER]
    cdef const Seat* seat = self.plan.rota[DRIVER].seat
    cdef Stretch work = self.plan.up_to[gap.before]
    cdef i32 s = run.first
    cdef f64 moves = 0
    if run.after < 0:
        join(self.day, &work, &self.plan.from_on[s])
    elif run.before < 0:
        join(self.day, &work, &self.plan.up_to[run.last])
    else:
        while 0 <= s <= run.last:
            extend(self.day, &work, s, &self.plan.piece[s])
            s = seat[s].after
    join(self.day, &work, &self.plan.from_on[gap.after])
    if rules.change_cost:
        s = self.plan.rota[DRIVER].row[gap.row].first
        while s >= 0:
            moves += 0 if gap.first <= s <= gap.last else service_cost(rules, s, gap.row)
            s = seat[s].after
        s = run.first
        while 0 <= s <= run.last:
            moves, s = moves + service_cost(rules, s, gap.row), seat[s].after
    cdef Duty duty = close(self.day, &work, gap.row)
    moves += duty_value(&rules.resource[gap.row], &duty, self.plan.rounding)
    return moves + penalty * duty.excess


cdef inline f64 links_with(Mover self, const Run* gap, const Run* run) noexcept nogil:
    if run.first < 0:
        return bus_link(self, gap.row, gap.before, gap.after)
    cdef f64 into = bus_link(self, gap.row, gap.before, run.first)
    return into + bus_link(self, gap.row, run.last, gap.after)


cdef inline f64 bus_link(Mover self, i32 r, i32 s, i32 t) noexcept nogil:
    """The cheaper way that is in time. The pull-out of a block bears its fixed cost."""
    cdef const Timetable* day = self.day
    cdef const Resource* bus = &day.sides[BUS].resource[r]
    cdef Ways both
    if s >= 0 and t >= 0:
        both = ways(day, r, s, t, self.plan.wage)
        if both.on_late == both.back_late:
            return min(both.on_cost, both.back_cost)
        return both.on_cost if both.on_late < both.back_late else both.back_cost
    if s >= 0:
        return run_cost(
            bus, leg(&day.legs, day.trip[s].destination, day.depot[BUS][r]), self.plan.wage
        )
    if t >= 0:
        return bus.fixed_cost + run_cost(
            bus, leg(&day.legs, day.depot[BUS][r], day.trip[t].origin), self.plan.wage
        )
    return 0
