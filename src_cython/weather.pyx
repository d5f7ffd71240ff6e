"""Sequences of environmental states."""

import numpy as np

from gentime._kernels.chance cimport bits_of, choose


cdef class Weather:
    """A Markov chain that starts in `state`. A table of one row means independent draws."""

    def __init__(self, const double[:, ::1] cumulative, int32_t state, bit_generator):
        self.cumulative, self.state, self.bit_generator = cumulative, state, bit_generator
        self.bits = bits_of(bit_generator)

    cdef int32_t after(self, int32_t state) noexcept nogil:
        cdef Py_ssize_t row = 0
        if self.cumulative.shape[0] > 1:
            row = state
        return <int32_t>choose(&self.cumulative[row, 0], self.cumulative.shape[1], self.bits)

    cdef void fill(self, int32_t* states, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t t
        cdef int32_t state = self.state
        for t in range(count):
            states[t] = state
            state = Weather.after(self, state)
        self.state = state

    def draw(self, Py_ssize_t count):
        result = np.empty(count, np.int32)
        cdef int32_t[::1] states = result
        if count:
            with nogil:
                self.fill(&states[0], count)
        return result

    def before(self, const int32_t[::1] present, Py_ssize_t count):
        """Take the table as that of the reversed chain, and draw a past for each present state.

        Time is the outer loop, so that a longer past ends in the shorter one.
        """
        result = np.empty((present.shape[0], count), np.int32)
        cdef int32_t[:, ::1] past = result
        cdef int32_t[::1] latest = np.array(present)
        cdef Py_ssize_t t, chain
        with nogil:
            for t in range(count - 1, -1, -1):
                for chain in range(present.shape[0]):
                    latest[chain] = Weather.after(self, latest[chain])
                    past[chain, t] = latest[chain]
        return result
