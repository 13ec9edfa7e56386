"""Collects garbage only on the UI thread, because other threads must not destroy Qt objects."""

import gc
import time

from PySide6.QtCore import QObject, QTimer

_EVERY_MS = 1000
_STILL_SECONDS = 0.5

_last_moved = 0.0


def collect_on_this_thread(application: QObject) -> None:
    gc.disable()
    collector = QTimer(application, interval=_EVERY_MS)
    collector.timeout.connect(_collect)
    collector.start()


def postpone_collection() -> None:
    """Delays the next garbage collection.

    Call this function during a drag or a zoom, because a collection can take several frames.
    """
    global _last_moved
    _last_moved = time.monotonic()


def _collect() -> None:
    counts, thresholds = gc.get_count(), gc.get_threshold()
    if counts[0] > thresholds[0] and time.monotonic() - _last_moved > _STILL_SECONDS:
        gc.collect(2 if counts[2] > thresholds[2] else 1 if counts[1] > thresholds[1] else 0)
