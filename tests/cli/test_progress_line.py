import io
import threading

import pytest

from relgui.cli import progress_line
from relgui.runtime import progress


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.has_bar = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        count = super().write(text)
        if "#" in text:
            self.has_bar.set()
        return count


def test_slow_work_shows_a_line_that_is_gone_even_after_ctrl_c(monkeypatch):
    monkeypatch.setattr(progress_line, "QUIET_SECONDS", 0)
    terminal = Terminal()

    def work():
        with progress_line.progress_on(terminal):
            progress.report("Sweeping", 0.25)
            assert terminal.has_bar.wait(30)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        work()
    *_, last, blank = filter(None, terminal.getvalue().split("\r"))
    assert last.startswith("Sweeping... [#####---------------]")
    assert blank == " " * len(last.rstrip())


@pytest.mark.parametrize(("stream", "quiet"), [(Terminal, 600), (io.StringIO, 0)])
def test_quick_work_and_a_pipe_get_no_line(monkeypatch, stream, quiet):
    monkeypatch.setattr(progress_line, "QUIET_SECONDS", quiet)
    with progress_line.progress_on(output := stream()):
        progress.report("Sweeping", 0.25)
    assert not output.getvalue()
