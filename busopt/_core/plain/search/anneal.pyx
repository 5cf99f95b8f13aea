"""Simulated annealing on the exchange move, for either side."""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log

from busopt._core.basics.bag cimport Bag, empty_bag, set_member
from busopt._core.basics.metropolis cimport DRAWS, tabulate_draws
from busopt._core.basics.rng cimport coin, happens, random_below, random_bits, roll
from busopt._core.basics.runtime cimport CHECKED, insist
from busopt._core.basics.types cimport f64, i32, i64, u64
from busopt._core.plain.rows cimport RowTotals, Rows, cost_of, draw_resource
from busopt._core.plain.search.exchange cimport Exchange, Group
from busopt._core.rules.side cimport Resource, Rules, eligible, row_cost

cdef enum:
    PARTS = 4           # a driver move weighs every subset of this many parts of the two rows
    BATCH = 64          # moves between two adjustments of temperature and penalty
    # Chances, in percent. The first row is a troubled one. The second is too, or else a partner,
    # or else one in use; and is drawn again if it does not suit.
    TROUBLED = 50, BOTH_TROUBLED = 25, PARTNER = 88, IN_USE = 75, REDRAW = 75
    # A whole row is handed over: to one in use, and to an idle one.
    HAND_OVER = 6, HAND_TO_IDLE = 50

cdef f64 ALLOWANCE[DRAWS]
tabulate_draws(ALLOWANCE)


cdef class ExchangeAnnealer:
    """Minimises `thrift * cost + penalty * excess`, and keeps the best valid plan in its rows."""

    cdef Rows rows
    cdef const Rules* rules
    cdef Exchange exchange
    cdef u64 rng
    cdef bint by_subsets            # costs or limits depend on a row's minutes
    cdef public const i32[:, ::1] partners  # promising resources for each service, or -1; or None

    # Rows that have excess, or are paid more than the bound allows for, get most of the attention.
    cdef Bag troubled
    cdef i32[:, ::1] _troubled
    cdef const f64[::1] par
    cdef f64 minute_dual

    cdef f64 temperature, predicted
    cdef public const i32[::1] knees    # see `value`
    cdef public f64 bulge
    cdef public f64 thrift, penalty, least_penalty
    cdef public f64 smoothing        # from 0 to 1; see `value`
    cdef public f64 tolerance       # the share of rows that may have excess
    cdef readonly f64 best
    cdef readonly i64 work

    def __init__(self, Rows rows, bint by_subsets, u64 seed):
        self.rows, self.rules, self.exchange = rows, rows.rules, Exchange(rows)
        self.by_subsets, self.rng, self.partners = by_subsets, seed, None
        self.thrift = self.penalty = self.least_penalty = 1
        self.best = INFINITY if rows.excess else rows.cost
        self._troubled = np.zeros((2, self.rules.n_resources + 1), np.int32)
        self.troubled = empty_bag(self._troubled)
        self.watch(0, np.full(self.rules.n_resources, INFINITY))

    @property
    def violated(self):
        return self.rows.excess > 0

    def watch(self, f64 minute_dual, par):
        """A row is wasteful when its cost less `minute_dual` a minute is above its `par`."""
        self.minute_dual, self.par = minute_dual, par
        for r in range(self.rules.n_resources):
            self.review(r)

    def run(self, i64 work, f64 hot, f64 cold, f64 goal):
        """Cool from `hot` to `cold` over this much work, or until the best cost is `goal`."""
        cdef i64 began = self.work
        cdef f64 fall = log(cold / hot) / work
        cdef i32 _move
        with nogil:
            while self.work - began < work and self.best > goal:
                self.temperature = hot * exp(fall * (self.work - began))
                for _move in range(BATCH):
                    self.try_move()
                self.adjust_penalty()
            if CHECKED:
                self.rows.audit()

    cdef inline void adjust_penalty(self) noexcept nogil:
        cdef f64 rate = 1 + 1.0 / (20 + self.rows.used)
        if self.thrift == 0:
            return
        if self.rows.breaking > self.tolerance * self.rows.used:
            self.penalty = min(self.penalty * rate, 1e4 * self.least_penalty)
        else:
            self.penalty = max(self.penalty / rate, self.least_penalty)

    cdef inline f64 allowance(self) noexcept nogil:
        return self.temperature * ALLOWANCE[random_below(&self.rng, DRAWS)]

    cdef inline void review(self, i32 r) noexcept nogil:
        cdef const RowTotals* row = &self.rows.row[r]
        cdef f64 due = self.par[r] + self.minute_dual * row.minutes
        cdef bint wasteful = cost_of(self.rules, r, row.size, row.minutes) > due
        set_member(&self.troubled, r, wasteful or row.excess > 0)

    cdef inline void try_move(self) noexcept nogil:
        """Draw two rows: troubled ones, a promising pair, used ones or any. Then exchange."""
        cdef u64 dice = random_bits(&self.rng)
        cdef i32 s = random_below(&self.rng, self.rules.n_services)
        cdef i32 a = self.rows.owner[s], b = -1
        cdef f64 before
        if self.troubled.size and happens(&dice, TROUBLED):
            a = self.troubled.items[random_below(&self.rng, self.troubled.size)]
            if self.rules.restricted and self.rows.row[a].size:
                s = self.rows.draw(a, &self.rng)
        if self.troubled.size and happens(&dice, BOTH_TROUBLED):
            b = self.troubled.items[random_below(&self.rng, self.troubled.size)]
        elif self.partners is not None and happens(&dice, PARTNER):
            b = self.partners[s, random_below(&self.rng, self.partners.shape[1])]
        elif happens(&dice, IN_USE):
            b = self.rows.owner[random_below(&self.rng, self.rules.n_services)]
        if b < 0 or self.rules.restricted and happens(&dice, REDRAW) and not eligible(
            self.rules, s, b
        ):
            b = draw_resource(self.rules, s, &self.rng)
        self.work += 3
        if a < 0 or a == b:
            return
        self.exchange.open(a, b)
        self.work += 5 + self.exchange.length
        if not (self.choose_subset() if self.by_subsets else self.choose_each()):
            return
        before = self.energy() if CHECKED else 0
        self.exchange.apply()
        if CHECKED:
            insist(
                fabs(self.energy() - before - self.predicted)
                <= 1e-9 * (1 + fabs(before) + fabs(self.predicted) + self.rows.highest),
                "a move costs what was predicted",
            )
        self.work += 4 + self.exchange.length
        if self.by_subsets:
            self.review(a)
            self.review(b)
        if self.rows.cost < self.best * (1 - 1e-13) and self.rows.excess == 0:
            self.best = self.rows.cost
            self.rows.keep()

    cdef inline f64 value(self, i32 r, i32 size, i32 minutes) noexcept nogil:
        """The cost of a row as the search sees it.

        A fixed cost or a guarantee is a cliff: a row saves nothing until its last service goes.
        `smoothing` blends it into a slope from nothing up to the row's cost at its knee. The slope
        bulges a little, so that small rows drain into large ones.
        """
        cdef const Resource* resource = &self.rules.resource[r]
        cdef f64 cost = row_cost(resource, minutes), share
        if self.smoothing and minutes < self.knees[r]:
            share = <f64>minutes / self.knees[r]
            share *= 1 + self.bulge * (1 - share)
            cost += self.smoothing * (share * row_cost(resource, self.knees[r]) - cost)
        cost *= self.thrift * (size > 0)
        return cost + self.penalty * max(minutes - resource.max_minutes, 0)

    cdef inline f64 pair_value(self, i32 size, i32 minutes) noexcept nogil:
        """Of both rows, once a has gained these services and minutes from b; timing aside."""
        cdef const RowTotals* a = &self.rows.row[self.exchange.a]
        cdef const RowTotals* b = &self.rows.row[self.exchange.b]
        return (
            self.value(self.exchange.a, a.size + size, a.minutes + minutes)
            + self.value(self.exchange.b, b.size - size, b.minutes - minutes)
        )

    cdef inline i32 over_minutes(self, i32 minutes) noexcept nogil:
        cdef i32 a = self.exchange.a, b = self.exchange.b
        return (
            max(self.rows.row[a].minutes + minutes - self.rules.resource[a].max_minutes, 0)
            + max(self.rows.row[b].minutes - minutes - self.rules.resource[b].max_minutes, 0)
        )

    cdef f64 energy(self) noexcept nogil:
        """For the checked build: the objective from the rows' own totals, less a constant."""
        cdef i32 a = self.exchange.a, b = self.exchange.b
        cdef f64 service_costs = (
            self.rows.cost
            - cost_of(self.rules, a, self.rows.row[a].size, self.rows.row[a].minutes)
            - cost_of(self.rules, b, self.rows.row[b].size, self.rows.row[b].minutes)
        )
        return (
            self.thrift * service_costs
            + self.pair_value(0, 0)
            + self.penalty * (self.rows.excess - self.over_minutes(0))
        )

    cdef inline bint fits_fleet(self, i32 size) noexcept nogil:
        return self.rows.used < self.rules.max_used or self.exchange.fits_fleet(
            self.rows.row[self.exchange.a].size + size, self.rows.row[self.exchange.b].size - size
        )

    cdef bint choose_each(self) noexcept nogil:
        """Groups cost independently, so each flips alone, by the Metropolis rule."""
        cdef Group* group
        cdef i32 g, flips = 0, size = 0, minutes = 0
        cdef f64 cost = 0
        cdef u64 dice = random_bits(&self.rng)
        cdef f64 noise
        # Only a move of the whole row saves a fixed cost, or brings in a bus at `max_used`.
        cdef i32 chance = HAND_OVER if self.rows.row[self.exchange.b].size else HAND_TO_IDLE
        cdef bint whole = happens(&dice, chance) and self.exchange.hand_over()
        for g in range(self.exchange.groups):
            group = &self.exchange.group[g]
            if not whole:
                noise = ALLOWANCE[roll(&dice, DRAWS)] - ALLOWANCE[roll(&dice, DRAWS)]
                group.flip = group.movable & (group.cost < self.temperature * noise)
            flips += group.flip
            size += group.flip * group.size
            minutes += group.flip * group.minutes
            cost += group.flip * group.cost
        if not flips or not self.fits_fleet(size):
            return False
        self.predicted = cost + self.pair_value(size, minutes) - self.pair_value(0, 0)
        if self.predicted - (0 if whole else max(cost, 0.0)) > self.allowance():
            return False
        self.exchange.split()
        return True

    cdef i32 pick_parts(self, i32* low, i32* high) noexcept nogil:
        """Disjoint runs of groups: single ones to tune the minutes, or long ones that keep the
        shape of a day, since spread and breaks seldom survive anything else."""
        cdef i32 groups = self.exchange.groups, parts = min(groups, <i32>PARTS), at = 0
        cdef bint runs = groups > PARTS and self.rules.timed and coin(&self.rng)
        cdef i32 g, count = 0
        if runs:
            for g in range(1, groups):
                if random_below(&self.rng, groups - g) < parts - 1 - count:
                    low[count], high[count], at = at, g, g
                    count += 1
            low[count], high[count] = at, groups
        else:
            for g in range(groups):
                low[count], high[count] = g, g + 1
                count += random_below(&self.rng, groups - g) < parts - count
        return parts

    cdef bint choose_subset(self) noexcept nogil:
        """Weigh every subset of a few parts, and flip one that the Metropolis rule allows."""
        cdef i32 low[PARTS + 1]
        cdef i32 high[PARTS + 1]
        cdef i32 size[1 << PARTS]
        cdef i32 minutes[1 << PARTS]
        cdef i32 allowed[1 << PARTS]
        cdef f64 cost[1 << PARTS]
        cdef f64 change[1 << PARTS]
        cdef Group part
        cdef i32 k, g, subset, parts = 0, count = 0, best = 0
        size[0], minutes[0], cost[0] = 0, 0, 0
        for k in range(self.pick_parts(low, high)):
            part = Group(0, 0, 0, True, False, 0.0)
            for g in range(low[k], high[k]):
                part.size += self.exchange.group[g].size
                part.minutes += self.exchange.group[g].minutes
                part.cost += self.exchange.group[g].cost
                part.movable &= self.exchange.group[g].movable
            if part.movable:
                for subset in range(1 << parts):
                    size[subset + (1 << parts)] = size[subset] + part.size
                    minutes[subset + (1 << parts)] = minutes[subset] + part.minutes
                    cost[subset + (1 << parts)] = cost[subset] + self.thrift * part.cost
                low[parts], high[parts] = low[k], high[k]
                parts += 1
        cdef i32 mistimed = (
            self.rows.row[self.exchange.a].excess + self.rows.row[self.exchange.b].excess
            - self.over_minutes(0)
        )
        cdef f64 now = self.pair_value(0, 0) + self.penalty * mistimed, allowance = self.allowance()
        change[0] = -1e-9
        for subset in range(1, 1 << parts):
            change[subset] = cost[subset] + self.pair_value(size[subset], minutes[subset]) - now
            allowed[count] = subset
            best = count if change[subset] < change[allowed[best] if count else 0] else best
            count += change[subset] < allowance and self.fits_fleet(size[subset])
        self.work += 1 << parts
        for k in range(3):
            if count == 0:
                break
            if k or best >= count or change[allowed[best]] > -1e-9:
                best = random_below(&self.rng, count)
            subset = allowed[best]
            count -= 1
            allowed[best] = allowed[count]
            self.flip(subset, parts, low, high)
            self.predicted = change[subset]
            if self.rules.timed:
                self.work += self.exchange.length
                mistimed = self.exchange.excess() - self.over_minutes(minutes[subset])
                self.predicted += self.penalty * mistimed
            if self.predicted < allowance:
                return True
        return False

    cdef void flip(self, i32 subset, i32 parts, const i32* low, const i32* high) noexcept nogil:
        cdef i32 k, g
        for k in range(parts):
            for g in range(low[k], high[k]):
                self.exchange.group[g].flip = (subset >> k) & 1
        self.exchange.split()
