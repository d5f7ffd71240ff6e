# Matrices are row-major. An LU takes n * (n + 1) numbers: the factors, then 1 / pivot.
cdef enum:
    LARGE = 64  # from this size on, dense work goes to LAPACK

ctypedef bint (*Factor)(double* lu, int n, const unsigned char* stop) noexcept nogil
ctypedef void (*Solve)(const double* lu, double* x, int n, int count, bint left) noexcept nogil

cdef void use_lapack(Factor factor, Solve solve) noexcept
cdef int prepare(Py_ssize_t n) except -1
cdef bint eliminate(double* a, Py_ssize_t n, Py_ssize_t stride) noexcept nogil
cdef bint factor(
    const double* a, double shift, double* lu, Py_ssize_t n, const unsigned char* stop
) noexcept nogil
cdef void solve(const double* lu, double* x, Py_ssize_t n) noexcept nogil
cdef void solve_left(const double* lu, double* x, Py_ssize_t n, Py_ssize_t rows) noexcept nogil
