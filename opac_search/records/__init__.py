"""Bibliographic records: their model, formats, harvesting, storage and export."""
