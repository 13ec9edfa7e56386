"""Shows the progress of slow work on one line of a terminal."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from relgui.runtime import progress

QUIET_SECONDS = 0.5
_TICK_SECONDS = 0.1
_BAR = 20


class _Line:
    """The progress line on a terminal.

    A separate thread writes the line, so that the clock advances even while the work reports no
    progress.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._started, self._length = stream, time.monotonic(), 0
        self._latest = ("Working", 0.0)
        self.ended = threading.Event()

    def watch(self, stage: str, share: float) -> None:
        self._latest = (stage, share)

    def run(self) -> None:
        pause = QUIET_SECONDS
        with suppress(OSError):  # the terminal has gone
            while not self.ended.wait(pause):
                self._write(self._text())
                pause = _TICK_SECONDS
            if self._length:
                self._write("")

    def _text(self) -> str:
        stage, share = self._latest
        bar = f" [{'#' * round(_BAR * min(1, share)):-<{_BAR}}]" if share > 0 else ""
        text, width = f"{stage}...{bar} {time.monotonic() - self._started:.0f} s", 80
        with suppress(OSError):
            width = os.get_terminal_size(self._stream.fileno()).columns or width
        return text[: width - 1]  # a line that wraps cannot be written over

    def _write(self, text: str) -> None:
        self._stream.write(f"\r{text:<{self._length}}\r")
        self._stream.flush()
        self._length = len(text)


@contextmanager
def progress_on(stream: TextIO | None) -> Iterator[None]:
    """A context manager that shows a progress line on `stream`, and erases the line when the work
    ends.

    Nothing is written if the stream is a file or a pipe.
    """
    if stream is None or not stream.isatty():
        yield
        return
    line = _Line(stream)
    thread = threading.Thread(target=line.run, daemon=True)
    thread.start()
    try:
        with progress.watched_by(line.watch):
            yield
    finally:
        line.ended.set()
        thread.join()
