"""Says when a kernel is being compiled, which takes seconds and reports no progress of its own."""

from contextlib import suppress

from numba.core import event

from relgui.runtime import progress

COMPILING = "Compiling the solver, for its first use"


class _Listener(event.Listener):
    """Reports the start and the end of numba's compilations, which may be nested. numba holds one
    lock over all compilations, so the count of them needs no lock."""

    _depth = 0

    def on_start(self, event: object) -> None:
        self._depth += 1
        _say(COMPILING)

    def on_end(self, event: object) -> None:
        self._depth -= 1
        if not self._depth:
            _say("Solving")


def _say(stage: str) -> None:
    with suppress(progress.CancelledError):  # the work stops at its next report, outside numba
        progress.report(stage, 0)


def announce_compiling() -> None:
    event.register("numba:compile", _Listener())  # type: ignore[no-untyped-call]
