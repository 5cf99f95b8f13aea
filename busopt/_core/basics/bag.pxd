# A set of small integers that can add, remove and draw a member in constant time.

from busopt._core.basics.types cimport i32


cdef struct Bag:
    i32 size
    i32* items      # the members, in no order
    i32* place      # 1 + where each integer is in `items`, or 0


cdef inline Bag empty_bag(i32[:, ::1] zeros) noexcept:
    """`zeros` has two lines, and must outlive the bag."""
    return Bag(0, &zeros[0, 0], &zeros[1, 0])


cdef inline void set_member(Bag* bag, i32 item, bint member) noexcept nogil:
    cdef i32 place = bag.place[item]
    if member and not place:
        bag.items[bag.size] = item
        bag.size += 1
        bag.place[item] = bag.size
    elif place and not member:
        bag.size -= 1
        bag.items[place - 1] = bag.items[bag.size]
        bag.place[bag.items[bag.size]] = place
        bag.place[item] = 0
