"""Cuts UTF-8 text into cells, and reads cells as numbers or numbers them as labels.

Cell i is `text[offsets[i]:offsets[i + 1]]`.
"""

from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

import numpy as np


cdef extern from "Python.h":
    double PyOS_string_to_double(const char *text, char **end, void *overflow) except? -1.0

cdef enum:
    TAB = 9
    NEWLINE = 10
    SPACE = 32
    QUOTE = 34
    HASH = 35
    LONGEST_NUMBER = 400
    EXACT_DIGITS = 15  # a double holds any whole number this long, and any power of ten up to it


def split(const uint8_t[::1] data, uint8_t delimiter, bint quotes, Py_ssize_t max_cells):
    """Cut lines that end in LF into trimmed cells, and leave out the rows that are blank.

    A space as the delimiter means any run of blanks, and then # starts a comment, unless a digit
    follows it.
    Returns (text, offsets, the first cell of each row and one more, each row's line, fault line).
    The fault line is 0, or that of a quote which does not end with its cell. It stops early once
    it has more than `max_cells`.
    """
    cdef Py_ssize_t size = data.shape[0]
    if size >= 2**31 - 2 or max_cells < 0:
        raise ValueError("the text is too long")
    cdef Py_ssize_t room = min(size, max_cells) + 1
    arrays = [np.empty(size, np.uint8)] + [np.zeros(room + 1, np.int32) for _ in range(3)]
    cdef uint8_t[::1] text = arrays[0]
    cdef int32_t[::1] offsets = arrays[1], firsts = arrays[2], lines = arrays[3]
    cdef Py_ssize_t at = 0, used = 0, cells = 0, rows = 0, start
    cdef int32_t line = 1, fault = 0
    cdef bint spaced = delimiter == SPACE, more

    with nogil:
        while at < size and cells < room and not fault:
            lines[rows] = line
            more = True
            while more and cells < room:
                at = skip_blanks(data, at, delimiter)
                if spaced and starts_comment(data, at):
                    while at < size and data[at] != NEWLINE:
                        at += 1
                if spaced and (at == size or data[at] == NEWLINE):
                    break
                start = used
                if quotes and at < size and data[at] == QUOTE:
                    fault = line
                    at += 1
                    while at < size:
                        if data[at] == QUOTE:
                            at += 1
                            if at == size or data[at] != QUOTE:
                                break
                        line += data[at] == NEWLINE
                        if used > start or data[at] > SPACE:
                            text[used] = data[at]
                            used += 1
                        at += 1
                    else:
                        break
                    if not spaced:
                        at = skip_blanks(data, at, delimiter)
                    if at < size and not ends_cell(data[at], delimiter):
                        break
                    fault = 0
                while at < size and not ends_cell(data[at], delimiter):
                    text[used] = data[at]
                    used += 1
                    at += 1
                while used > start and text[used - 1] <= SPACE:
                    used -= 1
                cells += 1
                offsets[cells] = <int32_t>used
                more = at < size and data[at] != NEWLINE
                at += more
            at += 1
            line += 1
            if offsets[cells] > offsets[firsts[rows]] or cells > max_cells:
                rows += 1
                firsts[rows] = <int32_t>cells
            else:
                cells = firsts[rows]
    return (
        arrays[0][:used].tobytes(), arrays[1][:cells + 1], arrays[2][:rows + 1], arrays[3][:rows],
        fault,
    )


def numbers(
    const uint8_t[::1] text,
    const int32_t[::1] starts,
    const int32_t[::1] ends,
    uint8_t decimal,
    uint8_t thousands,
):
    """The number in each span, or NaN. `thousands` is 0 where digits are never grouped."""
    check_spans(text, starts, ends)
    result = np.full(starts.shape[0], np.nan)
    cdef double[::1] values = result
    cdef Py_ssize_t i
    for i in range(starts.shape[0]):
        if 0 < ends[i] - starts[i] <= LONGEST_NUMBER:
            values[i] = number(&text[starts[i]], ends[i] - starts[i], decimal, thousands)
    return result


def distinct(const uint8_t[::1] text, const int32_t[::1] starts, const int32_t[::1] ends):
    """Number equal spans alike, in order of appearance. Returns (numbers, first span of each)."""
    check_spans(text, starts, ends)
    cdef Py_ssize_t count = starts.shape[0], found = 0, i, at, size
    arrays = np.empty(count, np.int32), np.empty(count, np.int32)
    cdef int32_t[::1] codes = arrays[0], firsts = arrays[1]
    cdef int32_t[::1] slots = np.full(1024, -1, np.int32)
    cdef int32_t other
    # The first spans are copied side by side, so that comparing with them stays in the cache.
    cdef uint8_t[::1] known = np.empty(np.subtract(ends, starts).sum(dtype=np.int64) + 1, np.uint8)
    cdef int64_t[::1] bounds = np.zeros(count + 1, np.int64)
    cdef const uint8_t *base = &text[0] if text.shape[0] else &known[0]

    for i in range(count):
        size = ends[i] - starts[i]
        at = hashed(base + starts[i], size) & (slots.shape[0] - 1)
        while slots[at] >= 0:
            other = slots[at]
            if bounds[other + 1] - bounds[other] == size:
                if memcmp(&known[bounds[other]], base + starts[i], size) == 0:
                    break
            at = (at + 1) & (slots.shape[0] - 1)
        else:
            slots[at] = other = <int32_t>found
            firsts[found] = <int32_t>i
            for at in range(size):
                known[bounds[found] + at] = base[starts[i] + at]
            bounds[found + 1] = bounds[found] + size
            found += 1
            if 2 * found > slots.shape[0]:
                slots = rehashed(known, bounds, found, 4 * slots.shape[0])
        codes[i] = other
    return arrays[0], arrays[1][:found]


cdef int32_t[::1] rehashed(
    const uint8_t[::1] known, const int64_t[::1] bounds, Py_ssize_t count, Py_ssize_t size
):
    cdef int32_t[::1] slots = np.full(size, -1, np.int32)
    cdef Py_ssize_t i, at
    for i in range(count):
        at = hashed(&known[bounds[i]], bounds[i + 1] - bounds[i]) & (size - 1)
        while slots[at] >= 0:
            at = (at + 1) & (size - 1)
        slots[at] = <int32_t>i
    return slots


cdef inline Py_ssize_t hashed(const uint8_t *text, Py_ssize_t size) noexcept nogil:
    """FNV-1a, with its high bits folded into the low ones that pick a slot."""
    cdef uint64_t value = 14695981039346656037ULL
    cdef Py_ssize_t i
    for i in range(size):
        value = (value ^ text[i]) * 1099511628211ULL
    return <Py_ssize_t>((value ^ (value >> 32)) & 0x7FFFFFFF)


cdef double number(
    const uint8_t *text, Py_ssize_t size, uint8_t decimal, uint8_t thousands
) except? -1.0:
    cdef char plain[LONGEST_NUMBER + 1]
    cdef Py_ssize_t at = 0, used = 0, digits = 0, run = 0
    cdef double whole = 0, scale = 1
    cdef bint grouped = False
    if text[0] == c"-" or text[0] == c"+":
        plain[0] = text[0]
        at = used = 1
    while at < size:
        if is_digit(text[at]):
            plain[used] = text[at]
            whole = 10 * whole + (text[at] - c"0")
            used, digits, run = used + 1, digits + 1, run + 1
        elif thousands and (text[at] == thousands or text[at] == SPACE):
            if (run != 3) if grouped else (not 1 <= run <= 3 or text[at - run] == c"0"):
                return NAN
            grouped, run = True, 0
        else:
            break
        at += 1
    if grouped and run != 3:
        return NAN
    if at < size and text[at] == decimal:
        plain[used] = c"."
        at, used = at + 1, used + 1
        while at < size and is_digit(text[at]):
            plain[used] = text[at]
            whole, scale = 10 * whole + (text[at] - c"0"), 10 * scale
            at, used, digits = at + 1, used + 1, digits + 1
    if not digits:
        return NAN
    if at == size and digits <= EXACT_DIGITS:
        return (-whole if text[0] == c"-" else whole) / scale
    if at < size and (grouped or not is_exponent(text + at, size - at)):
        return NAN
    while at < size:
        plain[used] = text[at]
        at, used = at + 1, used + 1
    plain[used] = 0
    return PyOS_string_to_double(plain, NULL, NULL)


cdef bint is_exponent(const uint8_t *text, Py_ssize_t size) noexcept nogil:
    if size < 2 or (text[0] != c"e" and text[0] != c"E"):
        return False
    cdef Py_ssize_t at, first = 2 if text[1] == c"-" or text[1] == c"+" else 1
    for at in range(first, size):
        if not is_digit(text[at]):
            return False
    return first < size


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return c"0" <= byte <= c"9"


cdef inline bint ends_cell(uint8_t byte, uint8_t delimiter) noexcept nogil:
    return byte == delimiter or byte == NEWLINE or (delimiter == SPACE and byte < SPACE)


cdef inline bint starts_comment(const uint8_t[::1] data, Py_ssize_t at) noexcept nogil:
    if at == data.shape[0] or data[at] != HASH:
        return False
    return at + 1 == data.shape[0] or not is_digit(data[at + 1])


cdef inline Py_ssize_t skip_blanks(
    const uint8_t[::1] data, Py_ssize_t at, uint8_t delimiter
) noexcept nogil:
    while at < data.shape[0] and data[at] <= SPACE and data[at] != NEWLINE:
        if data[at] == delimiter == TAB:
            break
        at += 1
    return at


cdef int check_spans(
    const uint8_t[::1] text, const int32_t[::1] starts, const int32_t[::1] ends
) except -1:
    cdef Py_ssize_t i
    if starts.shape[0] != ends.shape[0]:
        raise ValueError("starts and ends differ in length")
    for i in range(starts.shape[0]):
        if not 0 <= starts[i] <= ends[i] <= text.shape[0]:
            raise ValueError("a span lies outside the text")
    return 0
