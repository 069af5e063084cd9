"""The engine that needs no server: tantivy, in this process."""

from opac_search.engines.embedded.engine import EmbeddedEngine
from opac_search.storage.home import Home

__all__ = ["EmbeddedEngine", "open_engine"]


def open_engine(settings: None, home: Home, catalogue_id: str) -> EmbeddedEngine:
    return EmbeddedEngine(home.index)
