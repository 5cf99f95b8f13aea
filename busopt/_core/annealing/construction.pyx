"""Gives a bus or a driver to the services that lack one, and takes away those that break a rule."""

from libc.math cimport INFINITY

from busopt._core.rules.legs cimport NO_WAY, Leg, leg
from busopt._core.basics.best cimport Best, offer
from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.rules.day cimport BUS, DRIVER, Timetable, Ways, run_cost, ways
from busopt._core.annealing.arrivals cimport MOST_STANDING, Arrivals, standing_near
from busopt._core.annealing.schedule cimport (
    Rota, Schedule, duty_value, idle_member, last_before, next_after,
)
from busopt._core.rules.duty cimport FLAW, Duty, Stretch, begin, close, extend, join
from busopt._core.rules.side cimport Resource, Rules, eligible, service_cost

cdef enum:
    MOST_SCANNED = 1200     # rows for one service; of more, an even sample
    SCANNED_TO_OUST = 10_000
    OUSTS_TRIED = 32
    VAIN_OUSTS = 8          # services in one call, after which the fleet is taken to be full
    GLANCED_AT = 200        # drivers, before a large day's first plan opens another duty
    BUSES_TRIED = 6
    SHORT_WAIT = 30         # minutes, for which a driver stays with the bus as a matter of course

# In the cost of a service: what a minute of excess weighs, and where all else ties, a minute's
# wait, a change of bus, and one more row.
cdef f64 EXCESS = 1e4, TIE = 1e-7, CHANGE = 1e-5, NEW = 1e-3
cdef f64 SOUND = EXCESS / 2     # what adds less than this breaks no rule


cdef Arrivals index_of(arrivals):
    if arrivals is None:
        return Arrivals(NULL, NULL, NULL, 0)
    cdef const i32[::1] services = arrivals[0], offsets = arrivals[1]
    cdef const i32[:, ::1] nearby = arrivals[2]
    return Arrivals(&services[0], &offsets[0], &nearby[0, 0], nearby.shape[1])


def give_buses(Schedule plan, const i32[::1] services, f64 scale, arrivals):
    """Each where it adds least. With `arrivals`, a bus that stands near will do."""
    cdef Arrivals index = index_of(arrivals)
    cdef i32 rows[MOST_STANDING]
    cdef i32 n, k, s, r, vain = 0
    cdef f64 cost
    cdef Best best
    with nogil:
        for n in range(services.shape[0]):
            s, best = services[n], Best(0, 1, INFINITY, &r, &cost)
            for k in range(standing_near(plan, &index, BUS, s, rows)):
                offer(&best, rows[k], bus_detour(plan, rows[k], s, scale))
            if best.ceiling > SOUND * scale:
                rank_buses(plan, s, scale, &best)
            if best.size:
                plan.insert(BUS, r, s, last_before(&plan.rota[BUS], r, s))
                plan.settle()
            elif vain < VAIN_OUSTS:
                vain += not oust(plan, s, scale)


cdef bint oust(Schedule plan, i32 s, f64 scale) noexcept nogil:
    """A bus that suits `s` may be busy with a service that another bus can take."""
    cdef const Rules* rules = &plan.day.sides[BUS]
    cdef const Rota* rota = &plan.rota[BUS]
    cdef i32 buses[OUSTS_TRIED]
    cdef f64 costs[OUSTS_TRIED]
    cdef Best other, best = Best(0, OUSTS_TRIED, SOUND * scale, &buses[0], &costs[0])
    cdef i32 k, r, t, place, stride = 1 + rota.used // SCANNED_TO_OUST
    cdef f64 cost
    for k in range(rota.n_kinds):
        if not eligible(rules, s, rota.members[rota.offsets[k]]):
            continue
        place = (s + k) % stride
        while place < rota.in_use[k]:
            r, place = rota.members[rota.offsets[k] + place], place + stride
            t = last_before(rota, r, s)
            if t >= 0 and rules.service[t].pin < 0 and rules.service[t].home != r:
                cost = link_cost(plan, r, rota.seat[t].before, s, scale)
                offer(&best, r, cost + link_cost(plan, r, s, rota.seat[t].after, scale))
    plan.work += rota.n_kinds + rota.used // stride
    for k in range(best.size):
        t, other = last_before(rota, buses[k], s), Best(0, 1, SOUND * scale, &r, &cost)
        plan.remove(BUS, t)
        plan.insert(BUS, buses[k], s, last_before(rota, buses[k], s))
        rank_buses(plan, t, scale, &other)
        if other.size:
            plan.insert(BUS, r, t, last_before(rota, r, t))
            plan.settle()
            return True
        plan.roll_back()
    return False


def add_whole(Schedule plan, const i32[::1] services, f64 scale):
    """Each with a bus and a driver, if that breaks no rule."""
    cdef i32 buses[BUSES_TRIED]
    cdef f64 costs[BUSES_TRIED]
    cdef i32 n, k, s, r
    cdef Best best
    cdef Stretch unit
    cdef Arrivals index = index_of(None)
    with nogil:
        for n in range(services.shape[0]):
            s, best = services[n], Best(0, BUSES_TRIED, INFINITY, &buses[0], &costs[0])
            rank_buses(plan, s, scale, &best)
            for k in range(best.size):
                plan.insert(BUS, buses[k], s, last_before(&plan.rota[BUS], buses[k], s))
                plan.price_blocks()
                begin(&unit, s, &plan.piece[s])
                r = best_driver(plan, &unit, s, scale, &index)
                if r >= 0:
                    plan.insert(DRIVER, r, s, last_before(&plan.rota[DRIVER], r, s))
                    plan.price_duties()
                    if plan.change.excess <= 0:
                        plan.commit()
                        break
                plan.roll_back()


cdef void rank_buses(Schedule plan, i32 s, f64 scale, Best* best) noexcept nogil:
    cdef const Rules* rules = &plan.day.sides[BUS]
    cdef const Rota* rota = &plan.rota[BUS]
    cdef i32 k, r, place, stride = 1 + rota.used // MOST_SCANNED
    cdef f64 fixed
    for k in range(rota.n_kinds if rota.seat[s].owner < 0 else 0):
        if not eligible(rules, s, rota.members[rota.offsets[k]]):
            continue
        place = (s + k) % stride
        while place < rota.in_use[k]:
            r, place = rota.members[rota.offsets[k] + place], place + stride
            offer(best, r, bus_detour(plan, r, s, scale))
        r = idle_member(rota, k)
        if r >= 0 and rota.used < rules.max_used:
            fixed = rules.resource[r].fixed_cost + NEW * scale
            offer(best, r, bus_detour(plan, r, s, scale) + fixed)
    plan.work += (rota.n_kinds + rota.used // stride) // 2


cdef inline f64 bus_detour(Schedule plan, i32 r, i32 s, f64 scale) noexcept nogil:
    cdef const Timetable* day = plan.day
    cdef i32 before = last_before(&plan.rota[BUS], r, s)
    if before >= 0 and day.trip[before].end + day.turnaround > day.trip[s].start:
        return INFINITY
    cdef i32 after = next_after(&plan.rota[BUS], r, before)
    cdef f64 cost = link_cost(plan, r, before, s, scale)
    if cost == INFINITY:
        return cost
    cost += link_cost(plan, r, s, after, scale) + service_cost(&day.sides[BUS], s, r)
    cost += TIE * scale * (day.trip[s].start - day.trip[before].end if before >= 0 else 0)
    return cost - min(link_cost(plan, r, before, after, scale), FLAW * EXCESS * scale)


cdef inline f64 link_cost(Schedule plan, i32 r, i32 s, i32 t, f64 scale) noexcept nogil:
    """Either may be -1, for the depot. A leg to or from it may be missing for now, since another
    service may yet come between."""
    cdef const Timetable* day = plan.day
    cdef const Resource* bus = &day.sides[BUS].resource[r]
    cdef Ways both
    cdef Leg run
    cdef bint late
    if s >= 0 and t >= 0:
        both = ways(day, r, s, t, plan.wage)
        return min(
            INFINITY if both.on_late else both.on_cost,
            INFINITY if both.back_late else both.back_cost,
        )
    if s >= 0:
        run = leg(&day.legs, day.trip[s].destination, day.depot[BUS][r])
        late = day.trip[s].end + run.minutes > bus.closes
    elif t >= 0:
        run = leg(&day.legs, day.depot[BUS][r], day.trip[t].origin)
        late = day.trip[t].start - run.minutes < bus.opens
    else:
        return 0
    if run.minutes == NO_WAY:
        return EXCESS * scale * (1 if s >= 0 else FLAW)
    return INFINITY if late else run_cost(bus, run, plan.wage)


def give_drivers(Schedule plan, const i32[::1] services, f64 scale, arrivals):
    """Each with the pieces that are tied to it, to whoever breaks least and then costs least."""
    cdef const Rules* rules = &plan.day.sides[DRIVER]
    cdef Rota* rota = &plan.rota[DRIVER]
    cdef Arrivals index = index_of(arrivals)
    cdef i32 n, s, t, last, r, before
    cdef Stretch unit
    with nogil:
        for n in range(services.shape[0]):
            s = services[n]
            if rota.seat[s].owner >= 0 or plan.rota[BUS].seat[s].owner < 0:
                continue
            unit, t, last = plan.up_to[-1], s, s
            while t >= 0 and rota.seat[t].owner < 0:
                if rules.service[t].pin != rules.service[s].pin and rules.service[t].pin >= 0:
                    break
                extend(plan.day, &unit, t, &plan.piece[t])
                last, t = t, plan.piece[t].tied
            r = best_driver(plan, &unit, last, scale, &index)
            if r < 0:
                continue
            t, before = s, last_before(rota, r, s)
            while before != last:
                plan.insert(DRIVER, r, t, before)
                before, t = t, plan.piece[t].tied
            plan.settle()


cdef i32 best_driver(
    Schedule plan, const Stretch* unit, i32 last, f64 scale, const Arrivals* index
) noexcept nogil:
    """Or -1. With an index, the look widens only until it finds one who breaks no rule."""
    cdef Rota* rota = &plan.rota[DRIVER]
    cdef i32 rows[MOST_STANDING]
    cdef i32 s = unit.first, before = plan.rota[BUS].seat[s].before, k, r
    cdef f64 cost, sound = SOUND * scale
    cdef Best best = Best(0, 1, INFINITY, &r, &cost)
    if before >= 0 and rota.seat[before].owner >= 0:
        k = rota.seat[before].owner
        offer(&best, k, driver_detour(plan, k, unit, last, scale))
        if best.ceiling < sound and not plan.day.sides[DRIVER].change_cost and (
            cost <= 0 or unit.start - plan.piece[before].end <= SHORT_WAIT
        ):
            return r
    for k in range(standing_near(plan, index, DRIVER, s, rows)):
        offer(&best, rows[k], driver_detour(plan, rows[k], unit, last, scale))
    if index.n_nearby and best.ceiling >= sound:
        rank_drivers(plan, unit, last, scale, &best, GLANCED_AT)
    if not index.n_nearby or best.ceiling >= sound:
        rank_drivers(plan, unit, last, scale, &best, MOST_SCANNED)
    return r if best.size else -1


cdef void rank_drivers(
    Schedule plan, const Stretch* unit, i32 last, f64 scale, Best* best, i32 scanned
) noexcept nogil:
    cdef Rota* rota = &plan.rota[DRIVER]
    cdef i32 s = unit.first, k, r, place, stride = 1 + rota.used // scanned
    for k in range(rota.n_kinds):
        if not eligible(&plan.day.sides[DRIVER], s, rota.members[rota.offsets[k]]):
            continue
        place = (s + k) % stride
        while place < rota.in_use[k] + stride:
            r = idle_member(rota, k)
            if place < rota.in_use[k]:
                r = rota.members[rota.offsets[k] + place]
            place += stride
            if r >= 0:
                offer(best, r, driver_detour(plan, r, unit, last, scale))
    plan.work += rota.n_kinds + rota.used // stride


cdef inline f64 driver_detour(
    Schedule plan, i32 r, const Stretch* unit, i32 last, f64 scale
) noexcept nogil:
    cdef const Rules* rules = &plan.day.sides[DRIVER]
    cdef const Rota* rota = &plan.rota[DRIVER]
    cdef i32 s = unit.first, before = last_before(rota, r, s)
    if before >= 0 and plan.day.trip[before].end > plan.day.trip[s].start:
        return INFINITY
    cdef i32 after = next_after(rota, r, before)
    if after >= 0 and (after < last or plan.day.trip[last].end > plan.day.trip[after].start):
        return INFINITY
    cdef f64 cost = 0
    while 0 <= s <= last:
        if not eligible(rules, s, r):
            return INFINITY
        cost += service_cost(rules, s, r)
        s = plan.piece[s].tied
    cdef Stretch work = plan.up_to[before]
    cdef Duty was = close(plan.day, &plan.up_to[rota.row[r].last], r)
    join(plan.day, &work, unit)
    join(plan.day, &work, &plan.from_on[after])
    cdef Duty duty = close(plan.day, &work, r)
    # Minutes under a guarantee are not free: they could have gone to a later piece.
    cost += duty_value(&rules.resource[r], &duty, 1) - duty_value(&rules.resource[r], &was, 1)
    cost += (duty.cost - was.cost) * (was.driving == 0)
    cost += scale * (NEW * (was.driving == 0) + CHANGE * (duty.changes - was.changes))
    cost += TIE * scale * (unit.start - plan.piece[before].end if before >= 0 else 0)
    return cost + EXCESS * scale * (duty.excess - was.excess)


def shed(Schedule plan, bint keep_buses):
    """Until no rule is broken, a troubled row loses the service whose loss helps most.

    With `keep_buses`, only duties are mended, and a service loses only its driver.
    """
    cdef i32 side = DRIVER if keep_buses else BUS, row_side, r, s, worst
    cdef i64 least
    with nogil:
        for s in range(plan.day.n_services if plan.staffed and not keep_buses else 0):
            if plan.rota[BUS].seat[s].owner >= 0 and plan.rota[DRIVER].seat[s].owner < 0:
                plan.remove(BUS, s)
                plan.settle()
        while plan.rota[DRIVER].troubled.size or plan.rota[side].troubled.size:
            row_side = side if plan.rota[side].troubled.size else DRIVER
            r = plan.rota[row_side].troubled.items[0]
            s, least = plan.rota[row_side].row[r].last, 1LL << 62
            while s >= 0:
                plan.remove(side, s)
                plan.price_blocks()
                plan.price_duties()
                if plan.change.excess < least:
                    worst, least = s, plan.change.excess
                plan.roll_back()
                s = plan.rota[row_side].seat[s].before
            plan.remove(side, worst)
            plan.settle()
