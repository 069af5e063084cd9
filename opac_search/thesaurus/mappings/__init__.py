"""Mappings between vocabularies."""
