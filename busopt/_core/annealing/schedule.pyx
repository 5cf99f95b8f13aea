"""Blocks and duties as linked rows with running totals. See `schedule.pxd`."""

import numpy as np

from libc.math cimport INFINITY, fabs

from busopt._core.rules.legs cimport NO_WAY, Leg, leg
from busopt._core.basics.bag cimport Bag, set_member
from busopt._core.basics.runtime cimport insist
from busopt._core.basics.types cimport f64, i32, i64, u8
from busopt._core.rules.day cimport BUS, DRIVER, Day, Trip, Ways, ways
from busopt._core.rules.duty cimport FLAW, Duty, Piece, Stretch, begin, close, extend, join
from busopt._core.rules.side cimport Resource, Rules, eligible, service_cost

PIECE = np.dtype([(name, np.int32) for name in "start end origin destination bus tied".split()])

# Untidiness, where a change of route or of bus is 1. Squared waits are least when they are even.
cdef f64 A_ROW = 10, A_DEAD_MINUTE = 0.01, A_SQUARED_WAIT = 1e-7
# A late bus counts this many times a late driver. Putting it right upsets duties too.
cdef i64 STERN = 10
cdef i64 ENTRIES_A_SERVICE = 32     # more than one transaction can log


cdef inline void add(Figures* total, const Figures* figures, i32 sign) noexcept nogil:
    total.cost += sign * figures.cost
    total.value += sign * figures.value
    total.style += sign * figures.style
    total.excess += sign * figures.excess


cdef inline Leg dead_run(const Timetable* day, i32 a, i32 b, i64* excess) noexcept nogil:
    cdef Leg run = leg(&day.legs, a, b)
    if run.minutes == NO_WAY:
        run.minutes = 0
        excess[0] += FLAW
    return run


cdef class Schedule:
    def __init__(self, Day day, kinds, plan, bint staffed, f64 wage):
        """`kinds` has each side's members, their offsets, and how many kinds are open. `plan` has
        each service's bus, driver and way. What breaks the invariant is left out."""
        self._day, self.day, self._buffers = day, &day.timetable, []
        self.staffed, self.wage, self.most_buses = staffed, wage, self.day.sides[BUS].max_used
        cdef i32 side, s, r, k, most, n = self.day.n_services
        cdef const i32[::1] members, offsets
        cdef const i32[:, ::1] wanted = plan
        cdef Rota* rota
        self.piece, self.way = <Piece*>self.zeros(n, sizeof(Piece)), <i32*>self.zeros(n, 4)
        self.up_to = <Stretch*>self.zeros(n + 1, sizeof(Stretch)) + 1
        self.from_on = <Stretch*>self.zeros(n + 1, sizeof(Stretch)) + 1
        self.up_to[-1].first = self.from_on[-1].first = -1
        self.log = <Entry*>self.zeros(ENTRIES_A_SERVICE * (n + 8), sizeof(Entry))
        self.moved, self.kept = self.bag(n), np.full((3, n), -1, np.int32)
        for side, (members, offsets, most) in enumerate(kinds):
            rota, r = &self.rota[side], members.shape[0]
            self._buffers.append(offsets)
            rota.seat = <Seat*>self.zeros(n, sizeof(Seat))
            rota.row = <Row*>self.zeros(r, sizeof(Row))
            rota.touched, rota.troubled = self.bag(r), self.bag(r)
            rota.offsets, rota.n_kinds = &offsets[0], most
            rota.members, rota.in_use = <i32*>self.zeros(r, 4), <i32*>self.zeros(len(offsets), 4)
            for k in range(len(offsets) - 1):
                for s in range(offsets[k], offsets[k + 1]):
                    rota.members[s] = r = members[s]
                    rota.row[r].first, rota.row[r].last = -1, -1
                    rota.row[r].kind, rota.row[r].place = k, s
            for s in range(n):
                rota.seat[s] = Seat(-1, -1, -1)
        with nogil:
            for side in range(1 + staffed):
                rota, most = &self.rota[side], self.day.sides[side].max_used
                for s in range(n):
                    r = wanted[side, s]
                    if (
                        r >= 0
                        and eligible(&self.day.sides[side], s, r)
                        and (side == BUS or self.rota[BUS].seat[s].owner >= 0)
                        and (rota.row[r].first >= 0 or rota.touched.size < most)
                    ):
                        self.insert(side, r, s, rota.row[r].last)
                        self.logged = 0
            for s in range(n):
                self.way[s] = wanted[2, s] if 0 <= wanted[2, s] <= RETURNS else EITHER
            self.settle()
            self.keep()

    cdef void* zeros(self, i64 count, i64 size) except NULL:
        cdef u8[::1] buffer = np.zeros(count * size // 8 + 1, np.int64).view(np.uint8)
        self._buffers.append(buffer)
        return &buffer[0]

    cdef Bag bag(self, i32 size) except *:
        return Bag(0, <i32*>self.zeros(size, 4), <i32*>self.zeros(size, 4))

    @property
    def cost(self):
        return self.total.cost

    @property
    def excess(self):
        return self.total.excess

    def plan(self):
        """[bus, driver or way, service]"""
        self.keep()
        return self.kept_plan()

    def kept_plan(self):
        return np.array(self.kept)

    def pieces(self):
        cdef i32 size = self.day.n_services * sizeof(Piece) // 4
        return np.array(<i32[:size]><i32*>self.piece).view(PIECE)

    def duty_costs(self):
        drivers = range(self.day.sides[DRIVER].n_resources)
        return np.array([self.rota[DRIVER].row[r].now.cost for r in drivers])

    def block_costs(self, const i32[::1] services, const i32[::1] sizes, const i32[::1] buses):
        """[block, bus]: what each of `buses` would cost on each block, or infinity if it cannot
        take it. The blocks are runs of `services`, and the schedule must be empty."""
        cdef f64[:, ::1] costs = np.full((sizes.shape[0], buses.shape[0]), INFINITY)
        cdef Figures figures
        cdef i32 k, j, place, r, first = 0
        with nogil:
            for k in range(sizes.shape[0]):
                for j in range(buses.shape[0]):
                    r = buses[j]
                    for place in range(first, first + sizes[k]):
                        if not eligible(&self.day.sides[BUS], services[place], r):
                            break
                        self.insert(BUS, r, services[place], self.rota[BUS].row[r].last)
                    else:
                        figures = self.block(r)
                        costs[k, j] = INFINITY if figures.excess else figures.cost
                    self.roll_back()
                first += sizes[k]
        return np.asarray(costs)

    cdef inline void put(self, i32* field, i32 value) noexcept nogil:
        if field[0] != value:
            self.log[self.logged].field, self.log[self.logged].was = field, field[0]
            self.logged += 1
            field[0] = value

    cdef void link(self, i32 side, i32 r, i32 s, i32 t) noexcept nogil:
        """In row `r`, `t` follows `s`. Either may be -1, for an end of the row."""
        cdef Rota* rota = &self.rota[side]
        self.put(&rota.seat[s].after if s >= 0 else &rota.row[r].first, t)
        self.put(&rota.seat[t].before if t >= 0 else &rota.row[r].last, s)
        if side == BUS and s >= 0:
            self.put(&self.way[s], EITHER)
        set_member(&rota.touched, r, True)

    cdef void own(self, i32 side, i32 r, i32 first, i32 last) noexcept nogil:
        """The linked services from `first` to `last` become those of `r`."""
        cdef Seat* seat = self.rota[side].seat
        cdef i32 s = first
        while 0 <= s <= last:
            if side == BUS and self.day.depot[BUS][seat[s].owner] != self.day.depot[BUS][r]:
                self.put(&self.way[s], EITHER)
            self.put(&seat[s].owner, r)
            s = seat[s].after

    cdef void insert(self, i32 side, i32 r, i32 s, i32 before) noexcept nogil:
        self.link(side, r, s, next_after(&self.rota[side], r, before))
        self.link(side, r, before, s)
        self.put(&self.rota[side].seat[s].owner, r)

    cdef void remove(self, i32 side, i32 s) noexcept nogil:
        """A service that leaves its bus leaves its driver too."""
        cdef Seat* seat = &self.rota[side].seat[s]
        if seat.owner >= 0:
            self.link(side, seat.owner, seat.before, seat.after)
            self.put(&seat.owner, -1)
            set_member(&self.moved, s, True)
        if side == BUS:
            self.remove(DRIVER, s)

    cdef void turn(self, i32 s, i32 way) noexcept nogil:
        self.put(&self.way[s], way)
        set_member(&self.rota[BUS].touched, self.rota[BUS].seat[s].owner, True)

    cdef inline i32 better_way(self, i32 r, i32 s, i32 t) noexcept nogil:
        cdef Ways both = ways(self.day, r, s, t, self.wage)
        cdef const Seat* seat = &self.rota[DRIVER].seat[s]
        if both.on_late != both.back_late:
            return both.back_late < both.on_late
        if seat.owner >= 0 and seat.after != t and self.rota[DRIVER].seat[t].owner >= 0:
            if not self.day.legs.relief[self.day.trip[s].destination]:
                return RETURNS
        return both.back_cost < both.on_cost

    cdef Figures block(self, i32 r) noexcept nogil:
        """Also makes its pieces."""
        cdef const Timetable* day = self.day
        cdef const Resource* own = &day.sides[BUS].resource[r]
        cdef Figures figures = Figures(0, 0, 0, 0)
        cdef i32 s = self.rota[BUS].row[r].first, t, depot = day.depot[BUS][r], driver, gap
        cdef i32 dead = 0, standing = 0, driving = 0
        cdef f64 km = 0
        cdef const Trip* trip
        cdef Piece piece
        cdef Leg there, back
        cdef i64 logged
        if s < 0:
            return figures
        piece.destination, piece.end = depot, own.opens - day.turnaround
        while s >= 0:
            trip, t = &day.trip[s], self.rota[BUS].seat[s].after
            if t < 0 or trip.destination == depot:
                self.put(&self.way[s], RETURNS)
            elif self.way[s] == EITHER:
                self.put(&self.way[s], self.better_way(r, s, t))
            piece.origin, piece.destination = piece.destination, trip.destination
            there, back = dead_run(day, piece.origin, trip.origin, &figures.excess), Leg(0, 0.0)
            if self.way[s] == RETURNS:
                back = dead_run(day, trip.destination, depot, &figures.excess)
                piece.destination = depot
            piece.start = trip.start - there.minutes
            figures.excess += max(piece.end + day.turnaround - piece.start, 0)
            standing += piece.start - piece.end if piece.origin != depot else 0
            piece.end = trip.end + back.minutes
            piece.tied = -1 if self.way[s] or day.legs.relief[trip.destination] else t
            dead, km = dead + there.minutes + back.minutes, km + there.km + back.km
            driving += piece.end - piece.start
            figures.cost += service_cost(&day.sides[BUS], s, r)
            if t >= 0:
                gap = day.trip[t].start - trip.end
                figures.style += (trip.route != day.trip[t].route) + A_SQUARED_WAIT * gap * gap
            logged, driver = self.logged, self.rota[DRIVER].seat[s].owner
            self.put(&self.piece[s].start, piece.start)
            self.put(&self.piece[s].end, piece.end)
            self.put(&self.piece[s].origin, piece.origin)
            self.put(&self.piece[s].destination, piece.destination)
            self.put(&self.piece[s].tied, piece.tied)
            self.put(&self.piece[s].bus, r)
            if self.logged > logged and driver >= 0:
                set_member(&self.rota[DRIVER].touched, driver, True)
            self.work += 2
            s = t
        figures.excess = STERN * (figures.excess + max(piece.end - own.closes, 0))
        figures.cost += own.fixed_cost + (dead + standing) * own.per_minute + km * own.per_km
        figures.cost += 0 if self.staffed else driving * self.wage
        figures.value, figures.style = figures.cost, figures.style + A_ROW + A_DEAD_MINUTE * dead
        return figures

    cdef Figures duty(self, i32 r) noexcept nogil:
        cdef const Rules* rules = &self.day.sides[DRIVER]
        cdef i32 s = self.rota[DRIVER].row[r].first
        cdef Stretch work = self.up_to[-1]
        cdef f64 moves = 0
        while s >= 0:
            extend(self.day, &work, s, &self.piece[s])
            if rules.change_cost:
                moves += service_cost(rules, s, r)
            s = self.rota[DRIVER].seat[s].after
            self.work += 1
        cdef Duty duty = close(self.day, &work, r)
        cdef f64 value = duty_value(&rules.resource[r], &duty, self.rounding)
        return Figures(
            duty.cost + moves, value + moves, duty.changes + A_ROW * (work.first >= 0), duty.excess
        )

    cdef bint price_blocks(self) noexcept nogil:
        """Starts `change`. Returns whether the buses are few enough, and their drivers open."""
        cdef Rota* rota = &self.rota[BUS]
        cdef i32 r, used = rota.used
        cdef Row* row
        self.change = Figures(0, 0, 0, 0)
        for r in rota.touched.items[:rota.touched.size]:
            row = &rota.row[r]
            row.draft = self.block(r)
            used += (row.first >= 0) - (row.place < rota.offsets[row.kind] + rota.in_use[row.kind])
            add(&self.change, &row.draft, 1)
            add(&self.change, &row.now, -1)
        rota = &self.rota[DRIVER]
        for r in rota.touched.items[:rota.touched.size]:
            if not is_open(rota, r):
                return False
        return used <= self.most_buses

    cdef void price_duties(self) noexcept nogil:
        cdef Rota* rota = &self.rota[DRIVER]
        cdef i32 r
        for r in rota.touched.items[:rota.touched.size]:
            rota.row[r].draft = self.duty(r)
            add(&self.change, &rota.row[r].draft, 1)
            add(&self.change, &rota.row[r].now, -1)

    cdef void commit(self) noexcept nogil:
        cdef Rota* rota
        cdef Stretch work
        cdef i32 side, r, s
        add(&self.total, &self.change, 1)
        self.highest, self.logged = max(self.highest, self.total.cost), 0
        for side in range(2):
            rota = &self.rota[side]
            while rota.touched.size:
                r = rota.touched.items[rota.touched.size - 1]
                set_member(&rota.touched, r, False)
                rota.row[r].now = rota.row[r].draft
                set_member(&rota.troubled, r, rota.row[r].now.excess > 0 and is_open(rota, r))
                file_by_use(rota, r)
                s = rota.row[r].first
                while s >= 0:
                    set_member(&self.moved, s, True)
                    if side == DRIVER:
                        self.up_to[s] = self.up_to[rota.seat[s].before]
                        extend(self.day, &self.up_to[s], s, &self.piece[s])
                    s = rota.seat[s].after
                    self.work += 2
                s = rota.row[r].last if side == DRIVER else -1
                while s >= 0:
                    begin(&work, s, &self.piece[s])
                    join(self.day, &work, &self.from_on[rota.seat[s].after])
                    self.from_on[s], s = work, rota.seat[s].before

    cdef void roll_back(self) noexcept nogil:
        cdef Bag* touched
        cdef i32 side
        while self.logged:
            self.logged -= 1
            self.log[self.logged].field[0] = self.log[self.logged].was
        for side in range(2):
            touched = &self.rota[side].touched
            while touched.size:
                set_member(touched, touched.items[touched.size - 1], False)

    cdef void settle(self) noexcept nogil:
        self.price_blocks()
        self.price_duties()
        self.commit()

    cdef void keep(self) noexcept nogil:
        """Remember the plan, in time proportional to what has moved."""
        cdef i32 s
        while self.moved.size:
            s = self.moved.items[self.moved.size - 1]
            self.kept[BUS, s] = self.rota[BUS].seat[s].owner
            self.kept[DRIVER, s], self.kept[2, s] = self.rota[DRIVER].seat[s].owner, self.way[s]
            set_member(&self.moved, s, False)

    cdef void audit(self) noexcept nogil:
        """For the checked build: the invariant holds, and the running totals are true."""
        cdef Figures total = Figures(0, 0, 0, 0), figures
        cdef const Seat* seat
        cdef i32 side, r, s, before
        for side in range(2):
            seat = self.rota[side].seat
            for r in range(self.day.sides[side].n_resources):
                s, before = self.rota[side].row[r].first, -1
                while s >= 0:
                    insist(seat[s].owner == r and seat[s].before == before < s, "a row is linked")
                    insist(eligible(&self.day.sides[side], s, r), "a row is eligible")
                    before, s = s, seat[s].after
                insist(self.rota[side].row[r].last == before, "a row knows its end")
                figures = self.block(r) if side == BUS else self.duty(r)
                add(&total, &figures, 1)
        insist(self.logged == 0, "the pieces are those of the blocks")
        insist(self.rota[BUS].used <= self.most_buses, "at most max_used buses")
        insist(total.excess == self.total.excess, "the running excess is true")
        insist(fabs(total.cost - self.total.cost) <= 1e-7 * (1 + self.highest), "the cost is true")


cdef inline void file_by_use(Rota* rota, i32 r) noexcept nogil:
    cdef Row* row = &rota.row[r]
    cdef i32 border = rota.offsets[row.kind] + rota.in_use[row.kind]
    cdef i32 step = (row.first >= 0) - (row.place < border), other
    if step:
        border -= step < 0
        other = rota.members[border]
        rota.members[row.place], rota.row[other].place = other, row.place
        rota.members[border], row.place = r, border
        rota.in_use[row.kind] += step
        rota.used += step * is_open(rota, r)
