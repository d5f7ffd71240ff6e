"""A parser for R's XDR serialisation, formats 2 and 3.

It only builds plain values: functions, environments and byte code are walked over and dropped.
Every length is checked against the bytes left before anything is allocated.
"""

import struct

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcmp, memcpy

import numpy as np


cdef extern from "Python.h":
    str PyUnicode_DecodeUTF8(const char* text, Py_ssize_t size, const char* errors)


cdef enum:
    SYMBOL = 1
    PAIRLIST = 2
    CLOSURE = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL = 7
    BUILTIN = 8
    STRING = 9
    LOGICAL = 10
    INTEGER = 13
    DOUBLE = 14
    COMPLEX = 15
    CHARACTER = 16
    DOTS = 17
    LIST = 19
    EXPRESSION = 20
    BYTE_CODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    RAW = 24
    S4 = 25
    ALTREP = 238
    CODE_PAIRLIST_WITH_ATTRIBUTES = 239
    CODE_CALL_WITH_ATTRIBUTES = 240
    EMPTY_ENVIRONMENT = 242
    BASE_ENVIRONMENT = 241
    CODE_REFERENCE = 243
    CODE_DEFINITION = 244
    PERSISTENT = 247
    PACKAGE = 248
    NAMESPACE = 249
    BASE_NAMESPACE = 250
    GLOBAL_ENVIRONMENT = 253
    NIL = 254
    REFERENCE = 255

    HAS_ATTRIBUTES = 1 << 9
    HAS_TAG = 1 << 10
    IN_LATIN1 = 1 << 14
    IN_UTF8 = 1 << 15
    IN_ASCII = 1 << 18

    DEEPEST = 200
    REMEMBERED = 4096
    MOST_EXPANDED = 4000000  # elements of 1:n sequences, which take no room in the file

cdef dict NO_ATTRIBUTES = {}


class FormatError(ValueError):
    pass


@cython.no_gc
@cython.final
cdef class RValue:
    """`data` is big-endian bytes for numbers, and a list for text and lists. Treat as read-only."""

    cdef readonly str kind
    cdef readonly object data
    cdef readonly dict attributes

    def __init__(self, str kind, data, dict attributes):
        self.kind, self.data, self.attributes = kind, data, attributes

    def fields(self):
        """A list's elements, or an S4 object's slots, by name."""
        cdef RValue names = self.attributes.get("names")
        cdef list keys, items
        cdef Py_ssize_t i
        if self.kind == "list" and names is not None and names.kind == "character":
            keys, items = names.data, self.data
            return {keys[i]: items[i] for i in range(min(len(keys), len(items)))}
        return self.attributes if self.kind == "S4" else {}


cdef RValue value(str kind, data, dict attributes):
    cdef RValue result = RValue.__new__(RValue)
    result.kind = kind
    result.data = data
    result.attributes = attributes
    return result


cdef RValue NULL_VALUE = value("NULL", None, NO_ATTRIBUTES)
cdef RValue OPAQUE = value("other", None, NO_ATTRIBUTES)


cdef inline Py_ssize_t slot_of(const unsigned char* data, Py_ssize_t size) noexcept:
    cdef uint32_t word, mixed = <uint32_t>size
    cdef Py_ssize_t i
    for i in range(0, size - 3, 4):
        memcpy(&word, data + i, 4)
        mixed = (mixed ^ mixed >> 15 ^ word) * 2654435761U
    for i in range(size - size % 4, size):
        mixed = (mixed ^ data[i]) * 2654435761U
    return (mixed >> 20) % REMEMBERED


@cython.final
cdef class Parser:
    cdef const unsigned char* data
    cdef Py_ssize_t position, size, expanded
    cdef str encoding
    cdef list references
    # A database repeats a few texts and sets of attributes thousands of times, byte for byte.
    cdef list texts
    cdef Py_ssize_t[REMEMBERED] text_start
    cdef list seen
    cdef Py_ssize_t[REMEMBERED] seen_start, seen_size

    cdef const unsigned char* take(self, Py_ssize_t count) except NULL:
        if count < 0 or count > self.size - self.position:
            raise FormatError("it ends too soon")
        self.position += count
        return self.data + self.position - count

    cdef int32_t integer(self) except? -2:
        cdef const unsigned char* b = self.take(4)
        return <int32_t>(<uint32_t>b[0] << 24 | <uint32_t>b[1] << 16 | <uint32_t>b[2] << 8 | b[3])

    cdef Py_ssize_t length(self, Py_ssize_t width) except -1:
        cdef Py_ssize_t count = self.integer()
        if count < 0 or count > (self.size - self.position) // width:
            raise FormatError("a length runs past its end")
        return count

    cdef bytes block(self, Py_ssize_t width):
        cdef Py_ssize_t size = self.length(width) * width
        return PyBytes_FromStringAndSize(<const char*>self.take(size), size)

    cdef str string(self, int32_t flags):
        cdef Py_ssize_t slot, size, start = self.position - 4
        cdef const char* text
        if flags & 255 != STRING or flags & HAS_ATTRIBUTES:
            raise FormatError("something else stands where text should")
        size = self.integer()
        if size == -1:
            return None
        text = <const char*>self.take(size)
        slot = slot_of(<const unsigned char*>text, size)
        # An earlier place in the stream, so the comparison stays inside it.
        if not self.text_start[slot] or memcmp(
            self.data + start, self.data + self.text_start[slot], size + 8
        ):
            self.text_start[slot] = start
            self.texts[slot] = self.decode(text, size, flags)
        return self.texts[slot]

    cdef str decode(self, const char* text, Py_ssize_t size, int32_t flags):
        try:
            if flags & (IN_ASCII | IN_UTF8):
                return PyUnicode_DecodeUTF8(text, size, "backslashreplace")
            # R shows Latin-1 as Windows-1252.
            return text[:size].decode("cp1252" if flags & IN_LATIN1 else self.encoding)
        except UnicodeDecodeError:
            return "".join([
                bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in text[:size]
            ])

    cdef list strings(self):
        return [self.string(self.integer()) for _ in range(self.length(8))]

    cdef list items(self, int depth):
        """An element that repeats the one before, as a study's stages do, is shared."""
        cdef list result = []
        cdef RValue element = None
        cdef Py_ssize_t _, effects, start = 0, size = 0
        for _ in range(self.length(4)):
            if not self.repeats(start, size):
                start, effects = self.position, len(self.references) + self.expanded
                element = self.item(depth)
                size = self.position - start
                if len(self.references) + self.expanded != effects:
                    size = 0
            result.append(element)
        return result

    cdef bint repeats(self, Py_ssize_t start, Py_ssize_t size) noexcept:
        """Step over the next bytes if they are those from `start`."""
        if not 0 < size <= self.size - self.position:
            return False
        if memcmp(self.data + self.position, self.data + start, size):
            return False
        self.position += size
        return True

    cdef dict attributes(self, int32_t flags, int depth):
        cdef Py_ssize_t slot, start = self.position, references = len(self.references)
        cdef RValue pairs
        if not flags & HAS_ATTRIBUTES:
            return NO_ATTRIBUTES
        # The first 64 bytes reach a matrix's size and its first column name.
        slot = slot_of(self.data + start, min(self.size - start, 64))
        if self.repeats(self.seen_start[slot], self.seen_size[slot]):
            return self.seen[slot]
        pairs = self.item(depth)
        result = dict(pairs.data) if pairs.kind == "pairlist" else NO_ATTRIBUTES
        # Bytes that define a symbol cannot be skipped: later references count them.
        if len(self.references) == references:
            self.seen[slot] = result
            self.seen_start[slot] = start
            self.seen_size[slot] = self.position - start
        return result

    cdef RValue pairlist(self, int32_t flags, int depth):
        """Follows the tail in a loop: a long list is not a deep one."""
        cdef list pairs = []
        cdef RValue tag
        kind = "pairlist" if flags & 255 == PAIRLIST else "other"
        while flags & 255 in (PAIRLIST, CALL, CLOSURE, PROMISE, DOTS):
            self.attributes(flags, depth)
            tag = self.item(depth) if flags & HAS_TAG else NULL_VALUE
            pairs.append((tag.data if tag.kind == "symbol" else None, self.item(depth)))
            flags = self.integer()
        if flags & 255 != NIL:
            pairs.append((None, self.body(flags, depth)))
        return value(kind, pairs, NO_ATTRIBUTES) if kind == "pairlist" else OPAQUE

    cdef RValue altrep(self, int depth):
        cdef RValue info = self.item(depth), state = self.item(depth), first
        cdef dict attributes = self.attributes(HAS_ATTRIBUTES, depth)
        if info.kind != "pairlist" or info.data[0][1].kind != "symbol":
            raise FormatError("a compact vector has no class")
        name = info.data[0][1].data or ""
        if name in ("compact_intseq", "compact_realseq"):
            if state.kind != "double" or len(state.data) != 24:
                raise FormatError("a sequence is damaged")
            count, start, step = struct.unpack(">3d", state.data)
            if not (0 <= count <= MOST_EXPANDED - self.expanded and abs(step) == 1):
                return OPAQUE
            self.expanded += int(count)
            numbers = start + step * np.arange(int(count))
            if name == "compact_intseq" and abs(start) + count < 2**31:
                return value("integer", numbers.astype(">i4").tobytes(), attributes)
            return value("double", numbers.astype(">f8").tobytes(), attributes)
        if state.kind != "pairlist":
            return OPAQUE
        first = state.data[0][1]
        if name.startswith("wrap_"):
            return value(first.kind, first.data, attributes)
        if name == "deferred_string" and first.kind in ("integer", "double"):
            return value("character", as_character(first), attributes)
        return OPAQUE

    cdef int skip_code(self, int depth) except -1:
        cdef Py_ssize_t _
        cdef int32_t kind
        self.item(depth)
        for _ in range(self.length(4)):
            kind = self.integer()
            if kind == BYTE_CODE:
                self.skip_code(deeper(depth))
            else:
                self.skip_code_constant(kind, deeper(depth))
        return 0

    cdef int skip_code_constant(self, int32_t kind, int depth) except -1:
        while kind in (
            CODE_DEFINITION, CALL, PAIRLIST, CODE_CALL_WITH_ATTRIBUTES,
            CODE_PAIRLIST_WITH_ATTRIBUTES,
        ):
            if kind == CODE_DEFINITION:
                self.integer()
                kind = self.integer()
            if kind in (CODE_CALL_WITH_ATTRIBUTES, CODE_PAIRLIST_WITH_ATTRIBUTES):
                self.item(depth)
            self.item(depth)
            self.skip_code_constant(self.integer(), deeper(depth))
            kind = self.integer()
        if kind == CODE_REFERENCE:
            self.integer()
        else:
            self.item(depth)
        return 0

    cdef RValue item(self, int depth):
        return self.body(self.integer(), depth)

    cdef RValue body(self, int32_t flags, int depth):
        cdef int kind = flags & 255
        cdef Py_ssize_t index
        depth = deeper(depth)
        if kind == DOUBLE:
            name, data = "double", self.block(8)
        elif kind == INTEGER:
            name, data = "integer", self.block(4)
        elif kind == LOGICAL:
            name, data = "logical", self.block(4)
        elif kind == CHARACTER:
            name, data = "character", self.strings()
        elif kind == LIST or kind == EXPRESSION:
            name, data = "list", self.items(depth)
        elif kind == RAW:
            name, data = "raw", self.block(1)
        elif kind == COMPLEX:
            name, data = "complex", self.block(16)
        elif kind == S4:
            name, data = "S4", None
        elif kind == NIL:
            return NULL_VALUE
        elif kind == REFERENCE:
            index = (flags >> 8) or self.integer()
            if not 0 < index <= len(self.references):
                raise FormatError("a reference leads nowhere")
            return self.references[index - 1]
        elif kind == SYMBOL:
            self.references.append(value("symbol", self.string(self.integer()), NO_ATTRIBUTES))
            return self.references[len(self.references) - 1]
        elif kind in (PAIRLIST, CALL, CLOSURE, PROMISE, DOTS):
            return self.pairlist(flags, depth)
        elif kind == ALTREP:
            return self.altrep(depth)
        else:
            self.skip(flags, depth)
            return OPAQUE
        return value(name, data, self.attributes(flags, depth))

    cdef int skip(self, int32_t flags, int depth) except -1:
        cdef int kind = flags & 255, _
        if kind in (EMPTY_ENVIRONMENT, BASE_ENVIRONMENT):
            return 0
        if BASE_NAMESPACE <= kind <= GLOBAL_ENVIRONMENT:
            return 0
        if kind in (PERSISTENT, PACKAGE, NAMESPACE):
            self.integer()
            self.strings()
            self.references.append(OPAQUE)
            return 0
        if kind == ENVIRONMENT:
            self.integer()
            self.references.append(OPAQUE)
            for _ in range(4):
                self.item(depth)
            return 0
        if kind == POINTER:
            self.references.append(OPAQUE)
            self.item(depth)
            self.item(depth)
        elif kind == WEAK_REFERENCE:
            self.references.append(OPAQUE)
        elif kind in (SPECIAL, BUILTIN):
            self.block(1)
        elif kind == STRING:
            self.string(flags)
        elif kind == BYTE_CODE:
            self.integer()
            self.skip_code(depth)
        else:
            raise FormatError(f"it holds an object of unknown type {kind}")
        self.attributes(flags, depth)
        return 0


cdef int deeper(int depth) except -1:
    if depth >= DEEPEST:
        raise FormatError(f"it nests more than {DEEPEST} deep")
    return depth + 1


cdef list as_character(RValue numbers):
    """What R's as.character gives: 15 digits, in the shorter of the two notations."""
    if numbers.kind == "integer":
        whole = np.frombuffer(numbers.data, ">i4").tolist()
        return [None if x == -2**31 else str(x) for x in whole]
    texts = []
    for x in np.frombuffer(numbers.data, ">f8").tolist():
        if x - x != 0:
            texts.append(None if x != x else "Inf" if x > 0 else "-Inf")
            continue
        x = float(f"{x:.15g}")
        fixed = np.format_float_positional(x, trim="-")
        scientific = np.format_float_scientific(x, trim="-")
        texts.append(scientific if len(scientific) < len(fixed) else fixed)
    return texts


def parse(const unsigned char[::1] data):
    """The object in a stream that starts with "X\\n". Raises FormatError."""
    cdef Parser parser = Parser.__new__(Parser)
    if data.shape[0] < 2 or data[0] != b"X" or data[1] != b"\n":
        raise FormatError("it is not in R's usual binary form; save it with ascii = FALSE")
    parser.data, parser.position, parser.size = &data[0], 2, data.shape[0]
    parser.references, parser.seen, parser.encoding = [], [None] * REMEMBERED, "utf-8"
    parser.texts = [None] * REMEMBERED
    version = parser.integer()
    parser.take(8)
    if version == 3:
        native = parser.block(1).decode("ascii", "ignore").upper()
        parser.encoding = CODE_PAGES.get(native.replace("WINDOWS-", "CP"), "utf-8")
    elif version != 2:
        raise FormatError(f"it has format {version}, not 2 or 3")
    return parser.item(0)


# Only names on this list reach Python's codecs.
CODE_PAGES = {
    name: name
    for name in [
        *(f"CP{page}" for page in (874, 932, 936, 949, 950, *range(1250, 1259))),
        *(f"ISO-8859-{part}" for part in (2, 5, 7, 9, 15)),
        "GBK", "EUC-JP", "EUC-KR", "KOI8-R",
    ]
}
