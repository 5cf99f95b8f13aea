# One side of the problem: the services, and either the buses or the drivers ("resources").
# It says who may take a service, and what a row's minutes cost. In the report's model that is
# nearly all, and nothing links the two sides.
#
# Services are numbered in order of (start, end). A *row* is the services of one resource in
# ascending order. Every rule here is monotone: a valid row stays valid when a service leaves it.

from busopt._core.basics.types cimport f64, i32, u8


cdef struct Service:
    i32 start
    i32 end
    i32 minutes
    i32 next        # the first service that may follow this one; always above its own number
    i32 seats       # passengers; 0 on the driver side
    i32 needs       # offset of its line in Rules.suits
    i32 pin         # the only resource that may take it, or -1
    i32 home        # its resource in the earlier plan, or -1
    f64 km


cdef struct Resource:
    f64 per_minute      # paid by service; 0 for a driver
    f64 per_km
    f64 fixed_cost
    f64 base_rate       # paid on the minutes of the whole row; 0 for a bus
    f64 overtime_rate
    i32 base_minutes
    i32 guaranteed
    i32 max_minutes
    i32 max_spread
    i32 capacity
    i32 opens           # available from
    i32 closes          # available until
    i32 offers          # its column in Rules.suits


cdef struct Rules:
    i32 n_services
    i32 n_resources
    const Service* service
    const Resource* resource
    const u8* suits     # [needs + offers]: the resource has every tag that the service needs
    i32 max_used        # most resources with a row; at most n_resources
    i32 max_driving     # these two and `timed` are for `plain/timing.pxd`
    i32 min_break
    f64 change_cost     # for a service that has a home and is elsewhere
    const u8* picky     # [service]: a window, a tag or a pin may keep it from some resource
    bint restricted     # some service is picky
    bint timed          # some spread or break applies


cdef class SideData:
    cdef Rules rules
    cdef object _buffers    # keeps alive what `rules` points to


cdef inline bint follows(const Rules* rules, i32 first, i32 second) noexcept nogil:
    """May one resource take `second` after `first`?"""
    return second >= rules.service[first].next


cdef inline bint eligible(const Rules* rules, i32 s, i32 r) noexcept nogil:
    """The rules that concern one service and one resource."""
    cdef const Service* service = &rules.service[s]
    cdef const Resource* resource = &rules.resource[r]
    if service.seats > resource.capacity:
        return False
    return not rules.restricted or (
        service.start >= resource.opens
        and service.end <= resource.closes
        and rules.suits[service.needs + resource.offers]
        and (service.pin < 0 or service.pin == r)
    )


cdef inline f64 service_cost(const Rules* rules, i32 s, i32 r) noexcept nogil:
    """The part of the cost that adds up service by service."""
    cdef const Service* service = &rules.service[s]
    cdef const Resource* resource = &rules.resource[r]
    cdef f64 cost = service.minutes * resource.per_minute + service.km * resource.per_km
    if service.home >= 0 and service.home != r:
        cost += rules.change_cost
    return cost


cdef inline f64 row_cost(const Resource* resource, i32 minutes) noexcept nogil:
    """The rest of the cost of a row that is not empty: the fixed cost and the pay."""
    cdef i32 paid = max(minutes, resource.guaranteed)
    cdef i32 base = min(paid, resource.base_minutes)
    return resource.fixed_cost + base * resource.base_rate + (paid - base) * resource.overtime_rate
