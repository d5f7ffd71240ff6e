"""The bytes of a file, unpacked within a limit."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path

from gentime._errors import InputError

MOST_BYTES = 2 * 1024**3
_CHUNK = 1 << 22
_HELD_UNCOUNTED = 1 << 26
_UNPACKERS: dict[bytes, Callable[[Path], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.GzipFile,
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\x00": lzma.LZMAFile,
}


def load(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            head = file.read(8)
            unpack = next((f for magic, f in _UNPACKERS.items() if head.startswith(magic)), None)
            if head.startswith(b"\x28\xb5\x2f\xfd"):
                raise InputError("zstd compression is not supported; save it with gzip or xz.")
            if unpack is None:
                check_size(path.stat().st_size)
                return head + file.read(MOST_BYTES)
    except OSError as error:
        raise InputError(f"cannot be opened: {error.strerror or error}.") from None
    try:
        with unpack(path) as stream:
            data = stream.read(_HELD_UNCOUNTED)
            size = len(data)
            # Count the rest before holding it, so that a small file cannot fill the memory.
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                check_size(size)
            if size > len(data):
                stream.seek(0)
                data = stream.read(size)
            return data
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the file is damaged or cut off ({error}). Fetch it again.") from None


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError("the file holds more than the limit of 2 GiB.")
