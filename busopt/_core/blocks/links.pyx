"""The cheapest ways straight on from each service, to the first departure of each timeline."""

from busopt._core.basics.best cimport Best, offer
from busopt._core.basics.types cimport f64, i32
from busopt._core.rules.block cimport Trip, route_change
from busopt._core.rules.day cimport DayData, Timetable, first_departure
from busopt._core.rules.legs cimport Leg, leg


def cheapest_links(
    DayData day_,
    i32 begin,
    i32 stop,
    rates,
    i32 depot,
    const f64[::1] ceiling,
    const f64[::1] credit,
    i32[:, ::1] heads,
    f64[:, ::1] scores,
):
    """For the services from `begin` to `stop`, fill a line of `heads` and pad it with -1.

    `rates` are for a minute, a km, a minute of dead running besides, and a change of
    route. A bus stands for nothing at `depot`, which may be -1. A link's score is its
    cost less the `credit` of its head, and must be below the `ceiling` of its tail.
    """
    cdef const Timetable* day = &day_.timetable
    cdef f64 per_minute, per_km, wage, per_change, cost
    cdef const Trip* trip
    cdef Best best
    cdef Leg run
    cdef i32 s, k, t
    per_minute, per_km, wage, per_change = rates
    with nogil:
        for s in range(begin, stop):
            trip = &day.trip[s]
            best = Best(0, heads.shape[1], ceiling[s], &heads[s, 0], &scores[s, 0])
            for k in range(day.n_timelines):
                if first_departure(day, k, trip.end, s) == day.n_services:
                    continue
                run = leg(&day.legs, trip.destination, day.origins[k])
                t = first_departure(day, k, trip.ready + run.minutes, s)
                if t == day.n_services:
                    continue
                cost = per_change * (route_change(&day.blocks, s, t) > 0)
                if day.origins[k] == depot:
                    cost = cost * (trip.destination == depot) + run.minutes * per_minute
                else:
                    cost += (day.trip[t].start - trip.end) * per_minute
                offer(&best, t, cost + run.km * per_km + run.minutes * wage - credit[t])
            for k in range(best.size, best.room):
                heads[s, k] = -1
