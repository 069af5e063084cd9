"""Cross-language search for library catalogues. docs/integrator/python-api.md says what is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from opac_search.errors import OpacError

if TYPE_CHECKING:
    from opac_search.catalogue import Catalogue
    from opac_search.web import create_app, create_blueprint

__all__ = ["Catalogue", "OpacError", "create_app", "create_blueprint"]

# Imported on first use, so that the command line starts quickly.
_MODULES = {"Catalogue": "catalogue", "create_app": "web", "create_blueprint": "web"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
