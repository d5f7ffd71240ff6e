"""Python values in R's XDR serialisation, format 2."""

import struct
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

_SYMBOL, _PAIRLIST, _STRING, _LOGICAL, _INTEGER, _DOUBLE, _CHARACTER, _LIST = (
    1,
    2,
    9,
    10,
    13,
    14,
    16,
    19,
)
_NIL, _IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _IN_UTF8 = 254, 1 << 8, 1 << 9, 1 << 10, 1 << 15
_NA_REAL = 0x7FF00000000007A2
_HEADER = b"X\n" + struct.pack(">3i", 2, 0x030500, 0x020300)


class WithAttributes(NamedTuple):
    value: Any
    attributes: Mapping[str, Any]


def serialise(value: Any) -> bytes:
    """Dicts and lists become R lists; arrays, numbers and text become vectors, with NaN as NA."""
    return _HEADER + b"".join(_item(value))


def _words(*words: int) -> bytes:
    return struct.pack(f">{len(words)}i", *words)


def _string(text: Any) -> bytes:
    if text is None or text != text:
        return _words(_STRING, -1)
    data = str(text).replace("\0", "").encode("utf-8", "replace")
    return _words(_STRING | _IN_UTF8, len(data)) + data


def _item(value: Any) -> Iterator[bytes]:
    attributes: dict[str, Any] = {}
    if isinstance(value, WithAttributes):
        value, attributes = (
            value.value,
            {k: x for k, x in value.attributes.items() if x is not None},
        )
    if value is None:
        yield _words(_NIL)
        return
    if isinstance(value, Mapping):
        value, attributes = (
            list(value.values()),
            {"names": np.array(list(value), object), **attributes},
        )
    if isinstance(value, list):
        kind, length, body = _LIST, len(value), [part for x in value for part in _item(x)]
    else:
        array = np.asarray(value)
        if array.ndim > 1:
            attributes = {"dim": np.array(array.shape), **attributes}
        length, (kind, body) = array.size, _vector(array.ravel("F"))
    yield _words(
        kind | _HAS_ATTRIBUTES * bool(attributes) | _IS_OBJECT * ("class" in attributes), length
    )
    yield from body
    for name, attribute in attributes.items():
        yield _words(_PAIRLIST | _HAS_TAG, _SYMBOL) + _string(name)
        yield from _item(attribute)
    if attributes:
        yield _words(_NIL)


def _vector(array: Any) -> tuple[int, list[bytes]]:
    kind = array.dtype.kind
    if kind == "b" or (kind in "iu" and (abs(array) < 2**31).all()):
        return _LOGICAL if kind == "b" else _INTEGER, [array.astype(">i4").tobytes()]
    if kind in "iuf":
        doubles = array.astype(">f8")
        doubles.view(">u8")[np.isnan(doubles)] = _NA_REAL
        return _DOUBLE, [doubles.tobytes()]
    texts = array.astype(str).tolist() if kind == "M" else array.tolist()
    known = {text: _string(text) for text in set(texts)}
    return _CHARACTER, [known[text] for text in texts]
