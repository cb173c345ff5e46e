"""Measuring two things side by side, and what comes of it."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# A child starts with its parent's peak memory, so a small process stands between.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(done.returncode)
"""


@dataclass(frozen=True)
class Bench:
    scratch: Path
    studies: Path
    """The folder of `nigeria.toml` and `north_sea.toml`."""


@dataclass(frozen=True)
class Figure:
    """One measured number, and the bound that it must keep."""

    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    basis: str = ""

    @property
    def holds(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def times_as_fast(what: str, ours_s: float, theirs_s: float, at_least: float | None) -> Figure:
    return Figure(
        f"{what}, times as fast", theirs_s / ours_s, at_least, basis=f"{ours_s:.3g} s, {theirs_s:.3g} s"
    )


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Hold all threads of this process, and all that it starts, to so many cores."""

    def pin(allowed: set[int]) -> None:
        for thread in Path("/proc/self/task").iterdir():
            os.sched_setaffinity(int(thread.name), allowed)

    usual = os.sched_getaffinity(0)
    pin(set(sorted(usual)[:count]))
    try:
        yield
    finally:
        pin(usual)


def race(*sides: Callable[[], Any], rounds: int = 3) -> list[tuple[float, Any]]:
    """Each side's best time in seconds, and its answer. The sides take turns, on one core."""
    best: list[tuple[float, Any]] = [(float("inf"), None)] * len(sides)
    with cores(1):
        for _ in range(rounds):
            for number, side in enumerate(sides):
                start = time.perf_counter()
                answer = side()
                best[number] = min(best[number][0], time.perf_counter() - start), answer
    return best


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_gb: float


def run_python(*arguments: object, env: Mapping[str, str] | None = None) -> Usage:
    """A whole process, on two cores."""
    command = [sys.executable, "-c", _WATCHER, sys.executable, *map(str, arguments)]
    with cores(2):
        done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **(env or {})})
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak_kib = map(float, done.stdout.split())
    return Usage(seconds, peak_kib * 1024 / 1e9)
