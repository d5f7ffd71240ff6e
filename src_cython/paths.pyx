"""Stage distributions and reproductive values along a given run of states.

A sparse matrix is a start for each row, the columns of its entries, and their values by state.
A step that would leave nobody is left out: it has a growth of 0, and changes neither w nor v.
"""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int32_t

from gentime._kernels.machine cimport (
    add_scaled, copy, dot, fill, flush_denormals, largest, restore_denormals, scale, stopped,
)
from gentime._kernels.rows cimport add_to_columns, row_dot
from gentime._kernels.thresholds cimport UNDERFLOW


def project(
    const int32_t[::1] start, const int32_t[::1] columns, const double[:, ::1] values,
    const int32_t[::1] states, double[:, ::1] w, double[::1] growth,
):
    """Fill in w(t + 1) and lambda(t) from w(0). Gives the number of fatal steps."""
    cdef Py_ssize_t t, i, fatal = 0, n = w.shape[1]
    cdef int32_t state
    cdef double count, size
    cdef unsigned mode
    with nogil:
        mode = flush_denormals()
        for t in range(states.shape[0]):
            state = states[t]
            size = 0
            for i in range(n):
                count = row_dot(&start[i], &columns[0], &values[state, 0], &w[t, 0])
                w[t + 1, i] = count
                size += count
            if size > 0:
                growth[t] = size
                scale(&w[t + 1, 0], 1 / size, n)
            else:
                growth[t] = 0
                copy(&w[t + 1, 0], &w[t, 0], n)
                fatal += 1
        restore_denormals(mode)
    return fatal


def evaluate(
    const int32_t[::1] start, const int32_t[::1] columns, const double[:, ::1] values,
    const int32_t[::1] states, const double[:, ::1] w, const double[::1] growth, double[:, ::1] v,
):
    """Fill in v(t) backward from the last row, with v . w = 1."""
    cdef Py_ssize_t t, i, last = states.shape[0], n = w.shape[1]
    cdef int32_t state
    cdef double inverse, value
    cdef unsigned mode
    with nogil:
        mode = flush_denormals()
        scale(&v[last, 0], 1 / dot(&v[last, 0], &w[last, 0], n), n)
        for t in range(last - 1, -1, -1):
            state = states[t]
            if growth[t] == 0:
                copy(&v[t, 0], &v[t + 1, 0], n)
                continue
            inverse = 1 / growth[t]
            fill(&v[t, 0], 0, n)
            for i in range(n):
                # An empty stage's value may grow without bound; keep 0 * value at 0.
                value = min(v[t + 1, i], 1 / UNDERFLOW) * inverse
                add_to_columns(&v[t, 0], value, &start[i], &columns[0], &values[state, 0])
        restore_denormals(mode)


def add_sensitivities(
    const int32_t[::1] start, const int32_t[::1] columns, const int32_t[::1] states,
    const double[:, ::1] w, const double[::1] growth, const double[:, ::1] v, double[:, ::1] sums,
):
    """Add v_i(t + 1) w_j(t) / lambda(t) to each entry of the state at t."""
    cdef Py_ssize_t t, i, e
    cdef int32_t state
    cdef double inverse, value
    with nogil:
        for t in range(states.shape[0]):
            state = states[t]
            inverse = 1 / growth[t] if growth[t] else 0
            for i in range(w.shape[1]):
                value = v[t + 1, i] * inverse
                for e in range(start[i], start[i + 1]):
                    sums[state, e] += value * w[t, columns[e]]


def compound(
    const double[:, :, ::1] survival, const double[:, :, ::1] fecundity,
    const int32_t[::1] states, const unsigned char[::1] stop,
):
    """One step for a whole run: the paths without a birth, those with one, and the log of the
    factor that was taken out of both.
    """
    cdef Py_ssize_t t, i, k, n = survival.shape[1]
    cdef double s, f, size, log_scale = 0
    result = np.zeros((2, n, n))
    result[0] = np.eye(n)
    cdef double[:, :, ::1] old = result
    cdef double[:, :, ::1] new = np.empty_like(result)
    with nogil:
        for t in range(states.shape[0]):
            fill(&new[0, 0, 0], 0, 2 * n * n)
            for i in range(n):
                if stopped(&stop[0]):
                    break
                for k in range(n):
                    s, f = survival[states[t], i, k], fecundity[states[t], i, k]
                    if s > 0:
                        add_scaled(&new[0, i, 0], s, &old[0, k, 0], n)
                    if f > 0:
                        add_scaled(&new[1, i, 0], f, &old[0, k, 0], n)
                    if s + f > 0:
                        add_scaled(&new[1, i, 0], s + f, &old[1, k, 0], n)
            size = largest(&new[0, 0, 0], 2 * n * n)
            if size > 0:
                scale(&new[0, 0, 0], 1 / size, 2 * n * n)
                log_scale += log(size)
            copy(&old[0, 0, 0], &new[0, 0, 0], 2 * n * n)
    return result[0], result[1], log_scale
