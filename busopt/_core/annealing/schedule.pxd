# Blocks and duties, as they are being changed.
#
# Invariant: every row is in ascending order, has only services that it is eligible for, and at
# most `max_used` buses have one. Any other rule may be broken, which is *excess*. A service may
# have a bus and no driver, but not the reverse.
#
# The rows of some kinds may be *closed*. They do not count as used or troubled, and no move may
# touch them, so that another thread can change them meanwhile.
#
# A change is a transaction. `link` and `own` edit the rows, and log what they overwrite.
# `price_blocks` then makes the pieces of the buses that were touched, which touches their drivers,
# and `price_duties` prices those. It ends with `commit` or `roll_back`.

from busopt._core.basics.bag cimport Bag
from busopt._core.basics.types cimport f64, i32, i64
from busopt._core.rules.day cimport Day, Timetable
from busopt._core.rules.duty cimport Duty, Piece, Stretch
from busopt._core.rules.side cimport Resource, row_cost

cdef enum:
    STRAIGHT_ON = 0
    RETURNS = 1
    EITHER = 2      # until the block is priced, which takes the better way


cdef struct Figures:
    f64 cost        # change costs included
    f64 value       # the cost as the search sees it
    f64 style       # how untidy it is, which decides between equal costs
    i64 excess


cdef struct Row:
    Figures now
    Figures draft
    i32 first       # -1 if it is empty
    i32 last
    i32 kind
    i32 place       # among the members of its kind, where those in use come first


cdef struct Seat:   # of a service in a row
    i32 owner       # or -1
    i32 before
    i32 after


cdef struct Rota:   # one side
    Seat* seat
    Row* row
    i32 used, n_kinds   # of those that are open
    i32* members
    const i32* offsets  # [kind]: where its members begin
    i32* in_use         # [kind]
    Bag touched, troubled


cdef struct Entry:
    i32* field
    i32 was


cdef class Schedule:
    cdef Day _day
    cdef const Timetable* day
    cdef Rota rota[2]
    cdef Piece* piece
    cdef i32* way               # [service]: how its bus goes on
    cdef Stretch* up_to         # [service]: its duty as far as it, and from it on; [-1] is empty
    cdef Stretch* from_on
    cdef bint staffed           # without drivers, `wage` is paid for each minute of a piece
    cdef f64 wage
    cdef public i32 most_buses  # open ones in use
    cdef f64 rounding           # see `duty_value`
    cdef Figures total, change
    cdef f64 highest            # that the cost has been, which bounds its rounding error
    cdef readonly i64 work
    cdef Entry* log
    cdef i64 logged
    cdef Bag moved              # the services that may differ from `kept`
    cdef i32[:, ::1] kept       # bus, driver and way when `keep` was last called
    cdef list _buffers

    cdef void* zeros(self, i64 count, i64 size) except NULL
    cdef Bag bag(self, i32 size) except *
    cdef void put(self, i32* field, i32 value) noexcept nogil
    cdef void link(self, i32 side, i32 r, i32 s, i32 t) noexcept nogil
    cdef void own(self, i32 side, i32 r, i32 first, i32 last) noexcept nogil
    cdef void insert(self, i32 side, i32 r, i32 s, i32 before) noexcept nogil
    cdef void remove(self, i32 side, i32 s) noexcept nogil
    cdef void turn(self, i32 s, i32 way) noexcept nogil
    cdef i32 better_way(self, i32 r, i32 s, i32 t) noexcept nogil
    cdef Figures block(self, i32 r) noexcept nogil
    cdef Figures duty(self, i32 r) noexcept nogil
    cdef bint price_blocks(self) noexcept nogil
    cdef void price_duties(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void roll_back(self) noexcept nogil
    cdef void settle(self) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef void audit(self) noexcept nogil


cdef inline bint is_open(const Rota* rota, i32 r) noexcept nogil:
    return rota.row[r].kind < rota.n_kinds


cdef inline i32 idle_member(const Rota* rota, i32 kind) noexcept nogil:
    """Or -1."""
    cdef i32 place = rota.offsets[kind] + rota.in_use[kind]
    return rota.members[place] if place < rota.offsets[kind + 1] else -1


cdef inline i32 last_before(const Rota* rota, i32 r, i32 s) noexcept nogil:
    """The service of row `r` that `s` would come after, or -1."""
    cdef i32 t = rota.row[r].last
    while t > s:
        t = rota.seat[t].before
    return t


cdef inline i32 next_after(const Rota* rota, i32 r, i32 s) noexcept nogil:
    return rota.seat[s].after if s >= 0 else rota.row[r].first


cdef inline f64 duty_value(const Resource* driver, const Duty* duty, f64 rounding) noexcept nogil:
    """A fixed cost or a guarantee is a cliff: a duty saves nothing until its last piece goes.
    `rounding` bends that into a slope, so that short duties drain into long ones."""
    if rounding == 0 or duty.cost == 0:
        return duty.cost
    cdef i32 full = max(min(min(driver.max_minutes, driver.base_minutes), driver.max_spread), 1)
    cdef f64 lacking = max(1 - <f64>duty.driving / min(full, 600), 0.0)
    cdef f64 unworked = max(driver.guaranteed - duty.paid, 0) * driver.base_rate
    cdef f64 empty = row_cost(driver, 0) - 0.5 * driver.guaranteed * driver.base_rate
    return duty.cost - rounding * (0.5 * unworked + empty * lacking * lacking)
