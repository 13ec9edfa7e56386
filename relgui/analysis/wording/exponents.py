"""Exponents as people write them, for numbers inside sentences."""


def short_exponent(number: str) -> str:
    """`1e+06` as `1e6`, and `2e-05` as `2e-5`."""
    return number.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
