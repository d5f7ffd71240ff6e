"""Python values in R's XDR serialisation, format 2."""

import struct
from collections.abc import Iterator, Mapping
from functools import cache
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
_S4, _IS_S4 = 25, 1 << 16
_MANY_TEXTS = 1000
_NA_REAL = 0x7FF00000000007A2
_HEADER = b"X\n" + struct.pack(">3i", 2, 0x030500, 0x020300)


class WithAttributes(NamedTuple):
    value: Any
    attributes: Mapping[str, Any]


class Instance(NamedTuple):
    """Of an S4 class."""

    kind: str
    package: str
    slots: Mapping[str, Any]


class Shared(NamedTuple):
    """A value that stands in many places, and is serialised once."""

    data: bytes


def shared(value: Any) -> Shared:
    return Shared(b"".join(_item(value)))


def serialise(value: Any) -> bytes:
    """Dicts and lists become R lists; arrays, numbers and text become vectors, with NaN as NA."""
    return _HEADER + b"".join(_item(value))


def packages_of(value: Any) -> set[str]:
    """Those that R must load, or dim() and the like would not know the instances in a value."""
    if isinstance(value, WithAttributes):
        value = value.value
    if isinstance(value, dict | list):
        return set().union(*map(packages_of, value.values() if isinstance(value, dict) else value))
    return {value.package} if isinstance(value, Instance) else set()


def _words(*words: int) -> bytes:
    return struct.pack(f">{len(words)}i", *words)


def _string(text: Any) -> bytes:
    if text is None or text != text:
        return _words(_STRING, -1)
    data = str(text).replace("\0", "").encode("utf-8", "replace")
    return _words(_STRING | _IN_UTF8, len(data)) + data


def _item(value: Any) -> Iterator[bytes]:
    if type(value) is np.ndarray and value.ndim == 1:  # most values, and so at once
        kind, body = _vector(value)
        yield b"".join([_words(kind, len(value)), *body])
        return
    if isinstance(value, Shared):
        yield value.data
        return
    if isinstance(value, Instance):
        yield _words(_S4 | _IS_S4 | _IS_OBJECT | _HAS_ATTRIBUTES)
        named = WithAttributes(value.kind, {"package": value.package})
        yield from _attributes({**value.slots, "class": named})
        return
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
    yield from _attributes(attributes)


def _attributes(attributes: Mapping[str, Any]) -> Iterator[bytes]:
    for name, attribute in attributes.items():
        yield _tag(name)
        yield from _item(attribute)
    if attributes:
        yield _words(_NIL)


@cache
def _tag(name: str) -> bytes:
    return _words(_PAIRLIST | _HAS_TAG, _SYMBOL) + _string(name)


def _vector(array: Any) -> tuple[int, list[bytes]]:
    kind = array.dtype.kind
    if kind == "b" or (kind in "iu" and (abs(array) < 2**31).all()):
        return _LOGICAL if kind == "b" else _INTEGER, [array.astype(">i4").tobytes()]
    if kind in "iuf":
        doubles = array.astype(">f8")
        doubles.view(">u8")[np.isnan(doubles)] = _NA_REAL
        return _DOUBLE, [doubles.tobytes()]
    texts = array.astype(str).tolist() if kind == "M" else array.tolist()
    if len(texts) > _MANY_TEXTS and (together := _all_at_once(texts)):
        return _CHARACTER, [together]
    known = {text: _string(text) for text in set(texts)}
    return _CHARACTER, [known[text] for text in texts]


def _all_at_once(texts: list[Any]) -> bytes | None:
    """Joined with gaps, which then get each text's header. None if some are NA or hold a NUL."""
    if set(map(type, texts)) != {str}:
        return None
    joined = ("\0" * 8).join(["", *texts])
    data = np.frombuffer(bytearray(joined, "utf-8", "replace"), np.uint8)
    gaps = data == 0
    if np.count_nonzero(gaps) != 8 * len(texts):
        return None
    headers = np.full((len(texts), 2), _STRING | _IN_UTF8, ">i4")
    headers[:, 1] = np.diff(np.flatnonzero(gaps)[::8], append=len(data)) - 8
    data[gaps] = headers.view(np.uint8).ravel()
    return data.tobytes()
