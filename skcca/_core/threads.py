"""One BLAS thread inside parallel work: it avoids oversubscription, and keeps results free of n_jobs."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


def single_threaded() -> AbstractContextManager[Any]:
    return _controller().limit(limits=1, user_api="blas")
