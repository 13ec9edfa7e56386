"""Markov reliability models: build, load, solve and save. docs/python.md describes this API."""

from typing import TYPE_CHECKING

from relgui.bundled import VERSION
from relgui.model.errors import ModelError

if TYPE_CHECKING:
    from relgui.api import MarkovModel, from_matrix, from_networkx, load

__all__ = ["MarkovModel", "ModelError", "__version__", "from_matrix", "from_networkx", "load"]
__version__ = VERSION


def __getattr__(name: str) -> object:
    # Imported on first use, so that the window does not wait for the solver's libraries.
    if name in __all__:
        from relgui import api

        return getattr(api, name)
    raise AttributeError(f"module 'relgui' has no attribute {name!r}")
