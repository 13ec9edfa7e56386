import multiprocessing
import os
from contextlib import contextmanager

import pytest

from relgui.model.errors import ModelError
from relgui.runtime import parallel, progress


def die_at_seven(point):
    if point == 7:
        assert multiprocessing.parent_process(), "it was tried again in the program's own process"
        os._exit(9)
    return point


def test_a_process_that_dies_ends_the_study_and_not_the_program(caplog, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    with parallel.sharing(parallel.processes, 0), pytest.raises(ModelError, match="study stopped"):
        parallel.each(die_at_seven, range(10), "Testing")
    assert [record.levelname for record in caplog.records] == ["ERROR"]
    assert not multiprocessing.active_children()


def test_where_no_process_can_start_one_core_does_the_work():
    @contextmanager
    def refused():
        raise OSError("no more processes")
        yield

    with parallel.sharing(refused, 0):
        assert parallel.each(abs, range(-5, 0), "Testing") == [5, 4, 3, 2, 1]


def test_cancelling_leaves_no_process():
    def cancel_once_shared(*_):
        if multiprocessing.active_children():
            raise progress.CancelledError

    with (
        parallel.sharing(parallel.processes, 0),
        progress.watched_by(cancel_once_shared),
        pytest.raises(progress.CancelledError),
    ):
        parallel.each(abs, range(100), "Testing")
    assert not multiprocessing.active_children()
