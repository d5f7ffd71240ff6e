"""Distributions over ages of the form P(k) = r B^(k - 1) x."""

import numpy as np

from libc.stdint cimport int32_t

from gentime._kernels.machine cimport dot, flush_denormals, restore_denormals, stopped


def add_terms(
    const int32_t[::1] start, const int32_t[::1] rows, const double[::1] values,
    const double[::1] r, const double[::1] ahead, double[::1] x, double tolerance,
    double most_arcs, double[::1] probability, const unsigned char[::1] stop,
):
    """Add terms until the mass left, ahead . x, is within tolerance, `probability` is full, or
    `most_arcs` have been taken. x moves on in place. Returns the number of terms.

    B is sparse, by columns. Only occupied stages are visited, so a step of a cohort through a
    million ages costs one arc.
    """
    cdef Py_ssize_t i, j, k, e, arcs, count, reached, age = 0, n = x.shape[0]
    cdef double[::1] y = np.zeros(n)
    cdef int32_t[::1] occupied = np.empty(n, np.int32)
    cdef int32_t[::1] targets = np.empty(n, np.int32)
    cdef double share, term, left = dot(&ahead[0], &x[0], n)
    cdef unsigned mode
    with nogil:
        mode = flush_denormals()
        count = 0
        for j in range(n):
            occupied[count] = j
            count += x[j] != 0
        while left > tolerance and age < probability.shape[0] and most_arcs > 0:
            if stopped(&stop[0]):
                break
            term, arcs = 0, 0
            for k in range(count):
                j = occupied[k]
                share, x[j] = x[j], 0
                term += r[j] * share
                for e in range(start[j], start[j + 1]):
                    y[rows[e]] += values[e] * share
                arcs += start[j + 1] - start[j]
            probability[age] += term
            reached = 0
            if 2 * arcs < n:
                for k in range(count):
                    for e in range(start[occupied[k]], start[occupied[k] + 1]):
                        targets[reached] = rows[e]
                        reached += 1
            left, count = 0, 0
            for k in range(reached if 2 * arcs < n else n):
                i = targets[k] if reached else k
                if y[i] != 0:
                    left += ahead[i] * y[i]
                    x[i], y[i] = y[i], 0
                    occupied[count] = i
                    count += 1
            most_arcs -= arcs
            age += 1
        restore_denormals(mode)
    return age
