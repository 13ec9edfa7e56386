"""Lets the caller of a long calculation follow its progress and cancel it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class CancelledError(Exception):
    """Raised by a watcher to stop the work."""


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report(stage: str, share_done: float) -> None:
    if watcher := _watcher.get():
        watcher(stage, share_done)


@contextmanager
def as_part(stage: str, share_done: float) -> Iterator[None]:
    """Marks one step of a longer job.

    Reports from within the step can still cancel the job, but they show this stage and share.
    """
    outer = _watcher.get()
    report(stage, share_done)
    token = _watcher.set(outer and (lambda *_: outer(stage, share_done)))
    try:
        yield
    finally:
        _watcher.reset(token)
