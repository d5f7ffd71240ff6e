"""How large a sparse LU will be, which SciPy cannot say until it has made it.

Row i of L lies on the paths up the elimination tree from the entries of row i (Liu 1990, SIAM J.
Matrix Anal. Appl. 11:134). Within a class that is counted for A + A', and so is an upper bound.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from gentime._kernels.machine cimport stopped


def count_fill(
    const int32_t[::1] start, const int32_t[::1] columns, const int32_t[::1] label, double most,
    const unsigned char[::1] stop,
):
    """The entries of L and U, and the products that make them; both infinite past `most` entries.

    The pattern is that of A + A', with stages in the order of elimination, class after class.
    """
    cdef Py_ssize_t e, i, j, n = label.shape[0]
    cdef int32_t[::1] parent = np.full(n, -1, np.int32)
    cdef int32_t[::1] seen = np.full(n, -1, np.int32)
    cdef double[::1] within = np.zeros(n)
    cdef double[::1] below = np.zeros(n)
    cdef double entries = n, products = 0
    cdef bint same
    with nogil:
        for i in range(n):
            if entries > most or stopped(&stop[0]):
                entries = products = INFINITY
                break
            seen[i] = i
            for e in range(start[i], start[i + 1]):
                j = columns[e]
                same = label[j] == label[i]
                while 0 <= j < i and seen[j] != i:
                    if same and parent[j] < 0:
                        parent[j] = i
                    seen[j] = i
                    within[j] += same
                    below[j] += 1
                    entries += 1 + same
                    j = parent[j]
        for j in range(n):
            products += within[j] * below[j]
    return entries, products
