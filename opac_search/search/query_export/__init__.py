"""Expands a query for a library's own search engine."""
