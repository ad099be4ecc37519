"""One BLAS thread inside parallel work: it avoids oversubscription, and keeps results free of n_jobs."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_limiters: list[Any] = []


@contextmanager
def single_threaded() -> Iterator[None]:
    """The limit is one for the process, so the last thread to leave restores what the first one found."""
    with _lock:
        _limiters.append(None if _limiters else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if limiter := _limiters.pop():
                limiter.restore_original_limits()
