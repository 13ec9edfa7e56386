"""Runs a built program through whatever freezing could break, with no Python on its path.

.venv/bin/python -m scripts.try_app dist/relgui
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from relgui.bundled import VERSION, resource
from relgui.formats import catalogue

PUMPS = resource("examples", "teaching", "06-two-pumps.relgui")
MTTF = 51_500  # (3λ + μ)/(2λ²)
Run = Callable[..., str]


def _has_mttf(output: str, mttf: float) -> bool:
    return math.isclose(json.loads(output)["mttf"], mttf, rel_tol=1e-9)


def _components(path: Path, count: int) -> Path:
    """In series, so that the MTTF is 1/Σλ whatever the crews do."""
    parts = [
        {"name": f"C{at}", "failure": f"{at}λ", "repair": f"1/{at + 4}"}
        for at in range(1, count + 1)
    ]
    works = " and ".join(part["name"] for part in parts)
    template = {"kind": "components", "components": parts, "works": works, "crews": 2}
    model = {"format": "relgui", "version": 1, "parameters": {"λ": "1e-4"}, "template": template}
    path.write_text(json.dumps(model))
    return path


def _trials(run: Run, scratch: Path) -> Iterator[tuple[str, Callable[[], bool]]]:
    def converted(suffix: str) -> bool:
        run("convert", PUMPS, "-o", out := scratch / f"pumps{suffix}")
        if any(suffix in reader.suffixes for reader in catalogue.READERS):
            return _has_mttf(run("solve", out, "--json"), MTTF)
        return out.stat().st_size > 0

    def reported(suffix: str) -> bool:
        run("report", PUMPS, "--working", "-o", out := scratch / f"report{suffix}")
        return out.stat().st_size > 0

    def swept() -> bool:
        flags = ("mttf", "--vary", "μ=0.1..1", "--points", "4000", "--json")
        return math.isclose(json.loads(run("sweep", PUMPS, *flags))["rows"][-1]["value"], 501_500)

    def solved_large() -> bool:
        path = _components(scratch / "large.relgui", 14)
        return _has_mttf(run("solve", path, "--at", "100", "--json"), 1 / 105e-4)

    yield "the version", lambda: VERSION in run("--version")
    yield "solving", lambda: _has_mttf(run("solve", PUMPS, "--json"), MTTF)
    yield (
        "a formula, in its own process",
        lambda: math.isclose(json.loads(run("formula", PUMPS, "mttf", "--json"))["value"], MTTF),
    )
    yield "a sweep, shared among processes", swept
    yield "compiled kernels", solved_large
    yield "compiled kernels, again", solved_large
    for suffix in [*(writer.suffixes[0] for writer in catalogue.WRITERS), ".svg", ".pdf", ".png"]:
        yield f"converting to {suffix}", lambda suffix=suffix: converted(suffix)
    for suffix in (".html", ".pdf", ".xlsx"):
        yield f"a report as {suffix}", lambda suffix=suffix: reported(suffix)


def try_app(folder: Path) -> int:
    kept = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:

        def run(*words: object) -> str:
            done = subprocess.run(
                [str(folder.absolute() / "relgui"), *map(str, words)],
                cwd=scratch,
                env={**kept, "PATH": scratch},
                capture_output=True,
                encoding="utf-8",
                errors="replace",
            )
            # A study that could start no process still gives its answer, but warns.
            if done.returncode or "No process could be started" in done.stderr:
                raise RuntimeError(done.stderr.strip() or f"status {done.returncode}")
            return done.stdout

        for name, trial in _trials(run, Path(scratch)):
            started = time.monotonic()
            try:
                verdict = "ok" if trial() else "FAILED: the answer is wrong"
            except RuntimeError as error:
                verdict = f"FAILED: {error}"
            failures += verdict != "ok"
            print(f"{name:34} {time.monotonic() - started:5.1f} s  {verdict}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(try_app(Path(sys.argv[1])))
