# Small definitions that every kernel shares.

from libc.math cimport log
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef enum:
    NONE = -1
    LAST = -1  # as a path search's tie break: the other way round from 0

# The values of the one-byte alarm that another thread sets. A hurried kernel returns what it has,
# except that a construction still completes; an aborted construction gives up too.
cdef enum:
    HURRY = 1
    ABORT = 2


cdef inline double just_under(double cost) noexcept nogil:
    # A gain must exceed rounding error, or a search on float costs might never end.
    return cost * (1 - 1e-12)


cdef inline int leader_of(int* leaders, int node) noexcept nogil:
    # The find of union-find, with path halving.
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


cdef inline bint unite(int* leaders, int u, int v) noexcept nogil:
    # Joins two sets under the smaller leader, and says whether they were apart.
    u, v = leader_of(leaders, u), leader_of(leaders, v)
    leaders[max(u, v)] = min(u, v)
    return u != v


cdef inline void reverse(int* items, int count) noexcept nogil:
    cdef int i
    for i in range(count // 2):
        items[i], items[count - 1 - i] = items[count - 1 - i], items[i]


cdef inline double just_over(double cost) noexcept nogil:
    # The next double, for a cost that is not negative.
    cdef uint64_t bits
    memcpy(&bits, &cost, 8)
    bits += 1
    memcpy(&cost, &bits, 8)
    return cost


cdef inline uint64_t scramble(uint64_t x) noexcept nogil:
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline uint64_t draw(uint64_t* state) noexcept nogil:
    # SplitMix64: one word of state, and short enough to mirror in the pure reference.
    state[0] += 0x9E3779B97F4A7C15ULL
    return scramble(state[0])


cdef inline int below(uint64_t* state, int count) noexcept nogil:
    return <int>(((draw(state) >> 32) * <uint64_t>count) >> 32)


cdef inline double fraction(uint64_t bits) noexcept nogil:
    return <double><long long>(bits >> 11) / 9007199254740992.0


cdef inline double uniform(uint64_t* state) noexcept nogil:
    return fraction(draw(state))


cdef inline double exponential(uint64_t* state) noexcept nogil:
    return -log(1 - uniform(state))


cdef inline int favour_first(uint64_t* state, int count, double mean) noexcept nogil:
    # A rank below `count`, usually near the front.
    return <int>(mean * exponential(state)) % count


cdef inline void shuffle(uint64_t* state, int* items, int count) noexcept nogil:
    cdef int i, j
    for i in range(1, count):
        j = below(state, i + 1)
        items[i], items[j] = items[j], items[i]
