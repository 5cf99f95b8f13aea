"""The pricing problem of one kind of driver: shortest paths with resources, by label setting.

A duty so far is a *label*. It is dropped if its completion bound shows it to be of no use, or if
another at the same piece dominates it. Those of a piece go into *buckets* of labels that are alike,
and a bucket keeps only so many.

A *proof* has deep buckets, and remembers the best bound of what they had no room for. A *beam* goes
on with only a few labels of each piece. It also follows the best of those greedily to its end, so
that some duty goes through every piece. Each choice has noise of its own, or all would lead to the
few pieces that are most overpriced; the duals of a dense day settle only with both.
"""

import numpy as np

from libc.math cimport INFINITY

from busopt._core.basics.best cimport Best, offer
from busopt._core.basics.rng cimport random_unit
from busopt._core.basics.types cimport f64, i32, i64, u64
from busopt._core.duties.completion cimport (
    CompletionBounds, Spell, all_out_of, completion, completion_by, completion_from, spell_from,
)
from busopt._core.duties.network cimport (
    PROMISING, Connection, Connections, DutyNetwork, shortlisted, stays_with,
)
from busopt._core.duties.states cimport Relaxed, StateSpace, after_wait, cost_of, state_of
from busopt._core.rules.day cimport DRIVER
from busopt._core.rules.duty cimport (
    Course, Duty, DutyRules, Piece, close, follow, may_begin, set_out,
)
from busopt._core.rules.prefix cimport (
    Prefix, Usage, begin_prefix, close_prefix, dominates, extend_prefix, may_end_spell, use_up,
)
from busopt._core.rules.side cimport eligible

cdef enum:
    BUCKETS = 64
    MOST_EACH = 8       # duties that end with one piece
    TRIES = 4           # connections at each step of a greedy duty
    NONE = -1


cdef struct Rival:      # what the labels of a bucket are compared by
    Usage used
    f64 bound           # on the reduced cost of any duty that begins so
    i32 next            # in its bucket, or among the free ones


cdef struct Label:
    Prefix prefix
    f64 duals           # of its pieces
    i32 parent          # in the trail


cdef struct TrailStep:       # of the trail, which outlives the labels
    i32 piece, parent


cdef struct Bucket:
    float bar           # a label with a higher bound is unlikely to find room
    i32 first


cdef struct Runner:     # what it takes to try a label of the piece in hand on its connections
    f64 cost
    Relaxed state
    i32 label, step
    i32 stint, spells, longest_wait


cdef class Labelling:
    """Reduced costs here leave out the dual of the kind."""

    cdef CompletionBounds bounds
    cdef StateSpace space
    cdef DutyNetwork network
    cdef const DutyRules* rules
    cdef const f64* dual
    cdef f64 cutoff, bands      # buckets for each paid minute
    cdef i32 driver, width, each
    cdef public i32 depth
    cdef readonly i32 next_piece
    cdef Rival* rival
    cdef Label* label
    cdef Runner* runner
    cdef Bucket* bucket         # [piece * BUCKETS + k]
    cdef TrailStep* trail
    cdef i32 room, fresh, free, steps, most_steps
    cdef i32[::1] waiting, path     # [piece]: it has labels; and room for a duty's pieces
    cdef f64[::1] floor         # [piece]: see `floors`. In a beam, the best greedy duty through it
    cdef bint remembers
    cdef f64 noise
    cdef u64 seed
    cdef list _buffers
    # The duties that have been found: their costs, and their last steps.
    cdef f64[::1] costs
    cdef i32[::1] ends
    cdef i32 found
    cdef readonly i64 work

    def __init__(self, CompletionBounds bounds, i32 room, bint remembers):
        """There is `room` for so many labels at once. Of several threads, only one `remembers` in
        the network what is promising."""
        self.remembers = remembers
        self.bounds, self.network, self._buffers = bounds, bounds.network, []
        cdef i64 k, size = self.network.size
        self.room, self.most_steps, self.next_piece = room, 16 * room, size
        self.rival = <Rival*>self.allocate(room, sizeof(Rival))
        self.label = <Label*>self.allocate(room, sizeof(Label))
        self.runner = <Runner*>self.allocate(room, sizeof(Runner))
        self.trail = <TrailStep*>self.allocate(self.most_steps, sizeof(TrailStep))
        self.bucket = <Bucket*>self.allocate(size * BUCKETS, sizeof(Bucket))
        for k in range(size * BUCKETS):
            self.bucket[k] = Bucket(INFINITY, NONE)
        self.waiting, self.path = np.zeros((2, size), np.int32)
        self.floor, self.costs = np.empty(size), np.empty(size * (MOST_EACH + 1))
        self.ends = np.empty(size * (MOST_EACH + 1), np.int32)

    cdef void* allocate(self, i64 count, i64 size) except NULL:
        cdef f64[::1] buffer = np.empty(count * size // 8 + 1)
        self._buffers.append(buffer)
        return &buffer[0]

    def begin(self, f64 cutoff, i32 each, i32 depth, i32 width=0, f64 noise=0, u64 seed=0):
        """Once the bounds are full, and the last search has ended. It looks for reduced costs below
        `cutoff`, and keeps so many duties that end with `each` piece. A bucket holds `depth`
        labels. A beam has a `width`, and adds up to so much `noise` to each bound."""
        self.space, self.dual = self.bounds.space, &self.bounds.dual[0]
        self.rules, self.driver = self.space.rules, self.space.driver
        self.bands = BUCKETS / (self.space.most_paid + 1.0)
        self.cutoff, self.noise, self.seed = cutoff, noise, seed
        self.each, self.depth, self.width = min(each, MOST_EACH), depth, min(width, BUCKETS)
        self.next_piece, self.fresh, self.free, self.steps, self.found = 0, 0, NONE, 0, 0
        self.floor[:] = INFINITY if width else cutoff

    def run(self, i64 work):
        """Returns whether the search has ended."""
        work += self.work
        with nogil:
            while self.next_piece < self.network.size and self.work < work:
                if self.network.is_open[self.next_piece]:
                    self.sign_on(self.next_piece)
                if self.waiting[self.next_piece]:
                    self.visit(self.next_piece)
                self.next_piece += 1
        return self.next_piece == self.network.size

    def floors(self):
        """After a proof with a wide table: each duty has a piece whose floor is no
        higher than its reduced cost."""
        return np.array(self.floor)

    def duties(self):
        """The cost of each that was found, where each one's tasks end, and those."""
        cdef i32 k, at, size = 0
        cdef i64[::1] ends = np.empty(self.found, np.int64)
        with nogil:
            for k in range(self.found):
                for at in (&self.path[0])[:self.retrace(self.ends[k])]:
                    size += self.network.is_open[at]
                ends[k] = size
        cdef i32[::1] tasks = np.empty(size, np.int32)
        with nogil:
            for k in range(self.found):
                size = ends[k]
                for at in (&self.path[0])[:self.retrace(self.ends[k])]:
                    if self.network.is_open[at]:
                        tasks[size - 1], size = at, size - 1
        return np.array(self.costs[:self.found]), np.asarray(ends), np.asarray(tasks)

    cdef void sign_on(self, i32 s) noexcept nogil:
        cdef const Piece* piece = &self.network.piece[s]
        cdef Spell to = self.bounds.spell[s]
        cdef Label label
        self.work += 10
        if to.last < 0 or not may_begin(self.rules, piece, self.driver):
            return
        begin_prefix(self.rules, &label.prefix, s, piece, self.driver)
        label.duals, label.parent = self.dual[s], NONE
        cdef Relaxed state = state_of(self.space, &label.prefix)
        cdef f64 bound = completion(self.bounds, to, state)
        if bound < self.cutoff:
            self.admit(s, &label, bound, self.bucket_of(s, state, 0, 0))

    cdef void visit(self, i32 s) noexcept nogil:
        """Its labels end here, and go on; then they are free."""
        cdef i32 k, size, leaving = self.gather(s, &size)
        cdef i32 heads[PROMISING]
        cdef f64 scores[PROMISING]
        cdef Best promising = Best(0, PROMISING, INFINITY, &heads[0], &scores[0])
        cdef Connection arc
        if self.network.piece[s].tied < 0:
            self.sign_off(s, size)
        if leaving and not self.width:
            self.take(all_out_of(self.bounds, s), size, leaving, NULL)
        else:
            self.take(shortlisted(self.network, s), size, leaving, NULL)
        if leaving and self.width and self.network.is_scanned[s]:
            self.take(all_out_of(self.bounds, s), size, leaving, &promising)
            for k in range(promising.size):
                self.network.connection(s, heads[k], &arc)
                self.take(Connections(&arc, scores[k] < 0, scores[k] < 0), size, leaving, NULL)
            if self.remembers:
                self.network.remember(s, &promising)
        for k in range(size):
            self.release(self.runner[k].label)

    cdef inline void take(self, Connections out, i32 size, i32 leaving, Best* best) noexcept nogil:
        """The runners go on by these connections; or they only find the `best` of them."""
        cdef i32 k, t, s = self.next_piece, onward = stays_with(&self.network.piece[s])
        cdef Connection arc
        for k in range(out.direct):
            self.go_on(&out.arc[k], size if out.arc[k].head == onward else leaving, best)
        for k in range(out.direct, out.size):
            t = out.arc[k].head
            while t >= 0 and self.may_pay(t, &out.arc[k], leaving, best):
                if self.network.connection(s, t, &arc):
                    self.go_on(&arc, leaving, best)
                t = self.network.following[t]

    cdef i32 gather(self, i32 s, i32* size) noexcept nogil:
        """Makes runners of its labels. Returns how many come first, and may leave the bus."""
        cdef Bucket* buckets = &self.bucket[<i64>s * BUCKETS]
        cdef Runner* runner = self.runner
        cdef i32 items[BUCKETS]
        cdef f64 scores[BUCKETS]
        cdef Best beam = Best(0, self.width, INFINITY, &items[0], &scores[0])
        cdef i32 k, at, leaving = 0, count = 0
        for k in range(BUCKETS if self.width else 0):
            if buckets[k].first >= 0:
                offer(&beam, buckets[k].first, self.rival[buckets[k].first].bound)
        for k in range(BUCKETS):
            buckets[k].bar = INFINITY
            while buckets[k].first >= 0:
                at, buckets[k].first = buckets[k].first, self.rival[buckets[k].first].next
                if self.steps == self.most_steps or self.rival[at].bound > beam.ceiling:
                    self.drop(s, self.rival[at].bound)
                    self.release(at)
                    continue
                runner[count] = self.runner_of(s, &self.label[at], &self.rival[at].used)
                runner[count].label = at
                if beam.size and at == items[0] and self.network.piece[s].tied < 0:
                    self.follow_greedily(s, self.label[at], runner[count], scores[0])
                if may_end_spell(self.rules, &self.label[at].prefix):
                    runner[count], runner[leaving] = runner[leaving], runner[count]
                    leaving += 1
                count += 1
        self.waiting[s], size[0] = False, count
        self.work += 40 + 10 * count
        return leaving

    cdef inline Runner runner_of(self, i32 s, const Label* label, const Usage* used) noexcept nogil:
        """It takes a step of the trail."""
        cdef const Prefix* prefix = &label.prefix
        cdef i32 wait = self.space.longest - (prefix.work.end - prefix.course.on)
        if prefix.work.splits >= prefix.course.contract.max_splits:
            wait = min(wait, self.rules.terms.min_split - 1)
        self.trail[self.steps], self.steps = TrailStep(s, label.parent), self.steps + 1
        return Runner(
            used.cost, state_of(self.space, prefix), NONE, self.steps - 1,
            prefix.course.stint, prefix.work.later_spells, wait,
        )

    cdef void sign_off(self, i32 s, i32 size) noexcept nogil:
        cdef i32 items[MOST_EACH]
        cdef f64 scores[MOST_EACH]
        cdef Best best = Best(0, self.each, self.cutoff, &items[0], &scores[0])
        cdef const Label* label
        cdef i32 k
        for k in range(size):
            label = &self.label[self.runner[k].label]
            offer(&best, k, self.reduced_cost(label, self.runner[k].step, best.ceiling))
        for k in range(best.size):
            label = &self.label[self.runner[items[k]].label]
            self.keep(label, self.runner[items[k]].step, scores[k])
            self.drop(s, scores[k])
        self.work += 10 * size

    cdef inline f64 reduced_cost(self, const Label* label, i32 step, f64 ceiling) noexcept nogil:
        """As a whole duty. It is only a floor if it is no less than the `ceiling`."""
        cdef Duty duty = close_prefix(self.rules, &label.prefix, self.driver)
        cdef Course course
        cdef i32 k
        if label.prefix.pending and not duty.excess and duty.cost - label.duals < ceiling:
            set_out(self.rules, &course, &label.prefix.work, self.driver)
            for k in range(self.retrace(step) - 1, -1, -1):
                follow(self.rules, &course, self.path[k], &self.network.piece[self.path[k]])
            duty = close(self.rules, &label.prefix.work, self.driver, &course)
        return INFINITY if duty.excess else duty.cost - label.duals

    cdef inline i32 retrace(self, i32 step) noexcept nogil:
        """Puts the pieces in `path`, the last first, and returns how many they are."""
        cdef i32 size = 0
        while step >= 0:
            self.path[size], step, size = self.trail[step].piece, self.trail[step].parent, size + 1
        return size

    cdef inline void keep(self, const Label* label, i32 step, f64 reduced) noexcept nogil:
        self.costs[self.found], self.ends[self.found] = reduced + label.duals, step
        self.found += 1

    cdef bint may_pay(self, i32 t, const Connection* arc, i32 size, Best* best) noexcept nogil:
        """To wait for `t` or a later departure."""
        cdef const Runner* runner = self.runner
        cdef f64 bar = self.cutoff - cost_of(self.space, arc)
        cdef i32 k
        bar += 0 if best == NULL else min(best.ceiling, 0)
        self.work += 2 + size
        for k in range(size):
            if arc.wait <= runner[k].longest_wait and (
                runner[k].cost + completion_from(self.bounds, t, runner[k].state.on) < bar
            ):
                return True
        return False

    cdef inline void go_on(self, const Connection* arc, i32 size, Best* best) noexcept nogil:
        cdef const Runner* runner
        cdef Bucket* bucket
        cdef Label label
        cdef Relaxed state
        cdef i32 k, s = self.next_piece, t = arc.head, wait = arc.wait
        cdef Spell to = spell_from(self.bounds, s, t)
        cdef f64 bound, least = INFINITY, cost = cost_of(self.space, arc)
        self.work += 4 + size
        for k in range(size if to.last >= 0 else 0):
            runner = &self.runner[k]
            if wait > runner.longest_wait:
                continue
            state = after_wait(self.space, runner.state, wait)
            bound = runner.cost + cost + completion(self.bounds, to, state)
            least = min(least, bound)
            if bound >= self.cutoff or best != NULL:
                continue
            bound += self.jitter()
            bucket = self.bucket_of(
                t, state, runner.stint * (wait < self.rules.shortest_rest),
                runner.spells + (t != self.network.piece[s].onward),
            )
            if bound < bucket.bar or not self.width and bound < self.floor[t]:
                label = self.label[runner.label]
                self.extend(&label, runner.step, t)
                self.admit(t, &label, bound, bucket)
        if best != NULL:
            offer(best, t, least - self.cutoff)

    cdef inline f64 jitter(self) noexcept nogil:
        return self.noise * random_unit(&self.seed)

    cdef inline void extend(self, Label* label, i32 step, i32 t) noexcept nogil:
        extend_prefix(self.rules, &label.prefix, t, &self.network.piece[t])
        label.duals, label.parent = label.duals + self.dual[t], step
        self.work += 20

    cdef inline bint is_valid(self, i32 s, const Label* label, Usage* used) noexcept nogil:
        """So far. It then fills `used`."""
        return eligible(&self.network.day.sides[DRIVER], self.network.service[s], self.driver) and (
            use_up(self.rules, &label.prefix, self.driver, self.space.longest, label.duals, used)
        )

    cdef void follow_greedily(self, i32 s, Label label, Runner runner, f64 bound) noexcept nogil:
        """Unless as good a duty has already gone through `s`."""
        cdef i32 heads[TRIES]
        cdef f64 scores[TRIES]
        cdef Connections out
        cdef Best best
        cdef Label trial
        cdef Usage used
        cdef bint may_leave
        cdef f64 ended
        cdef i32 k
        if self.floor[s] <= bound + self.space.unit - self.noise:
            return
        while self.steps < self.most_steps:
            ended = self.reduced_cost(&label, runner.step, INFINITY)
            best = Best(0, TRIES, ended + self.jitter(), &heads[0], &scores[0])
            out = shortlisted(self.network, s)
            may_leave = may_end_spell(self.rules, &label.prefix)
            for k in range(out.size):
                if out.arc[k].wait <= runner.longest_wait and (
                    may_leave or out.arc[k].head == stays_with(&self.network.piece[s])
                ):
                    bound = completion_by(self.bounds, s, runner.state, &out.arc[k])
                    offer(&best, out.arc[k].head, runner.cost + bound + self.jitter())
            self.work += 20 + 3 * out.size
            for k in range(best.size):
                trial = label
                self.extend(&trial, runner.step, heads[k])
                if self.is_valid(heads[k], &trial, &used):
                    s, label, runner = heads[k], trial, self.runner_of(heads[k], &trial, &used)
                    self.floor[s] = min(self.floor[s], scores[k])
                    break
            else:
                if ended < INFINITY:
                    self.keep(&label, runner.step, ended)
                return

    cdef inline Bucket* bucket_of(self, i32 s, Relaxed state, i32 stint, i32 spells) noexcept nogil:
        """Any would do. A beam is the better for keeping labels of all sorts, and a proof for
        comparing many."""
        cdef const Piece* piece = &self.network.piece[s]
        cdef i32 k = min(<i32>(max(piece.end - state.on - state.idle, 0) * self.bands), BUCKETS - 1)
        if self.width:
            k = k & ~3 | (2 * (stint + piece.end - piece.start) > self.rules.terms.max_driving)
            k |= 2 * (spells + 1 >= self.rules.contract[self.driver].max_spells)
        return &self.bucket[<i64>s * BUCKETS + k]

    cdef void admit(self, i32 s, const Label* label, f64 bound, Bucket* bucket) noexcept nogil:
        cdef i32* link = &bucket.first
        cdef i32* worst = NULL
        cdef i32 at, count = 0
        cdef Rival new
        if not self.is_valid(s, label, &new.used):
            return
        # The bound that it came with knows of `min_spell`, and this one of its fare.
        new.bound = completion(self.bounds, Spell(s, 0), state_of(self.space, &label.prefix))
        new.bound = max(new.bound + new.used.cost + self.dual[s], bound)
        if new.bound >= self.cutoff + self.noise:
            return
        while link[0] >= 0:
            at = link[0]
            self.work += 2
            if dominates(&self.rival[at].used, &new.used):
                return
            if dominates(&new.used, &self.rival[at].used):
                link[0], bucket.bar = self.rival[at].next, INFINITY
                self.release(at)
                continue
            if worst == NULL or self.rival[at].bound > self.rival[worst[0]].bound:
                worst = link
            link, count = &self.rival[at].next, count + 1
        if count >= self.depth or self.free < 0 and self.fresh == self.room:
            if worst == NULL:
                self.drop(s, new.bound)
                return
            at, bucket.bar = worst[0], <float>self.rival[worst[0]].bound
            self.drop(s, max(new.bound, self.rival[at].bound))
            if new.bound >= self.rival[at].bound:
                return
            worst[0] = self.rival[at].next
            self.release(at)
        if self.free >= 0:
            at, self.free = self.free, self.rival[self.free].next
        else:
            at, self.fresh = self.fresh, self.fresh + 1
        new.next, bucket.first = bucket.first, at
        self.rival[at], self.label[at], self.waiting[s] = new, label[0], True
        if self.depth == 1:
            bucket.bar = <float>new.bound

    cdef inline void drop(self, i32 s, f64 bound) noexcept nogil:
        """The search goes no further with some duties through `s`."""
        if not self.width:
            self.floor[s] = min(self.floor[s], bound)

    cdef inline void release(self, i32 at) noexcept nogil:
        self.rival[at].next, self.free = self.free, at
