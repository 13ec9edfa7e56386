"""How much memory there is, so that work which cannot fit is refused before it starts."""

import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from relgui.model.errors import ModelError

# The most that a solver keeps of results that it could calculate again.
CACHE_BYTES = 200_000_000
# The rest of the memory is left to the window, the system and other programs.
_USABLE_SHARE = 0.7
# Bytes needed to solve a chain, with a margin over the peaks that benchmarks/large.py measures.
_FOR_EACH_STATE, _FOR_EACH_TRANSITION = 600, 70


@cache
def usable() -> int:
    """The bytes that this process may use, under any limit on the process or its container."""
    import psutil

    # psutil knows nothing of a container's limit, and cannot read resource limits on macOS.
    caps = [psutil.virtual_memory().total]
    with suppress(OSError, ValueError):
        caps.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if sys.platform != "win32":
        import resource

        caps += [cap for cap in resource.getrlimit(resource.RLIMIT_AS)[:1] if cap > 0]
    return int(min(caps) * _USABLE_SHARE)


def fits(size: float) -> bool:
    """Whether a method may use `size` bytes of memory, in addition to the memory of the chain
    itself."""
    return size < usable() / 3


def check_room(states: int, transitions: int) -> None:
    needed = states * _FOR_EACH_STATE + transitions * _FOR_EACH_TRANSITION
    if needed > usable():
        raise ModelError(
            f"Solving {states:,} states and {transitions:,} transitions needs about "
            f"{needed / 1e9:.1f} GB of memory, and {usable() / 1e9:.1f} GB can be used here."
        )
