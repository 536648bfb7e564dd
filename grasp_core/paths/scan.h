/* The two-hop scan: the smallest sum of two price rows, and where sums are small.
 *
 * Cell i of a node's row is the price of its edge to node i. So for the rows `a` and `b` of a
 * demand's two ends, a[i] + b[i] is the price of the path through i. Rows are only read.
 *
 * A row has `size` cells of 8 or 16 bits, and `size` is a multiple of 32. Sums saturate, so the
 * largest value stands for "no path". Each AVX2 kernel returns what its portable twin does.
 */
#ifndef GRASP_SCAN_H
#define GRASP_SCAN_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    /* The smallest a[i] + b[i]. */
    unsigned (*lowest)(const void *a, const void *b, int size);
    /* The first i from `start` on, wrapping round, with a[i] + b[i] <= ceiling; or -1. */
    int (*next)(const void *a, const void *b, int size, int start, unsigned ceiling);
    /* The first, or the last, i with a[i] + b[i] == sum. There must be one. */
    int (*outermost)(const void *a, const void *b, int size, unsigned sum, int last);
    /* Whether any a[i] + b[i] + c[i] <= ceiling, which is below the largest value. */
    int (*any)(const void *a, const void *b, const void *c, int size, unsigned ceiling);
} scan_kernels;

/* Defines sum8, a saturated sum, and lowest_portable8, any_portable8, outermost_portable8 and
 * next_portable8; or the same for 16. The loops of `lowest` and `any` have no early exit, so that
 * the compiler can vectorise them. */
#define SCAN_PORTABLE(BITS)                                                                       \
    static inline uint##BITS##_t sum##BITS(uint##BITS##_t a, uint##BITS##_t b) {                  \
        uint##BITS##_t room = (uint##BITS##_t) ~a;                                                \
        return (uint##BITS##_t)(a + (b < room ? b : room));                                       \
    }                                                                                             \
                                                                                                  \
    static unsigned lowest_portable##BITS(const void *left, const void *right, int size) {        \
        const uint##BITS##_t *a = left, *b = right;                                               \
        uint##BITS##_t low = UINT##BITS##_MAX;                                                    \
        for (int i = 0; i < size; i++) {                                                          \
            uint##BITS##_t sum = sum##BITS(a[i], b[i]);                                           \
            low = sum < low ? sum : low;                                                          \
        }                                                                                         \
        return low;                                                                               \
    }                                                                                             \
                                                                                                  \
    static int any_portable##BITS(const void *left, const void *right, const void *extra,         \
                                  int size, unsigned ceiling) {                                   \
        const uint##BITS##_t *a = left, *b = right, *c = extra;                                   \
        uint##BITS##_t low = UINT##BITS##_MAX;                                                    \
        for (int i = 0; i < size; i++) {                                                          \
            uint##BITS##_t sum = sum##BITS(sum##BITS(a[i], b[i]), c[i]);                          \
            low = sum < low ? sum : low;                                                          \
        }                                                                                         \
        return low <= ceiling;                                                                    \
    }                                                                                             \
                                                                                                  \
    static int outermost_portable##BITS(const void *left, const void *right, int size,            \
                                        unsigned sum, int last) {                                 \
        const uint##BITS##_t *a = left, *b = right;                                               \
        int i = last ? size - 1 : 0;                                                              \
        while ((unsigned)a[i] + b[i] != sum) i += last ? -1 : 1;                                  \
        return i;                                                                                 \
    }                                                                                             \
                                                                                                  \
    static int next_portable##BITS(const void *left, const void *right, int size, int start,      \
                                   unsigned ceiling) {                                            \
        const uint##BITS##_t *a = left, *b = right;                                               \
        for (int i = start; i < size; i++)                                                        \
            if ((unsigned)a[i] + b[i] <= ceiling) return i;                                       \
        for (int i = 0; i < start; i++)                                                           \
            if ((unsigned)a[i] + b[i] <= ceiling) return i;                                       \
        return -1;                                                                                \
    }

SCAN_PORTABLE(8)
SCAN_PORTABLE(16)

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

/* A row is read in blocks of one 256-bit register. A comparison of two blocks gives `hits`, a mask
 * with one bit for each byte, so a cell of 16 bits has two. */
#define BLOCK_BYTES 32
#define CELL_BYTES(BITS) (BITS / 8)
#define BLOCK_CELLS(BITS) (BLOCK_BYTES / CELL_BYTES(BITS))
#define LOAD(row, block) _mm256_loadu_si256((const __m256i *)(row) + (block))

/* The saturated sums of one block of the rows `a` and `b`. */
#define SUMS(BITS, block) _mm256_adds_epu##BITS(LOAD(a, block), LOAD(b, block))

/* The hits where those equal the cells of `wanted`. */
#define EQUAL_SUMS(BITS, block, wanted) \
    _mm256_movemask_epi8(_mm256_cmpeq_epi##BITS(SUMS(BITS, block), wanted))

/* Defines lowest_avx2_8, any_avx2_8, outermost_avx2_8 and next_avx2_8, or the same for 16. */
#define SCAN_AVX2(BITS)                                                                           \
    AVX2 static unsigned lowest_avx2_##BITS(const void *a, const void *b, int size) {             \
        __m256i low = SUMS(BITS, 0);                                                              \
        for (int block = 1; block < size / BLOCK_CELLS(BITS); block++)                            \
            low = _mm256_min_epu##BITS(low, SUMS(BITS, block));                                   \
        /* Fold the register into eight cells of 16 bits, whose least one instruction finds. */   \
        __m128i half =                                                                            \
            _mm_min_epu##BITS(_mm256_castsi256_si128(low), _mm256_extracti128_si256(low, 1));     \
        if (BITS == 8) half = _mm_min_epu8(half, _mm_srli_epi16(half, 8));                        \
        return (unsigned)_mm_cvtsi128_si32(_mm_minpos_epu16(half)) & UINT16_MAX;                  \
    }                                                                                             \
                                                                                                  \
    AVX2 static int any_avx2_##BITS(const void *a, const void *b, const void *c, int size,        \
                                    unsigned ceiling) {                                           \
        __m256i low = _mm256_set1_epi8(-1); /* the largest value in every cell */                 \
        for (int block = 0; block < size / BLOCK_CELLS(BITS); block++) {                          \
            __m256i extra = LOAD(c, block);                                                       \
            low = _mm256_min_epu##BITS(low, _mm256_adds_epu##BITS(SUMS(BITS, block), extra));     \
        }                                                                                         \
        /* The subtraction stops at 0, so a cell is not 0 just where low <= ceiling. */           \
        __m256i under = _mm256_subs_epu##BITS(_mm256_set1_epi##BITS(ceiling + 1), low);           \
        return !_mm256_testz_si256(under, under);                                                 \
    }                                                                                             \
                                                                                                  \
    /* Reads the whole row, towards the wanted end, and keeps the latest block with a hit. */     \
    /* That is quicker than a mispredicted early exit. */                                         \
    AVX2 static int outermost_avx2_##BITS(const void *a, const void *b, int size, unsigned sum,   \
                                          int last) {                                             \
        const __m256i wanted = _mm256_set1_epi##BITS(sum);                                        \
        const ptrdiff_t blocks = (unsigned)size / BLOCK_CELLS(BITS);                              \
        const ptrdiff_t step = last ? 1 : -1;                                                     \
        const ptrdiff_t stop = last ? blocks : -1;                                                \
        ptrdiff_t found = last ? 0 : blocks - 1;                                                  \
        for (ptrdiff_t block = found + step; block != stop; block += step)                        \
            found = EQUAL_SUMS(BITS, block, wanted) ? block : found;                              \
        unsigned hits = EQUAL_SUMS(BITS, found, wanted);                                          \
        int byte = last ? 31 - __builtin_clz(hits) : __builtin_ctz(hits);                         \
        return (int)(BLOCK_BYTES * found + byte) / CELL_BYTES(BITS);                              \
    }                                                                                             \
                                                                                                  \
    /* The block of `start` is read twice: first from `start` on, and in the end whole. */        \
    AVX2 static int next_avx2_##BITS(const void *a, const void *b, int size, int start,           \
                                     unsigned ceiling) {                                          \
        const unsigned cells = BLOCK_CELLS(BITS);                                                 \
        const unsigned blocks = (unsigned)size / cells;                                           \
        const __m256i top = _mm256_set1_epi##BITS(ceiling);                                       \
        unsigned block = (unsigned)start / cells;                                                 \
        unsigned allowed = ~0u << ((unsigned)start % cells * CELL_BYTES(BITS));                   \
        for (unsigned seen = 0; seen <= blocks; seen++) {                                         \
            /* AVX2 has no unsigned <=, but sum <= top just where max(sum, top) == top. */        \
            __m256i over = _mm256_max_epu##BITS(SUMS(BITS, block), top);                          \
            unsigned hits = allowed & _mm256_movemask_epi8(_mm256_cmpeq_epi##BITS(over, top));    \
            if (hits) return block * cells + __builtin_ctz(hits) / CELL_BYTES(BITS);              \
            block = block + 1 == blocks ? 0 : block + 1;                                          \
            allowed = ~0u;                                                                        \
        }                                                                                         \
        return -1;                                                                                \
    }

SCAN_AVX2(8)
SCAN_AVX2(16)

static inline int scan_has_avx2(void) { return __builtin_cpu_supports("avx2"); }
#else
static inline int scan_has_avx2(void) { return 0; }
#endif

/* The kernels for cells of 8 bits if `narrow`, or else of 16. `avx2` needs `scan_has_avx2()`. */
static inline scan_kernels scan_choose(int narrow, int avx2) {
    scan_kernels chosen;
    chosen.lowest = narrow ? lowest_portable8 : lowest_portable16;
    chosen.next = narrow ? next_portable8 : next_portable16;
    chosen.outermost = narrow ? outermost_portable8 : outermost_portable16;
    chosen.any = narrow ? any_portable8 : any_portable16;
#ifdef AVX2
    if (avx2) {
        chosen.lowest = narrow ? lowest_avx2_8 : lowest_avx2_16;
        chosen.next = narrow ? next_avx2_8 : next_avx2_16;
        chosen.outermost = narrow ? outermost_avx2_8 : outermost_avx2_16;
        chosen.any = narrow ? any_avx2_8 : any_avx2_16;
    }
#endif
    return chosen;
}

#endif
