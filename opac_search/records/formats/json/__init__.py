"""Records as JSON: the catalogue's own form, or MARC-in-JSON."""
