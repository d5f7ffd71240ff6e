"""Solve with shift * I - A, for A >= 0.

LU without pivoting keeps the signs of an M-matrix, so a solve with a non-negative vector never
subtracts, and tiny entries keep their digits. All pivots are positive exactly when the shift
exceeds the spectral radius of A.
"""

import importlib

from gentime._kernels.machine cimport add_scaled, dot

cdef Factor lapack_factor = NULL
cdef Solve lapack_solve = NULL


cdef void use_lapack(Factor factor, Solve solve) noexcept:
    global lapack_factor, lapack_solve
    lapack_factor = factor
    lapack_solve = solve


cdef int prepare(Py_ssize_t n) except -1:
    """Call before working on n stages. SciPy is slow to load, so small models do without."""
    if n >= LARGE:
        importlib.import_module("gentime._kernels.lapack")
    return 0


cdef bint eliminate(double* a, Py_ssize_t n, Py_ssize_t stride) noexcept nogil:
    """LU in place, skipping zeros. False at the first pivot that is not positive."""
    cdef Py_ssize_t i, k
    cdef double* row
    for i in range(n):
        row = a + i * stride
        for k in range(i):
            if row[k] != 0:
                row[k] /= a[k * stride + k]
                add_scaled(row + k + 1, -row[k], a + k * stride + k + 1, n - k - 1)
        if not row[i] > 1e-300:
            return False
    return True


cdef bint is_narrow(const double* a, Py_ssize_t n) noexcept nogil:
    """Whether so little lies below the diagonal that skipping zeros beats LAPACK."""
    cdef Py_ssize_t i, first, envelope = 0
    for i in range(n):
        first = 0
        while first < i and a[i * n + first] == 0:
            first += 1
        envelope += i - first
    return 32 * envelope < n * n


cdef bint factor(
    const double* a, double shift, double* lu, Py_ssize_t n, const unsigned char* stop
) noexcept nogil:
    """Factor shift * I - a; lu may be a. False unless the shift exceeds a's spectral radius."""
    cdef Py_ssize_t i
    for i in range(n * n):
        lu[i] = -a[i]
    for i in range(n):
        lu[i * n + i] += shift
    if n >= LARGE and not is_narrow(lu, n):
        if not lapack_factor(lu, <int>n, stop):
            return False
    elif not eliminate(lu, n, n):
        return False
    for i in range(n):
        lu[n * n + i] = 1 / lu[i * n + i]
    return True


cdef void solve(const double* lu, double* x, Py_ssize_t n) noexcept nogil:
    """Replace the column x by (LU)^-1 x."""
    cdef Py_ssize_t i
    if n >= LARGE:
        lapack_solve(lu, x, <int>n, 1, False)
        return
    for i in range(1, n):
        x[i] -= dot(lu + i * n, x, i)
    for i in range(n - 1, -1, -1):
        x[i] = (x[i] - dot(lu + i * n + i + 1, x + i + 1, n - i - 1)) * lu[n * n + i]


cdef void solve_left(const double* lu, double* x, Py_ssize_t n, Py_ssize_t rows) noexcept nogil:
    """Replace each row of x by x (LU)^-1."""
    cdef Py_ssize_t i, _
    if n >= LARGE:
        lapack_solve(lu, x, <int>n, <int>rows, True)
        return
    for _ in range(rows):
        for i in range(n):
            x[i] *= lu[n * n + i]
            add_scaled(x + i + 1, -x[i], lu + i * n + i + 1, n - i - 1)
        for i in range(n - 1, 0, -1):
            add_scaled(x, -x[i], lu + i * n, i)
        x += n


def factorise(const double[:, ::1] a, double shift, double[::1] lu, const unsigned char[::1] stop):
    cdef bint done
    prepare(a.shape[0])
    with nogil:
        done = factor(&a[0, 0], shift, &lu[0], a.shape[0], &stop[0])
    return done


def substitute(const double[::1] lu, double[::1] x, bint left):
    with nogil:
        if left:
            solve_left(&lu[0], &x[0], x.shape[0], 1)
        else:
            solve(&lu[0], &x[0], x.shape[0])
