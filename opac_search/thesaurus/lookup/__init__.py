"""Looks up concepts and synonyms in the live releases, the mappings and the local rules."""
