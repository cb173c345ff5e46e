"""Runs independent pieces of work as Dask tasks, and reports how far they are."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import TypeVar

import dask

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Progress = Callable[[str, int, int], None]
"""Is told a step's name, and how much of how much is done."""


def no_progress(step: str, done: int, total: int) -> None:
    pass


@dataclass(frozen=True)
class Runner:
    workers: int | None = None
    progress: Progress = no_progress

    def map(self, step: str, work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """The outcome for each item, in order. After a failure, no task is left running."""
        tasks = [dask.delayed(partial(work, item), pure=False)() for item in items]
        finished = count(1)
        self.progress(step, 0, len(items))
        after_task = (None, None, None, lambda *_: self.progress(step, next(finished), len(items)), None)
        with ThreadPoolExecutor(self.workers or min(os.cpu_count() or 1, 8)) as pool:
            return list(dask.compute(*tasks, scheduler="threads", pool=pool, callbacks=[after_task]))
