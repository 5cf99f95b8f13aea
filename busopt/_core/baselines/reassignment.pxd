# The report's neighbourhood: one service gets another bus, another driver, or both.

from busopt._core.baselines.construction cimport Choice, cheapest, clearly_below, place_greedily
from busopt._core.baselines.allocation cimport (
    Allocation, added_cost, assign, fits, release, total_cost,
)
from busopt._core.basics.runtime cimport CHECKED, insist
from busopt._core.basics.types cimport f64, i32


cdef inline Choice _first_under(
    const Allocation* plan, i32 s, f64 partner, f64 limit
) noexcept nogil:
    """The first resource that costs less than `limit` together with `partner`. There is one."""
    cdef Choice choice
    choice.resource = 0
    while True:
        if fits(plan, s, choice.resource):
            choice.cost = added_cost(plan, s, choice.resource)
            if choice.cost + partner < limit:
                return choice
        choice.resource += 1


cdef inline f64 _plan_cost(const Allocation* buses, const Allocation* drivers) noexcept nogil:
    return total_cost(buses, buses.rules) + total_cost(drivers, drivers.rules)


cdef inline bint reassign(Allocation* buses, Allocation* drivers, i32 s, bint first) noexcept nogil:
    """Moves `s` to the best pair, or to the `first` better one in order of (bus, driver).

    Returns whether the plan improved. Covering a service that was left out is an improvement.
    """
    if buses.owner[s] < 0:
        return place_greedily(buses, drivers, s)
    cdef f64 was = _plan_cost(buses, drivers) if CHECKED else 0
    cdef i32 old_bus = release(buses, s), old_driver = release(drivers, s)
    cdef f64 old_cost = added_cost(buses, s, old_bus) + added_cost(drivers, s, old_driver)
    cdef f64 limit = clearly_below(old_cost)
    cdef Choice bus = cheapest(buses, s), driver = cheapest(drivers, s)
    cdef bint better = bus.cost + driver.cost < limit
    if better and first:
        bus = _first_under(buses, s, driver.cost, limit)
        driver = _first_under(drivers, s, bus.cost, limit)
    assign(buses, s, bus.resource if better else old_bus)
    assign(drivers, s, driver.resource if better else old_driver)
    if CHECKED and better:
        insist(
            abs(was - old_cost + bus.cost + driver.cost - _plan_cost(buses, drivers)) <= 1e-9 * was,
            "a reassignment saves what was predicted",
        )
    return better
