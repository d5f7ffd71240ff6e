# One row of a sparse matrix, whose entries go from start[0] to start[1].

from libc.stdint cimport int32_t

from gentime._kernels.machine cimport add_scaled, dot


cdef inline bint is_band(const int32_t* start, const int32_t* columns) noexcept nogil:
    """Whether it is long and has no gaps, as in a kernel, so that vectors pay."""
    cdef Py_ssize_t count = start[1] - start[0]
    return count >= 16 and columns[start[1] - 1] - columns[start[0]] == count - 1


cdef inline double row_dot(
    const int32_t* start, const int32_t* columns, const double* values, const double* x
) noexcept nogil:
    cdef Py_ssize_t e
    cdef double result = 0
    if is_band(start, columns):
        return dot(values + start[0], x + columns[start[0]], start[1] - start[0])
    for e in range(start[0], start[1]):
        result += values[e] * x[columns[e]]
    return result


cdef inline void add_to_columns(
    double* y, double factor, const int32_t* start, const int32_t* columns,
    const double* values,
) noexcept nogil:
    cdef Py_ssize_t e
    if is_band(start, columns):
        add_scaled(y + columns[start[0]], factor, values + start[0], start[1] - start[0])
    else:
        for e in range(start[0], start[1]):
            y[columns[e]] += factor * values[e]
