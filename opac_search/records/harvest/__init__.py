"""Harvests records from an OAI-PMH server."""

from opac_search.records.formats.oai import OaiRecord
from opac_search.records.harvest.run import Harvest, HarvestProgress
from opac_search.records.harvest.server import HarvestError

__all__ = ["Harvest", "HarvestError", "HarvestProgress", "OaiRecord"]
