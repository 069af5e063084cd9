"""The engine that needs no server: tantivy, in this process."""

from opac_search.engines.embedded.engine import EmbeddedEngine

__all__ = ["EmbeddedEngine"]
