"""Timing and reporting, shared by the benchmarks."""

import subprocess
import sys
import time
from collections.abc import Callable


def best(work: Callable[[], object], repeats: int = 7) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def shown(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def compare(work: str, ours: float, peer: str, theirs: float, goal: float) -> None:
    ratio = theirs / ours
    verdict = "" if ratio >= goal else "  SHORT"
    print(
        f"{work}: {shown(ours)}; {peer}: {shown(theirs)}; {ratio:,.1f}x (goal {goal:g}x){verdict}",
        flush=True,
    )


def in_new_process(code: str) -> tuple[float, float]:
    """Run code that sets `seconds`; give that, and the process's peak memory in MB (Linux)."""
    ending = (
        "\nprint(seconds, [x.split()[1] for x in open('/proc/self/status') if 'VmHWM' in x][0])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code + ending], capture_output=True, text=True, check=True
    )
    seconds, kilobytes = done.stdout.split()[-2:]
    return float(seconds), int(kilobytes) / 1000
