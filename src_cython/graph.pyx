"""Strongly connected classes of a matrix's graph, by Tarjan's search."""

import numpy as np


cdef Py_ssize_t label_classes(
    const double* a, Py_ssize_t n, Py_ssize_t* label, Py_ssize_t* scratch
) noexcept nogil:
    """Number the classes, each after all that lead to it, and count them. scratch holds 5 n."""
    cdef Py_ssize_t* order = scratch
    cdef Py_ssize_t* low = scratch + n
    cdef Py_ssize_t* cursor = scratch + 2 * n
    cdef Py_ssize_t* path = scratch + 3 * n
    cdef Py_ssize_t* pending = scratch + 4 * n
    cdef Py_ssize_t root, i, j, depth, waiting = 0, seen = 0, classes = 0
    for i in range(n):
        order[i] = label[i] = -1
    for root in range(n):
        if order[root] >= 0:
            continue
        path[0] = root
        depth = 0
        while depth >= 0:
            i = path[depth]
            if order[i] < 0:
                order[i] = low[i] = seen
                cursor[i] = 0
                pending[waiting] = i
                seen += 1
                waiting += 1
            j = cursor[i]
            while j < n:
                if a[i * n + j] > 0 and label[j] < 0:
                    if order[j] < 0:
                        break
                    low[i] = min(low[i], low[j])
                j += 1
            if j < n:
                cursor[i] = j  # look at j again on the way back, to take its low mark
                depth += 1
                path[depth] = j
                continue
            if low[i] == order[i]:
                while label[i] < 0:
                    waiting -= 1
                    label[pending[waiting]] = classes
                classes += 1
            depth -= 1
    return classes


def classes(const double[:, ::1] a):
    cdef Py_ssize_t n = a.shape[0]
    result = np.empty(n, np.intp)
    cdef Py_ssize_t[::1] label = result
    cdef Py_ssize_t[::1] scratch = np.empty(5 * n, np.intp)
    with nogil:
        label_classes(&a[0, 0], n, &label[0], &scratch[0])
    return result
