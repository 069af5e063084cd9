"""The commands for thesauri, mappings and synonyms."""
