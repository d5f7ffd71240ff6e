"""Gauss-Seidel sweeps towards the solution of (shift I - A diag(scale)) x = b, for sparse A >= 0.

If every arc leads onward in `order`, as it does from age to age, one sweep is exact. No step
subtracts. `pivot` is the diagonal of the whole, and `carried` starts at 0 and passes from one sweep
to the next.
"""

from libc.stdint cimport int32_t

from gentime._kernels.machine cimport flush_denormals, restore_denormals


def sweep(
    const int32_t[::1] start, const int32_t[::1] columns, const double[::1] values,
    const int32_t[::1] order, const double[::1] scale, const double[::1] pivot,
    const double[::1] b, double[::1] carried, double[::1] x, bint left,
):
    """With `left`, x and b are rows."""
    cdef Py_ssize_t e, i, k, end, n = x.shape[0]
    cdef double odd, even
    cdef unsigned mode
    with nogil:
        mode = flush_denormals()
        if left:
            for k in range(n - 1, -1, -1):
                i = order[k]
                even = (b[i] + scale[i] * carried[i]) / pivot[i]
                x[i] = even
                for e in range(start[i], start[i + 1]):
                    carried[columns[e]] += even * values[e]
                carried[i] = 0
        else:
            for k in range(n):
                i = order[k]
                carried[i] = 0
                # Two sums, because the compiler may not reorder one.
                e, end, even, odd = start[i], start[i + 1], b[i], 0
                while e + 1 < end:
                    even += values[e] * carried[columns[e]]
                    odd += values[e + 1] * carried[columns[e + 1]]
                    e += 2
                if e < end:
                    even += values[e] * carried[columns[e]]
                x[i] = (even + odd) / pivot[i]
                carried[i] = scale[i] * x[i]
        restore_denormals(mode)
