"""Whether time and memory grow faster than the transitions do, at ten times the size.

    xvfb-run -s "-screen 0 1366x768x24" .venv/bin/python -m benchmarks.growth [WORK ...] [--cpu]

Each figure comes from a fresh process, which first does the same work on a tiny model, so that
imports and compiling are not counted. Memory is the peak during the work, less what the process
held after that first run. It is read from /proc, and so needs Linux. A quarter is allowed for
noise. On a busy machine, --cpu counts the processor's time in place of the clock's.
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.growth_works import WORKS

_NOISE = 1.25


def _megabytes(name: str) -> float:
    found = re.search(rf"{name}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) * 1024 / 1e6


def measured(name: str, size: int, folder: Path, clock: Callable[[], float]) -> tuple[float, ...]:
    """The states, the transitions, the seconds and the megabytes."""
    work = WORKS[name]
    work.prepare(work.tiny, folder)()
    held = _megabytes("VmRSS")
    run = work.prepare(size, folder)
    Path("/proc/self/clear_refs").write_text("5")  # starts the peak afresh
    start = clock()
    counts = run()
    return *counts, clock() - start, _megabytes("VmHWM") - held


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", metavar="WORK", help=", ".join(WORKS))
    parser.add_argument("--cpu", action="store_true")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    print("| Work | States | Transitions | Time | Memory | |\n|---|---|---|---|---|---|")
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        for name in options.works or WORKS:
            small, large = (
                pool.submit(measured, name, size, Path(folder), clock).result()
                for size in WORKS[name].sizes
            )
            _, arrows, seconds, memory = (
                b / max(a, 1e-9) for a, b in zip(small, large, strict=True)
            )
            print(
                f"| {WORKS[name].title} | {small[0]:,} → {large[0]:,} "
                f"| {small[1]:,} → {large[1]:,} ({arrows:.1f}×) "
                f"| {small[2]:.3f} → {large[2]:.3f} s ({seconds:.1f}×) "
                f"| {small[3]:.0f} → {large[3]:.0f} MB ({memory:.1f}×) "
                f"| {'met' if max(seconds, memory) <= _NOISE * arrows else '**missed**'} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
