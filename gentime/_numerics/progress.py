"""A bar on standard error, if that is a terminal, for work that has taken half a second."""

import sys
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread
from typing import Any, TypeVar

T = TypeVar("T")

_DELAY = 0.5  # seconds
_LAYOUT = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


class _Bar:
    def __init__(self, total: int) -> None:
        self.total, self.done, self.start = total, 0, time.monotonic()
        self.drawn: Any = None

    def advance(self, steps: int) -> None:
        """Of bars within bars, only the outermost that has steps to count is drawn."""
        self.done += steps
        next((x for x in _open if x.total > 1), _open[0]).draw()

    def draw(self) -> None:
        if self.drawn is None and time.monotonic() - self.start > _DELAY:
            from tqdm import tqdm

            options: Any = {"leave": False, "miniters": 0, "position": 0, "bar_format": _LAYOUT}
            self.drawn = tqdm(total=self.total, initial=self.done, **options)
        if self.drawn is not None:
            self.drawn.update(self.done - self.drawn.n)


_open: list[_Bar] = []  # the main thread's


@contextmanager
def bar(total: int) -> Iterator[Callable[[int], None]]:
    """Call what it gives with the steps just done, or with 0 while waiting."""
    if current_thread() is not main_thread() or not _on_terminal():
        yield lambda _: None
        return
    _open.append(own := _Bar(total))
    try:
        yield own.advance
    finally:
        _open.remove(own)
        if own.drawn is not None:
            own.drawn.close()


def counting(items: Collection[T]) -> Iterator[T]:
    """The items, with one bar for all the work done on them."""
    with bar(len(items)) as advance:
        for item in items:
            yield item
            advance(1)


def _on_terminal() -> bool:
    try:
        return bool(sys.stderr.isatty())
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False
