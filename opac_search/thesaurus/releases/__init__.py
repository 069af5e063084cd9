"""Stores thesaurus releases, and compiles each into an SQLite file."""
