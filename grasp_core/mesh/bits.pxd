# Sets of numbers, as rows of 64-bit words.

from libc.stdint cimport uint64_t


cdef extern from * nogil:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static inline int lowest_bit(uint64_t word) {
        unsigned long place;
        _BitScanForward64(&place, word);
        return (int)place;
    }
    #else
    #define lowest_bit __builtin_ctzll
    #endif
    """
    int lowest_bit(uint64_t word)  # of a word that is not 0

cdef enum:
    WORD_BITS = 64


cdef inline bint has_bit(const uint64_t* row, unsigned number) noexcept nogil:
    return row[number // WORD_BITS] >> (number % WORD_BITS) & 1


cdef inline void flip_bit(uint64_t* row, unsigned number) noexcept nogil:
    row[number // WORD_BITS] ^= 1ULL << (number % WORD_BITS)


cdef inline int pop_bit(uint64_t* word, int place) noexcept nogil:
    # Takes the least number out of a copy of the word at that place of a row, and returns it.
    cdef int number = place * WORD_BITS + lowest_bit(word[0])
    word[0] &= word[0] - 1
    return number
