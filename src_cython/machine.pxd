cdef extern from "machine.h" nogil:
    # As a return type, compiles a function twice: for AVX2 and for any processor.
    ctypedef void vectorised "GT_VECTORISED void"

    unsigned flush_denormals "gt_flush_denormals"()
    void restore_denormals "gt_restore_denormals"(unsigned mode)
    # Another thread sets the byte to ask a kernel to give up.
    bint stopped "gt_stopped"(const unsigned char* stop)


cdef inline double dot(const double* x, const double* y, Py_ssize_t n) noexcept nogil:
    # Four sums, because the compiler may not reorder one.
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t i = 0
    while i + 4 <= n:
        a += x[i] * y[i]
        b += x[i + 1] * y[i + 1]
        c += x[i + 2] * y[i + 2]
        d += x[i + 3] * y[i + 3]
        i += 4
    while i < n:
        a += x[i] * y[i]
        i += 1
    return (a + b) + (c + d)


cdef inline double total(const double* x, Py_ssize_t n) noexcept nogil:
    cdef double result = 0
    cdef Py_ssize_t i
    for i in range(n):
        result += x[i]
    return result


cdef inline double largest(const double* x, Py_ssize_t n) noexcept nogil:
    cdef double result = x[0]
    cdef Py_ssize_t i
    for i in range(1, n):
        result = max(result, x[i])
    return result


cdef inline void fill(double* x, double value, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = value


cdef inline void copy(double* y, const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        y[i] = x[i]


cdef inline void scale(double* x, double factor, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] *= factor


cdef inline void add_scaled(double* y, double factor, const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        y[i] += factor * x[i]


cdef inline void multiply(double* y, const double* a, const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        y[i] = dot(a + i * n, x, n)


cdef inline void column_sums(double* y, const double* a, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    copy(y, a, n)
    for i in range(1, n):
        add_scaled(y, 1, a + i * n, n)
