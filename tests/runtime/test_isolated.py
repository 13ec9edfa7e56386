import os
import time

import pytest

from relgui.runtime import isolated, progress


def run(function, *arguments, seconds=30):
    return isolated.call(function, *arguments, seconds=seconds, stage="Testing")


def test_the_process_is_another_and_is_kept():
    assert os.getpid() != run(os.getpid) == run(os.getpid)


def test_cancelling_ends_the_process():
    def cancel(*_):
        raise progress.CancelledError

    isolated.stop_idle()
    first = run(os.getpid)
    with progress.watched_by(cancel), pytest.raises(progress.CancelledError):
        run(time.sleep, 600)
    assert run(os.getpid) != first


def test_a_process_that_dies_is_reported_and_replaced(caplog):
    with pytest.raises(isolated.StoppedError, match="memory"):
        run(os._exit, 1)
    assert "ended unexpectedly, with status 1" in caplog.text
    assert run(abs, -2) == 2
