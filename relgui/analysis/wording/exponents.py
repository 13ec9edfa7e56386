"""Exponents as people write them, for numbers inside sentences."""


def short_exponent(number: str) -> str:
    """Shortens the exponent in a number's text: `1e+06` becomes `1e6`, and `2e-05` becomes
    `2e-5`."""
    return number.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
