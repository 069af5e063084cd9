"""Harvests records from an OAI-PMH server."""

from opac_search.records.harvest.run import Harvest
from opac_search.records.harvest.server import HarvestError
from opac_search.records.readers.oai import Item

__all__ = ["Harvest", "HarvestError", "Item"]
