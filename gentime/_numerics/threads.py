"""Run kernels on a pool of threads, so that the caller stays free to hear Ctrl-C."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from gentime._errors import check_count

T = TypeVar("T")

# Kernels poll the first byte of a bytearray and give up once it is set.
NEVER_STOP = bytearray(1)
_progress = ContextVar("progress", default=False)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Inside, long work draws a bar if standard error is a terminal."""
    token = _progress.set(sys.stderr.isatty())
    try:
        yield
    finally:
        _progress.reset(token)


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return check_count("threads", threads)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run(tasks: Sequence[Callable[[bytearray], T]], threads: int, *, brief: bool = False) -> list[T]:
    """Call each task with a stop signal. `brief` work is not worth a thread."""
    if brief:
        return [task(NEVER_STOP) for task in tasks]
    stop = bytearray(1)
    pool = ThreadPoolExecutor(threads, thread_name_prefix="gentime")
    try:
        with _bar(len(tasks)) as advance:
            futures = [pool.submit(task, stop) for task in tasks]
            pending = set(futures)
            while pending:
                # Without a timeout, Windows and R would not deliver Ctrl-C.
                done, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in done:
                    future.result()
                advance(len(done))
        return [future.result() for future in futures]
    finally:
        stop[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)


def run_one(task: Callable[[bytearray], T], *, brief: bool) -> T:
    return run([task], 1, brief=brief)[0]


def counting(items: Sequence[T]) -> Iterator[T]:
    """The items, with one bar for all the work done on them."""
    with _bar(len(items)) as advance:
        for item in items:
            yield item
            advance(1)


@contextmanager
def _bar(total: int) -> Iterator[Callable[[int], object]]:
    if not _progress.get():
        yield lambda _: None
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    token = _progress.set(False)  # no bar within a bar
    try:
        with tqdm(total=total, delay=0.5, leave=False, miniters=0, bar_format=layout) as bar:
            yield bar.update
    finally:
        _progress.reset(token)
