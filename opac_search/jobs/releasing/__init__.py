"""Loads thesaurus releases, mappings and dictionaries, and makes them live."""
