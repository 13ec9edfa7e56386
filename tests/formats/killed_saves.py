"""Kills its own children as they save, and prints what each left. It is a program of its own,
since only a process without threads can fork, and only forking is quick enough for 200."""

import json
import os
import random
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from relgui.formats import native
from relgui.formats.native.writer import dumps
from tests.samples import pumps


def main(path, kills):
    models = [replace(pumps(), notes=letter * size) for letter, size in (("a", 9**6), ("b", 8**6))]
    whole = [dumps(model).encode() for model in models]
    started = time.perf_counter()
    for model in models:
        native.save(model, path)
    cycle, chance, found = min(time.perf_counter() - started, 0.03), random.Random(1), []
    for _ in range(kills):
        ready, say_ready = os.pipe()
        parent, child = os.getpid(), os.fork()
        if not child:
            os.write(say_ready, b".")
            while os.getppid() == parent:
                for model in models:
                    native.save(model, path)
            os._exit(0)
        os.read(ready, 1)
        time.sleep(chance.uniform(0, 2 * cycle))
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        os.close(ready), os.close(say_ready)
        drafts = [entry for entry in path.parent.iterdir() if entry != path]
        data = path.read_bytes()
        found.append({"model": whole.index(data) if data in whole else None, "cut": bool(drafts)})
        for draft in drafts:
            draft.unlink()
    print(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
