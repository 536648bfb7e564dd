"""The restricted candidate list: which of the priced candidates comes next."""

cimport cython
from libc.stdint cimport uint64_t

from grasp_core.common cimport uniform

import numpy as np


@cython.final
cdef class Selector:
    """The compiled twin of the engine's `CandidateList.choose`, for up to `capacity` prices."""

    def __init__(self, int capacity, double alpha, int size, rank_totals, greed):
        self.alpha, self.size = alpha, size
        self.rank_totals = np.asarray(rank_totals, np.float64)
        self.greed = -1 if greed is None else greed
        self.scratch = np.empty(capacity)

    def pick(self, const double[::1] prices, const double[::1] intensities, uint64_t seed):
        return self.choose(&prices[0], &intensities[0], prices.shape[0], &seed)

    cdef int choose(
        self, const double* prices, const double* intensities, int count, uint64_t* rng
    ) noexcept nogil:
        cdef double low = prices[0], high = prices[0], ceiling, price
        cdef int i, listed
        for i in range(count):
            low, high = min(low, prices[i]), max(high, prices[i])
        if self.size:
            listed = min(self.size, count)
            ceiling = _ranked(self, prices, count, listed - 1)
        else:
            ceiling = high if self.alpha == 1 else low + self.alpha * (high - low)
            listed = _count_between(prices, count, low, ceiling)

        if self.greed >= 0:
            return _by_memory(self, prices, intensities, count, low, ceiling, uniform(rng))
        if not self.size and not self.rank_totals.shape[0]:
            return _any_between(prices, count, low, ceiling, rng)
        price = _ranked(self, prices, count, _rank(self, listed, uniform(rng)))
        return _any_between(prices, count, price, price, rng)


cdef int _rank(Selector self, int listed, double chance) noexcept nogil:
    if not self.rank_totals.shape[0]:
        return <int>(chance * listed)
    cdef double mark = chance * self.rank_totals[listed - 1]
    cdef int rank = 0
    while rank < listed - 1 and self.rank_totals[rank] <= mark:
        rank += 1
    return rank


cdef inline int _count_between(
    const double* prices, int count, double low, double high
) noexcept nogil:
    cdef int i, found = 0
    for i in range(count):
        found += (low <= prices[i]) & (prices[i] <= high)
    return found


cdef int _any_between(
    const double* prices, int count, double low, double high, uint64_t* rng
) noexcept nogil:
    cdef int skip = <int>(uniform(rng) * _count_between(prices, count, low, high)), i = -1
    while skip >= 0:
        i += 1
        skip -= (low <= prices[i]) & (prices[i] <= high)
    return i


cdef int _by_memory(
    Selector self, const double* prices, const double* intensities, int count,
    double low, double ceiling, double chance,
) noexcept nogil:
    cdef double total = 0, shortfall
    cdef int i, last = 0
    for i in range(count):
        if prices[i] <= ceiling:
            shortfall = (prices[i] - low) / (ceiling - low) if ceiling > low else 0
            total += self.greed * (1 - 0.9 * shortfall) + intensities[i]
            last = i
        self.scratch[i] = total
    for i in range(last):
        if self.scratch[i] > chance * total:
            return i
    return last


cdef double _ranked(Selector self, const double* prices, int count, int rank) noexcept nogil:
    """The price at that rank, by quickselect."""
    cdef int left = 0, right = count - 1, i, j
    cdef double pivot
    cdef double* items = &self.scratch[0]
    for i in range(count):
        self.scratch[i] = prices[i]
    while left < right:
        pivot, i, j = items[(left + right) // 2], left, right
        while i <= j:
            while items[i] < pivot:
                i += 1
            while items[j] > pivot:
                j -= 1
            if i <= j:
                items[i], items[j] = items[j], items[i]
                i, j = i + 1, j - 1
        if rank <= j:
            right = j
        elif rank >= i:
            left = i
        else:
            break
    return items[rank]
