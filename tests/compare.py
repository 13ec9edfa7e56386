"""Compares nested answers by relative error."""

import math

FLOOR = 1e-290  # anything smaller may be given as 0


def relative_errors(got, want, where=""):
    """(error, place) for every entry of `want`. Any other kind of difference is infinite."""
    if want == {}:
        yield (0 if isinstance(got, dict) else math.inf), f"{where}: {got!r} for a mapping"
    elif isinstance(want, dict):
        for key, value in want.items():
            yield from relative_errors(got[key], value, f"{where}.{key}")
    elif isinstance(want, list) and want and all(isinstance(name, str) for name in want):
        yield (0 if sorted(got) == sorted(want) else math.inf), f"{where}: {got} for {want}"
    elif isinstance(want, list) and want and len(got) == len(want):
        for index, pair in enumerate(zip(got, want, strict=True)):
            yield from relative_errors(*pair, f"{where}[{index}]")
    elif got == want:
        yield 0, where
    elif isinstance(want, float) and isinstance(got, int | float) and math.isfinite(got - want):
        gap = max(0, abs(got - want) - FLOOR)
        yield gap and (gap / abs(want) if want else math.inf), f"{where}: {got!r} for {want!r}"
    else:
        yield math.inf, f"{where}: {got!r} for {want!r}"


def assert_agrees(got, want, tolerance):
    error, place = max(relative_errors(got, want))
    assert error <= tolerance, place
