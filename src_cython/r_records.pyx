"""The matrices of a parsed database, gathered without a Python call for each record."""

import numpy as np

from libc.math cimport NAN
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from gentime._kernels.rdata cimport NULL_VALUE, RValue, word_at


def field_of_each(list values, str name):
    """That element or slot of each value, or NULL."""
    cdef RValue each, names
    cdef dict known = None
    cdef list result = []
    cdef Py_ssize_t place = -1
    for each in values:
        if each.kind != "list":
            result.append(each.fields().get(name, NULL_VALUE))
            continue
        if each.attributes is not known:
            known = each.attributes
            names = known.get("names", NULL_VALUE)
            keys = names.data if names.kind == "character" else ()
            place = keys.index(name) if name in keys else -1
        result.append(each.content[place] if 0 <= place < len(each.content) else NULL_VALUE)
    return result


def plain_sizes(list matrices, size_of):
    """What `size_of` says of each matrix of doubles that has as many entries, and otherwise 0.

    It is asked once for all that share their attributes.
    """
    cdef RValue matrix
    cdef dict known = {}, last = None
    cdef Py_ssize_t i, n = 0
    result = np.zeros(len(matrices), np.int64)
    cdef int64_t[::1] sizes = result
    for i, matrix in enumerate(matrices):
        if matrix.stream is None or matrix.size != 8 * matrix.count:
            continue
        if matrix.attributes is not last:
            last = matrix.attributes
            if id(last) not in known:
                known[id(last)] = size_of(matrix)
            n = known[id(last)]
        sizes[i] = n if matrix.count == n * n else 0
    return result


def copy_by_row(list matrices, const int64_t[::1] sizes, const int64_t[::1] starts, double[::1] to):
    """Copy each matrix whose plain size is not 0 from R's order and bytes to ours."""
    cdef RValue matrix
    cdef const unsigned char[::1] data
    cdef const unsigned char* b
    cdef Py_ssize_t i, n, row, column
    cdef uint64_t bits
    cdef double number
    stream = None
    for i, matrix in enumerate(matrices):
        n = sizes[i]
        if not n:
            continue
        if matrix.stream is not stream:
            data = stream = matrix.stream
        b = &data[matrix.start]
        for column in range(n):
            for row in range(n):
                bits = <uint64_t>word_at(b) << 32 | word_at(b + 4)
                memcpy(&number, &bits, 8)
                to[starts[i] + row * n + column] = number if number == number else NAN
                b += 8
