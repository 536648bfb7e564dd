# Small definitions that every kernel shares.

from libc.math cimport log
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef enum:
    NONE = -1  # in place of a node, an edge, a demand or any other index

cdef enum:  # as a path search's tie break: which of several equally cheap paths it takes
    FIRST = 0
    LAST = -1

# The values of the one-byte alarm that another thread sets. A hurried kernel returns what it has,
# except that a construction still completes; an aborted construction gives up too.
cdef enum:
    HURRY = 1
    ABORT = 2


cdef inline int select(bint condition, int if_so, int if_not) noexcept nogil:
    # A conditional expression with no branch to mispredict.
    return if_not + condition * (if_so - if_not)


# Comparing costs

cdef inline double just_under(double cost) noexcept nogil:
    # What a new cost must be below to count as a gain. A gain must exceed rounding error, or a
    # search on float costs might never end.
    return cost * (1 - 1e-12)


cdef inline double just_over(double cost) noexcept nogil:
    # The next double, for a cost that is not negative. As a strict bound, it admits an equal cost.
    cdef uint64_t bits
    memcpy(&bits, &cost, 8)
    bits += 1
    memcpy(&cost, &bits, 8)
    return cost


# Union-find. `leaders` has a cell for each node, which at first holds the node itself.

cdef inline int leader_of(int* leaders, int node) noexcept nogil:
    # The node that stands for this one's set. The path to it is halved on the way.
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


cdef inline bint unite(int* leaders, int u, int v) noexcept nogil:
    # Joins two sets under the smaller leader, and says whether they were apart.
    u, v = leader_of(leaders, u), leader_of(leaders, v)
    leaders[max(u, v)] = min(u, v)
    return u != v


# Random numbers, by SplitMix64: Steele, Lea and Flood, "Fast splittable pseudorandom number
# generators", 2014. Its `state` is one word, which each draw advances, and it is short enough to
# mirror in the pure reference.

cdef inline uint64_t scramble(uint64_t x) noexcept nogil:
    # The generator's mixing step, which also serves as a hash. It takes only 0 to 0.
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline uint64_t draw(uint64_t* state) noexcept nogil:
    # 64 random bits.
    state[0] += 0x9E3779B97F4A7C15ULL
    return scramble(state[0])


cdef inline int random_below(uint64_t* state, int count) noexcept nogil:
    # A whole number from 0 to count - 1. Scaling 32 random bits is quicker than a division.
    return <int>(((draw(state) >> 32) * <uint64_t>count) >> 32)


cdef inline double fraction(uint64_t bits) noexcept nogil:
    # The top 53 bits over 2 ** 53, which lies in [0, 1).
    return <double><long long>(bits >> 11) / 9007199254740992.0


cdef inline double uniform(uint64_t* state) noexcept nogil:
    # A number in [0, 1).
    return fraction(draw(state))


cdef inline double exponential(uint64_t* state) noexcept nogil:
    # A number with mean 1. Times a temperature, it is the rise in cost that annealing accepts.
    return -log(1 - uniform(state))


cdef inline int favour_first(uint64_t* state, int count, double mean) noexcept nogil:
    # A rank below `count`, usually near the front: exponential with this mean, and wrapped round.
    return <int>(mean * exponential(state)) % count


# Reordering `count` items in place

cdef inline void shuffle(uint64_t* state, int* items, int count) noexcept nogil:
    cdef int i, j
    for i in range(1, count):
        j = random_below(state, i + 1)
        items[i], items[j] = items[j], items[i]


cdef inline void reverse(int* items, int count) noexcept nogil:
    cdef int i
    for i in range(count // 2):
        items[i], items[count - 1 - i] = items[count - 1 - i], items[i]
