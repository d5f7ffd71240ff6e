"""Large M-matrices through SciPy's BLAS and LAPACK. Importing this plugs it into mmatrix.

dgetrf would pivot and so lose the signs; the LU is built from dtrsm and dgemm instead. LAPACK
reads our row-major LU as its transpose: a lower factor with the pivots, then a unit upper one.
"""

from scipy.linalg.cython_blas cimport dgemm, dtrsm
from scipy.linalg.cython_lapack cimport dtrtrs

from gentime._kernels.machine cimport stopped
from gentime._kernels.mmatrix cimport eliminate, use_lapack


cdef bint factor_block(double* a, int n, int stride, const unsigned char* stop) noexcept nogil:
    cdef int head = n // 16 * 8, rest = n - head
    cdef double one = 1, minus_one = -1
    cdef double* right = a + head
    cdef double* below = a + <Py_ssize_t>head * stride
    if n <= 24:
        return eliminate(a, n, stride)
    if stopped(stop) or not factor_block(a, head, stride, stop):
        return False
    dtrsm("R", "U", "N", "U", &rest, &head, &one, a, &stride, right, &stride)
    dtrsm("L", "L", "N", "N", &head, &rest, &one, a, &stride, below, &stride)
    dgemm(
        "N", "N", &rest, &rest, &head, &minus_one, right, &stride, below, &stride,
        &one, below + head, &stride,
    )
    return factor_block(below + head, rest, stride, stop)


cdef bint factor(double* lu, int n, const unsigned char* stop) noexcept nogil:
    return factor_block(lu, n, n, stop)


cdef void solve(const double* lu, double* x, int n, int count, bint left) noexcept nogil:
    cdef int info
    cdef double* a = <double*>lu
    if left:
        dtrtrs("L", "N", "N", &n, &count, a, &n, x, &n, &info)
        dtrtrs("U", "N", "U", &n, &count, a, &n, x, &n, &info)
    else:
        dtrtrs("U", "T", "U", &n, &count, a, &n, x, &n, &info)
        dtrtrs("L", "T", "N", &n, &count, a, &n, x, &n, &info)


use_lapack(factor, solve)
