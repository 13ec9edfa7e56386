"""The program's version, and the files that ship with it."""

from pathlib import Path

VERSION = "0.1.0"


def resource(*parts: str) -> Path:
    """A path under resources/, which is inside the package in a wheel and beside it in a clone."""
    package = Path(__file__).parent
    inside = package / "resources"
    return (inside if inside.is_dir() else package.parent / "resources").joinpath(*parts)


def manual_folder() -> Path:
    """docs/, which a wheel holds among the resources."""
    inside = resource("manual")
    return inside if inside.is_dir() else Path(__file__).parents[1] / "docs"
