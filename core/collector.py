"""Keeps Python's garbage collector out of work that leaves it nothing to find."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def paused() -> Iterator[None]:
    """Pauses the collector for work of a bounded size whose objects all live until it ends.

    The collector would scan them again and again. Afterwards it catches up by itself, in one pass.
    """
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
