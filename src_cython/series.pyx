"""Distributions over ages of the form P(k) = r B^(k - 1) x."""

import numpy as np

from gentime._kernels.machine cimport copy, dot, flush_denormals, restore_denormals, stopped


def add_terms(
    const Py_ssize_t[::1] start, const Py_ssize_t[::1] columns, const double[::1] values,
    const double[::1] r, const double[::1] ahead, double[::1] x, double tolerance,
    double[::1] probability, const unsigned char[::1] stop,
):
    """Add terms until the mass left, ahead . x, is within tolerance or `probability` is full.

    B is sparse, by rows. x moves on in place. Returns the number of terms and the mass left.
    """
    cdef Py_ssize_t i, e, age = 0, n = x.shape[0]
    cdef double[::1] y = np.empty(n)
    cdef double count, left = dot(&ahead[0], &x[0], n)
    cdef unsigned mode
    with nogil:
        mode = flush_denormals()
        while left > tolerance and age < probability.shape[0] and not stopped(&stop[0]):
            probability[age] += dot(&r[0], &x[0], n)
            for i in range(n):
                count = 0
                for e in range(start[i], start[i + 1]):
                    count += values[e] * x[columns[e]]
                y[i] = count
            copy(&x[0], &y[0], n)
            left = dot(&ahead[0], &x[0], n)
            age += 1
        restore_denormals(mode)
    return age, left
