"""Sharing work among the cores that a job was given, so that no result depends on their number."""

import os
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")


def cores() -> int:
    """Those that a job was given, or else all."""
    stated = os.environ.get("OMP_NUM_THREADS", "")
    if stated.isdecimal():
        return max(int(stated), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_libraries = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's own threads spin between products, on the cores that ours need."""
    with _libraries().limit(limits=1, user_api="blas") if cores() > 1 else nullcontext():
        yield


def in_order(
    work: Callable[[Any], Result], items: Collection[Any], shared: bool = True
) -> Iterator[Result]:
    """`map`, on several threads if `shared`. NumPy and XLA let others run while they compute."""
    if (threads := min(cores(), len(items)) if shared else 1) <= 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        with one_blas_thread():
            yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)
