import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from relgui.formats import files, native
from relgui.model.errors import ModelError
from tests.samples import pumps

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and fork")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old é.relgui").write_text("old")
    return tmp_path / "old é.relgui"


def assert_refused(path, words):
    with pytest.raises(ModelError, match=f"was not saved: {words}"):
        native.save(replace(pumps(), notes="x" * 20_000), path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


@posix_only
def test_200_saves_that_are_killed_each_leave_a_whole_file(tmp_path):
    command = [sys.executable, "-m", "tests.formats.killed_saves", tmp_path / "a.relgui", "200"]
    root = Path(__file__).parents[2]
    found = json.loads(subprocess.run(command, cwd=root, capture_output=True, check=True).stdout)
    assert len(found) == 200
    assert {entry["model"] for entry in found} <= {0, 1}
    assert any(entry["cut"] for entry in found), "no kill fell within a save"


def test_a_failed_save_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "a.relgui"
    path.write_text("old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files.os, "fsync", full_disk)
    with pytest.raises(ModelError, match="not saved: no space left"):
        native.save(pumps(), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@posix_only
def test_saving_follows_a_link_and_keeps_permissions(tmp_path):
    real, link = tmp_path / "real.relgui", tmp_path / "link.relgui"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    native.save(pumps(), link)
    assert (link.is_symlink(), real.stat().st_mode & 0o777, native.load(real)) == (
        True,
        0o640,
        pumps(),
    )


@posix_only
def test_a_quota_that_is_met_half_way(old):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, before[1]))
    try:
        assert_refused(old, "file too large")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_read_only_file(old):
    old.chmod(0o444)
    assert_refused(old, "the file is read-only")


@posix_only
def test_a_read_only_folder(old, monkeypatch):
    old.parent.chmod(0o555)
    if os.geteuid() == 0:  # to whom the system refuses nothing
        monkeypatch.setattr(files.os, "access", lambda path, _: path.stat().st_mode & 0o200)
    try:
        assert_refused(old, "its folder is read-only")
    finally:
        old.parent.chmod(0o755)


@posix_only
def test_what_is_no_file_is_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.relgui")
    with pytest.raises(ModelError, match="not a file"):
        native.save(pumps(), pipe)
    assert (pipe.is_fifo(), files.checksum(pipe)) == (True, None)


@posix_only
def test_a_private_file_is_private_while_it_is_written(old):
    old.chmod(0o600)
    with files.replacing(old) as draft:
        assert os.fstat(draft.fileno()).st_mode & 0o777 == 0o600


def test_a_saved_file_has_a_new_date(old):
    os.utime(old, (1e9, 1e9))
    native.save(pumps(), old)
    assert old.stat().st_mtime > 1.5e9


def test_only_drafts_that_were_abandoned_are_cleared_away(old, monkeypatch):
    draft, other = old.with_name(".relgui-0123456789ab.tmp"), old.with_name(".relgui-mine.tmp")
    draft.touch(), other.touch()
    native.save(pumps(), old)
    assert draft.exists()
    monkeypatch.setattr(files, "_ABANDONED_SECONDS", -10)
    native.save(pumps(), old)
    assert set(old.parent.iterdir()) == {old, other}
