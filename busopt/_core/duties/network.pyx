"""Timelines of tasks, and shortlists of connections. See `network.pxd`."""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.basics.best cimport Best
from busopt._core.basics.rng cimport random_bits, roll
from busopt._core.basics.types cimport f64, i32, i64, u8, u64
from busopt._core.rules.day cimport DRIVER, DayData
from busopt._core.rules.duty cimport (
    Course, Duty, DutyRules, DutySegment, Piece, close, extend, follow, in_time, least_wait,
    link_cost, set_out,
)
from busopt._core.rules.legs cimport NO_WAY, leg_minutes
from busopt._core.rules.side cimport eligible

CONNECTION = np.dtype([("head", np.int32), ("wait", np.int32), ("cost", np.float64)])
cdef i32 NEARBY = 24


cdef class DutyNetwork:
    def __init__(self, DayData day, pieces, services):
        """`pieces` are those of the whole day. `services` are whole tasks, in order of their
        pieces' start, and then of their numbers."""
        self._day, self.day, self.service, self.size = day, &day.timetable, services, len(services)
        cdef i32 s, n = self.size
        number, own = np.full(len(pieces) + 1, -1, np.int32), pieces[services]
        number[services] = np.arange(n)
        own["tied"], own["onward"] = number[own["tied"]], number[own["onward"]]
        self.piece = own
        cdef i32[::1] task = np.arange(n, dtype=np.int32), last = task.copy(), later = task.copy()
        cdef i32[::1] seen = np.full(own["bus"].max() + 1, -1, np.int32)
        for s in range(n):
            if self.piece[s].tied >= 0:
                task[self.piece[s].tied] = task[s]
        for s in range(n - 1, -1, -1):
            last[s] = s if self.piece[s].tied < 0 else last[self.piece[s].tied]
            later[s], seen[self.piece[s].bus] = seen[self.piece[s].bus], s
        self.task, self.last, self.later = task, last, later
        self.is_open, self.is_scanned = (self.tasks == np.arange(n)).view("u1"), np.ones(n, "u1")
        self.place = places = np.unique(own["origin"][self.open])
        self.timeline = np.searchsorted(places, own["origin"]).astype(np.int32)
        ends, stands = np.unique(own["destination"], return_inverse=True)
        self.stands, self.nearby = stands.astype(np.int32), nearest(self, ends)
        self.departure, self.leaves, self.following, self.listed = np.zeros((4, n), np.int32)
        self.offsets = np.zeros(len(places) + 2, np.int32)
        self.shortlist = np.empty((n, SHORTLIST), CONNECTION)
        self.promising = np.full((n, PROMISING), -1, np.int32)
        self.promise = np.full((n, PROMISING), INFINITY)
        line_up(self)

    @property
    def open(self):
        """[piece]: it begins an open task."""
        return np.asarray(self.is_open).view(bool)

    @property
    def tasks(self):
        """[piece]: the first piece of its task."""
        return np.asarray(self.task)

    def close(self, tasks):
        self.open[tasks] = False
        line_up(self)

    def choose(
        self, const u8[::1] scanned, const i32[:, ::1] used, const i32[:, ::1] waits, u64 seed
    ):
        """Says which pieces are `scanned`, and makes the shortlists: with the `used` pairs of
        tasks, and a draw for each range of `waits`."""
        cdef i32 s, k
        with nogil:
            self.is_scanned[:] = scanned
            for s in range(self.size):
                self.listed[s] = 0
                if self.is_open[self.task[s]]:
                    k = stays_with(&self.piece[s])
                    enlist(self, s, self.later[s] if k < 0 else k)
                    for k in range(PROMISING):
                        enlist(self, s, self.promising[s, k])
                        self.promise[s, k] = INFINITY if scanned[s] else self.promise[s, k]
                    for k in range(waits.shape[0] if self.piece[s].tied < 0 else 0):
                        draw(self, s, waits[k, 0], waits[k, 1], random_bits(&seed))
            for k in range(used.shape[0]):
                enlist(self, self.last[used[k, 0]], used[k, 1])

    def costs(self, const i64[::1] ends, const i32[::1] tasks, const i32[::1] drivers):
        """[duty, driver]: infinite where it breaks a rule. The duties are runs of `tasks`."""
        cdef f64[:, ::1] costs = np.empty((ends.shape[0], drivers.shape[0]))
        cdef i32[::1] path = np.empty(self.size, np.int32)
        cdef DutySegment work
        cdef i64 duty, k = 0
        cdef i32 s, size, j
        with nogil:
            for duty in range(ends.shape[0]):
                work.first, size = -1, 0
                while k < ends[duty]:
                    s, k = tasks[k], k + 1
                    while s >= 0:
                        extend(&self.day.duties, &work, s, &self.piece[s])
                        path[size], s, size = s, self.piece[s].tied, size + 1
                for j in range(drivers.shape[0]):
                    costs[duty, j] = cost_for(self, &work, &path[0], size, drivers[j])
        return np.asarray(costs)

    cdef bint connection(self, i32 s, i32 t, Connection* arc) noexcept nogil:
        """Fills `arc`, and returns whether a driver can take it."""
        cdef const DutyRules* rules = &self.day.duties
        cdef const Piece* a = &self.piece[s]
        cdef const Piece* b = &self.piece[t]
        cdef i32 travel = leg_minutes(&rules.legs, a.destination, b.origin)
        arc[0] = Connection(t, b.start - a.end - travel, link_cost(rules, a.bus != b.bus, travel))
        return (
            (a.tied == t or a.tied < 0 and self.is_open[t] != 0)
            and self.service[t] > self.service[s]
            and in_time(rules, a, t, b)
        )

    cdef Connections out_of(self, i32 s, i32 horizon, bint beyond, Connection* arc) noexcept nogil:
        """They go in `arc`, which has `room_for_connections`. They are all with a
        shorter wait than the `horizon`, and if asked, what stands for those `beyond` it."""
        cdef const DutyRules* rules = &self.day.duties
        cdef const Piece* piece = &self.piece[s]
        cdef Connection* last = arc + room_for_connections(self) - 1
        if piece.tied >= 0:
            return shortlisted(self, s)
        cdef bint changes_matter = rules.terms.bus_change_cost or rules.terms.bus_change_minutes
        cdef i32 size = 0, others = 0, line, travel, ready, at, t
        cdef f64 cost
        t = self.later[s] if changes_matter else piece.onward
        while t >= 0:
            size += self.connection(s, t, &arc[size]) and (beyond or arc[size].wait < horizon)
            t = self.later[t] if changes_matter else -1
        for line in range(self.place.shape[0]):
            travel = leg_minutes(&rules.legs, piece.destination, self.place[line])
            if travel == NO_WAY:
                continue
            ready, cost = piece.end + travel, link_cost(rules, True, travel)
            at = first_leaving(self, line, ready + least_wait(rules, 0, 1, travel))
            for at in range(at, self.offsets[line + 1]):
                t = self.departure[at]
                arc[size] = Connection(t, self.leaves[at] - ready, cost)
                if arc[size].wait >= horizon:
                    last[-others], others = arc[size], others + beyond
                    break
                size += (self.service[t] > self.service[s]) & (
                    self.piece[t].bus != piece.bus if changes_matter else t != piece.onward
                )
        for at in range(others):
            arc[size + at] = last[at + 1 - others]
        return Connections(arc, size + others, size)

    cdef void remember(self, i32 s, const Best* heads) noexcept nogil:
        """What is promising for one kind of driver, beside what is for the others."""
        cdef i32* head = &self.promising[s, 0]
        cdef f64* score = &self.promise[s, 0]
        cdef i32 k, at
        for k in range(heads.size):
            at = 0
            while at < PROMISING - 1 and head[at] != heads.items[k]:
                at += 1
            if heads.scores[k] < score[at]:
                while at and score[at - 1] > heads.scores[k]:
                    head[at], score[at], at = head[at - 1], score[at - 1], at - 1
                head[at], score[at] = heads.items[k], heads.scores[k]


cdef nearest(DutyNetwork self, const i32[::1] places):
    cdef i32[:, ::1] minutes = np.empty((places.shape[0], self.place.shape[0]), np.int32)
    cdef i32 a, b
    for a in range(places.shape[0]):
        for b in range(self.place.shape[0]):
            minutes[a, b] = leg_minutes(&self.day.duties.legs, places[a], self.place[b])
    return np.argsort(minutes, kind="stable")[:, :NEARBY].astype(np.int32, order="C")


cdef void line_up(DutyNetwork self) noexcept nogil:
    """Sorts the open tasks into their timelines, by counting."""
    cdef i32 s, at, line
    cdef i32* offsets = &self.offsets[0]
    self.offsets[:] = 0
    for s in range(self.size):
        if self.is_open[s]:
            offsets[self.timeline[s] + 2] += 1
    for line in range(self.place.shape[0]):
        offsets[line + 2] += offsets[line + 1]
    for s in range(self.size):
        if self.is_open[s]:
            at = offsets[self.timeline[s] + 1]
            self.departure[at], self.leaves[at] = s, self.piece[s].start
            offsets[self.timeline[s] + 1] += 1
    for line in range(self.place.shape[0]):
        for at in range(offsets[line], offsets[line + 1]):
            s = self.departure[at + 1] if at + 1 < offsets[line + 1] else -1
            self.following[self.departure[at]] = s


cdef inline i32 first_leaving(DutyNetwork self, i32 line, i32 minute) noexcept nogil:
    """Its place among the departures."""
    cdef i32 at = self.offsets[line], size = self.offsets[line + 1] - at, half
    while size > 1:
        half = size >> 1
        at, size = at + half * (self.leaves[at + half - 1] < minute), size - half
    return at + (size > 0 and self.leaves[at] < minute)


cdef inline bint enlist(DutyNetwork self, i32 s, i32 t) noexcept nogil:
    """Returns whether it was not yet listed."""
    cdef i32 k
    for k in range(self.listed[s]):
        if self.shortlist[s, k].head == t:
            return False
    if t >= 0 and self.listed[s] < SHORTLIST:
        self.listed[s] += self.connection(s, t, &self.shortlist[s, self.listed[s]])
    return True


cdef inline void draw(DutyNetwork self, i32 s, i32 least, i32 most, u64 dice) noexcept nogil:
    """The first new departure after a wait in that range. Nearer places are far more likely."""
    cdef const DutyRules* rules = &self.day.duties
    cdef i32 rank = roll(&dice, 1 + roll(&dice, 1 + roll(&dice, self.nearby.shape[1])))
    cdef i32 line = self.nearby[self.stands[s], rank]
    cdef i32 travel = leg_minutes(&rules.legs, self.piece[s].destination, self.place[line])
    cdef i32 wait = max(least + roll(&dice, most - least + 1), least_wait(rules, 0, 1, travel))
    cdef i32 at = first_leaving(self, line, self.piece[s].end + travel + wait)
    while at < self.offsets[line + 1] and not enlist(self, s, self.departure[at]):
        at += 1


cdef inline f64 cost_for(
    DutyNetwork self, const DutySegment* work, const i32* path, i32 size, i32 r
) noexcept nogil:
    cdef const DutyRules* rules = &self.day.duties
    cdef Duty duty = close(rules, work, r, NULL)
    cdef Course course
    cdef i32 s
    if duty.excess:
        return INFINITY
    set_out(rules, &course, work, r)
    for s in path[:size]:
        if not eligible(&self.day.sides[DRIVER], self.service[s], r):
            return INFINITY
        follow(rules, &course, s, &self.piece[s])
    duty = close(rules, work, r, &course)
    return INFINITY if duty.excess else duty.cost
