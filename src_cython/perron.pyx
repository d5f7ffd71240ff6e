"""Perron root and vectors of an irreducible matrix, by Noda's iteration.

This is inverse iteration with the shift held just above the Collatz-Wielandt upper bound. It
stops when the two bounds meet, so every entry of a vector is right, however small.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, isfinite, sqrt
from libc.stdint cimport int64_t

from gentime._kernels.machine cimport (
    copy, dot, fill, flush_denormals, largest, multiply, restore_denormals, scale, stopped, total,
)
from gentime._kernels.mmatrix cimport factor, prepare, solve, solve_left
from gentime._kernels.thresholds cimport UNDERFLOW

cdef double TOLERANCE = 2e-16

cdef struct Search:
    const double* a
    Py_ssize_t n
    double* lu
    double* y
    const unsigned char* stop
    double low, high  # bounds on the root
    double shift, margin, root
    bint factored


cdef void warm_up(Search* s, double* x) noexcept nogil:
    """Find first bounds. A geometric mean evens out scales and, unlike A x, cannot cycle."""
    cdef Py_ssize_t i, _, n = s.n
    fill(x, 1, n)
    for _ in range(2 if n < 16 else 8):
        multiply(s.y, s.a, x, n)
        for i in range(n):
            x[i] = sqrt(x[i] * s.y[i]) + 1e-140
        scale(x, 1 / largest(x, n), n)
    multiply(s.y, s.a, x, n)
    s.low = INFINITY
    s.high = 0
    for i in range(n):
        s.low = min(s.low, s.y[i] / x[i])
        s.high = max(s.high, s.y[i] / x[i])


cdef double step(Search* s, double* x, bint left) noexcept nogil:
    """One solve. Returns the relative distance between the bounds that it gives."""
    cdef Py_ssize_t i, n = s.n
    cdef double norm, ratio, least = INFINITY, most = 0
    copy(s.y, x, n)
    if left:
        solve_left(s.lu, s.y, n, 1)
    else:
        solve(s.lu, s.y, n)
    norm = 1 / total(s.y, n)
    if not 0 < norm < INFINITY:
        return NAN
    for i in range(n):
        ratio = x[i] / s.y[i]
        x[i] = s.y[i] * norm
        if x[i] > UNDERFLOW:
            least = min(least, ratio)
            most = max(most, ratio)
    s.high = min(s.high, s.shift - least + 4 * TOLERANCE * s.shift)
    s.low = max(s.low, s.shift - most)
    s.root = s.shift - 0.5 * (least + most)
    # From far above, the root would be a difference of large numbers.
    return (most - least) / s.shift if least < 0.125 * s.shift else 1


cdef bint converge(Search* s, double* x, bint left) noexcept nogil:
    cdef Py_ssize_t _, _k, factorings = 0
    cdef Py_ssize_t solves_per_factoring = min(2 + s.n // 12, 30)
    cdef double gap, forecast, last_gap = 0, fall, last_fall = INFINITY
    for _ in range(3000):
        if stopped(s.stop):
            return False
        if not s.factored:
            s.factored = factor(s.a, s.shift, s.lu, s.n, s.stop)
            if not s.factored:
                s.low = s.shift
                if s.shift >= s.high:  # rounding put the bound below the root
                    s.high = s.shift
                    s.margin *= 4
                s.shift = s.high * (1 + s.margin)
                if not isfinite(s.shift):
                    return False
                continue
            factorings += 1
            last_gap = 0
        gap = step(s, x, left)
        if not gap > TOLERANCE:
            return gap >= 0
        fall = s.shift - s.high
        if last_gap > 0 and fall > 4 * s.margin * s.high:
            forecast = gap
            for _k in range(solves_per_factoring):
                forecast *= gap / last_gap
            if forecast > TOLERANCE:
                s.factored = False
                s.shift = s.high * (1 + s.margin)
                if factorings > 3 and fall > 0.25 * last_fall:
                    # On a long, badly scaled cycle the bound only creeps down: bisect.
                    s.shift = max(sqrt(s.low) * sqrt(s.high), s.high / 64)
                last_fall = fall
        last_gap = gap
    return False


cdef double perron(
    const double* a, Py_ssize_t n, double* w, double* v, double* lu, double* scratch,
    const unsigned char* stop,
) noexcept nogil:
    """The root, with sum(w) = 1 and v . w = 1. NaN if doubles cannot hold the vectors."""
    cdef Search s
    cdef double root, overlap
    if n == 1:
        w[0] = v[0] = 1
        return a[0]
    s.a, s.n, s.lu, s.y, s.stop = a, n, lu, scratch, stop
    warm_up(&s, w)
    if not 0 < s.high < INFINITY:
        return NAN
    s.margin = 1e-13
    s.shift = s.high * (1 + s.margin)
    s.factored = False
    if not converge(&s, w, False):
        return NAN
    root = s.root
    fill(v, 1, n)
    if not converge(&s, v, True):
        return NAN
    overlap = dot(v, w, n)
    if not overlap > 1e20 * UNDERFLOW:  # the lineage lives in entries that underflowed
        return NAN
    scale(v, 1 / overlap, n)
    return root


def perron_of_each(
    const int64_t[::1] sizes, const double[::1] matrices, const unsigned char[::1] stop
):
    """The roots, w and v of irreducible matrices laid end to end."""
    cdef Py_ssize_t k, n, entry = 0, stage = 0, most = np.max(sizes)
    cdef double[::1] roots = np.empty(sizes.shape[0])
    cdef double[::1] w = np.empty(np.sum(sizes))
    cdef double[::1] v = np.empty(w.shape[0])
    cdef double[::1] room = np.empty(most * (most + 2))
    cdef unsigned mode
    prepare(most)
    with nogil:
        mode = flush_denormals()
        for k in range(sizes.shape[0]):
            n = sizes[k]
            roots[k] = perron(
                &matrices[entry], n, &w[stage], &v[stage], &room[most], &room[0], &stop[0]
            )
            entry += n * n
            stage += n
        restore_denormals(mode)
    return roots.base, w.base, v.base
