"""How much memory there is, so that work which cannot fit is refused before it starts."""

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from relgui.model.errors import ModelError

_IF_UNKNOWN = 8 * 2**30
# The rest is left to the window, the system and other programs.
_USABLE_SHARE = 0.7
# With a margin over the peaks that benchmarks/large.py measures.
_FOR_EACH_STATE, _FOR_EACH_TRANSITION = 600, 70


@cache
def usable() -> int:
    """In bytes, under whatever cap this process or its container has."""
    caps = [_installed()]
    with suppress(OSError, ValueError):
        caps.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if sys.platform != "win32":
        import resource

        caps += [cap for cap in resource.getrlimit(resource.RLIMIT_AS)[:1] if cap > 0]
    return int(min(caps) * _USABLE_SHARE)


def _installed() -> int:
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value * 1024 or _IF_UNKNOWN
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (OSError, ValueError):
        return _IF_UNKNOWN


def fits(size: float) -> bool:
    """Whether a method may take so many bytes, beside the chain itself."""
    return size < usable() / 3


def check_room(states: int, transitions: int) -> None:
    needed = states * _FOR_EACH_STATE + transitions * _FOR_EACH_TRANSITION
    if needed > usable():
        raise ModelError(
            f"Solving {states:,} states and {transitions:,} transitions needs about "
            f"{needed / 1e9:.1f} GB of memory, and {usable() / 1e9:.1f} GB can be used here."
        )
