"""The free driver bound: pour the day's minutes into the cheapest bands of pay.

With a dual on a minute of work, each driver picks the number of minutes that pays best. Pay is
piecewise linear, so that is one of a few breakpoints, whether pay is convex or not. At least as
many drivers must come in as there are services at the peak.
"""

from dataclasses import dataclass

import numpy as np

from busopt.problem.sides import Problem
from busopt.tables import Bools, Floats, Ints, Structs

_MOST_PEAKS = 8


@dataclass(frozen=True)
class PayBound:
    bound: float
    minute_dual: float
    #: For each driver, the least that cost less `minute_dual` a minute can be; at most 0.
    par: Floats
    #: The same bound as duals of services.
    duals: Floats


def longest_duties(problem: Problem) -> Ints:
    """The most minutes that each driver can work."""
    services, drivers = problem.services, problem.resources
    window = np.minimum(drivers["closes"], services["end"].max()) - np.maximum(
        drivers["opens"], services["start"].min()
    )
    limit = np.minimum(np.minimum(drivers["max_minutes"], drivers["max_spread"]), window)
    return np.asarray(limit.astype(np.int64).clip(0, services["minutes"].sum(dtype=np.int64)))


def breakpoints(problem: Problem) -> tuple[Ints, Floats]:
    """[point, driver]: the minutes where a used driver's cost bends or ends, and that cost."""
    drivers, longest = problem.resources, longest_duties(problem)
    bends = [np.zeros_like(longest), drivers["guaranteed"], drivers["base_minutes"], longest]
    minutes = np.minimum(bends, longest)
    return minutes, pay_for(drivers, minutes)


def pay_for(drivers: Structs, minutes: Ints) -> Floats:
    """What each driver costs if used, for that many paid minutes."""
    paid = np.maximum(minutes, drivers["guaranteed"])
    base = np.minimum(paid, drivers["base_minutes"])
    pay = base * drivers["base_rate"] + (paid - base) * drivers["overtime_rate"]
    return np.asarray(pay + drivers["fixed_cost"])


def best_rates(problem: Problem) -> tuple[Ints, Floats]:
    """For each driver, the minutes at which a minute costs least on average, and that cost."""
    minutes, cost = breakpoints(problem)
    rates = np.where(minutes > 0, cost / np.maximum(minutes, 1), np.inf)
    return np.take_along_axis(minutes, rates.argmin(axis=0)[None], 0)[0], rates.min(axis=0)


def kept_apart(problem: Problem, signing: int = 0) -> Bools:
    """Services that each need a driver of their own: those that run at the peak, or at several
    peaks that are further apart than anybody's spread, less the minutes of `signing` on and off."""
    start, follower = problem.services["start"].astype(np.int64), problem.services["next"]
    index = np.arange(len(start))
    running = index + 1 - np.searchsorted(np.sort(follower), index, side="right")
    reach = max(int(problem.resources["max_spread"].max()) - signing, 0) + problem.turnaround
    clear = np.searchsorted(start, start + reach, side="right")
    # Entry k of `layers`: the most services at k + 1 such moments, by the first of the moments.
    layers = [running]
    while len(layers) < _MOST_PEAKS and len(layers) * reach < start[-1] - start[0]:
        later = np.append(np.maximum.accumulate(layers[-1][::-1])[::-1], 0)
        layers.append(running + later[clear])
    apart, first = np.zeros(len(start), bool), 0
    for layer in reversed(layers):
        if first < len(start):
            moment = first + int(layer[first:].argmax())
            apart |= (index <= moment) & (follower > moment)
            first = int(clear[moment])
    return apart


def pay_bound(problem: Problem) -> PayBound:
    services = problem.services
    total, apart = float(services["minutes"].sum()), kept_apart(problem)
    bound, dual, margin, premium = price_minutes(total, *breakpoints(problem), int(apart.sum()))
    duals = dual * services["minutes"] + premium * apart
    return PayBound(bound, dual, np.minimum(margin, 0), duals)


def price_minutes(
    total: float, minutes: Ints, cost: Floats, peak: int
) -> tuple[float, float, Floats, float]:
    """The bound, the dual of a minute, each driver's least margin, and the dual of the peak."""
    drivers = np.arange(minutes.shape[1])
    peak = min(peak, len(drivers))

    def respond(dual: float) -> tuple[float, float, Floats, float]:
        """The bound, its slope, each driver's least margin, and the dual of the peak."""
        margins = cost - dual * minutes
        choice = margins.argmin(axis=0)
        margin = margins[choice, drivers]
        forced = np.argpartition(margin, peak - 1)[:peak]
        working = margin < 0
        working[forced] = True
        slope = total - float(minutes[choice, drivers][working].sum())
        premium = max(float(margin[forced].max()), 0.0)
        return dual * total + float(margin[working].sum()), slope, margin, premium

    # The bound is concave and piecewise linear in the dual: intersect tangents from both sides.
    low, high = 0.0, float(cost.max()) + 1.0
    (low_value, low_slope, *_), (high_value, high_slope, *_) = respond(low), respond(high)
    dual = 0.0
    while low_slope > 0 >= high_slope:
        crossing = high_value - low_value + low * low_slope - high * high_slope
        dual = crossing / (low_slope - high_slope)
        value, slope, *_ = respond(dual)
        if not low < dual < high or value >= (low_value + low_slope * (dual - low)) * (1 - 1e-12):
            break
        if slope > 0:
            low, low_value, low_slope = dual, value, slope
        else:
            high, high_value, high_slope = dual, value, slope
    dual = max(dual, 0.0)
    bound, _, margin, premium = respond(dual)
    return bound - 1e-12 * dual * total, dual, margin, premium
