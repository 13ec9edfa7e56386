"""Feeds damaged input to every parser, and solves what is read.

    .venv/bin/python -m scripts.fuzz [--seconds 300] [--seed FIRST] [TARGET ...]

Fails on a crash, a warning from Python, an unclear message, or long work that cannot be cancelled.
Each kind of fault is printed once, and its input is kept. `--seconds 0 --seed N TARGET` repeats it.
"""

import argparse
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from relgui.runtime import progress
from tests.fuzz.targets import TARGETS, outcome

# Seconds until one input is cancelled, and until it has hung, where the system has an alarm.
_CANCELLED_AFTER, _HUNG_AFTER = 3, 20


class Hung(BaseException):
    """Not an Exception, which a reader might take for a damaged file."""


def _give_up(*_: object) -> None:
    raise Hung


def _tried(name: str, seed: int, folder: Path, known: set[tuple[object, ...]]) -> str:
    if sys.platform != "win32":
        signal.signal(signal.SIGALRM, _give_up)
        signal.alarm(_HUNG_AFTER)
    end = time.monotonic() + _CANCELLED_AFTER

    def cancel_if_late(*_: object) -> None:
        if time.monotonic() > end:
            raise progress.CancelledError

    try:
        with progress.watched_by(cancel_if_late):
            found = outcome(name, seed, folder)
    except progress.CancelledError:
        found = "cancelled"
    except (Exception, Hung) as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        if (kind := (name, type(error), last.filename, last.lineno)) not in known:
            known.add(kind)
            print(f"{name}, seed {seed}, in {folder}:", flush=True)
            traceback.print_exc(-5, chain=False)
            return "faults"
        found = "faults"
    finally:
        if sys.platform != "win32":
            signal.alarm(0)
    shutil.rmtree(folder)
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description="Feeds damaged input to every parser.")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--seconds", type=float, default=300, help="shared among the targets")
    parser.add_argument("--seed", type=int, default=time.time_ns() % 10**9, help="the first")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"there is no target {min(unknown)}")
    warnings.simplefilter("error")
    names, root = options.targets or list(TARGETS), Path(tempfile.mkdtemp(prefix="relgui-fuzz-"))
    known: set[tuple[object, ...]] = set()
    for name in names:
        end, counts = time.monotonic() + options.seconds / len(names), Counter[str]()
        while not counts or time.monotonic() < end:
            seed = options.seed + counts.total()
            counts[_tried(name, seed, root / f"{name}-{seed}", known)] += 1
        print(f"{name}: {', '.join(f'{n} {word}' for word, n in counts.items())}", flush=True)
    if not known:
        root.rmdir()
    return 1 if known else 0


if __name__ == "__main__":
    sys.exit(main())
