"""A table of completion bounds. See `completion.pxd`."""

import numpy as np

from libc.math cimport fabs, floor

from busopt._core.basics.types cimport f64, i16, i32, i64
from busopt._core.duties.network cimport (
    Connection, Connections, DutyNetwork, room_for_connections, shortlisted, stays_with,
)
from busopt._core.duties.states cimport (
    DEAREST_CONNECTION, HIGHEST, HUNGRY, IMPOSSIBLE, LANES, LOWEST, StateSpace, Transition, cost_of,
    tick_of,
)
from busopt._core.rules.day cimport DRIVER
from busopt._core.rules.duty cimport DutyRules, Piece, fare, short_by, signs_off, signs_on
from busopt._core.rules.side cimport eligible

from busopt._core.duties.network import CONNECTION


cdef extern from "duties/completion.h" nogil:
    ctypedef struct Offer:
        i16* line
        const i16* other
        i32 cost, size
    void take_offers(const Offer* offers, i32 count)
    bint lowers(const Offer* offer)
    i32 add_capped(i16* line, i32 size, i32 cost, i32 cap, i32 impossible)

cdef enum:
    OFFERS = 512    # at once; more than twice the levels

SPELL = np.dtype([("last", np.int32), ("cost", np.int32)])


cdef class CompletionBounds:
    """One table, which serves each kind of driver in turn."""

    def __init__(self, DutyNetwork network):
        self.network, self.buffer = network, np.empty(0, np.int16)
        self.soonest, self.latest = np.empty((2, network.size), np.int32)
        self.room = np.empty(room_for_connections(network), CONNECTION)
        self.spell = np.empty(network.size, SPELL)

    def begin(self, StateSpace space, const f64[::1] dual, bint wide):
        """`dual` is 0 for all but the first piece of a task."""
        self.space, self.dual, self.wide = space, dual, wide
        self.block, self.next_piece = space.entries, self.network.size - 1
        if self.buffer.shape[0] < self.block * self.network.size + 2 * LANES:
            self.buffer = np.empty(self.block * self.network.size + 2 * LANES, np.int16)
        # Lines are aligned, and the first has some padding before it.
        self.table = &self.buffer[2 * LANES - <size_t>&self.buffer[0] // sizeof(i16) % LANES]
        cdef const Piece* piece = &self.network.piece[0]
        cdef i32 s, on, earliest = piece.start, no_way = 0
        for s in range(self.network.size):
            on = signs_on(space.rules, piece[s].start, piece[s].origin, space.driver, &no_way)
            earliest = min(earliest, on)
        self.earliest = tick_of(earliest, space.tick)

    def run(self, i64 work):
        """Returns whether the table is full."""
        cdef bint fits = True
        work += self.work
        with nogil:
            while fits and self.next_piece >= 0 and self.work < work:
                if self.network.is_open[self.network.task[self.next_piece]]:
                    fits = fill(self, self.next_piece)
                self.next_piece -= 1
        if not fits:
            self.space.set_unit(2 * self.space.unit)
            self.next_piece = self.network.size - 1
        return self.next_piece < 0


cdef inline i32 units(CompletionBounds self, f64 cost) noexcept nogil:
    """Rounded down, whatever the product's own rounding."""
    return <i32>floor(max(min((cost - 1e-9 * fabs(cost)) * self.space.per_unit, 1e6), -1e6))


cdef bint fill(CompletionBounds self, i32 s) noexcept nogil:
    """Returns whether the entries of that piece fit."""
    cdef const Piece* piece = &self.network.piece[s]
    cdef i32 k, level, stride = self.space.stride, tick = self.space.tick, least = 0
    cdef i32 cost = units(self, -self.dual[s]), ticks = self.space.ticks
    cdef i32 due = self.space.rules.contract[self.space.driver].meal_after
    cdef i16* lines = &self.table[s * self.block]
    self.soonest[s], self.latest[s] = tick_of(piece.start, tick), tick_of(piece.end, tick)
    for k in range(-1, self.block - 1):
        lines[k] = IMPOSSIBLE
    self.spell[s].last = -1
    if eligible(&self.network.day.sides[DRIVER], self.network.service[s], self.space.driver):
        find_spell(self, s)
        sign_off(self, s)
        go_on(self, s, shortlisted(self.network, s), False)
        if self.wide:
            go_on(self, s, all_out_of(self, s), True)
        for level in range(self.space.levels):
            least = min(least, add_capped(&lines[level * stride], ticks, cost, HIGHEST, IMPOSSIBLE))
            if self.space.phase[level] == HUNGRY:
                for k in range((due + self.latest[s] * tick - piece.end) // tick + 1, ticks):
                    lines[level * stride + k] = IMPOSSIBLE
    if self.space.beyond and self.network.is_open[s]:
        least = min(least, join_timeline(self, s))
    # Rounding can put a sign-on one tick past the latest, which is then as good.
    for level in range(self.space.levels + 1):
        lines[level * stride - 1] = lines[level * stride]
    self.work += 4 * self.block // LANES + 100
    return least >= LOWEST


cdef inline void find_spell(CompletionBounds self, i32 s) noexcept nogil:
    """It stops early at a wait that could change a level."""
    cdef const DutyRules* rules = self.space.rules
    cdef const Piece* piece = &self.network.piece[0]
    cdef Connection arc
    cdef f64 cost = 0
    cdef i32 t, last = s, notable = min(rules.shortest_rest, rules.terms.min_split)
    notable = min(notable, self.space.meal) if self.space.meal >= 0 else notable
    notable = min(notable, 1) if self.space.most_unpaid < 0 else notable
    while short_by(rules, &piece[s], &piece[last]) or piece[last].tied >= 0:
        t = stays_with(&piece[last])
        if t < 0 or not self.network.connection(last, t, &arc):
            return
        if arc.wait >= notable:
            break
        if fabs(cost - self.dual[last]) * self.space.per_unit >= DEAREST_CONNECTION - 1:
            break
        cost, last = cost - self.dual[last], t
    self.spell[s] = Spell(last, units(self, cost))


cdef inline void sign_off(CompletionBounds self, i32 s) noexcept nogil:
    cdef const DutyRules* rules = self.space.rules
    cdef const Piece* piece = &self.network.piece[s]
    cdef i32 level, no_way = 0, r = self.space.driver, tick = self.space.tick
    cdef i32 off = signs_off(rules, piece.end, piece.destination, r, &no_way)
    cdef i32 spread = off - (self.latest[s] - 1) * tick, ticks = self.space.ticks
    cdef f64 cost = fare(rules, piece.destination, off - piece.end - rules.terms.sign_off)
    cdef Offer offer = Offer(NULL, NULL, min(units(self, cost), DEAREST_CONNECTION), ticks)
    if no_way or off > rules.driver[r].closes or piece.tied >= 0 or spread // tick > ticks:
        return
    for level in range(self.space.levels):
        offer.line = &self.table[s * self.block + level * self.space.stride]
        offer.other = &self.space.ending[level, spread % tick, spread // tick]
        take_offers(&offer, 1)


cdef void go_on(CompletionBounds self, i32 s, Connections out, bint doubtful) noexcept nogil:
    """Most `doubtful` connections are of no use. Where the highest of some levels offers nothing to
    the lowest, those between need no look."""
    cdef Offer offers[OFFERS]
    cdef const Connection* arc
    cdef const Transition* step
    cdef Spell to
    cdef i16* lines = &self.table[s * self.block]
    cdef const i16* ahead
    cdef i32 k, j, cost, shift, ago, unchecked, count = 0, taken = 0, ticks = self.space.ticks
    cdef i32 stride = self.space.stride, levels = self.space.levels, timeline = levels * stride
    cdef i32 size = min(self.latest[s] - self.earliest + 1, ticks)
    for k in range(out.size):
        arc = &out.arc[k]
        to = spell_from(self, s, arc.head) if k < out.direct else Spell(arc.head, 0)
        if arc.wait > self.space.longest or to.last < 0:
            continue
        cost = min(units(self, cost_of(self.space, arc)) + to.cost, DEAREST_CONNECTION)
        ahead = &self.table[to.last * self.block]
        ago = (self.latest[to.last] if k < out.direct else self.soonest[to.last]) - self.latest[s]
        if count + 2 * levels > OFFERS:
            take_offers(offers, count)
            taken, count = taken + count, 0
        j = unchecked = 0
        while j < self.space.n_transitions[arc.wait]:
            step = &self.space.transitions[arc.wait, j]
            shift, j = ago - step.later, j + 1
            offers[count] = Offer(lines + step.source, NULL, cost, min(ticks - shift, size))
            if doubtful and step.alike > 1 and j > unchecked:
                offers[count].other = ahead + shift + step[step.alike].target
                unchecked, taken = j + step.alike, taken + 1
                if not lowers(&offers[count]):
                    j = unchecked
                    continue
            offers[count].other = ahead + shift + (step.target if k < out.direct else timeline)
            count += shift < ticks
    for j in range(1, levels):
        offers[count] = Offer(lines + j * stride, lines + (j - 1) * stride, 0, size)
        count += self.space.phase[j] == self.space.phase[j - 1]
    take_offers(offers, count)
    self.work += <i64>(taken + count) * (size // LANES + 3) + 10 * out.size


cdef inline i32 join_timeline(CompletionBounds self, i32 s) noexcept nogil:
    """Its last line is the best of this and any later departure, at the highest level. Returns the
    least entry."""
    cdef i32 t = self.network.following[s], shift, least, ticks = self.space.ticks
    cdef i32 last = self.space.levels * self.space.stride
    cdef i16* line = &self.table[s * self.block + last]
    cdef Spell to = self.spell[s]
    cdef Offer offer
    if to.last >= 0:
        shift = self.latest[to.last] - self.soonest[s]
        offer = Offer(line, NULL, to.cost, ticks - shift)
        offer.other = &self.table[to.last * self.block + last - self.space.stride] + shift
        take_offers(&offer, shift < ticks)
    least = add_capped(line, ticks, 0, HIGHEST, IMPOSSIBLE)
    if t >= 0:
        shift = self.soonest[t] - self.soonest[s]
        offer = Offer(line, line + (t - s) * self.block + shift, 0, ticks - shift)
        take_offers(&offer, shift < ticks)
    return least
