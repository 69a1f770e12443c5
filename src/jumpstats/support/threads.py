"""Doing independent pieces of work side by side. The results never depend on how many run."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from jumpstats.support import progress

T = TypeVar("T")
R = TypeVar("R")
MOST_THREADS = 4  # each holds arrays of its own, and all share the interpreter
WORTH_THREADS = 20_000  # dwells or bins to a piece; with fewer, Python's own work outweighs them
_NAME = "jumpstats-worker"


def cores() -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        1
        if threading.current_thread().name.startswith(_NAME)
        else min(available or 1, MOST_THREADS)
    )


def each(function: Callable[[T], R], items: Iterable[T], size: float, task: str = "") -> list[R]:
    """function(item) for all, in their order. Each goes through about `size` values.

    A `task` is reported with the share of them that is done.
    """
    items, results = list(items), []
    workers = 1 if size < WORTH_THREADS or len(items) < 2 else cores()
    with ThreadPoolExecutor(workers, _NAME) as pool:
        coming = pool.map(function, items) if workers > 1 else map(function, items)
        for done in range(len(items)):
            if task:
                progress.report(task, done / len(items))
            results.append(next(coming))
    return results


def in_background(function: Callable[[], R]) -> Future[R]:
    """It doesn't keep the program from ending."""
    result: Future[R] = Future()

    def run() -> None:
        try:
            result.set_result(function())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=run, name=_NAME, daemon=True).start()
    return result
