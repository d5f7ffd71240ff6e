"""Which stages are occupied, whatever the numbers in them.

Arcs are laid out as in paths.pyx, and `present` says which of them each state has.
"""

import numpy as np

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy, memset

from gentime._kernels.machine cimport stopped


def lasting(const int32_t[::1] start, const int32_t[::1] columns, const uint8_t[:, ::1] present):
    """The largest set of stages of which each has an arc into the set, in every state."""
    cdef Py_ssize_t state, e, i, j, waiting = 0, n = start.shape[0] - 1
    result = np.ones(n, bool)
    cdef uint8_t[::1] kept = result.view(np.uint8)
    cdef int32_t[:, ::1] ways = np.zeros((present.shape[0], n), np.int32)
    cdef Py_ssize_t[::1] dropped = np.empty(n, np.intp)
    with nogil:
        for state in range(present.shape[0]):
            for e in range(columns.shape[0]):
                ways[state, columns[e]] += present[state, e]
            for j in range(n):
                if kept[j] and not ways[state, j]:
                    kept[j], dropped[waiting] = False, j
                    waiting += 1
        while waiting:
            waiting -= 1
            i = dropped[waiting]
            for state in range(present.shape[0]):
                for e in range(start[i], start[i + 1]):
                    j = columns[e]
                    ways[state, j] -= present[state, e]
                    if kept[j] and not ways[state, j]:
                        kept[j], dropped[waiting] = False, j
                        waiting += 1
    return result


cdef class Occupancy:
    """Moves sets of stages, which are bytes with a bit for each stage, lowest first."""

    cdef const int32_t[::1] start
    cdef const int32_t[::1] columns
    cdef const uint8_t[:, ::1] present
    cdef uint8_t[::1] reached

    def __init__(self, start, columns, present):
        self.start, self.columns, self.present = start, columns, present
        self.reached = np.empty((len(start) + 6) // 8, np.uint8)

    cdef bint step(self, const uint8_t* occupied, Py_ssize_t state) noexcept nogil:
        """Fill in `reached`, and say whether anyone is left."""
        cdef Py_ssize_t i, e, j
        cdef bint anyone = False
        memset(&self.reached[0], 0, self.reached.shape[0])
        for i in range(self.start.shape[0] - 1):
            for e in range(self.start[i], self.start[i + 1]):
                j = self.columns[e]
                if self.present[state, e] & (occupied[j >> 3] >> (j & 7)):
                    self.reached[i >> 3] |= 1 << (i & 7)
                    anyone = True
                    break
        return anyone

    def after(self, bytes occupied, Py_ssize_t state):
        self.step(occupied, state)
        return PyBytes_FromStringAndSize(<char*>&self.reached[0], self.reached.shape[0])

    def fatal_steps(self, bytes first, const int32_t[::1] states, const unsigned char[::1] stop):
        """How many of these would leave nobody, if each of those is left out."""
        cdef uint8_t[::1] occupied = bytearray(first)
        cdef Py_ssize_t t, fatal = 0
        with nogil:
            for t in range(states.shape[0]):
                if stopped(&stop[0]):
                    break
                if self.step(&occupied[0], states[t]):
                    memcpy(&occupied[0], &self.reached[0], occupied.shape[0])
                else:
                    fatal += 1
        return fatal
