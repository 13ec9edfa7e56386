"""A recovery copy with a lock file, which shows whether a running window still owns the copy."""

import os
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from relgui.formats.native.recovery import RecoveryCopy


class LockedCopy:
    def __init__(self, folder: Path) -> None:
        self.copy = RecoveryCopy(folder)
        # The operating system also holds this lock, so Qt never takes it from a running program.
        self._lock = QLockFile(f"{folder}.lock")

    @classmethod
    def new(cls, home: Path) -> "LockedCopy":
        return cls(home / os.urandom(8).hex())

    def claim(self) -> bool:
        with suppress(OSError):
            self.copy.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def discard(self) -> None:
        if self._lock.isLocked():
            self.copy.remove()
            self.release()


def claim_orphans(home: Path) -> list[LockedCopy]:
    """Locks and returns the recovery copies that no running window owns.

    The caller must release, discard or take over each copy.
    """
    orphans = []
    with suppress(OSError):
        for locked in [LockedCopy(folder) for folder in home.iterdir() if folder.is_dir()]:
            if locked.claim():
                if locked.copy.file.exists():
                    orphans.append(locked)
                else:
                    locked.discard()  # the program ended during the first write
    return orphans
