# SplitMix64. The state is one word that the caller owns, so randomness is always passed in.

from busopt._core.basics.types cimport f64, i32, u64


cdef inline u64 random_bits(u64* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef u64 z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline i32 random_below(u64* state, i32 n) noexcept nogil:
    return <i32>(((random_bits(state) >> 32) * <u64>n) >> 32)


cdef inline bint coin(u64* state) noexcept nogil:
    return random_bits(state) & 1


cdef inline i32 roll(u64* dice, i32 n) noexcept nogil:
    """Below `n`. One draw of `random_bits` makes `dice` for all the small choices of a move."""
    dice[0] *= 0xD1342543DE82EF95ULL
    return <i32>(((dice[0] >> 32) * <u64>n) >> 32)


cdef inline bint happens(u64* dice, i32 percent) noexcept nogil:
    dice[0] *= 0xD1342543DE82EF95ULL
    return dice[0] < <u64>percent * 0x28F5C28F5C28F5CULL


cdef inline f64 random_unit(u64* state) noexcept nogil:
    """In [0, 1)."""
    return <f64><long long>(random_bits(state) >> 11) * (1.0 / 9007199254740992.0)
